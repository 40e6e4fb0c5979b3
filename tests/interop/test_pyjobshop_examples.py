"""A problem of each kind that PyJobShop's examples show, built in PyJobShop and restated in the `schedule` format."""

import dataclasses
import json
import os
import random
import subprocess
from itertools import pairwise, permutations
from pathlib import Path

import pytest
from pyjobshop import Consumable, Machine, Model
from pyjobshop.constants import MAX_VALUE

ROOT = Path(__file__).resolve().parents[2]
TIDEWISE = os.environ.get("TIDEWISE", ROOT / "target/release/tidewise")

MEASURES = {
    "weight_makespan": "makespan",
    "weight_tardy_jobs": "tardy_jobs",
    "weight_total_flow_time": "flow_time",
    "weight_total_tardiness": "tardiness",
    "weight_total_earliness": "earliness",
    "weight_max_tardiness": "max_tardiness",
    "weight_total_setup_time": "setup_time",
}
PAIRINGS = {
    "identical_resources": "same_resources",
    "different_resources": "different_resources",
    "consecutive": "consecutive",
}


def limits(**times):
    return {key: time for key, time in times.items() if time is not None and time < MAX_VALUE}


def resource_record(data, index):
    resource = data.resources[index]
    record = {"name": f"R{index}", "breaks": resource.breaks}
    if not isinstance(resource, Machine):
        kind = "consumable" if isinstance(resource, Consumable) else "renewable"
        return record | {"kind": kind, "capacity": resource.capacity}
    times = [each for each in data.constraints.setup_times if each.machine == index]
    setups = [{"from": f"T{each.task1}", "to": f"T{each.task2}", "time": each.duration} for each in times]
    return record | {"no_idle": resource.no_idle, "setups": setups}


def task_record(data, index):
    task = data.tasks[index]

    def mode_record(mode):
        uses = zip(mode.resources, mode.demands, strict=True)
        return {
            "min_duration" if task.allow_idle else "duration": mode.duration,
            "resources": [f"R{resource}" for resource in mode.resources],
            "demands": [1 if isinstance(data.resources[used], Machine) else amount for used, amount in uses],
        }

    window = {key: getattr(task, key) for key in ("earliest_start", "latest_start", "earliest_end", "latest_end")}
    return limits(**window) | {
        "name": f"T{index}",
        "family": f"T{index}",
        "job": None if task.job is None else f"J{task.job}",
        "optional": task.optional,
        "pausable": task.allow_breaks,
        "modes": [mode_record(data.modes[mode]) for mode in data.task2modes(index)],
    }


def constraint_record(data, kind, rule):
    """It fails on a kind that it does not know, so a constraint that PyJobShop gains is noticed."""
    if kind == "same_sequence":
        return {"type": kind, "resources": [f"R{rule.machine1}", f"R{rule.machine2}"]}
    if kind == "mode_dependencies":
        modes = [rule.mode1, *rule.modes2]
        tasks = [data.modes[mode].task for mode in modes]
        numbers = [data.task2modes(task).index(mode) for task, mode in zip(tasks, modes, strict=True)]
        return {"type": "mode_dependency", "tasks": [f"T{task}" for task in tasks], "modes": numbers}
    if kind.startswith("select_"):
        when = None if rule.condition_task is None else f"T{rule.condition_task}"
        return {"type": kind.removeprefix("select_"), "tasks": [f"T{task}" for task in rule.tasks], "when": when}
    tasks = [f"T{rule.task1}", f"T{rule.task2}"]
    if kind in PAIRINGS:
        return {"type": PAIRINGS[kind], "tasks": tasks}
    first, relation, second = kind.split("_")
    max_lag = {"before": None, "at": rule.delay}[relation]
    return {"type": f"{first}_before_{second}", "tasks": tasks, "min_lag": rule.delay, "max_lag": max_lag}


def restated(data):
    kinds = [field.name for field in dataclasses.fields(data.constraints) if field.name != "setup_times"]
    weights = dataclasses.asdict(data.objective)
    return {
        "version": 1,
        "objectives": [" + ".join(f"{weight}*{MEASURES[key]}" for key, weight in weights.items())],
        "resources": [resource_record(data, index) for index in range(data.num_resources)],
        "jobs": [
            {"name": f"J{index}"}
            | limits(weight=job.weight, release=job.release_date, deadline=job.deadline, due=job.due_date)
            for index, job in enumerate(data.jobs)
        ],
        "tasks": [task_record(data, index) for index in range(data.num_tasks)],
        "constraints": [
            constraint_record(data, kind, rule) for kind in kinds for rule in getattr(data.constraints, kind)
        ],
    }


def routes(model, rng, route, jobs=5, link=Model.add_end_before_start, same_times=False, **task_options):
    """Jobs whose tasks each choose among the machines of one step of `route()`. Returns each task with its modes."""
    added = []
    for _ in range(jobs):
        job = model.add_job(weight=rng.randint(1, 3), release_date=rng.randrange(3), due_date=rng.randint(10, 35))
        steps = []
        for machines in route():
            task, time = model.add_task(job, **task_options), rng.randint(1, 9)
            times = [time if same_times else rng.randint(1, 9) for _ in machines]
            steps.append((task, [model.add_mode(task, *mode) for mode in zip(machines, times, strict=True)]))
        for (first, _), (second, _) in pairwise(steps):
            link(model, first, second)
        added.append(steps)
    return added


def job_shop(model, rng):
    machines = [model.add_machine() for _ in range(4)]
    return routes(model, rng, lambda: [[machine] for machine in rng.sample(machines, 4)])


