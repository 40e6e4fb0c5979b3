"""What solving and checking a scheduling problem return."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsIndex, Unpack, overload

from .. import _native
from .._native import Expr
from .._shapes import entries, integer
from .._sources import Path, source_of
from .._storage import Stored
from .._times import Timescale, to_native
from ..errors import InputError
from ..network import TemporalNetwork
from ..solving import Options, Statistics, Status, _in_units, _Run
from .clock import Time, exact
from .execution import Execution, Risk
from .formulas import Formula
from .parts import Job, Task
from .replanning import Changes, Delay, Wait
from .side import as_expression

if TYPE_CHECKING:
    import pandas

    from .problem import Problem

_MOST_DRAWN = 5000
"""A picture of more tasks would slow a notebook down, so it is made only on request."""

_SEPARATOR = " + "


@dataclass(frozen=True)
class Slack(Stored):
    """How far a project's task can move when resources are no object. The four times are dates if it has any."""

    early_start: float | datetime
    early_end: float | datetime
    late_start: float | datetime
    late_end: float | datetime
    total_float: float
    free_float: float

    @classmethod
    def _of(cls, row: dict[str, Any]) -> "Slack":
        def time(key: str) -> Any:
            return datetime.fromisoformat(row[f"{key}_date"]) if f"{key}_date" in row else row[key]

        early, late = (time("early_start"), time("early_end")), (time("late_start"), time("late_end"))
        return cls(*early, *late, row["float"], row["free_float"])


@dataclass(frozen=True)
class Placement(Stored):
    """When and how one task is done. Times are in the problem's units, and `mode` counts from 0."""

    start: float
    end: float
    mode: int
    resources: tuple[str, ...]
    start_date: datetime | None = field(default=None, repr=False)
    """Only if the problem has a start."""
    end_date: datetime | None = field(default=None, repr=False)
    slack: Slack | None = field(default=None, repr=False)
    """Only in a project."""

    @classmethod
    def _of(cls, row: dict[str, Any]) -> "Placement":
        start_date, end_date = (
            datetime.fromisoformat(row[key]) if key in row else None for key in ("start_date", "end_date")
        )
        slack = Slack._of(row) if "float" in row else None
        return cls(row["start"], row["end"], row["mode"], tuple(row["resources"]), start_date, end_date, slack)


@dataclass(frozen=True)
class JobResult(Stored):
    """How one job fares, in the problem's units and without its weight. Flow time counts from its release."""

    start: float
    completion: float
    due: float | None
    tardiness: float
    earliness: float
    flow_time: float
    completion_date: datetime | None = field(default=None, repr=False)
    """Only if the problem has a start."""

    @classmethod
    def _of(cls, row: dict[str, Any]) -> "JobResult":
        date = datetime.fromisoformat(row["completion_date"]) if "completion_date" in row else None
        return cls(
            row["start"], row["completion"], row["due"], row["tardiness"], row["earliness"], row["flow_time"], date
        )


@dataclass(frozen=True)
class Violation(Stored):
    """One way in which a schedule breaks a rule, the line that states the rule, and the names of the tasks at fault."""

    message: str
    line: int | None
    tasks: list[str]

    def __str__(self) -> str:
        return self.message if self.line is None else f"line {self.line}: {self.message}"


