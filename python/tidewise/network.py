"""Simple temporal networks: time points, and bounds on the time from one to another."""

import operator
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NoReturn, Self, SupportsIndex

from . import _native
from ._storage import Journaled, Stored
from .errors import CycleError, InputError

__all__ = ["Condition", "Constraint", "Gap", "MinimalNetwork", "Point", "Step", "TemporalNetwork", "Window"]

_ORIGIN = "origin"
_NOT_A_DIFFERENCE = "a network bounds only the time from one point to another, as in `b - a <= 5` or `a + 5 <= b`"


@dataclass(frozen=True)
class Window(Stored):
    """The times that a point can take, counted from the origin or from another point. `None` is no limit."""

    earliest: int | None
    latest: int | None

    def __contains__(self, time: int) -> bool:
        return (self.earliest is None or self.earliest <= time) and (self.latest is None or time <= self.latest)

    def __iter__(self) -> Iterator[int | None]:
        return iter((self.earliest, self.latest))


@dataclass(frozen=True)
class Step(Stored):
    """One side of a constraint: `target - source <= at_most`, with the points by name.

    If its cause is a constraint, `number` counts that from 0 in the order of adding, and `name` is its name.
    """

    source: str
    target: str
    at_most: int
    cause: Literal["constraint", "execution", "clock"]
    number: int | None
    name: str | None
    _text: str = field(repr=False)

    def __str__(self) -> str:
        return self._text


def _cycle(message: str, steps: list["_native._Step"]) -> CycleError:
    """The exception that the native network raises."""
    return CycleError(message, [Step(*step) for step in steps])


@dataclass(frozen=True)
class Condition(Stored):
    """A yes-or-no choice on which optional points and conditional constraints depend."""

    name: str
    _owner: int = field(repr=False)


@dataclass(frozen=True)
class Constraint(Stored):
    """`target - source` is from `min` to `max`, while both points are present. Comparisons of points make one."""

    source: str
    target: str
    min: int | None
    max: int | None
    _owner: int = field(repr=False)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a constraint has no truth value. Write `(b - a).between(1, 5)` for `1 <= b - a <= 5`, "
            "and `a is b` to ask whether two points are the same"
        )


class Gap(Stored):
    """A point's time, or the time from one point to another, plus a constant. Compare it to get a `Constraint`."""

    __array_ufunc__ = None

    def __init__(self, owner: int, signs: dict[str, int], offset: int) -> None:
        self._owner, self._signs, self._offset = owner, signs, offset

    def __add__(self, other: "Gap | SupportsIndex") -> "Gap":
        if not isinstance(other, Gap):
            return Gap(self._owner, self._signs, self._offset + operator.index(other))
        if other._owner != self._owner:
            raise InputError("these points belong to different networks")
        signs = {name: self._signs.get(name, 0) + other._signs.get(name, 0) for name in self._signs | other._signs}
        return Gap(self._owner, signs, self._offset + other._offset)

    __radd__ = __add__

    def __neg__(self) -> "Gap":
        return Gap(self._owner, {name: -sign for name, sign in self._signs.items()}, -self._offset)

    def __sub__(self, other: "Gap | SupportsIndex") -> "Gap":
        return self + (-other if isinstance(other, Gap) else -operator.index(other))

    def __rsub__(self, other: SupportsIndex) -> "Gap":
        return -self + other

    def between(self, min: SupportsIndex | None, max: SupportsIndex | None) -> Constraint:
        """This is from `min` to `max`, both included. `None` is no bound."""
        low, high = (None if end is None else operator.index(end) - self._offset for end in (min, max))
        names = list(self._signs)
        match sorted((sign, name) for name, sign in self._signs.items()):
            case [(-1, source), (1, target)]:
                return Constraint(source, target, low, high, self._owner)
            case [(1, target)]:
                return Constraint(_ORIGIN, target, low, high, self._owner)
            case [(-1, source)]:
                return Constraint(source, _ORIGIN, low, high, self._owner)
            case [(0, point)]:
                return Constraint(point, point, low, high, self._owner)
        raise InputError(f"{_NOT_A_DIFFERENCE}, but this has {', '.join(names)}")

    def _compare(self, other: "Gap | SupportsIndex", min: int | None, max: int | None) -> Constraint:
        return (self - other).between(min, max)

    def __le__(self, other: "Gap | SupportsIndex") -> Constraint:
        return self._compare(other, None, 0)

    def __lt__(self, other: "Gap | SupportsIndex") -> Constraint:
        return self._compare(other, None, -1)

    def __ge__(self, other: "Gap | SupportsIndex") -> Constraint:
        return self._compare(other, 0, None)

    def __gt__(self, other: "Gap | SupportsIndex") -> Constraint:
        return self._compare(other, 1, None)

    def __eq__(self, other: "Gap | SupportsIndex") -> Constraint:  # type: ignore[override]
        return self._compare(other, 0, 0)

    def __ne__(self, other: object) -> NoReturn:
        raise TypeError("a network cannot state `!=`: use a `Model`, or `a is not b` to tell two points apart")

    __hash__ = object.__hash__


