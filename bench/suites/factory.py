"""Generated tables with setups and weighted tardiness: the first schedule, and the best beside PyJobShop."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness.peers import Record
from harness.process import measure
from harness.settings import Settings
from harness.table import Table, ratio
from scheduling import factory

LIMIT_SECONDS = 10
SIZES = (100, 500, 2000)
EARLY_LIMITS = (0.05, 0.1, 0.2, 0.5, 1.0, 1.8)
# PyJobShop builds its model outside the limit.
PEER_GRACE_SECONDS = 60
READING = ["--minimize", "tardiness"]
CALENDAR = ["--start", "2027-03-01 06:00", "--unit", "minutes"]


def tidewise(settings: Settings, path: Path, flags: list[str], limit: float, seed: int) -> Record:
    """One run on one thread, timed as the whole process."""
    command = [str(settings.binary), "solve", str(path), *flags, "--json", "--quiet", "--threads", "1"]
    finished = measure([*command, "--time-limit", str(limit), "--seed", str(seed)], timeout=limit + 5)
    if finished.exit_code not in (0, 3):
        raise SystemExit(f"{path.name}: exit status {finished.exit_code}\n{finished.stderr}")
    objective = json.loads(finished.stdout).get("objective")
    return {"objective": objective, "seconds": finished.seconds, "mib": round(finished.peak_mib)}


def earliest(settings: Settings, path: Path, flags: list[str], seed: int) -> Record:
    """The first of ever longer runs that ends with a schedule."""
    runs = (tidewise(settings, path, flags, limit, seed) for limit in EARLY_LIMITS)
    return next((run for run in runs if run["objective"] is not None), {})


def pyjobshop(settings: Settings, path: Path, limit: float, seed: int) -> Record:
    """One run of one worker, or nothing under `--no-peers`."""

    def run_peer() -> Record:
        problem = path.with_suffix(".json")
        problem.write_bytes(subprocess.check_output([settings.binary, "convert", path, *READING]))
        script = Path(factory.__file__).with_name("pyjobshop_peer.py")
        command = [sys.executable, *map(str, (script, problem, limit, 1, seed))]
        finished = measure(command, timeout=limit + PEER_GRACE_SECONDS)
        if finished.exit_code != 0 and not finished.timed_out:
            raise SystemExit(f"PyJobShop failed on {path.name}\n{finished.stderr}")
        objective = None if finished.timed_out else json.loads(finished.stdout)["objective"]
        return {"objective": objective, "seconds": finished.seconds, "mib": round(finished.peak_mib)}

    return settings.peers.result(f"pyjobshop {path.stem} limit={limit:g} seed={seed}", run_peer) or {}


def run(settings: Settings) -> None:
    """Prints a row for each size and seed. A seed makes its own table. Those with shifts have no peer."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "early s", "early", "Tidewise", "MiB", "PyJobShop", "its s", "its MiB", "times lower"]
    table = Table(f"Weighted tardiness with setups, {limit:g} s, one thread", columns, name_width=18)
    kinds = [("setups", size) for size in SIZES] + [("shifts", SIZES[-1])]
    with tempfile.TemporaryDirectory() as folder:
        for kind, size, seed in ((*kind, seed) for kind in kinds for seed in settings.seeds):
            path, has_shifts = Path(folder, f"{kind}-{size}-{seed}.csv"), kind == "shifts"
            if not settings.selects(path.stem):
                continue
            path.write_text(factory.table(size, seed, shifts=has_shifts))
            flags = READING + (CALENDAR if has_shifts else [])
            early, ours = earliest(settings, path, flags, seed), tidewise(settings, path, flags, limit, seed)
            theirs = {} if has_shifts else pyjobshop(settings, path, limit, seed)
            own = early.get("seconds"), early.get("objective"), ours["objective"], ours["mib"]
            peer = theirs.get("objective"), theirs.get("seconds"), theirs.get("mib")
            table.row(path.stem, *own, *peer, ratio(peer[0], ours["objective"]))
