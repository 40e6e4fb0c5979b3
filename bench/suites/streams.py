"""Stream programs: the public ones beside the recorded St-CSP solver, and generated families."""

import csv
import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from harness.process import measure
from harness.settings import REPOSITORY, Settings
from harness.table import Table, ratio

LIMIT_SECONDS = 120
FAMILIES = REPOSITORY / "bench/streams"
LISTED = "--engine=explicit"
GAME_SECONDS = 30
FIGURES = ("status", "states", "accepting", "transitions")


@dataclass(frozen=True)
class Solved:
    """The whole process's time and memory, and what it printed."""

    seconds: float
    peak_mib: int
    answer: dict[str, Any]


def solve(settings: Settings, program: Path, *flags: str, threads: int = 1) -> Solved:
    """The median of one run per seed, though the search itself is not random."""
    command: list[str | Path] = [settings.binary, "solve", program, "--json", "--quiet", f"--threads={threads}", *flags]
    runs = [measure(command, timeout=settings.limit(LIMIT_SECONDS), cores=threads) for _ in settings.seeds]
    if failed := next((each for each in runs if each.exit_code != 0), None):
        raise SystemExit(f"{program.name} gave no answer: {failed.stderr}")
    return Solved(median(each.seconds for each in runs), round(runs[0].peak_mib), json.loads(runs[0].stdout))


def run(settings: Settings) -> None:
    """Each part whose name passes `--only`."""
    for part in (public, scale, unconstrained, means_and_games, shortest, large, fair_arbiter, games):
        if settings.selects(part.__name__):
            part(settings)


def public(settings: Settings) -> None:
    """The programs that took the peer a second or more, or that it did not finish."""
    columns = ["program", "states", "Tidewise ms", "peer s (recorded)", "times faster"]
    table = Table("Public stream programs, one thread", columns, name_width=34)
    for name, expected in json.loads((settings.data / "streams/expected.json").read_text()).items():
        peer_seconds = expected and expected["peer_seconds"]
        if expected and (peer_seconds or 0) < 1:
            continue
        ours = solve(settings, settings.data / "streams" / name)
        if expected and any(str(ours.answer[figure]) != str(expected[figure]) for figure in FIGURES):
            raise SystemExit(f"{name}: the answer is wrong")
        times = 1000 * ours.seconds, peer_seconds, ratio(peer_seconds, ours.seconds)
        table.row(Path(name).stem, ours.answer["states"], *times)


def scale(settings: Settings) -> None:
    """Ten times the states, and twice the threads."""
    columns = ["states", "transitions", "1 thread s", "2 threads s", "speed-up", "MiB", "growth, 1", "growth, 2"]
    table = Table("A shift register of decimal digits, listed", columns)
    before: list[float | None] = [None, None]
    for digits in (6, 7):
        one, two = (
            solve(settings, FAMILIES / "odometer.csp", f"--param=digits={digits}", LISTED, threads=n) for n in (1, 2)
        )
        times = one.seconds, two.seconds, ratio(one.seconds, two.seconds)
        growth = ratio(one.seconds, before[0]), ratio(two.seconds, before[1])
        table.row(str(two.answer["states"]), two.answer["transitions"], *times, two.peak_mib, *growth)
        before = [one.seconds, two.seconds]


