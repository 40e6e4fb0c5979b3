"""`tidewise.cluster.solve` and `sweep`, while workers come and go."""

import itertools
import json
import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client

import tidewise as tw
from tidewise.cluster import WorkerWarning, solve, sweep
from tidewise.cluster._digest import digest

FIXTURES = Path(__file__).parents[1] / "fixtures"


def market_split(items, seed=0):
    """Two subset sums at once have no short proof. It also returns the optimum, by dynamic programming."""
    draw, model = random.Random(seed), tw.Model()
    rows = [[draw.randint(1, 60) for _ in range(items)] for _ in range(3)]
    taken, targets = model.bools(items), tuple(sum(row) // 2 for row in rows[:2])
    first, second, profit = (sum(a * x for a, x in zip(row, taken)) for row in rows)
    model.require((first == targets[0]) & (second == targets[1]))
    model.maximize(profit)
    best = {(0, 0): 0}
    for a, b, gain in zip(*rows):
        for (x, y), value in list(best.items()):
            if x + a <= targets[0] and y + b <= targets[1]:
                best[x + a, y + b] = max(best.get((x + a, y + b), 0), value + gain)
    return model, profit, best.get(targets)


def eventually(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "it did not happen in time"
        time.sleep(0.02)


def busy_workers(client):
    def is_busy():
        from tidewise.cluster import _remote

        return bool(_remote._solvers)

    return {address for address, busy in client.run(is_busy).items() if busy}


def proof_in(checkpoint):
    return checkpoint.exists() and next((each["proof"] for each in json.loads(checkpoint.read_text())["rounds"]), None)


def test_a_schedule_is_what_one_machine_gives(client, job_shop):
    shop, progress, schedules = tw.read(job_shop(10)), [], []
    outcome = solve(shop, client, on_progress=progress.append, on_solution=schedules.append)
    assert (outcome.status, outcome.objective) == ("optimal", shop.solve().objective)
    assert shop.check(outcome.schedule) == []
    assert progress[-1].objective == progress[-1].bound == schedules[-1].makespan == outcome.objective


def test_every_objective_is_proved_in_turn(client, tmp_path):
    draw = random.Random(3)
    rows = [
        f"J{job},T{job}.{step},M{machine},{draw.randint(5, 30)},{70 + 8 * job}"
        for job in range(10)
        for step, machine in enumerate(draw.sample(range(4), 4))
    ]
    shop = tw.Problem.parse("\n".join(["job,task,machine,duration,due", *rows]))
    shop.minimize("makespan", "tardiness")
    outcome, expected = solve(shop, client, checkpoint=tmp_path / "run"), shop.solve()
    assert [each["reached"] for each in json.loads((tmp_path / "run").read_text())["rounds"]] == [
        [],
        [expected.objective],
    ]
    assert (outcome.status, outcome.bounds) == ("optimal", expected.bounds)
    assert outcome.schedule.objective_values == expected.schedule.objective_values


def test_an_infeasible_model(client):
    model = tw.Model()
    pigeons = model.ints(8, 1, 7)
    for one, other in itertools.combinations(pigeons, 2):
        model.require(one != other)
    assert solve(model, client).status == "infeasible"


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_a_worker_dies_or_hangs_in_the_middle_of_a_proof(client, fault):
    (model, profit, optimum), victim = market_split(23), next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solve, model, client)
        eventually(lambda: running.done() or len(busy_workers(client)) > 0)
        os.kill(victim, fault)
        try:
            outcome = running.result()
        finally:
            if fault == signal.SIGSTOP:
                os.kill(victim, signal.SIGCONT)
    assert (outcome.status, outcome.objective, outcome.solution[profit]) == ("optimal", optimum, optimum)


def test_a_worker_joins_and_all_are_released_at_the_end(client, cluster, job_shop):
    before, stop = set(client.nthreads()), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solve, tw.read(job_shop(20)), client, stop=stop)
        try:
            cluster.scale(3)
            eventually(lambda: busy_workers(client) - before)
            stop.set()
            assert running.result().status == "feasible"
            eventually(lambda: not busy_workers(client), seconds=20)
        finally:
            stop.set()
            cluster.scale(2)
            eventually(lambda: len(client.nthreads()) == 2)


def test_workers_are_released_though_the_client_closes_at_once(client, cluster, job_shop):
    with Client(cluster, set_as_default=False) as hasty:
        solve(tw.read(job_shop(20)), hasty, time_limit=1)
    eventually(lambda: not busy_workers(client), seconds=20)


