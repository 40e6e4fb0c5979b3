"""Runs Tidewise and a peer on a scheduling instance, and takes medians over seeds."""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import median, median_high, median_low

from harness.peers import Record
from harness.process import Finished, measure
from harness.settings import Settings
from scheduling.instances import Instance

# How long past its own limit a solver may run before it is killed. CP-SAT's covers building the model.
GRACE_SECONDS = 5
CPSAT_GRACE_SECONDS = 60

EARLY_LIMITS = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 3.2)

# The formats that `cpsat.py` has models for. PyJobShop states the others to CP-SAT.
CLASSIC_FORMATS = ("jobshop", "openshop", "flexible", "patterson")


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
    command += ["--time-limit", str(limit), "--threads", str(threads), "--seed", str(seed), *instance.flags]
    return outcome(measure(command, timeout=limit + GRACE_SECONDS, cores=threads), instance, own_clock=False)


def cpsat(settings: Settings, instance: Instance, limit: float, threads: int, seed: int, level: int) -> Outcome:
    """One run at one linearization level, timed by CP-SAT's own clock."""
    with tempfile.NamedTemporaryFile(suffix=".json") as converted:
        if instance.format in CLASSIC_FORMATS:
            script, inputs = "cpsat.py", [str(instance.path), instance.format]
        elif instance.peer_script:
            script, inputs = instance.peer_script, [str(instance.path)]
        else:
            subprocess.run([settings.binary, "convert", instance.path, *instance.flags], stdout=converted, check=True)
            script, inputs = "pyjobshop_peer.py", [converted.name]
        numbers = map(str, (limit, threads, seed, level))
        command = [sys.executable, str(Path(__file__).with_name(script)), *inputs, *numbers]
        return outcome(measure(command, timeout=limit + CPSAT_GRACE_SECONDS, cores=threads), instance, own_clock=True)


def best_cpsat(settings: Settings, instance: Instance, limit: float, threads: int, seed: int) -> Outcome:
    """The best run over CP-SAT's settings. Once one has a proof, the next gets only that long."""
    runs: list[Outcome] = []
    for level in settings.linearization_levels:
        left = min((run.proof_seconds(limit) for run in runs), default=limit)
        runs.append(cpsat(settings, instance, left, threads, seed, level))
    return min(runs, key=lambda run: (run.proof_seconds(limit), run.objective is None, run.objective))


def peer(settings: Settings, instance: Instance, limit: float, threads: int, seed: int) -> Outcome | None:
    """One result of CP-SAT or of the baseline build, or `None` under `--no-peers`."""
    limit = settings.peer_time_limit or limit

    def run() -> Record:
        if settings.baseline:
            return asdict(tidewise(replace(settings, binary=settings.baseline), instance, limit, threads, seed))
        return asdict(best_cpsat(settings, instance, limit, threads, seed))

    name = settings.baseline or f"cpsat{settings.linearization_levels}"
    record = settings.peers.result(f"{name} {instance.name} limit={limit:g} workers={threads} seed={seed}", run)
    return None if record is None else Outcome(**record)


def first_schedule(settings: Settings, instance: Instance) -> Outcome | None:
    """The first of ever longer runs on one thread that ends with a schedule."""
    runs = (tidewise(settings, instance, limit, 1, 0) for limit in EARLY_LIMITS)
    return next((run for run in runs if run.objective is not None), None)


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
    """The medians of Tidewise and of its peer, which take turns on the same cores.

    When only the time to a proof matters, the peer stops once most seeds have timed out: its median is then known.
    """
    ours: list[Outcome] = []
    theirs: list[Outcome] = []
    for seed in settings.seeds:
        ours.append(tidewise(settings, instance, limit, threads, seed))
        settled = for_proof and 2 * sum(not run.proved for run in theirs) > len(settings.seeds)
        if not settled and (run := peer(settings, instance, limit, threads, seed)):
            theirs.append(run)
    return middle(ours), middle(theirs) if theirs else None