def solve_text(settings: Settings, text: str) -> Solved:
    """Solves a program that is not in a file."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program.csp")
        program.write_text(text)
        return solve(settings, program, LISTED)


def unconstrained(settings: Settings) -> None:
    """What it costs to declare streams that nothing constrains."""
    table = Table("Unconstrained streams added to partialorder_14", ["added", "ms", "ratio"], name_width=24)
    text = (settings.data / "streams/partialorder_14.csp").read_text()
    additions = {
        "nothing": "",
        "20 Booleans": "var free[20] : [0, 1];",
        "one over 0..10^9": "var free : [0, 1000000000];",
    }
    seconds = {name: solve_text(settings, addition + text).seconds for name, addition in additions.items()}
    for name, taken in seconds.items():
        table.row(name, 1000 * taken, ratio(taken, seconds["nothing"]))


def means_and_games(settings: Settings) -> None:
    """A best mean and a game, each beside building the same automaton alone."""
    table = Table("Means and games, one thread", ["task", "states", "automaton s", "with the task s", "ratio"])
    mean, game = ((FAMILIES / f"odometer_{task}.csp").read_text() for task in ("mean", "game"))
    for task, text, plain in (("mean", mean, mean.split("minimize")[0]), ("game", game, game.replace("input", "var"))):
        alone, whole = solve_text(settings, plain), solve_text(settings, text)
        table.row(task, whole.answer["states"], alone.seconds, whole.seconds, ratio(whole.seconds, alone.seconds))


def shortest(settings: Settings) -> None:
    """The river crossing at a size that is tedious by hand."""
    ours = solve(settings, REPOSITORY / "examples/streams/river.csp", "--shortest", "--param=n=200", "--param=seats=4")
    table = Table("Shortest plan, one thread", ["program", "crossings", "ms"], name_width=28)
    table.row("200 missionaries, 4 seats", ours.answer["instants"] - 1, 1000 * ours.seconds)


def large(settings: Settings) -> None:
    """Programs whose states are too many to list, with no flag but their size."""
    table = Table(
        "Too large to list, one thread", ["program", "answer", "states", "latches", "gates", "s", "MiB"], name_width=34
    )
    cases = settings.data / "cases/streams"
    for program, params in (
        (cases / "arbiter.csp", ["n=10"]),
        (cases / "lift.csp", ["floors=6", "bound=16"]),
        (cases / "tanks.csp", ["top=1000"]),
        (cases / "nurse.csp", []),
        (FAMILIES / "odometer.csp", ["digits=12"]),
    ):
        ours = solve(settings, program, *(f"--param={param}" for param in params))
        verdict = {True: "realizable", False: "unrealizable"}.get(
            ours.answer.get("realizable", ""), ours.answer["status"]
        )
        circuit = ours.answer.get("controller", {})
        sizes = str(ours.answer.get("states", "")), circuit.get("latches"), circuit.get("gates")
        table.row(" ".join([program.stem, *params]), verdict, *sizes, ours.seconds, ours.peak_mib)


SPOT = """
import itertools, sys, time, spot
clients = range(int(sys.argv[1]))
rules = [f"G(r{i} -> F g{i})" for i in clients] + [f"G !(g{i} & g{j})" for i, j in itertools.combinations(clients, 2)]
started = time.perf_counter()
assert spot.solve_game(spot.ltl_to_game(" & ".join(rules), [f"g{i}" for i in clients]))
print(time.perf_counter() - started)
"""


def fair_arbiter(settings: Settings) -> None:
    """Beside Spot, whose time is for the verdict alone and leaves out its start."""
    table = Table("An arbiter with leadsto, one thread", ["clients", "latches", "gates", "Tidewise s", "Spot s"])
    for clients in (6, 8, 32):
        ours = solve(settings, FAMILIES / "arbiter.csp", f"--param=n={clients}")
        peer = measure([sys.executable, "-c", SPOT, str(clients)], timeout=settings.limit(10))
        if peer.exit_code != 0 and not peer.timed_out:
            raise SystemExit(f"Spot gave no answer: {peer.stderr}")
        circuit = ours.answer["controller"]
        table.row(
            str(clients),
            circuit["latches"],
            circuit["gates"],
            ours.seconds,
            None if peer.timed_out else float(peer.stdout),
        )


def games(settings: Settings) -> None:
    """SYNTCOMP's safety games, one run each."""
    columns = ["game", "realizable", "s", "MiB", "fastest entrant s (recorded)"]
    table, limit = Table("Safety games in AIGER, one thread", columns, name_width=38), settings.limit(GAME_SECONDS)
    for known in csv.DictReader((settings.data / "games/expected.csv").read_text().splitlines()):
        game = settings.data / "games" / known["file"]
        ours = measure(
            [settings.binary, "solve", game, "--json", "--threads=1", f"--time-limit={limit}"], timeout=limit + 5
        )
        verdict = json.loads(ours.stdout).get("realizable")
        if verdict not in (None, known["realizable"] == "true"):
            raise SystemExit(f"{game.name}: the verdict is wrong")
        seconds = None if verdict is None else ours.seconds
        table.row(game.stem, known["realizable"], seconds, round(ours.peak_mib), float(known["fastest_entrant_s"]))
