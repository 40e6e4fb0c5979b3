"""The claims of docs/from-cp-sat.md about where meanings differ, each tried on both solvers."""

import json
import os
import subprocess
from pathlib import Path

import pyjobshop
from ortools.sat.python import cp_model

TIDEWISE = os.environ.get("TIDEWISE", Path(__file__).resolve().parents[2] / "target/release/tidewise")


def ours(resources, tasks, constraints=(), **more):
    """Tidewise's optimum, or None."""
    document = {"version": 1, "resources": resources, "tasks": tasks, "constraints": list(constraints), **more}
    command = [TIDEWISE, "solve", "-", "--format", "schedule", "--json", "--threads", "1"]
    ran = subprocess.run(command, input=json.dumps(document), capture_output=True, text=True, check=True)
    return json.loads(ran.stdout)["objective"]


def task(name, duration, resource="R", demand=1, **more):
    lengths = {"duration": duration} if isinstance(duration, int) else {"min_duration": duration[0]}
    return {"name": name, "modes": [{**lengths, "resources": [resource], "demands": [demand]}], **more}


def theirs(model):
    """PyJobShop's optimum, or None."""
    result = model.solve(display=False, num_workers=1, time_limit=20)
    assert result.status.value in ("Optimal", "Infeasible")
    return result.objective if result.status.value == "Optimal" else None


def add(model, duration, resource, demand=None, **limits):
    added = model.add_task(**limits)
    model.add_mode(added, resource, duration, demand)
    return added


def is_feasible(model):
    return cp_model.CpSolver().solve(model) == cp_model.OPTIMAL


def test_a_task_of_length_0_may_fall_inside_another():
    tasks = [task("long", 10, latest_start=0), task("mark", 0, earliest_start=5, latest_start=5)]
    assert ours([{"name": "R"}], tasks) == 10

    shop = pyjobshop.Model()
    machine = shop.add_machine()
    add(shop, 10, machine, latest_start=0)
    add(shop, 0, machine, earliest_start=5, latest_start=5)
    assert theirs(shop) is None

    for is_cumulative in (False, True):
        model = cp_model.CpModel()
        intervals = [model.new_fixed_size_interval_var(start, size, "") for start, size in [(0, 10), (5, 0)]]
        model.add_cumulative(intervals, [1, 1], 1) if is_cumulative else model.add_no_overlap(intervals)
        assert is_feasible(model) == is_cumulative


def test_consecutive_orders_tasks_that_share_no_machine():
    resources, rule = [{"name": "R"}, {"name": "S"}], {"type": "consecutive", "tasks": ["a", "b"]}
    assert ours(resources, [task("a", 3), task("b", 3, "S")], [rule]) == 6

    shop = pyjobshop.Model()
    shop.add_consecutive(add(shop, 3, shop.add_machine()), add(shop, 3, shop.add_machine()))
    assert theirs(shop) == 3


def test_a_demand_of_0_is_no_use_at_all():
    crew = {"name": "R", "kind": "renewable", "capacity": 2, "breaks": [[0, 10]]}
    assert ours([crew], [task("a", 3, demand=0)]) == 3

    shop = pyjobshop.Model()
    add(shop, 3, shop.add_renewable(2, breaks=[(0, 10)]), [0])
    assert theirs(shop) == 13


def test_a_resource_with_no_demand_stated_is_needed_once():
    crew = {"name": "R", "kind": "renewable", "capacity": 1}
    assert ours([crew], [{"name": name, "modes": [{"duration": 3, "resources": ["R"]}]} for name in "ab"]) == 6

    shop = pyjobshop.Model()
    crew = shop.add_renewable(1)
    add(shop, 3, crew), add(shop, 3, crew)
    assert theirs(shop) == 3


def test_a_task_waits_over_a_break_only_if_it_may_pause():
    for may_pause in (False, True):
        waiting = task("a", (3, None), latest_start=0, earliest_end=12, pausable=may_pause)
        assert ours([{"name": "R", "breaks": [[5, 10]]}], [waiting]) == (12 if may_pause else None)

    shop = pyjobshop.Model()
    add(shop, 3, shop.add_machine(breaks=[(5, 10)]), latest_start=0, earliest_end=12, allow_idle=True)
    assert theirs(shop) == 12


def test_a_setup_runs_on_through_a_break_in_both():
    machine = {"name": "R", "breaks": [[3, 10]], "setups": [{"from": "x", "to": "y", "time": 5}]}
    assert ours([machine], [task("a", 3, family="x", latest_start=0), task("b", 2, family="y")]) == 12

    shop = pyjobshop.Model()
    machine = shop.add_machine(breaks=[(3, 10)])
    shop.add_setup_time(machine, add(shop, 3, machine, latest_start=0), add(shop, 2, machine), 5)
    assert theirs(shop) == 12


def test_a_constraint_on_an_absent_task_holds():
    tasks = [task("a", 3), task("b", 3, optional=True)]
    rule = {"type": "end_before_start", "tasks": ["b", "a"], "min_lag": 50}
    assert ours([{"name": "R"}], tasks, [rule]) == 3

    model = cp_model.CpModel()
    start = model.new_int_var(0, 9, "")
    interval = model.new_optional_fixed_size_interval_var(start, 3, False, "")
    model.add(interval.end_expr() + 50 <= 0)
    assert not is_feasible(model)


def test_cp_sat_rounds_a_quotient_toward_zero():
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    quotient, remainder = model.new_int_var(-9, 9, ""), model.new_int_var(-9, 9, "")
    model.add_division_equality(quotient, -7, 2)
    model.add_modulo_equality(remainder, -7, 2)
    assert solver.solve(model) == cp_model.OPTIMAL
    assert (solver.value(quotient), solver.value(remainder)) == (-3, -1)
