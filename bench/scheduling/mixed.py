"""Generates shops that mix the rules of real ones, in the `schedule` format."""

import random
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]

DAY = 24 * 60
SHIFT = (6 * 60, 22 * 60)
OPEN_SHARE = (SHIFT[1] - SHIFT[0]) / DAY * 5 / 7
SHORTEST, LONGEST = 10, 90
FAMILIES = 8


@dataclass(frozen=True)
class Style:
    """Which rules a shop has. All have due dates, weights and releases."""

    centres: int = 6
    machines_per_centre: int = 2
    steps: int = 5
    like_routes: bool = False
    setups: bool = True
    shifts: bool = True
    crews: bool = True
    lags: bool = True
    objective: str = "tardiness"


def resources(style: Style, weeks: int, rng: random.Random) -> list[Json]:
    """The machines of each centre in turn, and then the crews."""
    days = [day for day in range(7 * weeks) if day % 7 < 5]
    shifts = [[day * DAY + SHIFT[0], day * DAY + SHIFT[1]] for day in days]
    pairs = [(one, other) for one in range(FAMILIES) for other in range(FAMILIES) if one != other]
    listed: list[Json] = []
    for centre in range(style.centres):
        setups = [{"from": f"F{one}", "to": f"F{other}", "time": rng.randint(5, 40)} for one, other in pairs]
        for index in range(style.machines_per_centre):
            machine: Json = {"name": f"C{centre}M{index}"}
            if style.setups and centre % 3 != 2:
                machine["setups"] = setups
            if style.shifts:
                repair = rng.randrange(5 * DAY)
                machine |= {"shifts": shifts, "breaks": [[repair, repair + 180]]}
            listed.append(machine)
    if style.crews:
        size = len(listed)
        listed.append({"name": "Operators", "kind": "renewable", "capacity": max(2, round(0.4 * size))})
        listed.append({"name": "Cranes", "kind": "renewable", "capacity": max(1, round(0.15 * size))})
    return listed


def modes(style: Style, centre: int, rng: random.Random) -> list[Json]:
    """The ways to do one task at a centre."""
    duration = rng.randint(SHORTEST, LONGEST)
    needs = {"Operators": rng.choice([0, 0, 0, 1, 1, 1, 1, 2]), "Cranes": int(rng.random() < 0.12)}
    needs = {crew: amount for crew, amount in needs.items() if amount and style.crews}
    machines = rng.sample(range(style.machines_per_centre), min(2, style.machines_per_centre))
    return [
        {
            "duration": round(duration * rng.uniform(0.85, 1.15)),
            "resources": [f"C{centre}M{machine}", *needs],
            "demands": [1, *needs.values()],
        }
        for machine in machines
    ]


def shop(style: Style, tasks: int, seed: int) -> Json:
    """A problem in minutes, in which a good part of the jobs cannot be on time."""
    rng = random.Random(seed)
    machines = style.centres * style.machines_per_centre
    mean = (SHORTEST + LONGEST) / 2 / (OPEN_SHARE if style.shifts else 1)
    load, lead = tasks * mean / machines, style.steps * mean
    problem: Json = {"version": 1, "objectives": style.objective.split(",")}
    problem |= {"resources": resources(style, 4 + round(6 * load / (7 * DAY)), rng)}
    problem |= {"jobs": [], "tasks": [], "constraints": []}
    for number in range(tasks // style.steps):
        name, family, due = f"J{number}", f"F{rng.randrange(FAMILIES)}", round(lead + load * rng.uniform(0.1, 1.1))
        job: Json = {"name": name, "due": due, "weight": rng.randint(1, 5), "release": round(due * rng.uniform(0, 0.4))}
        if style.lags and rng.random() < 0.05:
            job["deadline"] = due + 4 * DAY
        problem["jobs"].append(job)
        route = rng.sample(range(style.centres), style.steps)
        for step, centre in enumerate(sorted(route) if style.like_routes else route):
            task = {"name": f"{name}.{step}", "job": name, "family": family, "modes": modes(style, centre, rng)}
            problem["tasks"].append(task | {"pausable": style.shifts and rng.random() < 0.5})
            if step > 0:
                link: Json = {"type": "end_before_start", "tasks": [f"{name}.{step - 1}", f"{name}.{step}"]}
                if style.lags and rng.random() < 0.15:
                    link |= rng.choice([{"min_lag": rng.randint(10, 120)}, {"max_lag": rng.randint(0, 60)}])
                problem["constraints"].append(link)
    return problem
