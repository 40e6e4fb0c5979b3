"""QF_IDL benchmarks on one core, beside Yices and Z3."""

import csv
import shutil
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from harness.peers import Record
from harness.process import measure
from harness.settings import Settings
from harness.table import Cell, Table, text

LIMIT_SECONDS = 20
FLOOR_SECONDS = 0.05
PEERS = {"Yices": "yices-smt2", "Z3": "z3"}


def attempt(command: Sequence[str | Path], limit: float) -> Record:
    """The first answer of a solver, or none if it gave up or ran out of time."""
    finished = measure(command, timeout=limit)
    answer = finished.stdout.partition("\n")[0]
    is_solved = answer in ("sat", "unsat") and not finished.timed_out
    return {"answer": answer if is_solved else None, "seconds": finished.seconds if is_solved else limit}


def attempt_peer(program: str, path: Path, limit: float) -> Record:
    """Runs a peer that pip has installed beside this Python, or that is on the path."""
    found = shutil.which(program, path=Path(sys.executable).parent) or shutil.which(program)
    if found is None:
        raise SystemExit(f"{program} is missing: run `pip install -r bench/requirements.txt`")
    return attempt([found, path], limit)


def attempts(settings: Settings, name: str, expected: str, limit: float) -> dict[str, Record | None]:
    """By solver, its result on one file. Tidewise's is the median over the seeds."""
    path = settings.data / "smtlib" / name
    ours = [attempt([settings.binary, "solve", path, "--seed", str(seed)], limit) for seed in settings.seeds]
    results: dict[str, Record | None] = {"Tidewise": sorted(ours, key=lambda run: run["seconds"])[len(ours) // 2]}
    for peer, program in PEERS.items():
        key = f"{program} {name} limit={limit:g}"
        results[peer] = settings.peers.result(key, partial(attempt_peer, program, path, limit))
    answers = {run["answer"] for run in [*ours, *results.values()] if run} | {expected}
    if {"sat", "unsat"} <= answers:
        raise SystemExit(f"{name}: the answers contradict each other: {results}, expected {expected}")
    return results


def cell(result: Record | None, limit: float) -> Cell:
    """The seconds to an answer, or the limit that was not enough."""
    if result is None:
        return None
    return float(result["seconds"]) if result["answer"] else f">{limit:g}"


def run(settings: Settings) -> None:
    """Prints a row per file, then each solver's count and geometric mean."""
    limit, solvers = settings.limit(LIMIT_SECONDS), ["Tidewise", *PEERS]
    with (settings.data / "smtlib/expected.csv").open() as file:
        files = [row for row in csv.DictReader(file) if settings.selects(row["file"])]
    table = Table("QF_IDL, one core", ["file", *(f"{solver} s" for solver in solvers)], name_width=28)
    rows = []
    for row in files:
        rows.append(attempts(settings, row["file"], row["status"], limit))
        table.row(row["file"].removesuffix(".smt2"), *(cell(rows[-1][solver], limit) for solver in solvers))
    print(f"\nTimes are floored at {FLOOR_SECONDS} s, and a time-out counts as {limit:g} s.")
    for solver in solvers:
        if results := [result for each in rows if (result := each[solver])]:
            solved = sum(result["answer"] is not None for result in results)
            mean = geometric_mean(max(result["seconds"], FLOOR_SECONDS) for result in results)
            print(f"{solver}: solved {solved} of {len(results)}, geometric mean {text(mean)} s.")
