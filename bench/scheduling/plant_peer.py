"""Solves a plant of `plant.py` with CP-SAT: `plant_peer.py FILE SECONDS WORKERS SEED LINEARIZATION`.

It prints a schedule that `tidewise check` reads. The seconds cover the solve alone.
"""

import json
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations, permutations
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model
from plant import CLOSES, DAY, HANDOVER, OPENS, Record  # type: ignore[import-not-found]  # It is beside this script.

SHIFT = CLOSES - OPENS


@dataclass
class Task:
    """The variables of one task. OR-Tools gives no useful type to an expression, hence `Any`."""

    record: Record
    present: Any
    start: Any
    end: Any
    modes: list[Any]
    # The shop's open time before its start, where it keeps to the shop's hours.
    worked: Any = None
    people: dict[str, Any] = field(default_factory=dict)


@dataclass
class Use:
    """One mode's hold on one resource."""

    task: Task
    chosen: Any
    mode: Record
    amount: int
    interval: cp_model.IntervalVar


class Plant:
    """The model. Its horizon is generous, and far shorter than one that could be proved."""

    def __init__(self, problem: Record) -> None:
        self.model = cp_model.CpModel()
        self.days = 2 * max(job["due"] for job in problem["jobs"]) // DAY + 4
        self.horizon = self.days * DAY
        self.resources = {each["name"]: each for each in problem["resources"]}
        self.jobs = {job["name"]: job for job in problem["jobs"]}
        self.uses: dict[str, list[Use]] = defaultdict(list)
        self.duties: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
        self.setups: list[cp_model.IntervalVar] = []
        self.costs: list[Any] = []
        self.tasks = {record["name"]: self.add_task(record) for record in problem["tasks"]}
        self.add_rules(problem["constraints"])
        for name, resource in self.resources.items():
            self.add_resource(resource, self.uses[name])
        self.model.add_cumulative(self.setups, [1] * len(self.setups), self.resources["Setters"]["capacity"])
        self.model.minimize(sum(self.costs))

    def time(self, least: int = 0) -> cp_model.IntVar:
        """A new time within the horizon."""
        return self.model.new_int_var(least, self.horizon, "")

    def add_task(self, record: Record) -> Task:
        """Its times, its modes, its people and its costs."""
        model, job, modes = self.model, self.jobs[record["job"]], record["modes"]
        present = model.new_bool_var("") if record["optional"] else model.new_constant(1)
        task = Task(record, present, self.time(job["release"]), self.time(), [model.new_bool_var("") for _ in modes])
        model.add(sum(task.modes) == present)
        for chosen, mode in zip(task.modes, modes, strict=True):
            shortest = mode.get("duration") or mode["min_duration"]
            size = mode.get("duration") or model.new_int_var(shortest, mode["max_duration"], "")
            interval = model.new_optional_interval_var(task.start, size, task.end, chosen, "")
            cost = mode.get("cost", 0)
            for name, amount in zip(mode["resources"], mode.get("demands", [1, 1]), strict=False):
                self.uses[name].append(Use(task, chosen, mode, amount, interval))
                cost += self.resources[name].get("rate", 0) * amount * shortest
            self.costs.append(cost * chosen)
        if "duration" in modes[0]:
            day, minute = model.new_int_var(0, self.days, ""), model.new_int_var(0, SHIFT, "")
            length = model.new_int_var(0, max(mode["duration"] for mode in modes), "")
            model.add(length == sum(mode["duration"] * it for mode, it in zip(modes, task.modes, strict=True)))
            model.add(task.start == DAY * day + OPENS + minute)
            model.add(minute + length <= SHIFT)
            task.worked = self.time()
            model.add(task.worked == SHIFT * day + minute)
            if len(modes[0]["resources"]) > 1:
                self.add_people(task, minute, length)
        if record["name"].endswith("assemble"):
            lateness = self.time()
            model.add(lateness >= task.end - job["due"]).only_enforce_if(present)
            self.costs += [job["weight"] * lateness, record.get("reward", 0) * (1 - present)]
        return task

    def add_people(self, task: Task, minute: Any, length: Any) -> None:
        """All the modes of a task need the same number with one skill. Each works the early or the late shift."""
        model, mode = self.model, task.record["modes"][0]
        people, count = self.resources[mode["resources"][1]]["people"], mode.get("demands", [1, 1])[1]
        is_early = model.new_bool_var("")
        model.add(minute + length <= HANDOVER - OPENS).only_enforce_if(is_early)
        model.add(minute >= HANDOVER - OPENS).only_enforce_if(~is_early)
        task.people = {name: model.new_bool_var("") for name in people}
        model.add(sum(task.people.values()) == count * task.present)
        for name, works in task.people.items():
            model.add_implication(works, is_early if self.resources[name]["shifts"][0][0] == OPENS else ~is_early)
            self.duties[name].append(model.new_optional_interval_var(task.start, length, task.end, works, ""))
        rates = sum(self.resources[name]["rate"] * works for name, works in task.people.items())
        wages = model.new_int_var(0, 10 * count * SHIFT, "")
        for chosen, each in zip(task.modes, task.record["modes"], strict=True):
            model.add(wages >= each["duration"] * rates).only_enforce_if(chosen)
        self.costs.append(wages)

    def add_rules(self, rules: list[Record]) -> None:
        """Lags, transports and whole orders."""
        transports = {tuple(rule["resources"]): rule["time"] for rule in rules if rule["type"] == "transport"}
        for rule in rules:
            tasks = [self.tasks[name] for name in rule.get("tasks", ())]
            if rule["type"] == "all_or_none":
                for task in tasks[1:]:
                    self.model.add(task.present == tasks[0].present)
            elif tasks:
                first, second = tasks
                gap = second.start - first.end
                lags = rule.get("min_lag", 0), rule.get("max_lag", self.horizon)
                self.model.add_linear_constraint(gap, *lags).only_enforce_if(first.present)
                for one, here in zip(first.modes, first.record["modes"], strict=True):
                    for other, there in zip(second.modes, second.record["modes"], strict=True):
                        if time := transports.get((here["resources"][0], there["resources"][0])):
                            self.model.add(gap >= time).only_enforce_if(one, other)

    def add_resource(self, resource: Record, uses: list[Use]) -> None:
        """What its kind asks for. A skill's cumulative constraint is redundant, and helps."""
        model, intervals, amounts = self.model, [use.interval for use in uses], [use.amount for use in uses]
        match resource.get("kind", "machine"):
            case "machine":
                model.add_no_overlap(intervals + self.duties[resource["name"]])
                if "setups" in resource:
                    self.add_setups(resource, uses)
            case "skill":
                model.add_cumulative(intervals, amounts, len(resource["people"]) // 2)
            case "renewable":
                for level in resource.get("capacities", ()):
                    start, end = level["shifts"][0]
                    intervals += [
                        model.new_fixed_size_interval_var(day * DAY + start, end - start, "")
                        for day in range(self.days)
                    ]
                    amounts += [resource["capacity"] - level["capacity"]] * self.days
                model.add_cumulative(intervals, amounts, resource["capacity"])
            case "batch":
                self.add_batches(resource["capacity"], uses)
            case "stock":
                self.add_stock(resource)

    def add_setups(self, machine: Record, uses: list[Use]) -> None:
        """A circuit gives each task its setup, which holds a setter. Those count the shop's open time."""
        model, times = self.model, {(each["from"], each["to"]): each["time"] for each in machine["setups"]}
        lengths = [model.new_int_var(0, max(times.values()), "") for _ in uses]
        arcs: list[Any] = [(len(uses), len(uses), model.new_bool_var(""))]
        for node, (use, length) in enumerate(zip(uses, lengths, strict=True)):
            arcs += [(node, node, ~use.chosen), (len(uses), node, model.new_bool_var(""))]
            arcs.append((node, len(uses), model.new_bool_var("")))
            self.setups.append(model.new_optional_interval_var(self.time(), length, use.task.worked, use.chosen, ""))
        for (one, first), (other, second) in permutations(enumerate(uses), 2):
            time, follows = (
                times.get((first.task.record["family"], second.task.record["family"]), 0),
                model.new_bool_var(""),
            )
            arcs.append((one, other, follows))
            model.add(second.task.worked >= first.task.worked + first.mode["duration"] + time).only_enforce_if(follows)
            model.add(lengths[other] == time).only_enforce_if(follows)
        model.add_circuit(arcs)

    def add_batches(self, capacity: int, uses: list[Use]) -> None:
        """Each task leads a batch, or joins an earlier one of its family. Only the leaders may not overlap."""
        model = self.model
        leads = [model.new_bool_var("") for _ in uses]
        joins: list[list[Any]] = [[] for _ in uses]
        for (one, first), (other, second) in combinations(enumerate(uses), 2):
            if first.task.record["family"] == second.task.record["family"]:
                joins[other].append(together := model.new_bool_var(""))
                model.add_implication(together, leads[one])
                model.add(first.task.start == second.task.start).only_enforce_if(together)
                model.add(first.task.end == second.task.end).only_enforce_if(together)
        batches = []
        for use, lead, others in zip(uses, leads, joins, strict=True):
            model.add(lead + sum(others) == use.chosen)
            length: Any = use.interval.size_expr()
            batches.append(model.new_optional_interval_var(use.task.start, length, use.task.end, lead, ""))
        model.add_no_overlap(batches)
        model.add_cumulative([use.interval for use in uses], [use.amount for use in uses], capacity)

    def add_stock(self, stock: Record) -> None:
        """As a cumulative constraint: what is yet to come is held until then, and what is taken is held for ever."""
        model, name = self.model, stock["name"]
        intervals = [model.new_fixed_size_interval_var(0, time, "") for time, _ in stock.get("deliveries", ())]
        amounts: list[Any] = [amount for _, amount in stock.get("deliveries", ())]
        supply = stock["initial"] + sum(amounts)
        for task in self.tasks.values():
            mode = task.record["modes"][0]
            if taken := mode.get("takes", {}).get(name):
                rest = self.horizon - task.start
                intervals.append(model.new_optional_interval_var(task.start, rest, self.horizon, task.present, ""))
                amounts.append(taken)
            if given := mode.get("gives", {}).get(name):
                arrives = self.time()
                model.add(arrives == task.end).only_enforce_if(task.present)
                model.add(arrives == self.horizon).only_enforce_if(~task.present)
                intervals.append(model.new_interval_var(0, arrives, arrives, ""))
                amounts.append(given)
                supply += given
        model.add_cumulative(intervals, amounts, supply)


def placement(solver: cp_model.CpSolver, task: Task) -> Record:
    """One task of the answer."""
    if not solver.value(task.present):
        return {"name": task.record["name"], "present": False}
    mode = next(number for number, chosen in enumerate(task.modes) if solver.value(chosen))
    people = [name for name, works in task.people.items() if solver.value(works)]
    times = {"start": solver.value(task.start), "end": solver.value(task.end)}
    return {
        "name": task.record["name"],
        "resources": task.record["modes"][mode]["resources"][:1] + people,
        "mode": mode,
    } | times


def main() -> None:
    """Prints one JSON object."""
    path, seconds, workers, seed, level = sys.argv[1:]
    plant, solver = Plant(json.loads(Path(path).read_text())), cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers = float(seconds), int(workers)
    settings.random_seed, settings.linearization_level = int(seed), int(level)
    status = solver.solve(plant.model)
    answer: Record = {"status": solver.status_name(status).lower(), "seconds": solver.wall_time}
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        answer["objective"], answer["bound"] = round(solver.objective_value), round(solver.best_objective_bound)
        answer["tasks"] = [placement(solver, task) for task in plant.tasks.values()]
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