def test_a_worker_of_another_version_is_refused_by_name(client, job_shop):
    def claim(version):
        import tidewise

        tidewise.__version__ = version

    shop, (odd, other) = tw.read(job_shop(20)), client.nthreads()
    try:
        client.run(claim, "9.9.9", workers=[odd])
        with pytest.warns(WorkerWarning, match=f"{odd} has Tidewise 9.9.9, and the driver has {tw.__version__}"):
            assert solve(shop, client, time_limit=2).status == "feasible"
        client.run(claim, "9.9.9")
        with pytest.raises(tw.InputError, match=f"no worker can be used.*{other}"):
            solve(shop, client, time_limit=5)
    finally:
        client.run(claim, tw.__version__)


def test_a_checkpoint_keeps_the_answer_and_the_cubes_and_knows_its_problem(client, job_shop, tmp_path):
    checkpoint, stop = tmp_path / "run.checkpoint", threading.Event()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solve, tw.read(job_shop(14)), client, checkpoint=checkpoint, stop=stop)
        try:
            eventually(lambda: (proof := proof_in(checkpoint)) and len(proof["cubes"]["open"]) > 1)
        finally:
            stop.set()
        first = running.result()
    cubes = proof_in(checkpoint)["cubes"]
    second = solve(tw.read(job_shop(14)), client, checkpoint=checkpoint, time_limit=0)
    assert (second.objective, second.bound) == (first.objective, first.bound)
    assert proof_in(checkpoint)["cubes"] == cubes
    with pytest.raises(tw.InputError, match="for another problem"):
        solve(tw.read(job_shop(14, seed=2)), client, checkpoint=checkpoint)
    with pytest.raises(OSError, match="cannot write"):
        solve(tw.read(job_shop(14)), client, checkpoint=tmp_path / "missing/run.checkpoint")


def test_a_checkpoint_of_version_1_opens(client, job_shop, tmp_path):
    checkpoint = tmp_path / "run.checkpoint"
    checkpoint.write_bytes((FIXTURES / "checkpoint-v1.json").read_bytes())
    stored = json.loads(checkpoint.read_text())["rounds"][0]
    outcome = solve(tw.read(job_shop(20)), client, checkpoint=checkpoint, time_limit=0)
    assert (outcome.objective, outcome.bound) == (stored["objective"], stored["bound"])


def test_a_model_that_is_built_again_is_the_same_problem():
    assert digest(market_split(8)[0]) == digest(market_split(8)[0]) != digest(market_split(8, seed=1)[0])

    def ordered(is_swapped):
        model = tw.Model()
        x, y = model.int(0, 5, name="v"), model.int(0, 5, name="v")
        model.require(y < x if is_swapped else x < y)
        return digest(model)

    assert ordered(False) != ordered(True)


def test_a_sweep_has_a_row_for_each_scenario(client, job_shop):
    shops = {seed: tw.read(job_shop(6, seed)) for seed in range(4)}
    (model, _, optimum), broken, heard = market_split(16), tw.Problem(), []
    broken.task("too long", 2**62)
    table = sweep(shops | {"model": model, "broken": broken}, client, on_result=lambda name, _: heard.append(name))
    expected = {seed: shop.solve().objective for seed, shop in shops.items()} | {"model": optimum}
    assert {name: outcome.objective for name, outcome in table.items()} == expected
    assert sorted(heard, key=str) == list(expected)
    assert shops[0].check(table[0].schedule) == []
    assert "too long" in str(table.errors["broken"])
    assert list(table.to_pandas()["status"])[-1] == "error"
    assert [line.split()[:2] for line in str(table).splitlines()[:2]] == [["scenario", "status"], ["0", "optimal"]]


def test_a_sweep_outlives_a_worker_and_can_be_stopped(client, job_shop):
    shops, victim = {seed: tw.read(job_shop(20, seed)) for seed in range(3)}, next(iter(client.run(os.getpid).values()))
    threading.Timer(0.7, os.kill, [victim, signal.SIGKILL]).start()
    assert [each.status for each in sweep(shops, client, time_limit=1.5).values()] == ["feasible"] * 3
    client.wait_for_workers(2, timeout=60)
    stop = threading.Event()
    threading.Timer(3, stop.set).start()
    assert sorted(row["status"] for row in sweep(shops, client, stop=stop).rows()) == ["feasible"] * 2 + ["not run"]
