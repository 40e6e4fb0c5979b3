"""What a second thread buys in shop proofs: Tidewise on two cores against itself on one."""

from harness.settings import Settings
from harness.table import Table, mean_ratio, text
from scheduling.solvers import middle, tidewise
from suites import proof


def run(settings: Settings) -> None:
    """Prints a row per shop, then the geometric mean. The two settings take turns, as the machine's speed drifts."""
    limit = settings.limit(proof.LIMIT_SECONDS)
    table = Table("Seconds to a proof", ["instance", "one thread", "two threads", "times faster"])
    speedups = []
    for shop in proof.shops(settings):
        runs = [[tidewise(settings, shop, limit, threads, seed) for threads in (1, 2)] for seed in settings.seeds]
        one, two = map(middle, zip(*runs, strict=True))
        speedups.append(one.proof_seconds(limit) / two.proof_seconds(limit))
        table.row(shop.name, proof.proof_cell(one, limit), proof.proof_cell(two, limit), speedups[-1])
    print(f"\nGeometric mean: two threads are {text(mean_ratio(speedups))} times faster.")
