"""Problems and results in other processes, and in files from earlier versions."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from operator import methodcaller
from pathlib import Path

import pytest

import tidewise as tw
from tidewise.schedule import Mode


def everything():
    """One of each thing that can be stored. `fixtures/everything-vN.pickle` is this, as version N wrote it."""
    model = tw.Model()
    wanted, size = model.bool(name="wanted"), model.int_in([2, 5, 7])
    spare = model.int(-3, 3, presence=wanted)
    half = model.define(-size // 2)
    model.require(model.reify(size.is_in([5, 7])) & tw.table([size, spare], [[5, 1], [7, 2]]), name="fit")
    model.hint(size, 5)
    model.branch([size])
    model.maximize(spare.value_or(0) - half)

    shop = tw.Problem.parse("job,task,machine,duration\nDoor,cut,Saw,1.5\n", unit="hours")
    booth = shop.machine("Booth", changeover=1)
    paint = shop.task("paint", modes=[Mode(2, booth)], job=shop.job("Coat", due=9))
    rule = shop.tasks["Door.cut"].before(paint)
    shop.require(rule)
    shop.add_break("Saw", 0, 1)
    shop.change_job("Coat", due=4)
    shop.minimize("tardiness")

    network = tw.TemporalNetwork()
    rain = network.condition("rain")
    leave, arrive = network.point("leave"), network.point("arrive", presence=rain)
    network.require([leave >= 0, leave + 30 <= arrive])
    network.decide(rain, True)
    network.execute(leave, 5)
    network.push()
    network.advance(50)

    game = tw.Program.parse("input x : [0, 1];")
    game.require(game.enumerated("light", ["off", "on"]) == game["x"])
    counter = tw.Program()
    count = counter.int("count", 0, 2)
    counter.until(count.next() == count + 1, count == 2)
    counter.maximize_mean(count)

    return {
        "model": (model, half, model.solve(), model.explain()),
        "schedule": (shop, paint, rule, shop.solve()),
        "network": (network, arrive, rain, network.window(arrive), network.critical_path(arrive)),
        "stream": (game, game.solve(), counter, counter.solve()),
    }


def use(stored):
    model, half, outcome, explanation = stored["model"]
    assert outcome.solution[half] == model.solve().solution[half] == -4
    assert (outcome.objective, explanation.status) == (6, tw.Status.SATISFIABLE)

    shop, paint, rule, outcome = stored["schedule"]
    shop.require(rule)
    assert outcome.objective == shop.solve().objective == 0.5
    assert (outcome.schedule[paint].start, shop.check(outcome.schedule)) == (2.5, [])
    assert "Booth" in outcome.schedule.to_svg()

    network, arrive, rain, window, path = stored["network"]
    assert (network.window(arrive), network.critical_path(arrive), network.decision(rain)) == (window, path, True)
    network.pop()
    assert network.ready()[arrive].earliest == 35

    game, won, counter, best = stored["stream"]
    assert won.controller.respond(0, {"x": 1})[0] == {"x": 1, "light": "on"}
    assert game.check(won.trace) == []
    assert best.objective == counter.solve().objective == 2
    assert best.automaton.prefixes(3) == counter.solve().automaton.prefixes(3)


def test_a_round_trip():
    use(pickle.loads(pickle.dumps(everything())))


def test_a_deep_copy():
    use(copy.deepcopy(everything()))


def test_version_1_still_opens():
    use(pickle.loads((Path(__file__).parent / "fixtures/everything-v1.pickle").read_bytes()))


def test_a_later_version_is_refused():
    with pytest.raises(tw.InputError, match="version 99: upgrade"):
        tw.Model().__setstate__((99, {}))
    restore, (_, text) = tw.Model().bool().__reduce__()
    with pytest.raises(tw.InputError, match="version 99: upgrade"):
        restore(99, text)


def test_a_long_sum_pickles():
    model = tw.Model()
    total = sum(model.ints(20_000, 1, 1))
    assert model.solve().solution[pickle.loads(pickle.dumps(total))] == 20_000


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_scenarios_in_a_process_pool(method, schedules):
    shop, model = tw.read(schedules / "orders.csv"), tw.Model()
    x = model.int(0, 9)
    model.maximize(x)
    shops, models = [shop.copy() for _ in range(3)], [model.copy() for _ in range(3)]
    for step in range(3):
        shops[step].add_break("Saw", 70, 80 + 20 * step)
        models[step].require(x <= step)
    solve = methodcaller("solve", threads=1)
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context(method)) as pool:
        assert [outcome.solution[x] for outcome in pool.map(solve, models)] == [0, 1, 2]
        for scenario, outcome in zip(shops, pool.map(solve, shops)):
            assert outcome.schedule[shop.tasks["Stool.cut"]] == solve(scenario).schedule["Stool.cut"]
            assert scenario.check(outcome.schedule) == []
        error = pool.submit(tw.Program.parse, "var x : [0, 1];\ny == 1;").exception()
    assert (type(error), error.line) == (tw.InputError, 2)


def test_a_cycle_error_keeps_its_steps():
    network = tw.TemporalNetwork()
    with pytest.raises(tw.CycleError) as caught:
        network.require(network.point("a").between(3, 1))
    assert pickle.loads(pickle.dumps(caught.value)).excess == 2
