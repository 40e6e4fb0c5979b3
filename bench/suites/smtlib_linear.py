"""Generated QF_LIA scripts, most with objectives, on one core beside Z3."""

import random
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable
from itertools import combinations
from pathlib import Path

from harness.process import measure
from harness.settings import Settings
from harness.table import Cell, Table

LIMIT_SECONDS = 5


def number(value: int) -> str:
    """As the standard writes it."""
    return f"(- {-value})" if value < 0 else str(value)


def total(terms: Iterable[tuple[int, str]]) -> str:
    """A sum of multiples."""
    return f"(+ 0 {' '.join(f'(* {number(factor)} {term})' for factor, term in terms)})"


def declared(names: Iterable[str], sort: str = "Int") -> list[str]:
    """A declaration for each name."""
    return [f"(declare-const {name} {sort})" for name in names]


def shop(rng: random.Random, size: int, duration: Callable[[str, int], tuple[str, list[str]]]) -> list[str]:
    """A square job shop that is over by `end`. `duration` gives a task's length, and the commands that it needs."""
    lines = declared(["end"])
    on: list[list[tuple[str, str]]] = [[] for _ in range(size)]
    for job in range(size):
        before = "0"
        for machine in rng.sample(range(size), size):
            start = f"s{job}_{machine}"
            length, commands = duration(start, rng.randint(10, 99))
            lines += [*declared([start]), *commands, f"(assert (<= {before} {start}))"]
            before = f"(+ {start} {length})"
            on[machine].append((start, before))
        lines.append(f"(assert (<= {before} end))")
    pairs = (pair for tasks in on for pair in combinations(tasks, 2))
    return lines + [f"(assert (or (<= {one[1]} {other[0]}) (<= {other[1]} {one[0]})))" for one, other in pairs]


def makespan(rng: random.Random) -> list[str]:
    """Pure differences."""
    return [*shop(rng, 10, lambda _, length: (str(length), [])), "(minimize end)"]


def named_durations(rng: random.Random) -> list[str]:
    """The same, where an equation fixes each duration."""

    def duration(task: str, length: int) -> tuple[str, list[str]]:
        return f"d{task}", [*declared([f"d{task}"]), f"(assert (= d{task} {length}))"]

    return [*shop(rng, 10, duration), "(minimize end)"]


def crashing(rng: random.Random) -> list[str]:
    """A budget can shorten tasks."""
    cuts = []

    def duration(task: str, length: int) -> tuple[str, list[str]]:
        cuts.append((rng.randint(1, 5), f"c{task}"))
        return f"(- {length} c{task})", [*declared([f"c{task}"]), f"(assert (<= 0 c{task} 5))"]

    return [*shop(rng, 6, duration), f"(assert (<= {total(cuts)} 60))", "(minimize end)"]


def soft_deadlines(rng: random.Random) -> list[str]:
    """Weighted wishes for tasks to start early."""
    starts = [f"s{job}_{machine}" for job in range(7) for machine in range(7)]
    wishes = [f"(assert-soft (<= {start} {rng.randint(50, 400)}) :weight {rng.randint(1, 9)})" for start in starts]
    return shop(rng, 7, lambda _, length: (str(length), [])) + wishes


def knapsack(rng: random.Random) -> list[str]:
    """Three capacities over 40 whole amounts."""
    names = [f"n{item}" for item in range(40)]
    loads = [f"(assert (<= {total((rng.randint(5, 60), name) for name in names)} 700))" for _ in range(3)]
    worth = total((rng.randint(5, 60), name) for name in names)
    return [*declared(names), *(f"(assert (<= 0 {name} 3))" for name in names), *loads, f"(maximize {worth})"]


def assignment(rng: random.Random) -> list[str]:
    """Booleans under `pbeq`, 20 by 20."""
    rows = [[f"a{row}_{column}" for column in range(20)] for row in range(20)]
    names = [name for row in rows for name in row]
    ones = [f"(assert ((_ pbeq 1 {'1 ' * 20}) {' '.join(line)}))" for line in [*rows, *zip(*rows)]]
    cost = total((rng.randint(1, 99), f"(ite {name} 1 0)") for name in names)
    return [*declared(names, "Bool"), *ones, f"(minimize {cost})"]


def transport(rng: random.Random) -> list[str]:
    """Flows with no upper bounds, 15 by 15."""
    rows = [[f"f{row}_{column}" for column in range(15)] for row in range(15)]
    names = [name for row in rows for name in row]
    supplies = [f"(assert (<= (+ {' '.join(row)}) {rng.randint(500, 900)}))" for row in rows]
    demands = [f"(assert (>= (+ {' '.join(column)}) {rng.randint(200, 600)}))" for column in zip(*rows)]
    cost = total((rng.randint(1, 99), name) for name in names)
    return [*declared(names), *(f"(assert (>= {name} 0))" for name in names), *supplies, *demands, f"(minimize {cost})"]


def unbounded(rng: random.Random, clauses: int) -> list[str]:
    """Pairs of random inequalities on 12 integers with no bounds."""
    names = [f"x{index}" for index in range(12)]

    def atom() -> str:
        terms = total((rng.choice([-3, -2, -1, 1, 2, 3]), name) for name in rng.sample(names, 3))
        return f"(<= {terms} {number(rng.randint(-20, 10))})"

    return declared(names) + [f"(assert (or {atom()} {atom()}))" for _ in range(clauses)]


SCRIPTS: dict[str, Callable[[random.Random], list[str]]] = {
    each.__name__: each
    for each in [makespan, named_durations, crashing, soft_deadlines, knapsack, assignment, transport]
} | {"unbounded_60": lambda rng: unbounded(rng, 60), "unbounded_110": lambda rng: unbounded(rng, 110)}


def attempt(command: list[str | Path], limit: float) -> tuple[Cell, list[str] | None]:
    """The seconds to an answer, and that answer with its optimum."""
    finished = measure(command, timeout=limit)
    if finished.timed_out or not finished.stdout.startswith(("sat", "unsat")):
        return f">{limit:g}", None
    return finished.seconds, [finished.stdout.split()[0], *re.findall(r"(\d+)\)\n\)", finished.stdout)]


def run(settings: Settings) -> None:
    """Prints a row per script. Answers that contradict each other stop it."""
    limit, z3 = settings.limit(LIMIT_SECONDS), shutil.which("z3", path=Path(sys.executable).parent) or "z3"
    table = Table("QF_LIA, one core", ["script", "answer", "Tidewise s", "Z3 s"], name_width=20)
    with tempfile.TemporaryDirectory() as folder:
        for name in filter(settings.selects, SCRIPTS):
            path = Path(folder, f"{name}.smt2")
            path.write_text("\n".join([*SCRIPTS[name](random.Random(1)), "(check-sat)", "(get-objectives)"]))
            ours, theirs = attempt([settings.binary, "solve", path], limit), attempt([z3, path], limit)
            if ours[1] and theirs[1] and ours[1] != theirs[1]:
                raise SystemExit(f"{name}: the answers contradict each other: {ours}, {theirs}")
            table.row(name, " ".join(ours[1] or theirs[1] or []), ours[0], theirs[0])
