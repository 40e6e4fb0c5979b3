"""The kinds of time that a temporal network counts in, and the exact numbers that it keeps them as."""

import math
import numbers
import operator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from ._storage import Stored
from .errors import InputError

Time = Any
"""An `int`, `float`, `Fraction`, `Decimal`, `timedelta` or `datetime`, as the network was told."""

Exact = int | Fraction | float
"""A float only for infinity."""

Native = int | tuple[int, int]

KINDS = (int, float, Fraction, Decimal, timedelta)
_MICROSECOND = timedelta(microseconds=1)
_LARGEST = 10**32


class _Float(float):
    """The float nearest to an answer. It keeps the answer too, so that handing it back to the network is exact."""

    exact: Fraction

    def __new__(cls, exact: Fraction) -> Self:
        made = super().__new__(cls, exact)
        made.exact = exact
        return made

    def __reduce__(self) -> tuple[type["_Float"], tuple[Fraction]]:
        return _Float, (self.exact,)

    def __add__(self, other: float) -> float:
        if isinstance(other, int | float) and math.isfinite(other):
            return _Float(self.exact + _fraction(other))
        return super().__add__(other)

    __radd__ = __add__

    def __neg__(self) -> float:
        return _Float(-self.exact)

    def __sub__(self, other: float) -> float:
        return self + -other if isinstance(other, int | float) else super().__sub__(other)


def _fraction(number: Any) -> Fraction:
    """A float stands for the decimal that it prints as."""
    if isinstance(number, _Float):
        return number.exact
    return Fraction(number if isinstance(number, Fraction | Decimal) else str(number))


def _absolute(date: datetime) -> datetime:
    """Within one time zone Python subtracts by the wall clock, which is an hour out across a change of it."""
    return date if date.tzinfo is None else date.astimezone(UTC)


def to_native(exact: Exact) -> Native:
    """A finite time as the native network takes it."""
    if isinstance(exact, float):
        raise InputError("this time cannot be infinite")
    if max(abs(exact.numerator), exact.denominator) > _LARGEST:
        raise InputError(f"{Decimal(exact.numerator) / exact.denominator:.17g} is past the limit of 32 digits")
    return exact.numerator if exact.denominator == 1 else (exact.numerator, exact.denominator)


@dataclass(frozen=True)
class Timescale(Stored):
    """What a network's lengths of time are, and the date of its origin, if it has one."""

    kind: type = int
    start: datetime | None = None

    def exact(self, time: Time) -> Exact:
        """A length of time, or the time from the origin to a date. A `timedelta` becomes seconds."""
        if self.kind is not timedelta and hasattr(time, "__index__"):
            return operator.index(time)
        is_number = isinstance(time, numbers.Real | Decimal)
        if is_number and not isinstance(time, numbers.Rational) and not math.isfinite(time):
            if math.isnan(time):
                raise InputError("NaN is not a time")
            return float(time)
        if isinstance(time, datetime) and self.start is not None:
            time = _absolute(time) - _absolute(self.start)
        if isinstance(time, timedelta) and self.kind is timedelta:
            if time % _MICROSECOND:
                raise InputError(f"{time} is finer than a microsecond")
            return Fraction(time // _MICROSECOND, 10**6)
        if is_number and self.kind not in (int, timedelta):
            exact = _fraction(time)
            if self.kind is Decimal and 10**110 % exact.denominator:
                raise InputError(f"{time} is no decimal of up to 32 digits")
            return exact
        if is_number and self.kind is timedelta and time == 0:
            return 0
        raise TypeError(self._refusal(time))

    def _refusal(self, time: object) -> str:
        own = "integers" if self.kind is int else f"`{self.kind.__name__}`"
        text = f"this network counts time in {own}, and cannot take `{type(time).__name__}`"
        if isinstance(time, datetime):
            return f"{text}: make it with `TemporalNetwork(start=...)`"
        wanted = [kind.__name__ for kind in KINDS if isinstance(time, kind) and self.kind is not timedelta]
        return f"{text}: make it with `TemporalNetwork(time={wanted[0]})`" if wanted else text

    def length(self, native: Native | None) -> Time:
        """A length of time from the native network."""
        if native is None or self.kind is int:
            return native
        exact = Fraction(native) if isinstance(native, int) else Fraction(*native)
        if self.kind is timedelta:
            return round(exact * 10**6) * _MICROSECOND
        if self.kind is Decimal:
            places = next(places for places in range(111) if 10**places % exact.denominator == 0)
            return Decimal(f"{exact * 10**places}e-{places}")
        return _Float(exact) if self.kind is float else exact

    def instant(self, native: Native | None) -> Time:
        """A time from the native network, as a date if the origin has one."""
        if native is None or self.start is None:
            return self.length(native)
        date = _absolute(self.start) + self.length(native)
        return date if self.start.tzinfo is None else date.astimezone(self.start.tzinfo)
