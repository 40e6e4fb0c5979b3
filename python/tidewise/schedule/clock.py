"""Between the user's units and the solver's ticks. They differ for a table with times such as 1.5 hours."""

import math
import operator
from datetime import datetime, timedelta
from fractions import Fraction
from numbers import Number
from typing import SupportsFloat

from .. import _native
from ..errors import InputError

Time = SupportsFloat | timedelta | datetime
"""A number of the problem's units. If it has a unit, also a `timedelta`; and if it has a start, also a `datetime`."""

_MICROSECOND = timedelta(microseconds=1)


def exact(number: object) -> Fraction | int:
    """The number as it is written, so that 0.1 is a tenth."""
    if hasattr(number, "__index__"):
        return operator.index(number)
    if not isinstance(number, Number):
        is_formula = isinstance(number, _native.Expr) or hasattr(number, "_expression")
        advice = (
            ": what the solver decides goes in a side constraint, as in `a.end + x <= b.start`" if is_formula else ""
        )
        raise TypeError(f"expected a number, found `{type(number).__name__}`{advice}")
    try:
        return Fraction(str(number))
    except ValueError:
        raise InputError(f"{number} is not a finite number") from None


def _whole(given: object, amount: Fraction | int, decimals: int) -> int:
    scaled = amount * int(10**decimals)
    if scaled.denominator != 1:
        raise InputError(f"this problem counts in steps of {10**-decimals:g}, and {given} is not a multiple of that")
    if abs(scaled.numerator) >= 2**63:
        raise InputError(f"{given} is too large")
    return int(scaled)


class Clock:
    """What one problem's numbers stand for."""

    def __init__(self, native: _native.Problem) -> None:
        self.decimals, self.weight_decimals = native.decimals()
        self.cost_decimals, self.rate_period = native.money()
        self.unit, start = native.calendar()
        self.start = None if start is None else datetime.fromisoformat(start)

    def ticks(self, time: Time) -> int:
        """`time`, which must fall on a tick."""
        return _whole(time, self._units(time), self.decimals)

    def ticks_or_none(self, time: Time | None) -> int | None:
        """As `ticks`, for a time that may not have been given."""
        return None if time is None else self.ticks(time)

    def ticks_from(self, time: Time) -> int:
        """The first tick that is not before `time`."""
        return math.ceil(self._units(time) * int(10**self.decimals))

    def in_units(self, ticks: int) -> float:
        """The reverse of `ticks`."""
        return ticks / int(10**self.decimals) if self.decimals else ticks

    def weight(self, weight: SupportsFloat) -> int:
        """A job's weight, in the steps that the problem has for those."""
        return _whole(weight, exact(weight), self.weight_decimals)

    def money(self, amount: SupportsFloat) -> int:
        """A cost or a reward, in the steps that the problem has for those."""
        return _whole(amount, exact(amount), self.cost_decimals)

    def rate(self, rate: SupportsFloat) -> int:
        """What a unit of time costs, for the time that the problem's rates are for."""
        return _whole(rate, Fraction(exact(rate) * self.rate_period, 10**self.decimals), self.cost_decimals)

    def _units(self, time: Time) -> Fraction | int:
        if isinstance(time, datetime):
            if self.start is None:
                raise InputError(
                    f"{time} is a date, but the problem has no start: `Problem(unit=..., start=...)` gives it one"
                )
            time = time - self.start
        if not isinstance(time, timedelta):
            return exact(time)
        if self.unit is None:
            raise InputError(
                f"{time} has a unit, but the problem's times have none: `Problem(unit=...)` gives them one"
            )
        return Fraction(time // _MICROSECOND, timedelta(**{self.unit: 1}) // _MICROSECOND)
