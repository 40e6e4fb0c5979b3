"""What a second thread buys: Tidewise on two cores against itself on one. They take turns, as the machine's speed drifts."""

from harness.settings import Settings
from harness.table import Table, mean, mean_ratio, percent_above, text
from scheduling.instances import instance_set
from scheduling.solvers import middle, tidewise
from suites import plants, proof

LONG_PROOF_SECONDS = 1
QUALITY_SECONDS = 10
ONE_THREAD_FACTOR = 1.7


def run_proofs(settings: Settings) -> None:
    """Prints a row per shop and project, then the geometric means."""
    limit = settings.limit(proof.LIMIT_SECONDS)
    table = Table("Seconds to a proof", ["instance", "one thread", "two threads", "times faster"])
    speedups, long_ones = [], []
    for shop in instance_set(settings, "proof"):
        runs = [[tidewise(settings, shop, limit, threads, seed) for threads in (1, 2)] for seed in settings.seeds]
        one, two = map(middle, zip(*runs, strict=True))
        speedups.append(one.proof_seconds(limit) / two.proof_seconds(limit))
        if one.seconds > LONG_PROOF_SECONDS:
            long_ones.append(speedups[-1])
        table.row(shop.name, proof.proof_cell(one, limit), proof.proof_cell(two, limit), speedups[-1])
    print(f"\nGeometric mean: two threads are {text(mean_ratio(speedups))} times faster.")
    print(f"On the {len(long_ones)} that take over {LONG_PROOF_SECONDS} s: {text(mean_ratio(long_ones))} times.")


def run_quality(settings: Settings) -> None:
    """Prints a row per instance of `quality` and `plants`, then the mean difference of each set."""
    limit = settings.limit(QUALITY_SECONDS)
    limits = {1: ONE_THREAD_FACTOR * limit, 2: limit}
    sets = {"quality": instance_set(settings, "quality"), "plants": [each for each, *_ in plants.instances(settings)]}
    for name, instances in sets.items():
        columns = ["instance", f"one thread, {limits[1]:g} s", f"two threads, {limit:g} s", "% worse"]
        table, differences = Table(f"Objectives on `{name}`", columns, name_width=26), []
        for instance in instances:
            runs = [[tidewise(settings, instance, limits[n], n, seed) for n in limits] for seed in settings.seeds]
            one, two = (middle(each).objective for each in zip(*runs, strict=True))
            differences.append(0.0 if one == two else percent_above(two, one))
            table.row(instance.name, one, two, differences[-1])
        better, worse = (sum(sign * (each or 0) > 0 for each in differences) for sign in (-1, 1))
        print(f"\nTwo threads are better on {better}, and worse on {worse}. Mean % worse: {text(mean(differences))}.")