def flexible_job_shop(model, rng):
    machines = [model.add_machine() for _ in range(3)]
    return routes(model, rng, lambda: [rng.sample(machines, 2) for _ in range(3)], jobs=4)


def open_shop(model, rng):
    machines = [model.add_machine() for _ in range(4)]
    for _ in range(4):
        job, part = model.add_job(), model.add_machine()
        for machine in machines:
            model.add_mode(model.add_task(job), [machine, part], rng.randint(1, 9))


def hybrid_flow_shop(model, rng):
    stages = [[model.add_machine() for _ in range(count)] for count in (2, 3, 2)]
    routes(model, rng, lambda: stages, same_times=True)


def permutation_flow_shop(model, rng, no_idle=False, **options):
    machines = [model.add_machine(no_idle=no_idle) for _ in range(4)]
    for pair in pairwise(machines):
        model.add_same_sequence(*pair)
    return machines, routes(model, rng, lambda: [[machine] for machine in machines], **options)


def no_idle_flow_shop(model, rng):
    permutation_flow_shop(model, rng, no_idle=True)


def no_wait_flow_shop(model, rng):
    permutation_flow_shop(model, rng, link=Model.add_end_at_start)


def blocking_flow_shop(model, rng):
    permutation_flow_shop(model, rng, link=Model.add_end_at_start, allow_idle=True)


def distributed_flow_shop(model, rng):
    stages = [[model.add_machine() for _ in range(2)] for _ in range(3)]
    for stage, following in pairwise(stages):
        for pair in zip(stage, following, strict=True):
            model.add_same_sequence(*pair)
    for steps in routes(model, rng, lambda: stages):
        for (_, modes), (_, following) in pairwise(steps):
            for mode, in_same_factory in zip(modes, following, strict=True):
                model.add_mode_dependency(mode, [in_same_factory])


def setup_times(model, rng, no_idle=False):
    machines = [model.add_machine(no_idle=no_idle) for _ in range(2)]
    tasks = [task for steps in routes(model, rng, lambda: [machines] * 2, jobs=3) for task, _ in steps]
    for machine in machines:
        for first, second in permutations(tasks, 2):
            model.add_setup_time(machine, first, second, rng.randrange(5))
    model.set_objective(weight_makespan=2, weight_total_setup_time=1)


def no_idle_with_setups(model, rng):
    setup_times(model, rng, no_idle=True)


def pairings(model, rng):
    jobs = flexible_job_shop(model, rng)
    model.add_identical_resources(jobs[0][0][0], jobs[0][1][0])
    model.add_different_resources(jobs[1][0][0], jobs[1][1][0])
    model.add_consecutive(jobs[2][0][0], jobs[2][1][0])


def project(model, rng):
    resources = [model.add_renewable(5), model.add_renewable(4), model.add_consumable(26)]
    tasks = [model.add_task() for _ in range(10)]
    for index, task in enumerate(tasks):
        for pace in (1, 2):
            model.add_mode(task, resources, rng.randint(2, 8) // pace, [pace + rng.randrange(3) for _ in resources])
        if index > 2:
            model.add_end_before_start(rng.choice(tasks[:index]), task)


def optional_tasks(model, rng):
    machine = model.add_machine()
    tasks = [model.add_task(optional=index > 0) for index in range(8)]
    for task in tasks:
        model.add_mode(task, machine, rng.randint(1, 9))
    model.add_select_exactly_one(tasks[1:3], tasks[0])
    model.add_select_at_least_one(tasks[3:6], tasks[1])
    model.add_select_all_or_none([tasks[2], *tasks[6:]])


def breaks(model, rng):
    machines = [model.add_machine(breaks=[(0, 4), (14, 16)]) for _ in range(2)]
    routes(model, rng, lambda: [machines], same_times=True, allow_breaks=rng.random() < 0.5)
    model.set_objective(weight_max_tardiness=1, weight_makespan=1)


def storage(model, rng):
    shelf = model.add_renewable(2)
    for steps in job_shop(model, rng):
        stay = model.add_task(allow_idle=True)
        model.add_mode(stay, shelf, 0, [1])
        model.add_start_at_start(stay, steps[0][0])
        model.add_end_at_end(stay, steps[-1][0])


def objectives(model, rng):
    machine = model.add_machine()
    tasks = [steps[0][0] for steps in routes(model, rng, lambda: [[machine]], jobs=4)]
    for first, second in permutations(tasks, 2):
        model.add_setup_time(machine, first, second, rng.randrange(5))
    model.set_objective(**{key: rng.randint(1, 4) for key in MEASURES})


EXAMPLES = [
    job_shop,
    flexible_job_shop,
    open_shop,
    hybrid_flow_shop,
    permutation_flow_shop,
    no_idle_flow_shop,
    no_wait_flow_shop,
    blocking_flow_shop,
    distributed_flow_shop,
    setup_times,
    no_idle_with_setups,
    pairings,
    project,
    optional_tasks,
    breaks,
    storage,
    objectives,
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("example", EXAMPLES)
def test_both_prove_the_same_optimum(example, seed):
    model = Model()
    example(model, random.Random(seed))
    command = [TIDEWISE, "solve", "-", "--format", "schedule", "--json", "--quiet", "--threads", "1"]
    problem = json.dumps(restated(model.data()))
    run = subprocess.run(command, input=problem, capture_output=True, text=True, timeout=60, check=True)
    ours, theirs = json.loads(run.stdout), model.solve(time_limit=60, display=False, num_workers=1)
    assert ours["status"] == theirs.status.value.lower()
    assert ours["status"] == "infeasible" or ours["objective"] == theirs.objective
