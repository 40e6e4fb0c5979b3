"""The Python package: building models beside CP-SAT's API, and solving beside the command line."""

import json
import re
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import median

from harness.peers import Record
from harness.process import measure
from harness.settings import REPOSITORY, Settings
from harness.table import Table, mean_ratio, ratio, text

SCRIPTS = REPOSITORY / "bench/bindings"
SHAPES = ["precedences", "linear", "sums", "conditional"]
FILES = [
    "schedules/jobshop/ft10.txt",
    "schedules/jobshop/orb02.txt",
    "schedules/jobshop/la19.txt",
    "streams/partialorder_13.csp",
    "schedules/jobshop/la25.txt",
    "schedules/jobshop/la21.txt",
]
ODOMETER = REPOSITORY / "bench/streams/odometer.csp"
ODOMETER_DIGITS = 6
REPEATS = 5
LIMIT_SECONDS = 60


def run(settings: Settings) -> None:
    """Needs the package installed in the interpreter that runs this."""
    if shapes := [shape for shape in SHAPES if settings.selects(f"build/{shape}")]:
        compare_building(settings, shapes)
    files = [settings.data / name for name in FILES if settings.selects(f"solve/{name}")]
    with tempfile.TemporaryDirectory() as folder:
        if settings.selects(f"solve/streams/{ODOMETER.name}"):
            files.append(Path(folder, ODOMETER.name))
            files[-1].write_text(re.sub(r"digits = \d+", f"digits = {ODOMETER_DIGITS}", ODOMETER.read_text()))
        if files:
            compare_solving(settings, files)


def output_of(settings: Settings, command: Sequence[object]) -> str:
    """What a pinned run printed. A failure stops the benchmark."""
    finished = measure(list(map(str, command)), timeout=settings.limit(LIMIT_SECONDS))
    if finished.exit_code != 0:
        raise SystemExit(f"{command}: exit status {finished.exit_code}\n{finished.stderr}")
    return finished.stdout


def build(settings: Settings, library: str, shape: str, seed: int) -> Record:
    """The time that one library takes for the model of `seed`."""
    return {"seconds": float(output_of(settings, [sys.executable, SCRIPTS / "build.py", library, shape, seed]))}


def compare_building(settings: Settings, shapes: list[str]) -> None:
    """Prints a row for each shape of constraint. The libraries take turns, so a drift in speed hits both."""
    table = Table("Building 100,000 constraints from Python", ["shape", "Tidewise s", "CP-SAT s", "times faster"])
    for shape in shapes:
        ours, theirs = [], []
        for seed in settings.seeds:
            ours.append(build(settings, "tidewise", shape, seed)["seconds"])
            key = f"cpsat build {shape} seed={seed}"
            if record := settings.peers.result(key, partial(build, settings, "cpsat", shape, seed)):
                theirs.append(record["seconds"])
        peer = median(theirs) if theirs else None
        table.row(shape, median(ours), peer, ratio(peer, median(ours)))


def solve_both(settings: Settings, path: Path, seed: int) -> tuple[float, float]:
    """The median seconds from Python and from the command. They take turns, so a drift in speed hits both."""
    python = [sys.executable, SCRIPTS / "solve.py", path, seed]
    command = [settings.binary, "solve", path, "--json", "--quiet", "--threads", 1, "--seed", seed]
    runs = [[json.loads(output_of(settings, side)) for side in (python, command)] for _ in range(REPEATS)]
    if len({answer["status"] for pair in runs for answer in pair}) != 1:
        raise SystemExit(f"{path}: Python and the command disagree")
    return median(ours["seconds"] for ours, _ in runs), median(theirs["seconds"] for _, theirs in runs)


def compare_solving(settings: Settings, files: list[Path]) -> None:
    """Prints a row for each file. Each side is timed by its own clock, from reading to the answer."""
    table = Table(f"Solving from Python, one thread, medians of {REPEATS}", ["file", "Python s", "command s", "ratio"])
    ratios = []
    for path in files:
        pairs = [solve_both(settings, path, seed) for seed in settings.seeds]
        ratios.append(median(python / command for python, command in pairs))
        table.row(path.stem, median(pair[0] for pair in pairs), median(pair[1] for pair in pairs), ratios[-1])
    print(f"\nGeometric mean: Python takes {text(mean_ratio(ratios))} times as long as the command.")
