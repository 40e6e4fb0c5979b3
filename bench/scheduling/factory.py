"""Generates a planner's table: orders that pass through work centres of parallel machines, with setups."""

import random

CENTRES = 8
MACHINES_PER_CENTRE = 3
FAMILIES = 12
TASKS_PER_JOB = 5
SHORTEST, LONGEST = 10, 90
# With shifts, machines are open for 80 of a week's 168 hours.
SHIFTS = ["machine,days,opens,closes", "all,Mon-Fri,06:00,14:00", "all,Mon-Fri,14:30,22:30"]
OPEN_SHARE = 80 / 168


def table(tasks: int, seed: int, *, shifts: bool = False) -> str:
    """A table in minutes. Each task has two machines to choose from, and about half the orders can be on time."""
    rng = random.Random(seed)
    load = tasks * (SHORTEST + LONGEST) / 2 / (CENTRES * MACHINES_PER_CENTRE) / (OPEN_SHARE if shifts else 1)
    lines = ["job,task,machine,duration,family,pause,due,weight"]
    for job in range(tasks // TASKS_PER_JOB):
        family, due, weight = rng.randrange(FAMILIES), round(load * rng.uniform(0.1, 1.0)), rng.randint(1, 5)
        for step, centre in enumerate(rng.sample(range(CENTRES), TASKS_PER_JOB)):
            duration, pause = rng.randint(SHORTEST, LONGEST), "yes" if shifts and rng.random() < 0.5 else ""
            dates = f"{due},{weight}" if step == TASKS_PER_JOB - 1 else ","
            for machine in rng.sample(range(MACHINES_PER_CENTRE), 2):
                own = round(duration * rng.uniform(0.85, 1.15))
                lines.append(f"Order {job},step {step},C{centre}M{machine},{own},F{family},{pause},{dates}")
    lines += ["", "machine,from,to,setup"]
    for centre in range(CENTRES):
        pairs = [(one, other) for one in range(FAMILIES) for other in range(FAMILIES) if one != other]
        for one, other in pairs:
            setup = rng.randint(10, 40)
            lines += [f"C{centre}M{machine},F{one},F{other},{setup}" for machine in range(MACHINES_PER_CENTRE)]
    return "\n".join(lines + (["", *SHIFTS] if shifts else [])) + "\n"
