"""Solves one scheduling file with CP-SAT: `cpsat.py FILE FORMAT SECONDS WORKERS SEED LINEARIZATION`.

It is a process of its own so that it is pinned and measured as Tidewise is. The seconds that it prints
cover the solve alone, without starting Python or building the model.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

Rows = list[list[int]]
# The ways to do one operation, as (machine, duration).
Operation = list[tuple[int, int]]


def end_by(model: cp_model.CpModel, interval: cp_model.IntervalVar, time: Any) -> None:
    """OR-Tools gives no useful type to an interval's start and end, hence `Any`."""
    model.add(time >= interval.end_expr())


def shop(jobs: list[list[Operation]], *, ordered: bool) -> cp_model.CpModel:
    """An interval per operation, an optional one per alternative, and no overlap on each machine."""
    model = cp_model.CpModel()
    horizon = sum(max(duration for _, duration in operation) for job in jobs for operation in job)
    makespan = model.new_int_var(0, horizon, "makespan")
    machines: dict[int, list[cp_model.IntervalVar]] = defaultdict(list)
    for job in jobs:
        intervals = [add_operation(model, operation, horizon, machines) for operation in job]
        if ordered:
            for before, after in pairwise(intervals):
                end_by(model, before, after.start_expr())
        else:
            model.add_no_overlap(intervals)
        for last in intervals[-1:] if ordered else intervals:
            end_by(model, last, makespan)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    return model


def add_operation(
    model: cp_model.CpModel, operation: Operation, horizon: int, machines: dict[int, list[cp_model.IntervalVar]]
) -> cp_model.IntervalVar:
    """The operation's interval. Its alternatives share its start, and join their machines' lists."""
    start = model.new_int_var(0, horizon, "")
    durations = sorted({duration for _, duration in operation})
    if len(durations) == 1:
        interval = model.new_fixed_size_interval_var(start, durations[0], "")
    else:
        size = model.new_int_var_from_domain(cp_model.Domain.from_values(durations), "")
        interval = model.new_interval_var(start, size, model.new_int_var(0, horizon, ""), "")
    if len(operation) == 1:
        machines[operation[0][0]].append(interval)
        return interval
    choices = [model.new_bool_var("") for _ in operation]
    model.add_exactly_one(choices)
    for (machine, duration), chosen in zip(operation, choices, strict=True):
        machines[machine].append(model.new_optional_fixed_size_interval_var(start, duration, chosen, ""))
        if len(durations) > 1:
            model.add(interval.size_expr() == duration).only_enforce_if(chosen)
    return interval


def job_shop(rows: Rows) -> cp_model.CpModel:
    """A row per job, of machine and duration pairs."""
    return shop([[[pair] for pair in zip(row[::2], row[1::2], strict=True)] for row in rows], ordered=True)


def open_shop(rows: Rows) -> cp_model.CpModel:
    """A row per job, with a duration for each machine."""
    return shop([[[pair] for pair in enumerate(row)] for row in rows], ordered=False)


def flexible_shop(rows: Rows) -> cp_model.CpModel:
    """A row per job: the number of operations, and for each a count of machine and duration pairs."""

    def job(row: list[int]) -> list[Operation]:
        numbers = iter(row)
        return [[(next(numbers), next(numbers)) for _ in range(next(numbers))] for _ in range(next(numbers))]

    return shop([job(row) for row in rows], ordered=True)


def project(rows: Rows) -> cp_model.CpModel:
    """The capacities, then a row per task: duration, demands, a count of successors, and the successors."""
    capacities, *tasks = rows
    model = cp_model.CpModel()
    horizon = sum(task[0] for task in tasks)
    makespan = model.new_int_var(0, horizon, "makespan")
    intervals = [model.new_fixed_size_interval_var(model.new_int_var(0, horizon, ""), task[0], "") for task in tasks]
    for task, interval in zip(tasks, intervals, strict=True):
        successors = [intervals[number - 1].start_expr() for number in task[len(capacities) + 2 :]]
        for later in successors or [makespan]:
            end_by(model, interval, later)
    for column, capacity in enumerate(capacities, start=1):
        users = [index for index, task in enumerate(tasks) if task[0] and task[column]]
        model.add_cumulative([intervals[user] for user in users], [tasks[user][column] for user in users], capacity)
    model.minimize(makespan)
    return model


MODELS: dict[str, Callable[[Rows], cp_model.CpModel]] = {
    "jobshop": job_shop,
    "openshop": open_shop,
    "flexible": flexible_shop,
    "patterson": project,
}


def main() -> None:
    """Prints the status, objective, bound and seconds as JSON."""
    path, file_format, seconds, workers, seed, level = sys.argv[1:]
    _header, *lines = (line for line in Path(path).read_text().splitlines() if line.strip())
    model = MODELS[file_format]([[int(word) for word in line.split()] for line in lines])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = float(seconds)
    solver.parameters.num_workers = int(workers)
    solver.parameters.random_seed = int(seed)
    solver.parameters.linearization_level = int(level)
    status = solver.status_name(solver.solve(model)).lower()
    objective = round(solver.objective_value) if status in ("optimal", "feasible") else None
    bound = round(solver.best_objective_bound)
    print(json.dumps({"status": status, "objective": objective, "bound": bound, "seconds": solver.wall_time}))


if __name__ == "__main__":
    main()