class Schedule(Stored, Mapping[str, Placement]):
    """The placement of each present task, by the task or its name. In a notebook it shows as a Gantt chart."""

    _TRANSIENT = ("_document", "_evaluator", "_placements", "jobs")

    def __init__(self, problem: "Problem", text: str, verdict: "_native._Verdict | None") -> None:
        self._problem, self._text, self._verdict = problem.copy(), text, verdict

    @cached_property
    def _document(self) -> Any:
        return json.loads(self._text)

    @cached_property
    def _placements(self) -> dict[str, Placement]:
        return {row["name"]: Placement._of(row) for row in self._document["tasks"] if row["present"]}

    @cached_property
    def _evaluator(self) -> _native.Evaluator:
        return self._problem._native.evaluator(self._text)

    @overload
    def __getitem__(self, task: Task | str) -> Placement: ...
    @overload
    def __getitem__(self, task: Expr | Formula) -> float: ...
    def __getitem__(self, task: Task | str | Expr | Formula) -> Placement | float:
        if isinstance(task, Expr | Formula):
            if (value := self.value(task)) is None:
                raise InputError(f"`{as_expression(task)!r}` is absent from this schedule: `value` gives None for that")
            return value
        return self._placements[self._problem._name(task, Task)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._placements)

    def __len__(self) -> int:
        return len(self._placements)

    def value(self, formula: Expr | Formula) -> float | None:
        """The value of a variable, an expression or a constraint, or `None` if it has a time of an absent task.

        `schedule[formula]` is the same, but raises for what is absent.
        """
        value, scale, is_truth = self._evaluator.value(self._problem._owner, formula)
        return bool(value) if is_truth else _in_units(value, scale)

    @property
    def variables(self) -> dict[str, int]:
        """The values of the problem's own variables, by name. A schedule that was read from a table has none."""
        return dict(self._document.get("variables", {}))

    def with_variables(self, values: Mapping[str, SupportsIndex]) -> "Schedule":
        """A copy in which some variables, by name, have other values. It need not be valid: `Problem.check` says."""
        given = {name: integer(value, f"the value of `{name}`") for name, value in entries(values, "values by name")}
        for name in given.keys() - self._problem.variables.keys():
            raise InputError(f"the problem has no variable `{name}`")
        text = json.dumps(self._document | {"variables": self.variables | given})
        return Schedule(self._problem, self._problem._native.load_schedule(source_of(text)), None)

    @property
    def makespan(self) -> float:
        """The latest end of a task, or 0 if there is none."""
        return max((placement.end for placement in self.values()), default=0)

    @cached_property
    def jobs(self) -> dict[str, JobResult]:
        """The result of each job that has a present task, by name. `pandas.DataFrame(jobs.values(), jobs)` tables them."""
        # A stored schedule may be older than its list of jobs.
        document = json.loads(self._problem._native.render(self._text, None, "json"))
        return {row["name"]: JobResult._of(row) for row in document["jobs"]}

    @property
    def objective_values(self) -> list[float | None]:
        """The value of each of its problem's objectives, in order of priority."""
        native = self._problem._native
        return list(map(_in_units, native.objective_values(self._text), native.objective_scales()))

    @property
    def changes(self) -> Changes | None:
        """What it has changed since the `previous` schedule of its solve, if there was one."""
        return Changes._of(self._document["changes"]) if "changes" in self._document else None

    def changes_from(self, earlier: "Schedule") -> Changes:
        """How it differs from `earlier`, whose tasks are matched by name."""
        problem = self._problem
        moved, added, jobs = _native.changes(problem._native, earlier._for(problem), self._text)
        late = {name: problem._clock.in_units(after) for name, _, after in jobs if after}
        return Changes(tuple(moved), tuple(added), late, tuple(name for name, _, after in jobs if not after))

    def why_late(self, job: Job | str) -> Delay:
        """The chain of tasks and resources that `job` waited for, whether or not it is late."""
        problem = self._problem
        end, tardiness, summary, chain = _native.why_late(problem._native, self._text, problem._name(job, Job))
        in_units = problem._clock.in_units
        return Delay(in_units(end), in_units(tardiness), summary, tuple(Wait(*wait) for wait in chain))

    def execution(
        self,
        durations: "Mapping[Task, tuple[Time, Time]] | Mapping[str, tuple[Time, Time]] | None" = None,
        *,
        spread: float | None = None,
        **options: Unpack[Options],
    ) -> Execution:
        """How it fares if the world picks each of `durations` from its range, while each resource keeps its order.

        With a `spread` of 0.2, every other task may take a fifth more or less.
        """
        problem, ranges = self._problem, []
        for task, ends in (durations or {}).items():
            shortest, longest = (to_native(problem._clock._units(end)) for end in ends)
            ranges.append((problem._name(task, Task), shortest, longest))
        share = None if spread is None else to_native(exact(spread))
        found, text = _native.execution(problem._native, self._text, ranges, share, _Run(options).native)
        risks = [Risk(rule, line, Timescale(float).length(excess), is_due) for rule, line, excess, is_due in found]
        return Execution(risks, None if text is None else TemporalNetwork.parse(text))

    def to_pandas(self) -> "pandas.DataFrame":
        """A row per present task: job, task, machine, start and end, and mode if machines do not tell it.

        Start and end are dates if the problem has a start. `Problem.schedule_from_pandas` takes such a table back.
        """
        import pandas

        has_dates = "start" in self._document
        suffix = "_date" if has_dates else ""
        rows = [
            (row.get("job"), row["name"], _SEPARATOR.join(row["resources"]))
            + (row["start" + suffix], row["end" + suffix], row["mode"])
            for row in self._document["tasks"]
            if row["present"]
        ]
        frame = pandas.DataFrame(rows, columns=["job", "task", "machine", "start", "end", "mode"])
        # Where machines tell the modes apart, a second column would only have to be edited along with them.
        if not self._needs_modes():
            del frame["mode"]
        if has_dates:
            for column in ("start", "end"):
                frame[column] = pandas.to_datetime(frame[column], format="ISO8601")
        return frame

    def to_json(self) -> str:
        """The schedule as `tidewise check` and `--from` read it."""
        return self._text

    def to_svg(self) -> str:
        """A Gantt chart. It is an error if the schedule breaks a rule."""
        return self._problem._native.render(self._text, self._verdict, "svg")

    def export(self, path: Path) -> None:
        """Writes a table for .csv or .json, a workbook for .xlsx, a chart for .svg or .html, or MS Project's .xml."""
        self._problem._native.export(self._text, self._verdict, os.fspath(path))

    def _needs_modes(self) -> bool:
        header, _, _ = self._problem._native.render(self._text, None, "csv").partition("\n")
        return "mode" in header

    def _for(self, problem: "Problem") -> str:
        """Its JSON, without the tasks that `problem` does not have."""
        known = set(problem._native.tasks())
        return json.dumps(self._document | {"tasks": [row for row in self._document["tasks"] if row["name"] in known]})

    def _repr_svg_(self) -> str | None:
        try:
            return self.to_svg() if len(self) <= _MOST_DRAWN else None
        except InputError:
            return None

    def __repr__(self) -> str:
        return f"<Schedule: {len(self)} tasks, makespan {self.makespan}>"


@dataclass(frozen=True)
class Outcome(Stored):
    """The result of `Problem.solve`.

    `objective` and `bound` are for the first objective, though `optimal` covers them all. `bounds` has a bound for each
    objective, among the schedules that are as good on the earlier ones. `interrupted` says that Ctrl-C ended the solve.
    """

    status: Status
    schedule: Schedule | None
    objective: float | None
    bound: float | None
    statistics: Statistics = field(repr=False)
    seconds: float = field(repr=False)
    interrupted: bool = field(repr=False)
    bounds: tuple[float | None, ...] = field(default=(), repr=False)

    def _repr_svg_(self) -> str | None:
        return None if self.schedule is None else self.schedule._repr_svg_()
