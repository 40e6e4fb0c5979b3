"""What a problem says of its tasks, jobs, resources and rules, in the user's units."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from .._storage import Stored
from ..solving import _in_units
from .clock import Clock
from .parts import Constraint, Mode

Record = dict[str, Any]
Period = tuple[float, float]


@dataclass(frozen=True)
class StatedTask(Stored):
    """A task as `Problem.task` takes it. Each mode is `on` a dict of amounts by the names of resources."""

    name: str
    modes: tuple[Mode, ...]
    job: str | None
    family: str | None
    earliest_start: float
    latest_start: float | None
    earliest_end: float
    latest_end: float | None
    optional: bool
    pausable: bool
    reward: float


@dataclass(frozen=True)
class StatedJob(Stored):
    """A job as `Problem.job` takes it, and the names of its tasks."""

    name: str
    release: float
    deadline: float | None
    due: float | None
    weight: float
    tasks: tuple[str, ...]


@dataclass(frozen=True)
class StatedResource(Stored):
    """A resource of any kind. Its calendar is in its simplest form, so breaks that touch are one.

    Rates, setters and capacities by shift are in `Problem.to_json`.
    """

    name: str
    kind: Literal["machine", "renewable", "consumable", "stock", "skill", "batch"]
    capacity: int | None
    breaks: tuple[Period, ...]
    shifts: tuple[Period, ...] | None
    repeat_every: float | None
    overtime: tuple[Period, ...]
    setups: dict[tuple[str, str], float]
    changeover: float
    no_idle: bool
    initial: int
    deliveries: tuple[tuple[float, int], ...]
    people: tuple[str, ...]


class Statement:
    """A problem in the `schedule` format, by name."""

    def __init__(self, text: str, clock: Clock) -> None:
        self._document, self._clock = json.loads(text), clock
        self.tasks = {row["name"]: self._task(row) for row in self._document["tasks"]}
        members: dict[str | None, list[str]] = {}
        for task in self.tasks.values():
            members.setdefault(task.job, []).append(task.name)
        self.jobs = {row["name"]: self._job(row, members.get(row["name"], [])) for row in self._document["jobs"]}
        self.resources = {row["name"]: self._resource(row) for row in self._document["resources"]}
        self.rules = [(self._rule(row), row.get("name")) for row in self._document["constraints"]]
        self.objectives: list[str] = self._document["objectives"]

    def _time(self, ticks: int | None) -> Any:
        return _in_units(ticks, 10**self._clock.decimals)

    def _money(self, steps: int) -> Any:
        return _in_units(steps, 10**self._clock.cost_decimals)

    def _periods(self, periods: list[list[int]]) -> tuple[Period, ...]:
        return tuple((self._time(start), self._time(end)) for start, end in periods)

    def _mode(self, row: Record) -> Mode:
        shortest, longest = self._time(row.get("min_duration", 0)), self._time(row.get("max_duration"))
        amounts = row.get("demands") or [1] * len(row["resources"])
        return Mode(
            self._time(row["duration"]) if "duration" in row else (shortest, longest),
            dict(zip(row["resources"], amounts, strict=True)),
            row.get("takes"),
            row.get("gives"),
            self._money(row.get("cost", 0)),
        )

    def _task(self, row: Record) -> StatedTask:
        return StatedTask(
            name=row["name"],
            modes=tuple(map(self._mode, row["modes"])),
            job=row.get("job"),
            family=row.get("family"),
            earliest_start=self._time(row.get("earliest_start", 0)),
            latest_start=self._time(row.get("latest_start")),
            earliest_end=self._time(row.get("earliest_end", 0)),
            latest_end=self._time(row.get("latest_end")),
            optional=row.get("optional", False),
            pausable=row.get("pausable", False),
            reward=self._money(row.get("reward", 0)),
        )

    def _job(self, row: Record, tasks: list[str]) -> StatedJob:
        weight = _in_units(row.get("weight", 1), 10**self._clock.weight_decimals) or 0
        release, deadline, due = map(self._time, (row.get("release", 0), row.get("deadline"), row.get("due")))
        return StatedJob(row["name"], release, deadline, due, weight, tuple(tasks))

    def _resource(self, row: Record) -> StatedResource:
        kind = row.get("kind", "machine")
        return StatedResource(
            name=row["name"],
            kind=kind,
            capacity=row.get("capacity", 1 if kind == "machine" else None),
            breaks=self._periods(row.get("breaks", [])),
            shifts=self._periods(row["shifts"]) if "shifts" in row else None,
            repeat_every=self._time(row.get("repeat", {}).get("every")),
            overtime=self._periods(row.get("overtime", [])),
            setups={(each["from"], each["to"]): self._time(each["time"]) for each in row.get("setups", [])},
            changeover=self._time(row.get("changeover", 0)),
            no_idle=row.get("no_idle", False),
            initial=row.get("initial", 0),
            deliveries=tuple((self._time(time), amount) for time, amount in row.get("deliveries", [])),
            people=tuple(row.get("people", ())),
        )

    def _rule(self, row: Record) -> Constraint:
        if row["type"] == "no_wait":
            row = row | {"type": "end_before_start", "max_lag": 0}
        return Constraint(
            kind=row["type"],
            tasks=tuple(row.get("tasks", ())),
            min_lag=self._time(row.get("min_lag", row.get("time", 0))),
            max_lag=self._time(row.get("max_lag")),
            when=row.get("when"),
            modes=tuple(row.get("modes", ())),
            machines=tuple(row.get("resources", ())),
        )
