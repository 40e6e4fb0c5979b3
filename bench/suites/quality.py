"""The best schedule within a time limit, beside CP-SAT and the best known."""

from harness.settings import Settings
from harness.table import Table, mean, percent_above, text
from scheduling.instances import instance_set
from scheduling.solvers import side_by_side

LIMIT_SECONDS = 10


def run(settings: Settings) -> None:
    """Prints a row per instance, then the mean distance from the best known makespans."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "best known", "Tidewise", "bound", "% above best", settings.peer, "% above it"]
    columns += ["CP-SAT (recorded)", "Aries (recorded)"]
    title = f"Makespan after {limit:g} s, {settings.threads} thread(s), median of {len(settings.seeds)} seed(s)"
    table = Table(title, columns)
    our_gaps, their_gaps = [], []
    for instance in instance_set(settings, "quality"):
        ours, theirs = side_by_side(settings, instance, limit, settings.threads)
        peer = theirs.objective if theirs else None
        gap = percent_above(ours.objective, instance.best_known)
        if instance.best_known:
            our_gaps.append(gap)
            their_gaps.append(percent_above(peer, instance.best_known))
        peers = peer, percent_above(ours.objective, peer), instance.cpsat_at_10s, instance.aries_at_10s
        table.row(instance.name, instance.best_known, ours.objective, ours.bound, gap, *peers)
    print(f"\nMean % above best known: Tidewise {text(mean(our_gaps))}, {settings.peer} {text(mean(their_gaps))}.")
