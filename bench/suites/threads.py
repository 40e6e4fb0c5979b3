"""What a second thread buys: Tidewise on two cores against itself on one."""

from harness.settings import Settings
from harness.table import Table, mean, mean_ratio, percent_above, text
from scheduling.instances import instance_set
from scheduling.solvers import alone
from suites import proof, quality


def run(settings: Settings) -> None:
    """Prints one table for the `proof` set and one for the `quality` set."""
    compare_proofs(settings)
    compare_quality(settings)


def compare_proofs(settings: Settings) -> None:
    """The time to a proved optimum."""
    limit = settings.limit(proof.LIMIT_SECONDS)
    table = Table("Seconds to a proof", ["instance", "one thread", "two threads", "times faster"])
    speedups = []
    for instance in instance_set(settings, "proof"):
        one, two = (alone(settings, instance, limit, threads) for threads in (1, 2))
        speedups.append(one.proof_seconds(limit) / two.proof_seconds(limit))
        table.row(instance.name, proof.proof_cell(one, limit), proof.proof_cell(two, limit), speedups[-1])
    print(f"\nGeometric mean: two threads are {text(mean_ratio(speedups))} times faster.")


def compare_quality(settings: Settings) -> None:
    """The makespan at the time limit."""
    limit = settings.limit(quality.LIMIT_SECONDS)
    table = Table(f"Makespan after {limit:g} s", ["instance", "one thread", "two threads", "% change"])
    changes = []
    for instance in instance_set(settings, "quality"):
        one, two = (alone(settings, instance, limit, threads) for threads in (1, 2))
        changes.append(percent_above(two.objective, one.objective))
        table.row(instance.name, one.objective, two.objective, changes[-1])
    print(f"\nMean change in makespan: {text(mean(changes))}%.")
