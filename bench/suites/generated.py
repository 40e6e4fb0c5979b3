"""The `quality` comparison on freshly generated instances, to show that nothing is tuned to a file."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random

from harness.settings import Settings
from harness.table import Table, percent_above
from scheduling import generate
from scheduling.instances import Instance
from scheduling.solvers import side_by_side
from suites.quality import LIMIT_SECONDS

# For each kind: its format, its generator, and its sizes.
KINDS: dict[str, tuple[str, Callable[[Random, int, int], generate.Rows], list[tuple[int, int]]]] = {
    "jobshop": ("jobshop", generate.job_shop, [(25, 20), (1500, 60)]),
    "two-stage": ("jobshop", partial(generate.job_shop, stages=2), [(30, 14), (500, 20)]),
    "factory": ("jobshop", generate.factory, [(40, 30), (5000, 100)]),
    "flexible": ("flexible", generate.flexible_shop, [(20, 12), (500, 40)]),
    "openshop": ("openshop", generate.open_shop, [(20, 20), (100, 100)]),
    "project": ("patterson", generate.project, [(120, 4), (5000, 4)]),
}


def write_instances(settings: Settings, folder: Path) -> list[Instance]:
    """Writes the instances that pass `--only`. The name seeds the generator, and ends with `--draw`."""
    instances = []
    for kind, (file_format, generator, sizes) in KINDS.items():
        for size in sizes:
            name = f"{kind}-{size[0]}x{size[1]}-{settings.draw}"
            if settings.selects(name):
                path = folder / f"{name}.txt"
                path.write_text("".join(" ".join(map(str, row)) + "\n" for row in generator(Random(name), *size)))
                instances.append(Instance(path, file_format))
    return instances


def run(settings: Settings) -> None:
    """Prints a row per instance. With no best known makespan, the gap is to Tidewise's own bound."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "Tidewise", "s", "bound", "% above bound", settings.peer, "% above it"]
    title = f"Generated instances, {limit:g} s, {settings.threads} thread(s), median of {len(settings.seeds)} seed(s)"
    table = Table(title, columns, name_width=22)
    with tempfile.TemporaryDirectory() as folder:
        for instance in write_instances(settings, Path(folder)):
            ours, theirs = side_by_side(settings, instance, limit, settings.threads)
            peer = theirs.objective if theirs else None
            gap, lead = percent_above(ours.objective, ours.bound), percent_above(ours.objective, peer)
            table.row(instance.name, ours.objective, ours.seconds, ours.bound, gap, peer, lead)
