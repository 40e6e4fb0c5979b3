"""What lets a task's events, its choices and its precedences take part in expressions."""

from collections.abc import Iterable
from typing import Literal, SupportsIndex

from .. import _native
from .._native import Expr
from ..expressions import Operand

Subject = Literal["start", "end", "makespan", "present", "mode", "in_mode"]

_CODES: dict[Subject, int] = {"start": 1, "end": 2, "makespan": 3, "present": 4, "mode": 5, "in_mode": 6}
"""How far a variable's key is below that of its problem. The native module has the same numbers."""


def variable(owner: int, name: str, subject: Subject, mode: int = 0) -> Expr:
    """The variable called `name` for something of the problem `owner`."""
    key = (owner - _CODES[subject] - min(mode, 2**27)) % 2**64
    # A time can be negative once a replan has moved the start back.
    return _native.variable(key, name, subject in ("present", "in_mode"), _CODES[subject] > _CODES["makespan"])


class Formula:
    """Has the operators of `Expr`, by becoming one."""

    __array_ufunc__ = None

    def _expression(self) -> Expr:
        raise NotImplementedError

    def __add__(self, other: Operand) -> Expr:
        return self._expression() + other

    def __radd__(self, other: Operand) -> Expr:
        return self._expression().__radd__(other)

    def __sub__(self, other: Operand) -> Expr:
        return self._expression() - other

    def __rsub__(self, other: Operand) -> Expr:
        return self._expression().__rsub__(other)

    def __mul__(self, other: Operand) -> Expr:
        return self._expression() * other

    def __rmul__(self, other: Operand) -> Expr:
        return self._expression().__rmul__(other)

    def __le__(self, other: Operand) -> Expr:
        return self._expression() <= other

    def __lt__(self, other: Operand) -> Expr:
        return self._expression() < other

    def __ge__(self, other: Operand) -> Expr:
        return self._expression() >= other

    def __gt__(self, other: Operand) -> Expr:
        return self._expression() > other

    def __neg__(self) -> Expr:
        return -self._expression()


class Number(Formula):
    """A formula that is a time."""

    def __floordiv__(self, other: Operand) -> Expr:
        return self._expression() // other

    def __rfloordiv__(self, other: Operand) -> Expr:
        return self._expression().__rfloordiv__(other)

    def __mod__(self, other: Operand) -> Expr:
        return self._expression() % other

    def __rmod__(self, other: Operand) -> Expr:
        return self._expression().__rmod__(other)

    def __pow__(self, other: Operand) -> Expr:
        return self._expression() ** other

    def is_in(self, values: Iterable[SupportsIndex]) -> Expr:
        """It is one of the integers `values`."""
        return self._expression().is_in(values)

    def value_or(self, fallback: Operand) -> Expr:
        """Its value if its task is present, and otherwise `fallback`."""
        return self._expression().value_or(fallback)


class Truth(Formula):
    """A formula that holds or does not, and counts as 1 or 0."""

    def __and__(self, other: Operand) -> Expr:
        return self._expression() & other

    def __or__(self, other: Operand) -> Expr:
        return self._expression() | other

    def __xor__(self, other: Operand) -> Expr:
        return self._expression() ^ other

    __rand__, __ror__, __rxor__ = __and__, __or__, __xor__

    def __invert__(self) -> Expr:
        return ~self._expression()

    def implies(self, consequence: Operand) -> Expr:
        """If this holds, so does `consequence`."""
        return self._expression().implies(consequence)

    def iff(self, other: Operand) -> Expr:
        """Both hold, or neither does."""
        return self._expression().iff(other)


class Equality(Truth):
    """What `==` and `!=` give for an event or a choice. As a truth value it compares the objects, for `in` and dicts."""

    def __init__(self, formula: Expr, truth: bool) -> None:
        self._formula, self._truth = formula, truth

    def _expression(self) -> Expr:
        return self._formula

    def __bool__(self) -> bool:
        return self._truth

    def __repr__(self) -> str:
        return repr(self._formula)


def compared(one: Formula, other: object, *, is_equal: bool) -> Equality:
    """`one == other` or `one != other`, or `NotImplemented` for what can be no operand."""
    if not isinstance(other, Formula | Expr | SupportsIndex):
        return NotImplemented  # type: ignore[no-any-return]
    is_same = type(one) is type(other) and vars(one) == vars(other)
    return Equality(one._expression() == other if is_equal else one._expression() != other, is_same == is_equal)
