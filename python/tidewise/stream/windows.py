"""A stream's values over several instants, for sums and the like over a sliding window."""

from collections.abc import Callable

from .._native import Expr
from ..errors import InputError
from ..expressions import if_then_else


def _shifted(value: Expr, length: int, shift: Callable[[Expr], Expr]) -> list[Expr]:
    if length < 0:
        raise InputError("a length cannot be negative")
    values = [value]
    while len(values) < length:
        values.append(shift(values[-1]))
    return values[:length]


def window(value: Expr, length: int) -> list[Expr]:
    """The values at this instant and at the following ones, `length` in all: `sum(window(works, 7)) <= 5`."""
    return _shifted(value, length, Expr.next)


def past(value: Expr, length: int) -> list[Expr]:
    """The values at this instant and at those before it, `length` in all. Before instant 0 they are 0."""
    zero = if_then_else(False, value, 0)
    return _shifted(value, length, zero.followed_by)
