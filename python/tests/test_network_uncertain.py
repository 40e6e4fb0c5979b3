"""Temporal networks with uncertain durations, and with times that are not whole."""

import math
import pickle
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import tidewise as tw

EXAMPLES = Path(__file__).resolve().parents[2] / "examples/networks"


@pytest.mark.parametrize(
    ("kind", "times"),
    [
        (float, [0.1, np.float64(0.2), 0.3, 1e-17]),
        (Fraction, [Fraction(1, 3), Fraction(1, 7), Fraction(10, 21), Fraction(1, 10**20)]),
        (Decimal, [Decimal("0.1"), Decimal("1000.25"), Decimal("1000.35"), Decimal("1e-20")]),
        (timedelta, [timedelta(hours=1), timedelta(seconds=0.1), timedelta(seconds=3600.1), timedelta.resolution]),
    ],
)
def test_sums_are_exact(kind, times):
    first, second, both, hair = times
    network = tw.TemporalNetwork(time=kind)
    a, b = network.point("a"), network.point("b")
    network.require([a >= first, (b - a).between(second, math.inf), b <= both])
    assert tuple(network.window(b)) == (both, both)
    assert isinstance(network.earliest(b), kind)
    with pytest.raises(tw.CycleError) as caught:
        network.require(b + hair <= both)
    assert caught.value.excess == hair
    with pytest.raises(TypeError, match="margin"):
        network.require(a < b)
    assert pickle.loads(pickle.dumps(network)).window("b") == network.window(b)


def test_an_offered_float_can_be_handed_back():
    network = tw.TemporalNetwork(time=float)
    a, b = network.point("a"), network.point("b")
    network.require(b == a + 0.12345678901234566)
    network.execute(a, 1000.1)
    assert network.executed_at(a) + 0.12345678901234566 == network.ready()[b].earliest
    network.execute(b, network.ready()[b].earliest)


def test_dates_count_real_time_across_a_change_of_the_clocks():
    berlin = ZoneInfo("Europe/Berlin")
    network = tw.TemporalNetwork(start=datetime(2027, 3, 28, tzinfo=berlin))
    load, done = network.point("load"), network.point("done")
    network.require([load >= datetime(2027, 3, 28, 1, tzinfo=berlin), load + timedelta(hours=2) <= done])
    network.require(done.between(None, datetime(2027, 3, 28, 6, tzinfo=UTC)))
    assert [end.hour for end in network.window(done)] == [4, 8]
    assert network.distance(load, done).latest == timedelta(hours=6)
    with pytest.raises(tw.InputError):
        network.require(done - load <= datetime(2027, 3, 29, tzinfo=berlin))
    with pytest.raises(TypeError, match="timedelta"):
        network.require(done - load <= 5)


def test_what_cannot_be_held_exactly_is_refused():
    point = tw.TemporalNetwork().point("a")
    assert (point <= math.inf).max is None
    with pytest.raises(TypeError, match=r"time=float"):
        point.between(0.5, 1)
    network = tw.TemporalNetwork(time=float)
    point = network.point("a")
    network.require(point <= 1e9)
    for time, message in [(math.nan, "NaN"), (math.inf, "infinity"), (1e300, "32 digits"), (1e-30, "never rounds")]:
        with pytest.raises(tw.InputError, match=message):
            network.require(point >= time)
    assert network.resolution == 1


def test_a_conflict_says_how_much_must_give():
    network = tw.read(EXAMPLES / "early-dinner.json")
    conflict = network.dynamic_conflict()
    assert (conflict.excess, {step.name for step in conflict.steps if step.cause == "longest"}) == (
        5,
        {"drive", "bake"},
    )
    network.replace("guests", network.points["serve"] <= 79.9)
    assert not network.is_dynamically_controllable()
    network.replace("guests", 80 >= network.points["serve"])
    assert network.is_dynamically_controllable()
    with pytest.raises(tw.CycleError):
        network.fixed_schedule()
    network.remove("unpack")
    assert network.is_strongly_controllable()
    assert len(tw.TemporalNetwork.parse(network.to_json()).fixed_schedule()) == 3
    with pytest.raises(tw.InputError, match="cannot hold"):
        tw.TemporalNetwork.parse(network.to_json(), time=int)


def test_the_dispatcher_waits_for_the_world():
    network = tw.TemporalNetwork()
    order, arrive, heat = map(network.point, ["order", "arrive", "heat"])
    network.contingent(order, arrive, 10, 30, name="delivery")
    network.require((arrive - heat).between(-5, 5))
    network.execute(order, 0)
    assert (tuple(network.ready()[heat]), tuple(network.awaited()[arrive])) == ((25, 30), (10, 30))
    with pytest.raises(tw.CycleError, match="may be as much as 30"):
        network.execute(heat, 12)
    early = network.copy()
    early.observe(arrive, 12)
    assert (tuple(early.ready()[heat]), network.now) == ((12, 17), 0)


def test_conditions_are_negated_and_conjoined():
    network = tw.TemporalNetwork()
    rain, late, tired = map(network.condition, ["rain", "late", "tired"])
    walk = network.point("walk", presence=~rain & ~late & ~tired)
    network.require(walk >= 5, when=[~rain, "late"])
    network.require(walk >= 3, when=~rain)
    assert network.earliest(walk) == 3
    network.decide(~late, False)
    assert (network.decision(late), network.window(walk)) == (True, None)


def test_copies_keep_their_own_scopes_and_pickles():
    network = tw.TemporalNetwork()
    point = network.point("a")
    network.push()
    network.require(point >= 1)
    twin = network.copy()
    twin.require(twin.point("b") >= point + 1)
    network.pop()
    restored = pickle.loads(pickle.dumps(twin))
    assert (network.earliest(point), list(network.points), restored.earliest("b")) == (None, ["origin", "a"], 2)
    restored.pop()
    assert list(pickle.loads(pickle.dumps(restored)).points) == ["origin", "a"]


def test_a_schedule_says_which_deadlines_are_at_risk():
    table = "job,task,machine,duration,deadline\nDoor,cut,Saw,1.5,2\nShelf,cut,Saw,2,4\n"
    schedule = tw.Problem.parse(table, unit="hours").solve().schedule
    assert schedule.execution(spread=0.1).is_safe
    execution = schedule.execution({"Door.cut": (1, timedelta(hours=2, minutes=15))})
    assert [(risk.line, risk.excess) for risk in execution.risks] == [(2, 0.25), (3, 0.25)]
    assert execution.network.is_contingent("Door.cut end")
