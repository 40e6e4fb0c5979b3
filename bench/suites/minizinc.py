"""MiniZinc models on one thread with free search, beside Chuffed, Gecode and Pumpkin; and reading speed.

Each solver gets FlatZinc compiled with its own library, and only the solver's process is timed.
Set PUMPKIN_MZNLIB to the `minizinc/lib` folder of Pumpkin's source to give it its globals.
"""

import csv
import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from harness.peers import Record
from harness.process import measure
from harness.settings import Settings
from harness.table import Table, mean_ratio, ratio, text

LIMIT_SECONDS = 10
FLOOR_SECONDS = 0.05


@dataclass(frozen=True)
class Solver:
    """How to run a solver, and the ways to compile for it, the best first."""

    name: str
    command: list[str | Path]
    compilers: list[list[str]]


def peers() -> list[Solver]:
    """Gecode, and Pumpkin if it is on the PATH."""
    standard = ["--solver", "gecode", "-G", "std"]
    found = [Solver("Gecode", ["fzn-gecode", "-f"], [["--solver", "gecode"], standard])]
    if shutil.which("pumpkin-solver"):
        library = os.environ.get("PUMPKIN_MZNLIB")
        own = [[*standard, "-I", library]] if library else []
        found.append(Solver("Pumpkin", ["pumpkin-solver", "-f"], [*own, standard]))
    return found


def close(solver: Solver, row: dict[str, str], settings: Settings, folder: Path) -> Record:
    """The seconds to the expected ending, or `None` if it is not reached in time."""
    files = [settings.data / "minizinc" / row[key] for key in ("model", "data") if row[key]]
    flat, environment = folder / "model.fzn", {**os.environ, "MZN_SOLVER_PATH": str(folder)}
    for flags in solver.compilers:
        command = ["minizinc", "-c", "-O-", *flags, *map(str, files), "--fzn", str(flat)]
        if subprocess.run(command, env=environment, capture_output=True, check=False).returncode == 0:
            break
    else:
        raise SystemExit(f"{row['model']} does not compile for {solver.name}")
    ran = measure([*solver.command, flat], timeout=settings.limit(LIMIT_SECONDS))
    if not ran.timed_out and ran.exit_code != 0:
        print(f"{solver.name} failed on {row['model']}: {(ran.stderr or ran.stdout).strip()[:200]}")
    ending = {"satisfiable": "-" * 10, "optimal": "=" * 10, "infeasible": "=====UNSATISFIABLE====="}[row["status"]]
    return {"seconds": ran.seconds if ending in ran.stdout and not ran.timed_out else None}


def run(settings: Settings) -> None:
    """Prints a row per model, then the geometric means."""
    limit, others = settings.limit(LIMIT_SECONDS), peers()
    with (settings.data / "minizinc/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if settings.selects(row["model"])]
    names = ["Tidewise", "Chuffed (recorded)", *(peer.name for peer in others)]
    table = Table("MiniZinc models, one thread, free search, seconds", ["model", *names], name_width=18)
    results: list[list[float | None]] = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([settings.binary, "minizinc", "install", "--directory", folder], check=True, capture_output=True)
        for row in rows:
            commands: list[list[str | Path]] = [
                [settings.binary, "minizinc", "run", "-f", "-r", str(seed)] for seed in settings.seeds
            ]
            ours = [Solver("Tidewise", command, [["--solver", "tidewise"]]) for command in commands]
            times: list[float | None] = [median(close(it, row, settings, folder)["seconds"] or limit for it in ours)]
            times.append(float(row["chuffed_seconds"]))
            for peer in others:
                key = f"minizinc {peer.name} {row['model']} {limit:g}"
                record = settings.peers.result(key, partial(close, peer, row, settings, folder))
                times.append(None if record is None else record["seconds"] or limit)
            results.append(times)
            table.row(Path(row["model"]).parent.name, *(f">{limit:g}" if it == limit else it for it in results[-1]))
    floored = [[None if it is None else max(it, FLOOR_SECONDS) for it in times] for times in results]
    print(f"\nTimes are floored at {FLOOR_SECONDS} s, and a time-out counts as {limit:g} s.")
    for column, solver in enumerate(names):
        closed = sum(times[column] not in (None, limit) for times in results)
        if slower := mean_ratio([ratio(times[column], times[0]) for times in floored]):
            print(f"{solver} closed {closed} of {len(rows)}, in {text(slower)} times Tidewise's geometric mean.")


def chain(length: int, as_json: bool) -> str:
    """An easy model of `length` variables, each in one sum with the two before it."""
    names = [f"X_INTRODUCED_{index}_" for index in range(length)]
    sums = [[[1, 2, -3], names[index : index + 3], 40] for index in range(length - 2)]
    if as_json:
        variables = {name: {"type": "int", "domain": [[0, 99]], "introduced": True} for name in names}
        constraints = [{"id": "int_lin_le", "args": args} for args in sums]
        return json.dumps({"variables": variables, "constraints": constraints, "solve": {"method": "satisfy"}})
    lines = [f"var 0..99: {name} :: var_is_introduced;" for name in names]
    lines += [f"constraint int_lin_le({json.dumps(args)[1:-1].replace(chr(34), '')});" for args in sums]
    return "\n".join([*lines, "solve satisfy;"])


def run_reading(settings: Settings) -> None:
    """Reading speed, and how time and memory grow with the model."""
    table = Table("FlatZinc by size", ["form", "variables", "MB", "read MB/s", "total s", "MiB"])
    with tempfile.TemporaryDirectory() as name:
        for form in ("text", "JSON"):
            for length in (50_000, 100_000, 200_000):
                path = Path(name) / "chain.fzn"
                megabytes = path.write_text(chain(length, form == "JSON")) / 1e6
                ran = measure([settings.binary, "minizinc", "run", "-s", path], timeout=settings.limit(60))
                reading = float(ran.stdout.split("readTime=")[1].split()[0])
                table.row(form, length, megabytes, megabytes / reading, ran.seconds, round(ran.peak_mib))