class Point(Gap):
    """A time point. A network has one object for each, so points work with `is` and as keys."""

    def __init__(self, owner: int, name: str) -> None:
        super().__init__(owner, {name: 1}, 0)
        self.name = name

    def __repr__(self) -> str:
        return f"Point({self.name!r})"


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

    def __init__(self, owner: int, native: _native.MinimalNetwork) -> None:
        self._owner, self._native = owner, native

    def distance(self, source: Point | str, target: Point | str) -> Window:
        """The values that `target - source` takes over all schedules."""
        return Window(*self._native.distance(_name(self._owner, source), _name(self._owner, target)))


class TemporalNetwork(Journaled[_native.Network]):
    """Time points and the constraints between them, in whole units of your choice.

    It always has a schedule: a change that would leave none raises `CycleError`, and is not made. A point or a condition
    may be given by its name.
    """

    _NATIVE = _native.Network

    def __init__(self) -> None:
        super().__init__()
        self._owner = next(self._keys)
        self._points: dict[str, Point] = {}
        self._scopes: list[int] = []

    def _name(self, handle: Point | Condition | str) -> str:
        return _name(self._owner, handle)

    def _point(self, name: str) -> Point:
        if name not in self._points:
            self._points[name] = Point(self._owner, name)
        return self._points[name]

    @property
    def origin(self) -> Point:
        """The point at time 0. Other points may lie before it."""
        return self._point(_ORIGIN)

    @property
    def points(self) -> dict[str, Point]:
        """Every point by its name, the origin first."""
        return {name: self._point(name) for name in self._native.points()}

    def point(self, name: str, *, presence: Condition | str | None = None) -> Point:
        """Adds a point that may be at any time. With `presence`, it is present only once that condition is true."""
        self._record("add_point", name, None if presence is None else self._name(presence))
        return self._point(name)

    def condition(self, name: str) -> Condition:
        """Adds an undecided condition."""
        self._record("add_condition", name)
        return Condition(name, self._owner)

    def require(
        self,
        constraint: Constraint | Iterable[Constraint],
        *,
        name: str | None = None,
        when: Condition | str | None = None,
    ) -> None:
        """Adds a constraint, such as `b - a <= 5`. With `when`, it applies only once that condition is true.

        Of several, it adds all or none, and that is much faster than adding them one by one.
        """
        condition, rules = None if when is None else self._name(when), []
        for each in constraint if isinstance(constraint, Iterable) else [constraint]:
            if not isinstance(each, Constraint):
                raise TypeError(_NOT_A_DIFFERENCE)
            if each._owner != self._owner:
                raise InputError(f"`{each.target}` belongs to another network")
            rules.append((each.source, each.target, (each.min, each.max), condition, name))
        self._record("require", rules)

    def decide(self, condition: Condition | str, value: bool) -> None:
        """Makes `condition` true or false. Only `pop` takes a decision back."""
        self._record("decide", self._name(condition), bool(value))

    def decision(self, condition: Condition | str) -> bool | None:
        """What `condition` was decided to be, if it has been."""
        return self._native.decision(self._name(condition))

    def is_possible(self, condition: Condition | str) -> bool:
        """Whether `condition` is true or could be made true."""
        return self._native.is_possible(self._name(condition))

    def push(self) -> None:
        """Opens a scope."""
        self._record("push")
        self._scopes.append(len(self._journal) - 1)

    def pop(self) -> None:
        """Undoes everything since the matching `push`."""
        self._native.pop()
        self._journal.truncate(self._scopes.pop())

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
        return None if span is None else Window(*span)

    def earliest(self, point: Point | str) -> int | None:
        """The earliest time of `point`, if it has one. It is an error if it cannot be present."""
        return self._native.earliest(self._name(point))

    def latest(self, point: Point | str) -> int | None:
        """The latest time of `point`, if it has one. It is an error if it cannot be present."""
        return self._native.latest(self._name(point))

    def distance(self, source: Point | str, target: Point | str) -> Window | None:
        """The values that `target - source` takes over all schedules, or `None` if they cannot both be present."""
        span = self._native.distance(self._name(source), self._name(target))
        return None if span is None else Window(*span)

    def minimal_network(self) -> MinimalNetwork:
        """The distance between every two present points, of which there may be up to 10,000."""
        return MinimalNetwork(self._owner, self._native.minimal_network())

    def slack(self, point: Point | str, end: Point | str) -> int | None:
        """How long `point` can wait past its earliest time while `end` keeps its own, or `None` if for ever."""
        return self._native.slack(self._name(point), self._name(end))

    def critical_path(self, end: Point | str) -> list[Step]:
        """The chain of constraints that sets the earliest time of `end`, from the origin on."""
        return [Step(*step) for step in self._native.critical_path(self._name(end))]

    def ready(self) -> dict[Point, Window]:
        """The points that may be executed next, and when. Any one such choice extends to a full schedule."""
        return {self._point(name): Window(*span) for name, span in self._native.ready()}

    def execute(self, point: Point | str, time: SupportsIndex) -> None:
        """Records that `point` happened at `time`, and moves the clock there."""
        self._record("execute", self._name(point), operator.index(time))

    def advance(self, time: SupportsIndex) -> None:
        """Records that `time` has come, so that every point not yet executed is at `time` or later."""
        self._record("advance", operator.index(time))

    @property
    def now(self) -> int | None:
        """The time of the last `execute` or `advance`."""
        return self._native.now()

    def executed_at(self, point: Point | str) -> int | None:
        """The time at which `point` was executed, if it has been."""
        return self._native.executed_at(self._name(point))

    def __repr__(self) -> str:
        return f"<TemporalNetwork: {len(self._native.points())} points>"
