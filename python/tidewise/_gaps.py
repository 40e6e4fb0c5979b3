"""Time points, and the comparisons of them that state a temporal network's constraints."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import NoReturn

from ._storage import Stored
from ._times import Exact, Time, Timescale
from .errors import InputError

ORIGIN = "origin"
NOT_A_DIFFERENCE = "a network bounds only the time from one point to another, as in `b - a <= 5` or `a + 5 <= b`"


@dataclass(frozen=True)
class Condition(Stored):
    """A yes-or-no choice on which optional points and conditional constraints depend.

    `~rain` is true once `rain` is decided to be false, and `rain & late` once both are true.
    """

    name: str
    _owner: int = field(repr=False)
    value: bool = True

    def __invert__(self) -> "Condition":
        return Condition(self.name, self._owner, not self.value)

    def __and__(self, other: "Condition | tuple[Condition, ...]") -> tuple["Condition", ...]:
        return (self, *other) if isinstance(other, tuple) else (self, other)

    __rand__ = __and__


@dataclass(frozen=True)
class Constraint(Stored):
    """`target - source` is from `min` to `max`, while both points are present. Comparisons of points make one."""

    source: str
    target: str
    min: Exact | None
    max: Exact | None
    _owner: int = field(repr=False)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a constraint has no truth value. Write `(b - a).between(1, 5)` for `1 <= b - a <= 5`, "
            "and `a is b` to ask whether two points are the same"
        )


class Gap(Stored):
    """A point's time, or the time from one point to another, plus a constant. Compare it to get a `Constraint`."""

    __array_ufunc__ = None
    _timescale = Timescale()

    def __init__(self, owner: int, signs: dict[str, int], offset: Exact, timescale: Timescale = _timescale) -> None:
        self._owner, self._signs, self._offset, self._timescale = owner, signs, offset, timescale

    def _gap(self, other: "Gap | Time") -> "Gap":
        if isinstance(other, Gap):
            return other
        signs = {ORIGIN: 1} if isinstance(other, datetime) else {}
        return Gap(self._owner, signs, self._timescale.exact(other), self._timescale)

    def _plus(self, sign: int, other: "Gap") -> "Gap":
        if other._owner != self._owner:
            raise InputError("these points belong to different networks")
        signs = self._signs | {name: self._signs.get(name, 0) + sign * own for name, own in other._signs.items()}
        return Gap(self._owner, signs, self._offset + sign * other._offset, self._timescale)

    def __add__(self, other: "Gap | Time") -> "Gap":
        return self._plus(1, self._gap(other))

    __radd__ = __add__

    def __neg__(self) -> "Gap":
        return self._gap(0)._plus(-1, self)

    def __sub__(self, other: "Gap | Time") -> "Gap":
        return self._plus(-1, self._gap(other))

    def __rsub__(self, other: Time) -> "Gap":
        return self._gap(other)._plus(-1, self)

    def _bound(self, end: Time, nowhere: float) -> Exact | None:
        if isinstance(end, datetime) and sum(self._signs.values()) != 1:
            raise TypeError("a date can bound a point, but not the time between two")
        bound = nowhere if end is None else self._timescale.exact(end) - self._offset
        if isinstance(bound, float) and bound != nowhere:
            raise InputError("no time is beyond infinity")
        return None if isinstance(bound, float) else bound

    def between(self, min: Time | None, max: Time | None) -> Constraint:
        """This is from `min` to `max`, both included. `None` or infinity is no bound."""
        low, high = self._bound(min, -math.inf), self._bound(max, math.inf)
        match sorted((sign, name) for name, sign in self._signs.items()):
            case [(-1, source), (1, target)]:
                return Constraint(source, target, low, high, self._owner)
            case [(1, target)]:
                return Constraint(ORIGIN, target, low, high, self._owner)
            case [(-1, source)]:
                return Constraint(source, ORIGIN, low, high, self._owner)
            case [(0, point)]:
                return Constraint(point, point, low, high, self._owner)
        raise InputError(f"{NOT_A_DIFFERENCE}, but this has {', '.join(self._signs)}")

    def _next(self) -> int:
        if self._timescale.kind is not int:
            raise TypeError("`<` and `>` need whole times: use `<=` or `>=`, with the margin that you need")
        return 1

    def __le__(self, other: "Gap | Time") -> Constraint:
        return (self - other).between(None, 0)

    def __lt__(self, other: "Gap | Time") -> Constraint:
        return (self - other).between(None, -self._next())

    def __ge__(self, other: "Gap | Time") -> Constraint:
        return (self - other).between(0, None)

    def __gt__(self, other: "Gap | Time") -> Constraint:
        return (self - other).between(self._next(), None)

    def __eq__(self, other: "Gap | Time") -> Constraint:  # type: ignore[override]
        return (self - other).between(0, 0)

    def __ne__(self, other: object) -> NoReturn:
        raise TypeError("a network cannot state `!=`: use a `Model`, or `a is not b` to tell two points apart")

    __hash__ = object.__hash__


class Point(Gap):
    """A time point. A network and its copies have one object for each, so points work with `is` and as keys."""

    def __init__(self, owner: int, name: str, timescale: Timescale = Gap._timescale) -> None:
        super().__init__(owner, {name: 1}, 0, timescale)
        self.name = name

    def __repr__(self) -> str:
        return f"Point({self.name!r})"
