"""The time to a proved optimum on one thread, beside CP-SAT."""

from harness.settings import Settings
from harness.table import Cell, Table, mean_ratio, ratio, text
from scheduling.instances import Instance, instance_set
from scheduling.solvers import Outcome, side_by_side

LIMIT_SECONDS = 20


def shops(settings: Settings) -> list[Instance]:
    """Job shops, flexible job shops and open shops."""
    return [each for each in instance_set(settings, "proof") if not each.is_project]


def run_shops(settings: Settings) -> None:
    """The three kinds of shop."""
    compare(settings, "Shop proofs", shops(settings))


def run_projects(settings: Settings) -> None:
    """Projects with cumulative resources."""
    compare(settings, "Project proofs", [each for each in instance_set(settings, "proof") if each.is_project])


def proof_cell(outcome: Outcome | None, limit: float) -> Cell:
    """The seconds to a proof, or the limit that was not enough."""
    if outcome is None:
        return None
    return outcome.seconds if outcome.proved else f">{limit:g}"


def compare(settings: Settings, title: str, instances: list[Instance]) -> None:
    """Prints a row per instance, then the geometric means."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "makespan", "MiB", "Tidewise s", f"{settings.peer} s", "times faster", "Aries s (recorded)"]
    table = Table(f"{title}, one thread, median of {len(settings.seeds)} seed(s)", columns)
    over_peer, over_aries, proved = [], [], 0
    for instance in instances:
        ours, theirs = side_by_side(settings, instance, limit, for_proof=True)
        seconds = ours.proof_seconds(limit)
        proved += ours.proved
        over_peer.append(ratio(theirs.proof_seconds(limit) if theirs else None, seconds))
        over_aries.append(ratio(instance.aries_proof_seconds, seconds))
        times = proof_cell(ours, limit), proof_cell(theirs, limit), over_peer[-1], instance.aries_proof_seconds
        table.row(instance.name, ours.objective, round(ours.peak_mib), *times)
    print(f"\nProved {proved} of {len(instances)}. A time-out counts as {limit:g} s.")
    for peer, ratios in ((settings.peer, over_peer), ("the recorded Aries", over_aries)):
        if speedup := mean_ratio(ratios):
            print(f"Geometric mean: {text(speedup)} times faster than {peer}.")
