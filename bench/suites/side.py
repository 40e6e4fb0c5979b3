"""The `quality` shops with a side constraint that binds, from Python, beside CP-SAT with one worker."""

import json
import math
import sys
from functools import partial

from harness.peers import Record
from harness.process import measure
from harness.settings import REPOSITORY, Settings
from harness.table import Table, mean, percent_above, text
from scheduling.instances import Instance, instance_set
from scheduling.side_constraints import KINDS
from scheduling.solvers import CPSAT_GRACE_SECONDS

LIMIT_SECONDS = 10
SCRIPT = REPOSITORY / "bench/scheduling/side_constraints.py"
# Each shop gets this many of the kinds, in rotation. `--draw` turns the wheel.
KINDS_PER_SHOP = 3


def solve(solver: str, instance: Instance, kind: str, limit: float, seed: int, levels: list[int]) -> Record:
    """The best makespan over the linearization `levels`, which only CP-SAT has."""
    found = []
    for level in levels:
        arguments = [SCRIPT, solver, instance.path, instance.format, kind, instance.best_known, limit, seed, level]
        ran = measure([sys.executable, *map(str, arguments)], timeout=limit + CPSAT_GRACE_SECONDS)
        if ran.exit_code != 0:
            raise SystemExit(f"{instance.name}, {kind}: {solver} failed\n{ran.stderr}")
        found.append(json.loads(ran.stdout)["objective"])
    return {"objective": min((it for it in found if it is not None), default=None)}


def run(settings: Settings) -> None:
    """Needs the package installed in the interpreter that runs this."""
    limit, kinds = settings.limit(LIMIT_SECONDS), list(KINDS)
    columns = ["instance", "kind", "best without", "Tidewise", "CP-SAT", "% above it"]
    table = Table(f"Makespan after {limit:g} s with a side constraint, one thread", columns)
    gaps, better, compared = [], 0, 0
    shops = [instance for instance in instance_set(settings, "quality") if not instance.is_project]
    for turn, instance in enumerate(each for each in shops for _ in range(KINDS_PER_SHOP)):
        kind = kinds[(turn + settings.draw) % len(kinds)]
        for seed in settings.seeds:
            ours = solve("tidewise", instance, kind, limit, seed, [0])["objective"]
            peer = partial(solve, "cpsat", instance, kind, limit, seed, settings.linearization_levels)
            record = settings.peers.result(f"side {instance.name} {kind} {limit:g} {seed}", peer)
            theirs = record["objective"] if record else None
            gap = percent_above(ours, theirs)
            gaps += [] if gap is None else [gap]
            compared += record is not None
            better += record is not None and (ours or math.inf) < (theirs or math.inf)
            table.row(instance.name, kind, instance.best_known, ours, theirs, gap)
    print(
        f"\nTidewise is better on {better} of {compared}, and {text(mean(gaps))}% above CP-SAT where both have a schedule."
    )
