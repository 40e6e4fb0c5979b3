"""A generated plant with skills, shifts, attended setups, ovens, stocks, transports, costs and optional orders.

An order is cut, milled, welded, hardened and assembled. Times are minutes, and the shop is open from 06:00 to 22:00.
"""

import random
from itertools import pairwise, permutations, product
from typing import Any

Record = dict[str, Any]

DAY, OPENS, HANDOVER, CLOSES = 1440, 360, 840, 1320
FAMILIES = [f"F{number}" for number in range(6)]
SAWS, MILLS, BAYS, OVENS = (
    [f"{name} {number + 1}" for number in range(count)]
    for name, count in (("Saw", 2), ("Mill", 6), ("Bay", 5), ("Oven", 2))
)
PEOPLE = [f"Person {number + 1}" for number in range(30)]

# About as many as the plant can finish.
ORDERS_A_DAY = 48


def daily(start: int = OPENS, end: int = CLOSES) -> Record:
    """The keys of one shift that comes every day."""
    return {"shifts": [[start, end]], "repeat": {"every": DAY}}


def resources(rng: random.Random, orders: int) -> list[Record]:
    """Half of the people work early and half late. Steel comes daily, and saws make the blanks that mills use up."""
    setups = [{"from": one, "to": other, "time": rng.randrange(15, 50, 5)} for one, other in permutations(FAMILIES, 2)]
    mill = {"setups": setups, "setups_while_open": True, "setups_need": "Setters"}
    shifts = daily(OPENS, HANDOVER), daily(HANDOVER, CLOSES)
    deliveries = [[day * DAY, 4 * ORDERS_A_DAY] for day in range(1, orders // ORDERS_A_DAY + 2)]
    return [
        *({"name": name, "rate": rng.randint(0, 2)} | daily() for name in SAWS + BAYS),
        *({"name": name, "rate": rng.randint(1, 3)} | daily() | mill for name in MILLS),
        *({"name": name, "kind": "batch", "capacity": 12} for name in OVENS),
        *({"name": name, "rate": rng.randint(1, 3)} | shifts[number % 2] for number, name in enumerate(PEOPLE)),
        {"name": "Welding", "kind": "skill", "people": PEOPLE[:22]},
        {"name": "Milling", "kind": "skill", "people": PEOPLE[16:]},
        {"name": "Setters", "kind": "renewable", "capacity": 2} | daily(),
        {"name": "Fitters", "kind": "renewable", "capacity": 10, "capacities": [{"capacity": 6} | shifts[1]]} | daily(),
        {"name": "Steel", "kind": "stock", "initial": 4 * ORDERS_A_DAY, "deliveries": deliveries},
        {"name": "Blanks", "kind": "stock", "initial": 4},
    ]


def steps(rng: random.Random) -> dict[str, list[Record]]:
    """The modes of each step of one order. A larger team is quicker, at a price."""
    cut, mill, weld, fit = rng.randint(15, 45), rng.randint(40, 120), rng.randint(40, 120), rng.randint(30, 80)
    steel, welders, size = rng.randint(2, 5), rng.randint(1, 3), rng.randint(2, 6)
    heat = {"min_duration": rng.choice((90, 120, 150)), "max_duration": 150}
    return {
        "cut": [
            {"duration": cut, "resources": [saw], "takes": {"Steel": steel}, "gives": {"Blanks": 1}} for saw in SAWS
        ],
        "mill": [
            {"duration": mill + rng.randint(0, 20), "resources": [name, "Milling"], "takes": {"Blanks": 1}}
            for name in rng.sample(MILLS, 3)
        ],
        "weld": [
            {"duration": weld, "resources": [bay, "Welding"], "demands": [1, welders]} for bay in rng.sample(BAYS, 3)
        ],
        "harden": [heat | {"resources": [oven], "demands": [size]} for oven in OVENS],
        "assemble": [
            {"duration": fit, "resources": ["Fitters"], "demands": [2]},
            {"duration": fit * 2 // 3, "resources": ["Fitters"], "demands": [3], "cost": rng.randint(10, 60)},
        ],
    }


def plant(tasks: int, draw: int) -> Record:
    """A problem in the `schedule` format. One order in ten may be turned down."""
    rng, orders = random.Random(f"plant {tasks} {draw}"), tasks // 5
    problem: Record = {"version": 1, "objectives": ["tardiness + cost + lost_reward"], "jobs": [], "tasks": []}
    problem["resources"] = resources(rng, orders)
    ways = [*product(SAWS, MILLS), *product(MILLS, BAYS), *product(BAYS, OVENS)]
    rules: list[Record] = [{"type": "transport", "resources": way, "time": rng.randrange(5, 35, 5)} for way in ways]
    for number in range(orders):
        job, family, is_optional = f"Order {number + 1}", rng.choice(FAMILIES), rng.random() < 0.1
        release = rng.randrange(orders * DAY // ORDERS_A_DAY + 1)
        due = release + rng.randint(600, 2000)
        problem["jobs"].append({"name": job, "release": release, "due": due, "weight": rng.randint(1, 3)})
        own = [
            {"name": f"{job}.{step}", "job": job, "family": family, "optional": is_optional, "modes": modes}
            for step, modes in steps(rng).items()
        ]
        problem["tasks"] += own
        names = [task["name"] for task in own]
        rules += [{"type": "end_before_start", "tasks": pair} for pair in pairwise(names)]
        rules[-1] |= {"min_lag": 30, "max_lag": 3 * DAY}  # It must cool, and must not rust.
        if is_optional:
            own[-1]["reward"] = rng.randint(500, 3000)
            rules.append({"type": "all_or_none", "tasks": names})
    return problem | {"constraints": rules}
