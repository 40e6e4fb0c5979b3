"""Temporal networks: time points, bounds on the time from one to another, and durations that the world decides."""

import operator
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, Literal, Self, Unpack

from . import _native
from ._gaps import NOT_A_DIFFERENCE, ORIGIN, Condition, Constraint, Gap, Point
from ._sources import Path, source_at, source_of
from ._storage import Call, State, Stored, fresh_keys
from ._times import KINDS, Time, Timescale, to_native
from .errors import CycleError, InputError
from .solving import Options, _Run

__all__ = ["Condition", "Conflict", "Constraint", "Gap", "MinimalNetwork", "Point", "Step", "TemporalNetwork", "Window"]

_When = Condition | str | Iterable[Condition | str] | None

_History = tuple[int, Call, "_History"] | None
"""How many calls there have been, the last of them, and those before. Copies share it."""


@dataclass(frozen=True)
class Window(Stored):
    """The times that a point can take, counted from the origin or from another point. `None` is no limit."""

    earliest: Time | None
    latest: Time | None

    def __contains__(self, time: Time) -> bool:
        return (self.earliest is None or self.earliest <= time) and (self.latest is None or time <= self.latest)

    def __iter__(self) -> Iterator[Time | None]:
        return iter((self.earliest, self.latest))


@dataclass(frozen=True)
class Step(Stored):
    """One side of a constraint: `target - source <= at_most`, with the points by name.

    If it comes from a constraint, `number` counts that from 0 in the order of adding, and `name` is its name. The
    causes `shortest` and `longest` are the world's choices for a contingent link.
    """

    source: str
    target: str
    at_most: Time
    cause: Literal["constraint", "execution", "clock", "shortest", "longest"]
    number: int | None
    name: str | None
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


@dataclass(frozen=True)
class Conflict(Stored):
    """Why a network is not controllable: `steps` lead from a point back to itself, and must give `excess` in all."""

    steps: list[Step]
    excess: Time
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


def _name(owner: int, handle: Point | Condition | str) -> str:
    if isinstance(handle, str):
        return handle
    if not isinstance(handle, Point | Condition):
        raise TypeError(f"expected a point, a condition or a name, found `{type(handle).__name__}`")
    if handle._owner != owner:
        raise InputError(f"`{handle.name}` belongs to another network")
    return handle.name


class MinimalNetwork:
    """The distance between every two present points, as it was when the table was made."""

    def __init__(self, owner: int, native: _native.MinimalNetwork, timescale: Timescale) -> None:
        self._owner, self._native, self._timescale = owner, native, timescale

    def distance(self, source: Point | str, target: Point | str) -> Window:
        """The values that `target - source` takes over all schedules."""
        span = self._native.distance(_name(self._owner, source), _name(self._owner, target))
        return Window(*map(self._timescale.length, span))


