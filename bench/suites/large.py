"""Shops of up to 100,000 operations on two threads: an early schedule, a good one, and the memory."""

from harness.settings import Settings
from harness.table import Table, percent_above
from scheduling.instances import instance_set
from scheduling.solvers import alone, side_by_side

LIMIT_SECONDS = 60
# A run may overshoot its limit by 0.2 s, so this one is over within a second.
EARLY_LIMIT_SECONDS = 0.8
THREADS = 2


def run(settings: Settings) -> None:
    """Prints, for each instance, the result of a short run and of a long one."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "best known", "early", "early s", "Tidewise", "proved", "s", "% above best", "MiB"]
    columns += [settings.peer, "its MiB"]
    table = Table(f"Large shops, {limit:g} s, two threads, median of {len(settings.seeds)} seed(s)", columns)
    for instance in instance_set(settings, "large"):
        early = alone(settings, instance, EARLY_LIMIT_SECONDS, THREADS)
        ours, theirs = side_by_side(settings, instance, limit, THREADS)
        gap = percent_above(ours.objective, instance.best_known)
        final = ours.objective, "yes" if ours.proved else "no", ours.seconds, gap, round(ours.peak_mib)
        peer = (theirs.objective, round(theirs.peak_mib)) if theirs else (None, None)
        table.row(instance.name, instance.best_known, early.objective, early.seconds, *final, *peer)
