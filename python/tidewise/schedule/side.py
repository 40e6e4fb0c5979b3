"""The part of a problem that is an integer model: its own variables, and objectives that are expressions."""

import builtins
from collections.abc import Iterable, Sequence
from typing import SupportsIndex

from .. import _native
from .._native import Expr
from .._shapes import integer, listed, refusal, string
from .._storage import Journaled
from .formulas import Formula, variable

Term = str | Expr | Formula
Objective = Term | Sequence[Term]
"""A weighted sum of measures as text, an expression, or a list of those to add up."""

_LIMIT = 10**15


def as_expression(formula: Expr | Formula) -> Expr:
    """`formula` in the form that the journal keeps."""
    return formula._expression() if isinstance(formula, Formula) else formula


def objective_record(objective: Objective) -> tuple[list[str], Expr | None]:
    """The measures of `objective`, and the sum of its expressions."""
    terms = list(objective) if isinstance(objective, list | tuple) else [objective]
    sums, total = [], None
    for term in terms:
        if isinstance(term, str):
            sums.append(term)
        elif isinstance(term, Expr | Formula):
            total = as_expression(term) if total is None else total + term
        else:
            raise refusal('an objective such as "makespan" or `cut.end + 2 * x`', term)
    return sums, total


class SideModel(Journaled[_native.Problem]):
    """The calls of `Problem` that it has in common with `Model`."""

    _owner: builtins.int

    def _add_variable(self, name: str | None, kind: str, values: list[builtins.int]) -> Expr:
        name = self._native.unused_variable_name() if name is None else string(name, "a variable's name")
        call = (next(self._keys), name, kind, values)
        self._record("add_variable", *call)
        return _variable(*call)

    def int(
        self, min: SupportsIndex | None = None, max: SupportsIndex | None = None, *, name: str | None = None
    ) -> Expr:
        """A variable for side constraints, from `min` to `max`, both included. `None` is as far as 10^15.

        Each schedule has its value, under `name`.
        """
        least = -_LIMIT if min is None else integer(min, "`min` (a name goes in `name=`)")
        return self._add_variable(name, "range", [least, _LIMIT if max is None else integer(max, "`max`")])

    def ints(
        self, count: SupportsIndex, min: SupportsIndex | None = None, max: SupportsIndex | None = None
    ) -> list[Expr]:
        """`count` variables from `min` to `max`, both included."""
        return [self.int(min, max) for _ in range(integer(count, "`count`"))]

    def int_in(self, values: Iterable[SupportsIndex], *, name: str | None = None) -> Expr:
        """A variable that takes one of `values`."""
        return self._add_variable(name, "values", [integer(it, "a value") for it in listed(values, "a list of values")])

    def bool(self, *, name: str | None = None) -> Expr:
        """A Boolean variable. It is a constraint as it stands, and as a number it is 0 or 1."""
        return self._add_variable(name, "bool", [0, 1])

    def bools(self, count: SupportsIndex) -> list[Expr]:
        """`count` Boolean variables."""
        return [self.bool() for _ in range(integer(count, "`count`"))]

    @property
    def variables(self) -> dict[str, Expr]:
        """Its own variables by name, in the order of adding."""
        return {call[2]: _variable(*call[1:]) for call in self._journal if call[0] == "add_variable"}

    @property
    def makespan(self) -> Expr:
        """The latest end of a present task, as a part of an expression. Tasks that are added later count too."""
        return variable(self._owner, "makespan", "makespan")

    def maximize(self, objective: Expr | Formula) -> None:
        """Makes the greatest value of an expression the only objective."""
        if not isinstance(objective, Expr | Formula):
            raise refusal("an expression to maximize (measures can only be minimized)", objective)
        self._record("set_formula_objectives", self._owner, [objective_record(objective)], True)


def _variable(key: int, name: str, kind: str, values: list[int]) -> Expr:
    return _native.variable(key, name, kind == "bool", min(values, default=0) >= 0)
