"""Integer models: variables, constraints on them, and an objective."""

import builtins
import itertools
import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Literal, Self, SupportsIndex, Unpack

from . import _native
from ._native import Expr
from ._shapes import integer, listed
from ._sources import Path, source_at, source_of
from ._storage import Journaled, Stored
from .errors import InputError, InputWarning
from .expressions import Operand
from .solving import Consistency, Explanation, Options, Statistics, Status, _Run

__all__ = ["Model", "Outcome", "Solution"]

VariableOrder = Literal[
    "input", "first_fail", "anti_first_fail", "smallest", "largest", "max_regret", "domain_over_conflicts", "random"
]
ValueOrder = Literal["min", "max", "middle", "median", "random", "lower_half", "upper_half"]


class Solution(Stored):
    """A value for each variable that its model had at the time. It has been checked against every constraint."""

    _TRANSIENT = ("_by_key",)

    def __init__(self, keys: Sequence[int], values: Sequence[int | None]) -> None:
        self._keys, self._values = keys, values

    @cached_property
    def _by_key(self) -> dict[int, int | None]:
        return dict(zip(self._keys, self._values, strict=True))

    def __getitem__(self, expr: Operand) -> int:
        """The value of a variable, or of arithmetic on variables. It is an error if one of them is absent."""
        value = self.get(expr)
        if value is None:
            raise InputError(f"`{expr!r}` is absent from this solution: `get` gives None for that")
        return value

    def get(self, expr: Operand) -> int | None:
        """As `solution[expr]`, but `None` for what is absent."""
        return _native.evaluate(expr, self._by_key)

    def values(self, exprs: Iterable[Operand]) -> list[int]:
        """The value of each of `exprs`."""
        return [self[expr] for expr in exprs]

    # Otherwise Python would iterate over `solution[0]`, `solution[1]` and so on for ever.
    __iter__ = None

    def __repr__(self) -> str:
        shown = ", ".join(map(str, self._values[:20]))
        return f"<Solution: {shown}{', ...' if len(self._values) > 20 else ''}>"


@dataclass(frozen=True, eq=False)
class Outcome(Stored):
    """The result of `Model.solve`.

    No solution is better than `bound`. When the model is infeasible, `core` has assumptions that cannot all hold, though
    not always the fewest. `interrupted` says that Ctrl-C ended the solve.
    """

    status: Status
    solution: Solution | None
    objective: int | None
    bound: int | None
    core: list[Expr] = field(repr=False)
    warnings: list[str] = field(repr=False)
    statistics: Statistics = field(repr=False)
    seconds: float = field(repr=False)
    interrupted: bool = field(repr=False)