class TemporalNetwork(Stored):
    """Time points and the constraints between them.

    `time` is what it counts in and answers with: `int`, `float`, `Fraction`, `Decimal` or `timedelta`. With `start`,
    the origin is that date, points are at `datetime`s and the gaps between them are `timedelta`s. Nothing is rounded:
    a float stands for the decimal that it prints as.

    It always has a schedule: a change that would leave none raises `CycleError`, and is not made. A point or a condition
    may be given by its name.
    """

    _TRANSIENT = ("_native", "_history")
    _timescale = Timescale()

    def __init__(self, *, time: type | None = None, start: datetime | None = None) -> None:
        if time is datetime and start is None:
            raise TypeError("a network of dates needs the date of its origin: `TemporalNetwork(start=...)`")
        if start is not None and (time not in (None, timedelta, datetime) or not isinstance(start, datetime)):
            raise TypeError("`start` takes a `datetime`, and the network then counts in `timedelta`")
        if start is None and time not in (None, *KINDS):
            raise TypeError(f"`time` can be {', '.join(kind.__name__ for kind in KINDS)}")
        self._timescale = Timescale((time or int) if start is None else timedelta, start)
        self._native, self._owner = _native.Network(), next(fresh_keys())
        self._points: dict[str, Point] = {}
        self._history: _History = None
        self._scopes: list[int] = []

    @classmethod
    def read(cls, path: Path, *, time: type = float, encoding: str | None = None) -> Self:
        """Reads a file in the `network` format. One with no schedule raises `CycleError`."""
        return cls(time=time)._load(source_at(path, encoding))

    @classmethod
    def parse(cls, text: str, *, time: type = float) -> Self:
        """Reads `text` as `read` does a file. For `timedelta`, its numbers are seconds."""
        return cls(time=time)._load(source_of(text))

    def _load(self, source: _native.Source) -> Self:
        self._record("load", source)
        resolution = self._native.resolution()
        steps = 1 if isinstance(resolution, int) else resolution[1]
        finest = {int: 1, timedelta: 10**6, float: steps, Fraction: steps}.get(self._timescale.kind, 10**110)
        if finest % steps:
            raise InputError(f"`{self._timescale.kind.__name__}` cannot hold this network's times: use `time=Fraction`")
        return self

    def _record(self, *call: Any) -> None:
        """Makes a native call, and keeps it unless it is refused."""
        if cycle := getattr(self._native, call[0])(*call[1:]):
            raise self._refusal(cycle)
        self._history = (self._history[0] + 1 if self._history else 1, call, self._history)

    def __getstate__(self) -> State:
        version, attributes = super().__getstate__()
        calls, history = [], self._history
        while history:
            _, call, history = history
            calls.append(call)
        return version, attributes | {"_journal": calls[::-1]}

    def __setstate__(self, state: State) -> None:
        super().__setstate__(state)
        self._native, self._history = _native.Network(), None
        for call in vars(self).pop("_journal"):
            self._record(*call)

    def copy(self) -> Self:
        """An independent copy, in which the handles made so far work too. It shares what neither changes."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _native=self._native.copy(), _scopes=self._scopes.copy())
        return twin

    __copy__ = copy

    def _name(self, handle: Point | Condition | str) -> str:
        return _name(self._owner, handle)

    def _point(self, name: str) -> Point:
        if name not in self._points:
            self._points[name] = Point(self._owner, name, self._timescale)
        return self._points[name]

    def _literal(self, condition: Condition | str) -> tuple[str, bool]:
        return self._name(condition), getattr(condition, "value", True)

    def _label(self, when: _When) -> list[tuple[str, bool]] | None:
        if when is None:
            return None
        is_one = isinstance(when, str) or not isinstance(when, Iterable)
        return [self._literal(each) for each in ([when] if is_one else when)]  # type: ignore[arg-type, union-attr]

    def _rule(self, constraint: Constraint) -> tuple[str, str, "_native._Span"]:
        if not isinstance(constraint, Constraint):
            raise TypeError(NOT_A_DIFFERENCE)
        if constraint._owner != self._owner:
            raise InputError(f"`{constraint.target}` belongs to another network")
        low, high = constraint.min, constraint.max
        span = None if low is None else to_native(low), None if high is None else to_native(high)
        return constraint.source, constraint.target, span

    def _steps(self, steps: list["_native._Step"]) -> list[Step]:
        return [Step(step[0], step[1], self._timescale.length(step[2]), *step[3:]) for step in steps]

    def _conflict(self, cycle: "_native._Cycle") -> Conflict:
        text, steps, excess = cycle
        unit = "\n  (times are in seconds from the origin)" if self._timescale.kind is timedelta else ""
        return Conflict(self._steps(steps), self._timescale.length(excess), text + unit)

    def _refusal(self, cycle: "_native._Cycle") -> CycleError:
        conflict = self._conflict(cycle)
        return CycleError(str(conflict), conflict.steps, conflict.excess)

    def _windows(self, spans: list[tuple[str, "_native._Span"]]) -> dict[Point, Window]:
        return {self._point(name): Window(*map(self._timescale.instant, span)) for name, span in spans}

    @property
    def origin(self) -> Point:
        """The point at time 0. Other points may lie before it."""
        return self._point(ORIGIN)

    @property
    def points(self) -> dict[str, Point]:
        """Every point by its name, the origin first."""
        return {name: self._point(name) for name in self._native.points()}

    @property
    def resolution(self) -> Fraction:
        """The longest step that divides 1, and every time that the network has accepted. A `timedelta` is seconds."""
        return Timescale(Fraction).length(self._native.resolution())  # type: ignore[no-any-return]

    @property
    def constraint_count(self) -> int:
        """How many constraints have been added, which is the number that the next one gets."""
        return self._native.constraint_count()

    def point(self, name: str, *, presence: _When = None) -> Point:
        """Adds a point that may be at any time. With `presence`, it is present only once those conditions are true."""
        self._record("add_point", name, self._label(presence))
        return self._point(name)

    def condition(self, name: str) -> Condition:
        """Adds an undecided condition."""
        self._record("add_condition", name)
        return Condition(name, self._owner)

    def require(
        self, constraint: Constraint | Iterable[Constraint], *, name: str | None = None, when: _When = None
    ) -> None:
        """Adds a constraint, such as `b - a <= 5`. With `when`, it applies only once those conditions are true.

        Of several, it adds all or none, and that is much faster than adding them one by one.
        """
        label, constraints = self._label(when), constraint if isinstance(constraint, Iterable) else [constraint]
        self._record("require", [(*self._rule(each), label, name) for each in constraints])

    def contingent(
        self, start: Point | str, end: Point | str, min: Time, max: Time, *, name: str | None = None, when: _When = None
    ) -> None:
        """Adds a contingent link: the world decides when `end` happens, from `min` to `max` after `start`."""
        *_, span = self._rule((self.origin - self.origin).between(min, max))
        self._record("require", [(self._name(start), self._name(end), span, self._label(when), name)], True)

    def _numbers(self, constraint: str | int) -> list[int]:
        if not isinstance(constraint, str):
            if not 0 <= operator.index(constraint) < self.constraint_count:
                raise InputError(f"the network has no constraint {constraint}")
            return [operator.index(constraint)]
        if numbers := self._native.find_constraints(constraint):
            return numbers
        raise InputError(f"the network has no constraint `{constraint}`")

    def remove(self, constraint: str | int) -> None:
        """Takes out the constraints of this name, or the one of this number. The others keep their numbers."""
        self._record("remove", self._numbers(constraint))

    def replace(self, constraint: str | int, new: Constraint) -> None:
        """Loosens or tightens one constraint or contingent link, to `new`, which is on the same two points."""
        number, *others = self._numbers(constraint)
        if others:
            raise InputError(f"{len(others) + 1} constraints are named `{constraint}`: give the number of one")
        self._record("replace", number, *self._rule(new))

    def decide(self, condition: Condition | str, value: bool) -> None:
        """Makes `condition` true or false. Only `pop` takes a decision back."""
        name, wanted = self._literal(condition)
        self._record("decide", name, bool(value) == wanted)

    def decision(self, condition: Condition | str) -> bool | None:
        """What `condition` was decided to be, if it has been."""
        return self._native.decision(self._literal(condition))

    def is_possible(self, condition: Condition | str) -> bool:
        """Whether `condition` is true or could be made true."""
        return self._native.is_possible(self._literal(condition))

    def push(self) -> None:
        """Opens a scope."""
        self._scopes.append(self._history[0] if self._history else 0)
        self._record("push")

    def pop(self) -> None:
        """Undoes everything since the matching `push`."""
        self._native.pop()
        length = self._scopes.pop()
        while self._history and self._history[0] > length:
            self._history = self._history[2]

    @contextmanager
    def scope(self) -> Iterator[Self]:
        """Undoes whatever the `with` block does."""
        depth = len(self._scopes)
        self.push()
        try:
            yield self
        finally:
            while len(self._scopes) > depth:
                self.pop()

    def window(self, point: Point | str) -> Window | None:
        """The times that `point` takes over all schedules, or `None` if it cannot be present."""
        span = self._native.window(self._name(point))
        return None if span is None else Window(*map(self._timescale.instant, span))

    def earliest(self, point: Point | str) -> Time | None:
        """The earliest time of `point`, if it has one. It is an error if it cannot be present."""
        return self._timescale.instant(self._native.earliest(self._name(point)))

    def latest(self, point: Point | str) -> Time | None:
        """The latest time of `point`, if it has one. It is an error if it cannot be present."""
        return self._timescale.instant(self._native.latest(self._name(point)))

    def distance(self, source: Point | str, target: Point | str) -> Window | None:
        """The values that `target - source` takes over all schedules, or `None` if they cannot both be present."""
        span = self._native.distance(self._name(source), self._name(target))
        return None if span is None else Window(*map(self._timescale.length, span))

    def minimal_network(self) -> MinimalNetwork:
        """The distance between every two present points, of which there may be up to 10,000."""
        return MinimalNetwork(self._owner, self._native.minimal_network(), self._timescale)

    def slack(self, point: Point | str, end: Point | str) -> Time | None:
        """How long `point` can wait past its earliest time while `end` keeps its own, or `None` if for ever."""
        return self._timescale.length(self._native.slack(self._name(point), self._name(end)))

    def critical_path(self, end: Point | str) -> list[Step]:
        """The chain of constraints that sets the earliest time of `end`, from the origin on."""
        return self._steps(self._native.critical_path(self._name(end)))

    def is_contingent(self, point: Point | str) -> bool:
        """Whether the world decides `point`."""
        return self._native.is_contingent(self._name(point))

    def is_strongly_controllable(self) -> bool:
        """Whether one schedule of the executor's points, fixed beforehand, fits every outcome."""
        return self.strong_conflict() is None

    def is_dynamically_controllable(self, **options: Unpack[Options]) -> bool:
        """Whether an executor that sees only the past can keep every constraint in every outcome."""
        return self.dynamic_conflict(**options) is None

    def strong_conflict(self) -> Conflict | None:
        """Why the network is not strongly controllable, if so."""
        cycle = self._native.strong_conflict()
        return None if cycle is None else self._conflict(cycle)

    def dynamic_conflict(self, **options: Unpack[Options]) -> Conflict | None:
        """Why the network is not dynamically controllable, if so. A `time_limit` that passes raises `LimitError`."""
        cycle = self._native.dynamic_conflict(_Run(options).native)
        return None if cycle is None else self._conflict(cycle)

    def fixed_schedule(self) -> Mapping[Point, Time]:
        """The earliest times for the executor's pending points that fit every outcome. It may raise `CycleError`."""
        times, cycle = self._native.fixed_schedule()
        if cycle:
            raise self._refusal(cycle)
        return {self._point(name): self._timescale.instant(time) for name, time in times}

    def ready(self) -> dict[Point, Window]:
        """The points that may be executed next, and when, unless something is observed before then.

        Any one such choice extends to a full schedule. In a controllable network it does so whatever the world decides.
        """
        return self._windows(self._native.ready())

    def awaited(self) -> dict[Point, Window]:
        """The ends of the contingent links that are under way, and the times that the world may yet pick."""
        return self._windows(self._native.awaited())

    def execute(self, point: Point | str, time: Time) -> None:
        """Records that the executor made `point` happen at `time`, and moves the clock there."""
        self._record("execute", self._name(point), to_native(self._timescale.exact(time)))

    def observe(self, point: Point | str, time: Time) -> None:
        """Records that the world ended the contingent link to `point` at `time`, and moves the clock there."""
        self._record("observe", self._name(point), to_native(self._timescale.exact(time)))

    def advance(self, time: Time) -> None:
        """Records that `time` has come, so that every point not yet executed is at `time` or later."""
        self._record("advance", to_native(self._timescale.exact(time)))

    @property
    def now(self) -> Time | None:
        """The time of the last `execute`, `observe` or `advance`."""
        return self._timescale.instant(self._native.now())

    def executed_at(self, point: Point | str) -> Time | None:
        """The time at which `point` was executed or observed, if it has been."""
        return self._timescale.instant(self._native.executed_at(self._name(point)))

    def to_json(self) -> str:
        """The network in the `network` format, with its decisions and its past. A `timedelta` is written in seconds."""
        return self._native.to_json()

    def to_svg(self) -> str:
        """A timeline of the windows of up to 1,000 points."""
        return self._native.to_svg()

    _repr_svg_ = to_svg

    def __repr__(self) -> str:
        return f"<TemporalNetwork: {len(self._native.points())} points>"
