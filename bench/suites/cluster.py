"""`tidewise.cluster` on this machine: its speed against threads, its answers when processes die, and a simulation.

These need the Python package: `pip install ".[cluster]"`.
"""

import heapq
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from itertools import count
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

from harness.settings import Settings
from harness.table import Table, mean_ratio, text
from scheduling import generate
from scheduling.instances import Instance
from scheduling.solvers import tidewise

LIMIT_SECONDS = 300
KILLS = 20
SIMULATED_WORKERS = 64
ROUND_TRIP_SECONDS = 0.03

# The size and the seed of square job shops in two stages. One thread needs over 20 s for the long proofs.
LONG_PROOFS = [(13, 1), (13, 2), (12, 1)]
SIMULATED_PROOF = (12, 3)
SHORT_PROOF = (12, 0)


@contextmanager
def written(recipe: tuple[int, int]) -> Iterator[Instance]:
    """The generated shop as a file."""
    size, seed = recipe
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"shop-{size}x{size}-{seed}.txt"
        path.write_text("\n".join(" ".join(map(str, row)) for row in generate.job_shop(Random(seed), size, size, 2)))
        yield Instance(path, "jobshop")


@contextmanager
def two_workers() -> Iterator[Any]:
    """A Dask client of two processes with one thread each, on loopback."""
    dask = import_module("distributed")
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": True, "silence_logs": 50}
    with dask.LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster, dask.Client(cluster) as client:
        yield client


def run_proofs(settings: Settings) -> None:
    """Prints a row per shop, then the geometric mean. The cluster is already running when the clock starts."""
    package, cluster = import_module("tidewise"), import_module("tidewise.cluster")
    limit, ratios = settings.limit(LIMIT_SECONDS), []
    table = Table("Seconds to a proof", ["instance", "makespan", "two threads", "two workers", "ratio"], 24)
    with two_workers() as client:
        for recipe in LONG_PROOFS:
            with written(recipe) as shop:
                if not settings.selects(shop.name):
                    continue
                problem, threads, workers = package.read(shop.path, format=shop.format), [], []
                for seed in settings.seeds:
                    threads.append(problem.solve(threads=2, seed=seed, time_limit=limit))
                    if threads[-1].status == "optimal":
                        workers.append(cluster.solve(problem, client, seed=seed, time_limit=2 * limit))
            if not workers:
                table.row(shop.name, None, f">{limit:g}", None, None)
                continue
            if len({(each.status, each.objective) for each in threads + workers}) > 1:
                raise SystemExit(f"{shop.name}: the answers differ, or the time ran out")
            one, other = (median(each.seconds for each in runs) for runs in (threads, workers))
            ratios.append(other / one)
            table.row(shop.name, threads[0].objective, one, other, ratios[-1])
    print(f"\nGeometric mean: two workers take {text(mean_ratio(ratios))} times as long as two threads.")


def run_kills(settings: Settings) -> None:
    """Kills a worker or the driver in turn, at a random moment of the proof. A new driver takes up the checkpoint."""
    random = Random(settings.draw)
    table = Table("Runs with a kill", ["killed", "after s", "status", "makespan"])
    with written(SHORT_PROOF) as shop, two_workers() as client:
        expected = tidewise(settings, shop, settings.limit(LIMIT_SECONDS), 2, 0)
        command = [sys.executable, "-Pm", "tidewise.cluster", str(shop.path), "--json", "--quiet"]
        command += ["--scheduler", client.scheduler.address, "--checkpoint"]
        kills = 0
        for number in count():
            if kills == KILLS:
                break
            client.wait_for_workers(2)
            checkpoint, victim = shop.path.with_suffix(f".{number}"), random.choice([*client.run(os.getpid).values()])
            words, delay = [*command, str(checkpoint), "--seed", str(number)], random.uniform(0.3, expected.seconds)
            driver = subprocess.Popen(words, stdout=subprocess.PIPE)
            while not checkpoint.exists() and driver.poll() is None:
                time.sleep(0.01)
            time.sleep(delay)
            killed = "too late" if driver.poll() is not None else "driver" if number % 2 else "worker"
            if killed != "too late":
                kills += 1
                os.kill(driver.pid if killed == "driver" else victim, signal.SIGKILL)
            printed, _ = driver.communicate()
            answer = json.loads(subprocess.check_output(words) if killed == "driver" else printed)
            table.row(killed, delay, answer["status"], answer["objective"])
            if (answer["status"], answer["objective"]) != ("optimal", expected.objective):
                raise SystemExit(f"wrong answer: the optimum is {expected.objective}")


def simulate(shop: Instance, workers: int, seed: int) -> tuple[float, float, int]:
    """The simulated seconds to a proof, the share of them that workers spent searching, and their conflicts.

    The real driver leads real workers, each with its own solver. They take turns on one core. Each spell on a cube is
    timed, and its report is delivered on a simulated clock, as if all had run at once.
    """
    package, pacing = import_module("tidewise"), import_module("tidewise.cluster._solve")
    problem, driver = package.read(shop.path, format=shop.format), package._native.Driver("", None)
    solvers = [problem._native.worker(1, workers * seed + number) for number in range(workers)]
    outcomes: list[Any] = []
    solve = threading.Thread(target=lambda: outcomes.append(problem.solve(threads=1, _driver=driver)))
    now, busy, started = 0.0, 0.0, time.monotonic()
    solve.start()
    while solve.is_alive() and driver.order("0") is None:
        time.sleep(0.01)
    arrivals = [(time.monotonic() - started, number, "") for number in range(workers)]
    while solve.is_alive():
        now, number, report = heapq.heappop(arrivals)
        if report:
            driver.report(str(number), report)
        if (order := driver.order(str(number))) is None:
            break
        began = time.monotonic()
        report = solvers[number].work(order, pacing.spell_seconds(now, workers))
        spell = time.monotonic() - began
        busy += spell
        heapq.heappush(arrivals, (now + spell + ROUND_TRIP_SECONDS, number, report))
    solve.join()
    unfinished = sum(max(arrival - ROUND_TRIP_SECONDS - now, 0) for arrival, *_ in arrivals)
    return now, (busy - unfinished) / workers / now, outcomes[0].statistics.conflicts


def run_simulated(settings: Settings) -> None:
    """Prints the simulated speed-up on one proof, and the figures that show what limits it."""
    columns = ["workers, simulated", "seconds", "times faster", "% of the time searching", "conflicts"]
    with written(SIMULATED_PROOF) as shop:
        table, alone = Table(f"Simulated, not run on a cluster: {shop.name}", columns), 0.0
        for workers in (1, 8, SIMULATED_WORKERS):
            seconds, share, conflicts = simulate(shop, workers, settings.draw)
            alone = alone or seconds
            table.row(str(workers), seconds, alone / seconds, round(100 * share), conflicts)