class Model(Journaled[_native.Model]):
    """An integer model. It can grow between solves, and keeps what they have learned.

    A call that raises leaves the model as it was.
    """

    _NATIVE = _native.Model
    _outputs: Mapping[str, Expr | list[Expr]] = MappingProxyType({})

    def __init__(self) -> None:
        super().__init__()
        self._variables: dict[builtins.int, Expr] = {}

    @classmethod
    def _load(cls, source: _native.Source) -> Self:
        model = cls()
        model._record("load", source)
        outputs = model._native.outputs()
        keys = list(itertools.islice(model._keys, sum(len(kinds) for _, _, kinds in outputs)))
        model._record("bind", min(keys, default=0))
        unused = iter(keys)

        def variable(name: str, is_boolean: builtins.bool) -> Expr:
            key = next(unused)
            return model._variables.setdefault(key, _native.variable(key, name, is_boolean, is_boolean))

        model._outputs = {
            name: [variable(f"{name}[{at}]", kind) for at, kind in enumerate(kinds)]
            if is_array
            else variable(name, *kinds)
            for name, is_array, kinds in outputs
        }
        return model

    @classmethod
    def read(cls, path: Path, *, encoding: str | None = None) -> Self:
        """As `tidewise.read`, for a file that must be FlatZinc."""
        return cls._load(source_at(path, encoding))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Reads FlatZinc, as text or as JSON."""
        return cls._load(source_of(text))

    @property
    def outputs(self) -> dict[str, Expr | list[Expr]]:
        """The output variables of the file that it was read from, by name. An array is a flat list."""
        return dict(self._outputs)

    @property
    def warnings(self) -> list[str]:
        """What was odd about it or the file that it came from, such as advice that is not followed."""
        return self._native.warnings()

    def _record(self, method: str, *arguments: object) -> None:
        try:
            getattr(self._native, method)(*arguments)
        except InputError:
            if self._native.is_spoiled():
                self._replay()
            raise
        self._journal.append((method, *arguments))

    def _warn(self, doubts: list[str]) -> None:
        """Says what the command would, at the line that called the public method."""
        for doubt in [*self.warnings, *doubts]:
            warnings.warn(doubt, InputWarning, stacklevel=3)

    def _add(self, method: str, *arguments: object, name: str | None, is_natural: builtins.bool = False) -> Expr:
        key, is_boolean = next(self._keys), method in ("add_bool", "reify")
        name = f"x{len(self._variables)}" if name is None else name
        variable = _native.variable(key, name, is_boolean, is_boolean or is_natural)
        self._record(method, key, *arguments)
        self._variables[key] = variable
        return variable

    def int(
        self,
        min: SupportsIndex | None = None,
        max: SupportsIndex | None = None,
        *,
        presence: Expr | None = None,
        name: str | None = None,
    ) -> Expr:
        """A variable from `min` to `max`, both included. `None` is no bound.

        With `presence`, a Boolean variable, it has a value only when that is true. `name` is for `repr` and messages.
        """
        min = None if min is None else integer(min, "`min` (a name goes in `name=`)")
        max = None if max is None else integer(max, "`max`")
        return self._add("add_int", min, max, presence, name=name, is_natural=min is not None and min >= 0)

    def ints(
        self, count: SupportsIndex, min: SupportsIndex | None = None, max: SupportsIndex | None = None
    ) -> list[Expr]:
        """`count` variables from `min` to `max`, both included."""
        return [self.int(min, max) for _ in range(integer(count, "`count`"))]

    def int_in(self, values: Iterable[SupportsIndex], *, name: str | None = None) -> Expr:
        """A variable that takes one of `values`."""
        numbers = [integer(value, "a value") for value in listed(values, "a list of values")]
        return self._add("add_int_in", numbers, name=name, is_natural=min(numbers, default=0) >= 0)

    def bool(self, *, name: str | None = None) -> Expr:
        """A Boolean variable. It is a constraint as it stands, and as a number it is 0 or 1."""
        return self._add("add_bool", name=name)

    def bools(self, count: SupportsIndex) -> list[Expr]:
        """`count` Boolean variables."""
        return [self.bool() for _ in range(integer(count, "`count`"))]

    def define(self, expr: Operand, *, name: str | None = None) -> Expr:
        """A variable that equals `expr`, which must be defined. It is absent when a variable of `expr` is."""
        return self._add("define", expr, name=name)

    def reify(self, constraint: Operand, *, name: str | None = None) -> Expr:
        """A Boolean variable that is true exactly when `constraint` holds."""
        return self._add("reify", constraint, name=name)

    @property
    def variables(self) -> list[Expr]:
        """The variables, in the order of adding."""
        return list(self._variables.values())

    @property
    def constraints(self) -> list[tuple[Operand, str | None]]:
        """Each constraint that was given to `require`, with its name."""
        return [(call[1], call[2]) for call in self._journal if call[0] == "require"]

    @property
    def objective(self) -> tuple[Literal["minimize", "maximize"], Operand] | None:
        """The last call of `minimize` or `maximize`, unless it was cleared. A file's own objective is not shown."""
        _, objective, is_maximized = [("", None, False), *(it for it in self._journal if it[0] == "set_objective")][-1]
        return None if objective is None else ("maximize" if is_maximized else "minimize", objective)

    @property
    def domains(self) -> dict[Expr, tuple[builtins.int | None, builtins.int | None] | list[builtins.int]]:
        """What `int`, `bool` and `int_in` were given for each of their variables: two bounds, or a list of values."""
        domains: dict[Expr, tuple[int | None, int | None] | list[int]] = {}
        for method, key, *given in self._journal:
            if method in ("add_int", "add_bool", "add_int_in"):
                bounds = (given[0], given[1]) if method == "add_int" else (0, 1)
                domains[self._variables[key]] = list(given[0]) if method == "add_int_in" else bounds
        return domains

    def require(self, constraint: Operand, *, name: str | None = None, consistency: Consistency | None = None) -> None:
        """Requires `constraint` in every solution from now on. Only with a `name` can `explain` blame it."""
        self._record("require", constraint, name, consistency)

    def minimize(self, objective: Operand) -> None:
        """Makes solves look for the least value of `objective`, in place of any earlier one."""
        self._record("set_objective", objective, False)

    def maximize(self, objective: Operand) -> None:
        """Makes solves look for the greatest value of `objective`, in place of any earlier one."""
        self._record("set_objective", objective, True)

    def clear_objective(self) -> None:
        """Drops the objective, so that any solution will do."""
        self._record("set_objective", None, False)

    def hint(self, variable: Expr, value: SupportsIndex) -> None:
        """Makes the next solve try `value` first for `variable`. A hint that is in no solution costs only time."""
        self._record("hint", variable, operator.index(value))

    def branch(
        self, variables: Iterable[Expr], *, variable: VariableOrder = "input", value: ValueOrder = "min"
    ) -> None:
        """Makes the search fix `variables` first, in the given order. The solver's own order is often faster."""
        self._record("branch", listed(variables, "a list of variables"), variable, value)

    def solve(
        self,
        *,
        assuming: Iterable[Expr] = (),
        on_solution: Callable[[Solution], object] | None = None,
        **options: Unpack[Options],
    ) -> Outcome:
        """Finds a solution, or the best one if there is an objective. Ctrl-C returns the best so far.

        `assuming` has Boolean variables, or their negations, that are true for this solve only. `on_solution` gets each
        better solution. The options are `time_limit`, `threads`, `seed`, `stop` and `on_progress`: see `Options`.
        """
        run, keys, assumptions = _Run(options), list(self._variables), listed(assuming, "a list to assume")
        listener = None if on_solution is None else lambda values: on_solution(Solution(keys, values))
        found = self._native.solve(run.native, assumptions, listener)
        self._warn(found["warnings"])
        return Outcome(
            status=Status(found["status"]),
            solution=None if found["values"] is None else Solution(keys, found["values"]),
            objective=found["objective"],
            bound=found["bound"],
            core=[assumptions[position] for position in found["core"]],
            warnings=found["warnings"],
            statistics=Statistics(*found["statistics"]),
            seconds=run.seconds(),
            interrupted=run.native.interrupted,
        )

    def solutions(self, **options: Unpack[Options]) -> Iterator[Solution]:
        """Every solution of the model as it is now, once each, whatever its objective.

        The iterator raises `LimitError` if it is stopped before it has listed them all.
        """
        listing, keys = self._native.solutions(_Run(options).native), list(self._variables)
        return (Solution(keys, values) for values in iter(listing.take, None))

    def propagate(self, **options: Unpack[Options]) -> dict[Expr, list[range]] | None:
        """The runs of values that propagation alone leaves for each variable, or `None` if it finds a conflict.

        An end with no bound reaches the limit of a 64-bit integer.
        """
        domains, doubts = self._native.propagate(_Run(options).native)
        self._warn(doubts)
        if domains is None:
            return None
        runs = ([range(low, high + 1) for low, high in domain] for domain in domains)
        return dict(zip(self.variables, runs, strict=True))

    def explain(self, **options: Unpack[Options]) -> Explanation:
        """If there is no solution, finds constraints that conflict, among those that have a name or come from a file."""
        return Explanation._of(self._native.explain(_Run(options).native))

    def __repr__(self) -> str:
        methods = [call[0] for call in self._journal]
        read = "a file and " if "load" in methods else ""
        return f"<Model: {len(self._variables)} variables, {read}{methods.count('require')} constraints>"
