"""Solves a problem in the `schedule` format with PyJobShop on CP-SAT.

Run it as `pyjobshop_peer.py FILE SECONDS WORKERS SEED LINEARIZATION`.
It reads the part of the format that means the same to both, and fails on the rest.
"""

import json
import sys
import time
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

from pyjobshop import Machine, Model  # type: ignore[import-untyped]

Record = dict[str, Any]

WEIGHTS = {
    "makespan": "weight_makespan",
    "tardiness": "weight_total_tardiness",
    "tardy_jobs": "weight_tardy_jobs",
    "max_tardiness": "weight_max_tardiness",
    "earliness": "weight_total_earliness",
    "flow_time": "weight_total_flow_time",
    "setup_time": "weight_total_setup_time",
}
JOB_KEYS = {"name": "name", "weight": "weight", "release": "release_date", "deadline": "deadline", "due": "due_date"}
PAIRINGS = {
    "no_wait": "add_end_at_start",
    "same_resources": "add_identical_resources",
    "different_resources": "add_different_resources",
    "consecutive": "add_consecutive",
}


class Translation:
    """A PyJobShop model, and its parts by name."""

    def __init__(self, problem: Record) -> None:
        self.model = Model()
        modes = [mode for task in problem["tasks"] for mode in task["modes"]]
        self.total_work = sum(mode.get("duration", mode.get("min_duration")) for mode in modes)
        self.resources = {each["name"]: self.resource(each) for each in problem["resources"]}
        self.jobs = {
            job["name"]: self.model.add_job(**{JOB_KEYS[key]: value for key, value in job.items()})
            for job in problem.get("jobs", [])
        }
        self.users: dict[str, dict[str, str | None]] = defaultdict(dict)
        self.tasks = {task["name"]: self.task(task) for task in problem["tasks"]}
        for resource in problem["resources"]:
            self.add_setups(resource)
        for constraint in problem.get("constraints", []):
            self.require(constraint)
        (objective,) = problem["objectives"]
        terms = (term.strip().rpartition("*") for term in objective.split("+"))
        self.model.set_objective(**{WEIGHTS[name]: int(weight or 1) for weight, _, name in terms})

    def resource(self, resource: Record) -> Any:
        """Adds a resource with its breaks."""
        if "shifts" in resource or "repeat" in resource:
            raise ValueError("shifts must be given as breaks")
        breaks = [(start, end) for start, end in resource.get("breaks", [])]
        kind = resource.get("kind", "machine")
        if kind == "machine":
            return self.model.add_machine(breaks)
        return getattr(self.model, f"add_{kind}")(resource["capacity"], breaks)

    def task(self, task: Record) -> Any:
        """Adds a task with its modes, which all have one duration or all have none longest."""
        same = {key: value for key, value in task.items() if key not in ("job", "family", "pausable", "modes")}
        is_open_ended = "min_duration" in task["modes"][0]
        added = self.model.add_task(
            self.jobs.get(task.get("job")), allow_idle=is_open_ended, allow_breaks=task.get("pausable", False), **same
        )
        for mode in task["modes"]:
            if mode.get("max_duration", self.total_work) < self.total_work:
                raise ValueError("PyJobShop has no longest duration")
            duration = mode["min_duration" if is_open_ended else "duration"]
            resources = [self.resources[name] for name in mode["resources"]]
            amounts = zip(resources, mode.get("demands", [1] * len(resources)), strict=True)
            demands = [0 if isinstance(resource, Machine) else amount for resource, amount in amounts]
            self.model.add_mode(added, resources, duration, demands)
            for name in mode["resources"]:
                self.users[name][task["name"]] = task.get("family")
        return added

    def add_setups(self, resource: Record) -> None:
        """PyJobShop has setup times by pair of tasks."""
        listed = {(each["from"], each["to"]): each["time"] for each in resource.get("setups", [])}
        users = [(self.tasks[name], family) for name, family in self.users[resource["name"]].items() if family]
        for first, one in users:
            for second, other in users:
                setup = listed.get((one, other), 0 if one == other else resource.get("changeover", 0))
                if setup and first is not second:
                    self.model.add_setup_time(self.resources[resource["name"]], first, second, setup)

    def require(self, constraint: Record) -> None:
        """Adds a precedence, a pairing, a selection or a same-sequence rule."""
        if constraint["type"] == "same_sequence":
            for one, other in pairwise(constraint["resources"]):
                self.model.add_same_sequence(self.resources[one], self.resources[other])
            return
        kind, tasks = constraint["type"], [self.tasks[name] for name in constraint["tasks"]]
        if kind in PAIRINGS:
            getattr(self.model, PAIRINGS[kind])(*tasks)
            if kind == "consecutive":
                self.model.add_end_before_start(*tasks)
        elif "_before_" in kind:
            getattr(self.model, f"add_{kind}")(*tasks, constraint.get("min_lag", 0))
            if "max_lag" in constraint:
                first, second = kind.split("_before_")
                getattr(self.model, f"add_{second}_before_{first}")(*reversed(tasks), -constraint["max_lag"])
        else:
            getattr(self.model, f"add_select_{kind}")(tasks, self.tasks.get(constraint.get("when")))


def solve(problem: Record, limit: float, workers: int, seed: int = 0, level: int = 1) -> Record:
    """The status and the objective. The limit covers CP-SAT alone, and `seconds` the model's building too."""
    started = time.perf_counter()
    model = Translation(problem).model
    result = model.solve(
        time_limit=limit, display=False, num_workers=workers, random_seed=seed, linearization_level=level
    )
    status = result.status.value.lower()
    objective = round(result.objective) if status in ("optimal", "feasible") else None
    return {"status": status, "objective": objective, "seconds": time.perf_counter() - started}


if __name__ == "__main__":
    file, seconds, *numbers = sys.argv[1:]
    print(json.dumps(solve(json.loads(Path(file).read_text()), float(seconds), *map(int, numbers))))
