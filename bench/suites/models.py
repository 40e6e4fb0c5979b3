"""Time to prove generated textbook integer models on one thread, beside CP-SAT with one worker."""

import json
import random
import tempfile
from functools import partial
from pathlib import Path

from harness.peers import Record
from harness.process import measure
from harness.settings import Settings
from harness.table import Table, mean_ratio, ratio, text
from integer.generate import KINDS, Program, flatzinc

LIMIT_SECONDS = 10


def tidewise(program: Program, settings: Settings, limit: float) -> Record:
    """Whether it proved an optimum, the best objective, and the time of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.fzn"
        path.write_text(flatzinc(program))
        flags = ["--json", "--threads", "1", "--time-limit", str(limit)]
        ran = measure([settings.binary, "solve", path, *flags], timeout=limit + 5)
    answer = json.loads(ran.stdout)
    return {"proved": answer["status"] == "optimal", "objective": answer["objective"], "seconds": ran.seconds}


def cpsat(program: Program, limit: float) -> Record:
    """The same for the peer, at the better of two settings. Its default relaxation leaves clauses out."""
    from integer.cpsat import solve

    full = solve(program, limit, linearization=2)
    default = solve(program, min(limit, full["seconds"]), linearization=1)
    return default if default["proved"] and default["seconds"] < full["seconds"] else full


def run(settings: Settings) -> None:
    """Prints a row for each kind and seed, which here draws the model, then the geometric mean."""
    limit, ratios = settings.limit(LIMIT_SECONDS), []
    columns = ["model", "objective", "Tidewise s", "CP-SAT s", "times faster"]
    table = Table("Generated integer models, one thread", columns, name_width=22)
    for kind in filter(settings.selects, KINDS):
        for seed in settings.seeds:
            name, program = f"{kind} {seed}", KINDS[kind](random.Random(f"{kind} {settings.draw} {seed}"))
            ours = tidewise(program, settings, limit)
            theirs = settings.peers.result(f"models {name} {settings.draw} {limit:g}", partial(cpsat, program, limit))
            found = [it["objective"] for it in (ours, theirs) if it and it["objective"] is not None]
            if any(it and it["proved"] and it["objective"] != min(found) for it in (ours, theirs)):
                raise SystemExit(f"{name}: the optima differ: {ours}, {theirs}")
            times = [None if it is None else it["seconds"] if it["proved"] else limit for it in (ours, theirs)]
            ratios.append(ratio(times[1], times[0]))
            table.row(name, ours["objective"], *(f">{limit:g}" if it == limit else it for it in times), ratios[-1])
    if faster := mean_ratio(ratios):
        print(f"\nBy geometric mean, Tidewise is {text(faster)} times as fast as CP-SAT.")
