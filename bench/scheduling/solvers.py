"""Runs Tidewise and CP-SAT on a scheduling instance, and takes medians over seeds."""

import json
import math
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median, median_high, median_low

from harness.peers import Record
from harness.process import Finished, measure
from harness.settings import Settings
from scheduling.instances import Instance

# How long past its own limit a solver may run before it is killed. CP-SAT's covers building the model.
GRACE_SECONDS = 5
CPSAT_GRACE_SECONDS = 60


@dataclass(frozen=True)
class Outcome:
    """What one run, or the median of several, achieved."""

    proved: bool
    objective: int | None
    bound: int | None
    seconds: float
    peak_mib: float

    def proof_seconds(self, limit: float) -> float:
        """The time to a proof, where a time-out counts as the limit."""
        return min(self.seconds, limit) if self.proved else limit


def outcome(finished: Finished, instance: Instance, *, own_clock: bool) -> Outcome:
    """Reads a solver's JSON, and stops the benchmark on an answer that contradicts the known bounds."""
    if finished.timed_out:
        return Outcome(False, None, None, finished.seconds, finished.peak_mib)
    if finished.exit_code not in (0, 3):
        raise SystemExit(f"{instance.name}: exit status {finished.exit_code}\n{finished.stderr}")
    answer = json.loads(finished.stdout)
    proved, objective, bound = answer["status"] == "optimal", answer.get("objective"), answer.get("bound")
    too_short = objective is not None and objective < (instance.lower_bound or 0)
    false_bound = ((objective if proved else bound) or 0) > (instance.best_known or math.inf)
    if too_short or false_bound or answer["status"] == "infeasible":
        raise SystemExit(f"{instance.name}: wrong answer: {answer['status']}, objective {objective}, bound {bound}")
    return Outcome(proved, objective, bound, answer["seconds"] if own_clock else finished.seconds, finished.peak_mib)


def tidewise(settings: Settings, instance: Instance, limit: float, threads: int, seed: int) -> Outcome:
    """One run, timed as the whole process."""
    command = [str(settings.binary), "solve", str(instance.path), "--format", instance.format, "--json", "--quiet"]
    command += ["--time-limit", str(limit), "--threads", str(threads), "--seed", str(seed)]
    return outcome(measure(command, timeout=limit + GRACE_SECONDS, cores=threads), instance, own_clock=False)


def cpsat(settings: Settings, instance: Instance, limit: float, threads: int, seed: int) -> Outcome | None:
    """One run, timed by CP-SAT's own clock, or `None` under `--no-peers`."""

    def run() -> Record:
        script = Path(__file__).with_name("cpsat.py")
        command = [sys.executable, *map(str, (script, instance.path, instance.format, limit, threads, seed))]
        finished = measure(command, timeout=limit + CPSAT_GRACE_SECONDS, cores=threads)
        return asdict(outcome(finished, instance, own_clock=True))

    record = settings.peers.result(f"cpsat {instance.name} limit={limit:g} workers={threads} seed={seed}", run)
    return None if record is None else Outcome(**record)


def middle(runs: Sequence[Outcome]) -> Outcome:
    """The median of each figure, the worse one on a tie, and the highest peak of memory."""
    objective = median_high(sys.maxsize if run.objective is None else run.objective for run in runs)
    return Outcome(
        proved=2 * sum(run.proved for run in runs) > len(runs),
        objective=None if objective == sys.maxsize else objective,
        bound=median_low(run.bound or 0 for run in runs) or None,
        seconds=median(run.seconds for run in runs),
        peak_mib=max(run.peak_mib for run in runs),
    )


def alone(settings: Settings, instance: Instance, limit: float, threads: int) -> Outcome:
    """The median of Tidewise over the seeds."""
    return middle([tidewise(settings, instance, limit, threads, seed) for seed in settings.seeds])


def side_by_side(
    settings: Settings, instance: Instance, limit: float, threads: int = 1, *, for_proof: bool = False
) -> tuple[Outcome, Outcome | None]:
    """The medians of Tidewise and of CP-SAT, which take turns on the same cores.

    When only the time to a proof matters, CP-SAT stops once most seeds have timed out: its median is then known.
    """
    ours: list[Outcome] = []
    theirs: list[Outcome] = []
    for seed in settings.seeds:
        ours.append(tidewise(settings, instance, limit, threads, seed))
        settled = for_proof and 2 * sum(not run.proved for run in theirs) > len(settings.seeds)
        if not settled and (peer := cpsat(settings, instance, limit, threads, seed)):
            theirs.append(peer)
    return middle(ours), middle(theirs) if theirs else None
