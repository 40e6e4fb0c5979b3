"""Textbook integer models, drawn at random, in a form that both solvers can be given."""

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

Terms = list[tuple[int, int]]
"""Pairs of a factor and the number of a variable."""


@dataclass
class Program:
    """Minimises `costs` under `rows`, over variables from 0 to their `maxima`. Or else a tour over `distances`."""

    maxima: list[int] = field(default_factory=list)
    rows: list[tuple[Terms, str, int]] = field(default_factory=list)
    costs: Terms = field(default_factory=list)
    distances: list[list[int]] = field(default_factory=list)

    def bools(self, costs: Iterable[int]) -> list[int]:
        """A new 0/1 variable for each cost."""
        return [self.amount(cost, 1) for cost in costs]

    def amount(self, cost: int, maximum: int) -> int:
        """A new variable."""
        self.costs += [(cost, len(self.maxima))] if cost else []
        self.maxima.append(maximum)
        return len(self.maxima) - 1

    def charged(self, cost: int, maximum: int, charge: int) -> int:
        """A new variable that costs `charge` more unless it is 0."""
        amount, is_used = self.amount(cost, maximum), self.amount(charge, 1)
        self.rows.append(([(1, amount), (-maximum, is_used)], "<=", 0))
        return amount

    def total(self, variables: Iterable[int], relation: str, limit: int) -> None:
        """A row whose factors are all 1. The relation is `<=`, `=` or `>=`."""
        self.rows.append(([(1, it) for it in variables], relation, limit))


def assignment(draw: random.Random) -> Program:
    """50 people to 50 jobs."""
    program = Program()
    grid = [program.bools(draw.randint(1, 100) for _ in range(50)) for _ in range(50)]
    for line in [*grid, *map(list, zip(*grid, strict=True))]:
        program.total(line, "=", 1)
    return program


