"""Pins, records of progress, moves, the way out of a conflict, and why a job is late."""

import pickle
from datetime import datetime

import pytest

import tidewise as tw

ORDERS = """job,task,machine,duration,due
A,cut,Saw,20,
A,paint,Booth 1,10,35
A,paint,Booth 2,15,
B,cut,Saw,10,
B,paint,Booth 1,10,45
"""


@pytest.fixture
def shop():
    shop = tw.Problem.parse(ORDERS)
    shop.minimize("tardiness", "makespan")
    return shop


def test_a_pin_fixes_a_time_or_a_machine_until_it_is_lifted(shop):
    shop.pin("A.paint", start=50, on="Booth 2")
    for problem in (shop, pickle.loads(pickle.dumps(shop)), tw.Problem.parse(shop.to_json())):
        paint = problem.solve().schedule["A.paint"]
        assert (paint.start, paint.resources) == (50, ("Booth 2",))
    shop.pin("A.paint")
    assert shop.solve().objective == 0
    shop.pin("A.cut", on="Booth 1")
    with pytest.raises(tw.InputError, match="cannot be done there"):
        shop.solve()


def test_progress_moves_what_follows_and_the_answer_says_so(shop):
    plan = shop.solve().schedule
    assert plan.changes is None
    assert shop.solve(previous=plan, now=10).schedule.changes.moved == ()
    shop.record("A.cut", progress=0.1)
    repaired = shop.solve(previous=plan, now=10).schedule
    assert repaired["A.cut"].end == 28
    assert repaired.changes == repaired.changes_from(plan)
    assert (repaired.changes.moved, repaired.changes.became_late) == (("A.paint", "B.cut", "B.paint"), {"A": 3, "B": 3})
    delay = repaired.why_late("B")
    assert [(wait.task, wait.resource) for wait in delay.chain] == [
        ("B.paint", None),
        ("B.cut", "Saw"),
        ("A.cut", None),
    ]
    assert "takes 28 in place of 20" in str(delay)


def test_moves_count_in_a_sum(shop):
    shop.pin("B.paint", start=33)
    plan = shop.solve().schedule
    shop.pin("B.paint")
    for weight, value, moves in [(1, 41, 1), (5, 43, 0)]:
        shop.minimize(f"makespan + {weight}*moves")
        outcome = shop.solve(previous=plan)
        assert (outcome.objective, len(outcome.schedule.changes.moved)) == (value, moves)
        assert outcome.schedule.objective_values == [value]
    with pytest.warns(tw.InputWarning, match="`moves` is 0"):
        shop.solve()


def test_the_way_out_is_valid_once_it_is_granted(shop):
    shop.change_job("A", deadline=30)
    shop.change_job("B", deadline=32)
    way_out = shop.way_out()
    assert ([(slip.job, slip.needed) for slip in way_out.slips], way_out.is_least) == ([("B", 40)], True)
    assert shop.check(way_out.schedule) != []
    shop.grant(way_out.slips[0])
    assert shop.check(way_out.schedule) == []


def test_a_table_of_actual_times_needs_no_earlier_plan():
    table = "job,task,machine,duration (h),actual start\nA,fire,Kiln,20,2027-05-03 14:00\nB,fire,Kiln,2,\n"
    kiln = tw.Problem.parse(table, start="2027-05-04 06:00")
    with pytest.warns(tw.InputWarning, match="before the start"):
        schedule = kiln.solve(now=datetime(2027, 5, 4, 6)).schedule
    assert schedule["B.fire"].start_date == datetime(2027, 5, 4, 10)
