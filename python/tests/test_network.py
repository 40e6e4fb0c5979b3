"""Temporal networks."""

import numpy as np
import pytest

import tidewise as tw


@pytest.fixture
def trip():
    network = tw.TemporalNetwork()
    leave, arrive = network.point("leave"), network.point("arrive")
    network.require((arrive - leave).between(30, 45), name="drive")
    network.require([np.int64(540) >= arrive, leave > 479])
    return network, leave, arrive


def test_queries(trip):
    network, leave, arrive = trip
    assert tuple(network.window(leave)) == (480, 510)
    assert (network.earliest("arrive"), network.latest(arrive), network.slack(leave, arrive)) == (510, 540, 0)
    assert network.minimal_network().distance(arrive, leave) == network.distance(arrive, leave)
    assert -30 in network.distance(arrive, leave)
    assert [step.name for step in network.critical_path(arrive)] == [None, "drive"]
    assert network.points["leave"] is leave


@pytest.mark.parametrize(
    ("constraint", "distance"),
    [
        (lambda a, b: a + 35 <= b, (35, 45)),
        (lambda a, b: b - 40 < a, (30, 39)),
        (lambda a, b: b == 33 + a, (33, 33)),
        (lambda a, b: 40 - (b - a) >= 2, (30, 38)),
        (lambda a, b: -a <= -500, (30, 40)),
        (lambda a, b: a <= a + 1, (30, 45)),
    ],
)
def test_comparisons_become_bounds(trip, constraint, distance):
    network, leave, arrive = trip
    network.require(constraint(leave, arrive))
    assert tuple(network.distance(leave, arrive)) == distance


def test_a_refusal_names_the_cycle_and_changes_nothing(trip):
    network, leave, arrive = trip
    with pytest.raises(tw.CycleError, match="drive") as caught:
        network.require([leave >= 490, leave >= 520])
    assert (caught.value.excess, len(caught.value.steps)) == (10, 3)
    stranger = tw.TemporalNetwork().point("leave")
    for error, message, call in [
        (TypeError, "between", lambda: 1 <= arrive - leave <= 5),
        (TypeError, "integer", lambda: leave <= 1.5),
        (tw.InputError, "from one point to another", lambda: arrive + leave <= 5),
        (tw.InputError, "different networks", lambda: arrive <= stranger),
        (tw.InputError, "another network", lambda: network.require(stranger <= 3)),
        (tw.InputError, "no scope", network.pop),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert network.earliest(leave) == network.copy().earliest(leave) == 480


def test_conditions_and_scopes(trip):
    network, leave, arrive = trip
    with network.scope():
        hungry = network.condition("hungry")
        eat = network.point("eat", presence=hungry)
        network.require([eat >= 490, eat + 15 <= leave])
        network.require(arrive <= 538, when=hungry)
        assert (network.is_possible(hungry), network.decision(hungry), network.earliest(leave)) == (True, None, 480)
        network.decide(hungry, True)
        assert tuple(network.copy().window(leave)) == (505, 508)
    assert list(network.copy().points) == ["origin", "leave", "arrive"]
    with pytest.raises(tw.InputError, match="no point `eat`"):
        network.window(eat)


def test_dispatching(trip):
    network, leave, arrive = trip
    assert list(network.ready()) == [leave]
    network.execute(leave, 500)
    network.advance(535)
    assert (network.now, network.executed_at(leave), tuple(network.ready()[arrive])) == (535, 500, (535, 540))
    with pytest.raises(tw.CycleError):
        network.advance(541)
