"""MiniZinc Challenge instances on one thread with free search: how many get a solution, and how many are closed.

Compiling takes longer than solving, so the FlatZinc is kept in `target/challenge`, by solver library.
"""

import csv
import hashlib
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from harness.process import measure
from harness.settings import REPOSITORY, Settings
from harness.table import Table

LIMIT_SECONDS = 10
CACHE = REPOSITORY / "target/challenge"
CLOSED = {"optimal", "satisfiable", "infeasible"}
# What CP-SAT closed within this many seconds should be closed here too.
EASY_SECONDS = 5


def compiled(files: list[Path], solvers: Path) -> Path:
    """The FlatZinc of a model and its data, for the library that is installed in `solvers`."""
    sources = [*sorted(solvers.rglob("*.mzn")), *files]
    flat = CACHE / f"{hashlib.sha256(b''.join(path.read_bytes() for path in sources)).hexdigest()[:16]}.fzn"
    if not flat.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = flat.with_suffix(".part")
        command = ["minizinc", "-c", "-O-", "--solver", "tidewise", *map(str, files), "--fzn", str(unfinished)]
        environment = {**os.environ, "MZN_SOLVER_PATH": str(solvers)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(f"{files[-1]} does not compile: {done.stderr}")
        unfinished.rename(flat)
    return flat


def check(row: dict[str, str], status: str, objective: int | None) -> None:
    """Stops the benchmark at an answer that contradicts the published one."""
    if not row["best"]:
        return
    excess = None if objective is None else (objective - int(row["best"])) * (-1 if row["sense"] == "max" else 1)
    is_too_good = excess is not None and excess < 0 and row["proved"] == "true"
    if status == "infeasible" or is_too_good or (status == "optimal" and excess is not None and excess > 0):
        raise SystemExit(f"{row['data']}: {status} {objective} contradicts the published {row['best']}")


def run(settings: Settings) -> None:
    """Prints a row per instance and seed, then the counts."""
    limit, data = settings.limit(LIMIT_SECONDS), settings.data / "challenge"
    with (data / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if settings.selects(row["data"])]
    columns = ["instance", "final status", "objective", "seconds", "best known", "CP-SAT s (recorded)"]
    table = Table(f"MiniZinc Challenge, one thread, free search, {limit:g} s", columns, name_width=48)
    statuses, missed = [], []
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([settings.binary, "minizinc", "install", "--directory", folder], check=True, capture_output=True)
        for row in rows:
            flat = compiled([data / row["model"], data / row["data"]], Path(folder))
            for seed in settings.seeds:
                flags = ["--free-search", "--json", "--threads", "1", "--seed", str(seed), "--time-limit", str(limit)]
                ran = measure([settings.binary, "solve", flat, *flags], timeout=limit + 5)
                answer: dict[str, Any] = {"status": "overran"} if ran.timed_out else json.loads(ran.stdout)
                status, objective, peer = answer["status"], answer.get("objective"), row["cpsat_closed_s"]
                check(row, status, objective)
                statuses.append(status)
                if peer and float(peer) <= EASY_SECONDS and status not in CLOSED:
                    missed.append(row["data"])
                table.row(row["data"][:48], status, objective, ran.seconds, row["best"] or None, peer or None)
    closed = sum(status in CLOSED for status in statuses)
    print(f"\nA solution or a proof in {closed + statuses.count('feasible')} of {len(statuses)} runs; {closed} closed.")
    print(f"Open here, and closed by CP-SAT within {EASY_SECONDS} s: {', '.join(missed) or 'none'}.")
