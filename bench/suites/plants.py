"""Public instances with due dates, setups, lags, crews and budgets, against their reference values."""

import csv
from collections import defaultdict

from harness.settings import Settings
from harness.table import Table, mean, percent_above, ratio, text
from scheduling.instances import Instance
from scheduling.solvers import alone, first_schedule, side_by_side

LIMIT_SECONDS = 10


def excess(objective: int | None, reference: int) -> float | None:
    """The percentage above `reference`, where a better value counts as 0."""
    gap = percent_above(objective, reference)
    return None if gap is None else max(gap, 0.0)


def instances(settings: Settings) -> list[tuple[Instance, str, int]]:
    """Those that pass `--only`, each with its family and its reference value."""
    folder = settings.data / "plants"
    with (folder / "expected.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if settings.selects(row["file"])]
    return [(Instance(folder / row["file"], "schedule"), row["family"], int(row["reference"])) for row in rows]


def run(settings: Settings) -> None:
    """Prints a row per instance, and then the means of each family."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "reference", "Tidewise", "% above", "bound", "first s", "MiB", settings.peer]
    title = f"Plants, {limit:g} s, {settings.threads} thread(s), median of {len(settings.seeds)} seed(s)"
    table = Table(title, columns, name_width=26)
    families: dict[str, list[tuple[float | None, ...]]] = defaultdict(list)
    for instance, family, reference in instances(settings):
        first = first_schedule(settings, instance)
        if family == "stocks":  # PyJobShop cannot state them.
            ours, theirs = alone(settings, instance, limit, settings.threads), None
        else:
            ours, theirs = side_by_side(settings, instance, limit, settings.threads)
        gap, peer = excess(ours.objective, reference), theirs.objective if theirs else None
        families[family].append((gap, ratio(100 * (ours.bound or 0), reference), excess(peer, reference)))
        own = ours.objective, gap, ours.bound, first.seconds if first else None, round(ours.peak_mib)
        table.row(instance.name, reference, *own, peer)
    table = Table("By family", ["family", "% above", "bound, % of reference", f"{settings.peer}, % above"], 22)
    for family, figures in families.items():
        table.row(family, *map(mean, zip(*figures, strict=True)))
    print(f"\nMean % above the reference: {text(mean([gap for each in families.values() for gap, *_ in each]))}.")
