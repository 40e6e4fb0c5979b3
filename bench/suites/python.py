"""The Python package: building models beside CP-SAT's API, and solving beside the command line."""

import json
import sys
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
]
LIMIT_SECONDS = 60


def run(settings: Settings) -> None:
    """Needs the package installed in the interpreter that runs this."""
    if shapes := [shape for shape in SHAPES if settings.selects(f"build/{shape}")]:
        compare_building(settings, shapes)
    if files := [settings.data / name for name in FILES if settings.selects(f"solve/{name}")]:
        compare_solving(settings, files)


def output_of(settings: Settings, command: Sequence[object]) -> str:
    """What a pinned run printed. A failure stops the benchmark."""
    finished = measure(list(map(str, command)), timeout=settings.limit(LIMIT_SECONDS))
    if finished.exit_code != 0:
        raise SystemExit(f"{command}: exit status {finished.exit_code}\n{finished.stderr}")
    return finished.stdout


def build(settings: Settings, library: str, shape: str) -> Record:
    """The median time of one library, with a model for each seed."""
    commands = ([sys.executable, SCRIPTS / "build.py", library, shape, seed] for seed in settings.seeds)
    return {"seconds": median(float(output_of(settings, command)) for command in commands)}


def compare_building(settings: Settings, shapes: list[str]) -> None:
    """Prints a row for each shape of constraint."""
    table = Table("Building 100,000 constraints from Python", ["shape", "Tidewise s", "CP-SAT s", "times faster"])
    for shape in shapes:
        ours, key = build(settings, "tidewise", shape)["seconds"], f"cpsat build {shape} seeds={len(settings.seeds)}"
        record = settings.peers.result(key, partial(build, settings, "cpsat", shape))
        theirs = None if record is None else record["seconds"]
        table.row(shape, ours, theirs, ratio(theirs, ours))


def compare_solving(settings: Settings, files: list[Path]) -> None:
    """Prints a row for each file. Each side is timed by its own clock, from reading to the answer."""
    table = Table("Solving from Python, one thread", ["file", "Python s", "command s", "ratio"])
    ratios = []
    for path in files:
        python, command = 0.0, 0.0
        for seed in settings.seeds:
            flags = ["--json", "--quiet", "--threads", 1, "--seed", seed]
            python += json.loads(output_of(settings, [sys.executable, SCRIPTS / "solve.py", path, seed]))["seconds"]
            command += json.loads(output_of(settings, [settings.binary, "solve", path, *flags]))["seconds"]
        ratios.append(ratio(python, command))
        table.row(path.stem, python / len(settings.seeds), command / len(settings.seeds), ratios[-1])
    print(f"\nGeometric mean: Python takes {text(mean_ratio(ratios))} times as long as the command.")
