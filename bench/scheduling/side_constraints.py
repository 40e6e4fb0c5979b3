"""Solves a shop with a side constraint, with Tidewise or CP-SAT: `side_constraints.py SOLVER FILE FORMAT ...`.

Each kind is written once, against the few operations that the two APIs have in common.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1]))
from scheduling.shops import Operation, jobs_of


@dataclass(frozen=True)
class Job:
    """The times of a job in a model, and the least that it takes."""

    start: Any
    midway: Any
    end: Any
    length: int


class Tidewise:
    """A `Problem` with side constraints."""

    def __init__(self, jobs: list[list[Operation]]) -> None:
        tidewise = import_module("tidewise")
        self.api, self.shop = tidewise, tidewise.Problem()
        self.times: list[list[tuple[Any, Any]]] = []
        for machine in sorted({machine for job in jobs for operation in job for machine, _ in operation}):
            self.shop.machine(f"M{machine}")
        for number, job in enumerate(jobs):
            modes = [[tidewise.schedule.Mode(time, f"M{machine}") for machine, time in each] for each in job]
            tasks = [self.shop.task(f"J{number}.{step}", modes=own) for step, own in enumerate(modes)]
            for before, after in pairwise(tasks):
                self.shop.require(before.before(after))
            self.times.append([(task.start, task.end) for task in tasks])

    def variable(self, most: int) -> Any:
        return self.shop.int(0, most)

    def require(self, constraint: Any) -> None:
        self.shop.require(constraint)

    def at_least(self, count: int, constraints: Sequence[Any]) -> None:
        self.shop.require(self.api.any_of(constraints) if count == 1 else sum(constraints) >= count)

    def at_most_at_once(self, count: int, spans: Sequence[tuple[Any, Any]]) -> None:
        self.shop.require(self.api.cumulative([(start, end - start, 1) for start, end in spans], count))

    def solve(self, seconds: float, seed: int, _level: int) -> float | None:
        found: float | None = self.shop.solve(time_limit=seconds, threads=1, seed=seed).objective
        return found


class CpSat:
    """The model of `cpsat.py`, with the same constraints."""

    def __init__(self, jobs: list[list[Operation]]) -> None:
        from ortools.sat.python import cp_model

        from scheduling.cpsat import add_operation

        self.api, self.model = cp_model, cp_model.CpModel()
        self.times: list[list[tuple[Any, Any]]] = []
        self.horizon = sum(max(time for _, time in operation) for job in jobs for operation in job)
        makespan = self.variable(self.horizon)
        machines: dict[int, list[Any]] = defaultdict(list)
        for job in jobs:
            intervals = [add_operation(self.model, operation, self.horizon, machines) for operation in job]
            self.times.append([(interval.start_expr(), interval.end_expr()) for interval in intervals])
            for (_, end), (start, _) in pairwise([*self.times[-1], (makespan, None)]):
                self.require(end <= start)
        for users in machines.values():
            self.model.add_no_overlap(users)
        self.model.minimize(makespan)

    def variable(self, most: int) -> Any:
        return self.model.new_int_var(0, most, "")

    def require(self, constraint: Any) -> None:
        self.model.add(constraint)

    def at_least(self, count: int, constraints: Sequence[Any]) -> None:
        kept = [self.model.new_bool_var("") for _ in constraints]
        for constraint, is_kept in zip(constraints, kept, strict=True):
            self.model.add(constraint).only_enforce_if(is_kept)
        self.require(sum(kept) >= count)

    def at_most_at_once(self, count: int, spans: Sequence[tuple[Any, Any]]) -> None:
        intervals = [self.model.new_interval_var(start, self.variable(self.horizon), end, "") for start, end in spans]
        self.model.add_cumulative(intervals, [1] * len(spans), count)

    def solve(self, seconds: float, seed: int, level: int) -> float | None:
        solver = self.api.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 1
        solver.parameters.random_seed, solver.parameters.linearization_level = seed, level
        return solver.objective_value if solver.solve(self.model) in (self.api.OPTIMAL, self.api.FEASIBLE) else None


Model = Tidewise | CpSat


def lags(model: Model, jobs: list[Job], makespan: int) -> None:
    """Three jobs each wait for half of another, and the three pauses add up to a part of the makespan."""
    pauses = [model.variable(makespan // 4) for _ in range(3)]
    for pause, first, second in zip(pauses, jobs[::2], jobs[1::2], strict=False):
        model.require(first.midway + 2 * pause <= second.start)
    model.require(sum(pauses) >= makespan // 4)


def total(model: Model, jobs: list[Job], makespan: int) -> None:
    """A third of the jobs are on average done halfway between their own length and the makespan."""
    urgent = jobs[::3]
    model.require(sum(job.end for job in urgent) <= sum((job.length + makespan) // 2 for job in urgent))


def waits(model: Model, jobs: list[Job], _makespan: int) -> None:
    """A quarter of the jobs wait in all for at most a fifth of their work."""
    fragile = jobs[::4]
    model.require(sum(job.end - job.start for job in fragile) <= sum(job.length for job in fragile) * 6 // 5)


def either(model: Model, jobs: list[Job], _makespan: int) -> None:
    """In each of four pairs of jobs, one is half done before the other starts."""
    for one, other in zip(jobs[:8:2], jobs[1:8:2], strict=True):
        model.at_least(1, [one.midway <= other.start, other.midway <= one.start])


def count(model: Model, jobs: list[Job], makespan: int) -> None:
    """A third of the jobs are done halfway between their own length and the makespan."""
    model.at_least(len(jobs) // 3, [job.end <= (job.length + makespan) // 2 for job in jobs])


def grid(model: Model, jobs: list[Job], makespan: int) -> None:
    """Jobs are let in only at regular times."""
    for job in jobs:
        model.require(job.start == max(makespan // 12, 2) * model.variable(1000))


def pallets(model: Model, jobs: list[Job], _makespan: int) -> None:
    """At most three fifths of the jobs are under way at once."""
    model.at_most_at_once(len(jobs) * 3 // 5, [(job.start, job.end) for job in jobs])


KINDS: dict[str, Callable[[Model, list[Job], int], None]] = {
    kind.__name__: kind for kind in (lags, total, waits, either, count, grid, pallets)
}


def main() -> None:
    """Prints the makespan, or null, as JSON."""
    solver, path, file_format, kind, makespan, seconds, seed, level = sys.argv[1:]
    shop = jobs_of(Path(path), file_format)
    model: Model = CpSat(shop) if solver == "cpsat" else Tidewise(shop)
    lengths = [sum(min(time for _, time in operation) for operation in job) for job in shop]
    jobs = [
        Job(times[0][0], times[len(times) // 2 - 1][1], times[-1][1], length)
        for times, length in zip(model.times, lengths, strict=True)
    ]
    KINDS[kind](model, jobs, int(makespan))
    found = model.solve(float(seconds), int(seed), int(level))
    print(json.dumps({"objective": None if found is None else round(found)}))


if __name__ == "__main__":
    main()
