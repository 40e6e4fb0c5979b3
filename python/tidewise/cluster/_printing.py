"""What the cluster's command writes, in the forms of `tidewise solve`."""

import json
import sys
import time
from dataclasses import asdict

from ..model import Model
from ..model import Outcome as ModelOutcome
from ..schedule import Outcome as ScheduleOutcome
from ..solving import Progress, Status
from ._remote import Outcome
from ._table import aligned


class ProgressLine:
    """One live line on a terminal. In a log, a line every few seconds at most."""

    def __init__(self) -> None:
        self._is_live, self._next = sys.stderr.isatty(), 0.0

    def show(self, progress: Progress) -> None:
        text = f"{progress.seconds:.1f} s: {_figures(progress) or 'no answer yet'}"
        if self._is_live:
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        elif time.monotonic() >= self._next:
            self._next = time.monotonic() + 5
            print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._is_live:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _figures(progress: Progress) -> str:
    gap = f"{progress.gap:.1%}" if progress.gap else None
    figures = {"objective": progress.objective, "bound": progress.bound, "gap": gap}
    return ", ".join(f"{name} {value}" for name, value in figures.items() if value is not None)


def as_json(problem: object, outcome: Outcome, seconds: float) -> str:
    document: dict[str, object] = {"status": outcome.status, "objective": outcome.objective, "bound": outcome.bound}
    if isinstance(outcome, ScheduleOutcome) and outcome.schedule is not None:
        document = json.loads(outcome.schedule.to_json())
    elif isinstance(problem, Model) and isinstance(outcome, ModelOutcome) and outcome.solution is not None:
        document["solution"] = _outputs(problem, outcome)
    return json.dumps(document | {"statistics": asdict(outcome.statistics), "seconds": round(seconds, 3)})


def as_text(problem: object, outcome: Outcome, seconds: float) -> str:
    parts = []
    if isinstance(outcome, ScheduleOutcome) and outcome.schedule is not None:
        rows = [
            (name, ", ".join(at.resources), at.start_date or at.start, at.end_date or at.end)
            for name, at in outcome.schedule.items()
        ]
        parts.append(aligned(["Task", "Resources", "Start", "End"], rows))
    elif isinstance(problem, Model) and isinstance(outcome, ModelOutcome) and outcome.solution is not None:
        parts.append("\n".join(f"{name} = {json.dumps(value)};" for name, value in _outputs(problem, outcome).items()))
    bound = outcome.bound if outcome.status in (Status.FEASIBLE, Status.UNKNOWN) else None
    figures = _figures(Progress(outcome.objective, bound, seconds))
    return "\n\n".join([*parts, f"{outcome.status}{figures and ': '}{figures} ({seconds:.2f} s)"])


def _outputs(model: Model, outcome: ModelOutcome) -> dict[str, object]:
    solution = outcome.solution
    assert solution is not None
    return {
        name: solution.values(output) if isinstance(output, list) else solution[output]
        for name, output in model.outputs.items()
    }