def knapsack(draw: random.Random) -> Program:
    """200 items whose values are near their weights."""
    program, weights = Program(), [draw.randint(10, 1000) for _ in range(200)]
    items = program.bools(-max(1, weight + draw.randint(-100, 100)) for weight in weights)
    program.rows.append((list(zip(weights, items, strict=True)), "<=", sum(weights) // 2))
    return program


def multiple_knapsack(draw: random.Random) -> Program:
    """40 items under 5 capacities."""
    program, table = Program(), [[draw.randint(1, 100) for _ in range(40)] for _ in range(5)]
    items = program.bools(-sum(column) // 5 - draw.randint(1, 50) for column in zip(*table, strict=True))
    program.rows += [(list(zip(weights, items, strict=True)), "<=", sum(weights) // 2) for weights in table]
    return program


def set_cover(draw: random.Random) -> Program:
    """200 elements, each in 20 of 1,000 sets."""
    program = Program()
    sets = program.bools(draw.randint(1, 100) for _ in range(1000))
    for _ in range(200):
        program.total(draw.sample(sets, 20), ">=", 1)
    return program


def points(draw: random.Random, count: int) -> list[tuple[int, int]]:
    """Places on a square map."""
    return [(draw.randint(0, 1000), draw.randint(0, 1000)) for _ in range(count)]


def facility_location(draw: random.Random) -> Program:
    """60 customers, each served by one of 20 sites that cost to open."""
    program, sites = Program(), points(draw, 20)
    is_open = program.bools(draw.randint(500, 1500) for _ in sites)
    for customer in points(draw, 60):
        serves = program.bools(round(math.dist(customer, site)) for site in sites)
        program.total(serves, "=", 1)
        program.rows += [([(1, one), (-1, site)], "<=", 0) for one, site in zip(serves, is_open, strict=True)]
    return program


def bin_packing(draw: random.Random) -> Program:
    """30 items into the fewest bins of size 100."""
    program, sizes = Program(), [draw.randint(10, 60) for _ in range(30)]
    is_used = program.bools([1] * 16)
    grid = [program.bools([0] * len(is_used)) for _ in sizes]
    for line in grid:
        program.total(line, "=", 1)
    for used, column in zip(is_used, zip(*grid, strict=True), strict=True):
        program.rows.append(([*zip(sizes, column, strict=True), (-100, used)], "<=", 0))
    return program


def tour(draw: random.Random) -> Program:
    """40 cities."""
    cities = points(draw, 40)
    return Program(distances=[[round(math.dist(one, other)) for other in cities] for one in cities])


def rota(draw: random.Random) -> Program:
    """15 people over 28 days of 3 shifts, with rules of rest, and wishes for and against shifts."""
    program, wishes = Program(), [0] * 7 + [-3, -1, 2, 5]
    people = [[program.bools(draw.choices(wishes, k=3)) for _ in range(28)] for _ in range(15)]
    for day in range(28):
        for shift, needed in enumerate([4, 3, 2]):
            program.total((days[day][shift] for days in people), "=", needed)
    for days in people:
        program.total((it for day in days for it in day), "<=", 18)
        program.total((it for day in days for it in day), ">=", 16)
        program.total((day[2] for day in days), "<=", 5)
        for day, shifts in enumerate(days):
            program.total(shifts, "<=", 1)
            if day >= 1:
                program.total([days[day - 1][2], *shifts[:2]], "<=", 1)
            if day >= 5:
                program.total((it for worked in days[day - 5 : day + 1] for it in worked), "<=", 5)
    return program


def lot_sizing(draw: random.Random) -> Program:
    """6 products over 12 weeks on one line, with a charge for each batch and for stock."""
    program = Program()
    batches: list[list[int]] = []
    for _ in range(6):
        charge, holding = draw.randint(300, 900), draw.randint(1, 4)
        batches.append([program.charged(0, 1000, charge) for _ in range(12)])
        stocks = [program.amount(holding, 2000) for _ in range(12)]
        for week, (batch, stock) in enumerate(zip(batches[-1], stocks, strict=True)):
            carried = [(1, stocks[week - 1])] if week else []
            program.rows.append(([*carried, (1, batch), (-1, stock)], "=", draw.randint(30, 120)))
    for week_batches in zip(*batches, strict=True):
        program.total(week_batches, "<=", 800)
    return program


def network_design(draw: random.Random) -> Program:
    """Pipes from one source to 29 towns, chosen from 120 that each have a charge."""
    program, demands = Program(), [draw.choice([0, draw.randint(5, 50)]) for _ in range(29)]
    pipes = [(town, town + 1) for town in range(29)] + [tuple(draw.sample(range(30), 2)) for _ in range(91)]
    flows = [program.charged(draw.randint(1, 5), sum(demands), draw.randint(100, 300)) for _ in pipes]
    for town, demand in enumerate(demands, 1):
        met = [(1 if pipe[1] == town else -1, flow) for pipe, flow in zip(pipes, flows, strict=True) if town in pipe]
        program.rows.append((met, "=", demand))
    return program


KINDS: dict[str, Callable[[random.Random], Program]] = {
    kind.__name__.replace("_", "-"): kind
    for kind in (assignment, knapsack, multiple_knapsack, set_cover, facility_location, bin_packing, tour, rota)
    + (lot_sizing, network_design)
}


def flatzinc(program: Program) -> str:
    """The model as MiniZinc would compile it, with no search annotation."""
    lines = [f"var 0..{maximum}: x{index} :: output_var;" for index, maximum in enumerate(program.maxima)]
    constraints = []
    costs = [(factor, f"x{index}") for factor, index in program.costs]
    for city, row in enumerate(program.distances):
        lines += [f"var 1..{len(row)}: next{city} :: output_var;", f"var 0..{max(row)}: leg{city};"]
        constraints.append(f"array_int_element(next{city}, {row}, leg{city})")
        costs.append((1, f"leg{city}"))
    if program.distances:
        constraints.append(f"tidewise_circuit([{', '.join(f'next{it}' for it in range(len(program.distances)))}], 1)")

    def linear(terms: list[tuple[int, str]], relation: str, limit: int) -> str:
        sign, name = -1 if relation == ">=" else 1, "eq" if relation == "=" else "le"
        return f"int_lin_{name}({[sign * it[0] for it in terms]}, [{', '.join(it[1] for it in terms)}], {sign * limit})"

    for terms, relation, limit in program.rows:
        constraints.append(linear([(factor, f"x{it}") for factor, it in terms], relation, limit))
    constraints.append(linear([*costs, (-1, "cost")], "=", 0))
    return "\n".join([*lines, "var int: cost;", *(f"constraint {it};" for it in constraints), "solve minimize cost;"])
