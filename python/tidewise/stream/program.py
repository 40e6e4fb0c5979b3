"""A stream program: building it, reading it and solving it."""

import builtins
import operator
import warnings
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Literal, Self, SupportsIndex, Unpack, cast

from .. import _native
from .._native import Expr
from .._sources import Path, source_at, source_of
from .._storage import Journaled
from ..errors import InputError, InputWarning
from ..expressions import Operand
from ..solving import Cause, Consistency, Explanation, Options, Statistics, Status, _Run
from .answers import Automaton, Controller, Defeat, Figures, Outcome, Trace, Violation, _count
from .letters import Stream, Value, _declared, _encode

_DEFAULTS = {
    "lookahead": 1,
    "consistency": "automatic",
    "moore": False,
    "max_states": None,
    "memory_limit": None,
    "engine": "automatic",
    "prefixes": 0,
}


class Settings(Options, total=False):
    """The keyword arguments of a stream solve: those of `Options`, and these."""

    lookahead: int
    """Propagates over this many instants before a new state is kept. It changes the work, never the answer."""
    consistency: Consistency
    """How strongly the constraints of an instant propagate."""
    moore: bool
    """In a game, the program must commit to each instant before it sees the inputs."""
    engine: Literal["automatic", "explicit", "symbolic"]
    """Whether states are listed, or held as decision diagrams."""
    prefixes: int
    """Also counts the sequences of 1 to this many letters that begin a solution."""
    max_states: int | None
    """Lists states, and gives up past this many."""
    memory_limit: int | None
    """Gives up before states and edges take more than about this many bytes."""


def _split(settings: Settings) -> tuple[_Run, dict[str, object]]:
    given: dict[str, object] = dict(settings)
    choices = {name: given.pop(name, default) for name, default in _DEFAULTS.items()}
    return _Run(cast(Options, given)), choices


class Program(Journaled[_native.Program]):
    """Constraints on infinite sequences of integers. In an expression, any value but 0 is true.

    Passing a limit on states or memory raises `LimitError`.
    """

    _NATIVE = _native.Program

    def __init__(self) -> None:
        super().__init__()
        self._variables: dict[str, Expr] = {}

    @classmethod
    def _load(cls, source: _native.Source, params: Mapping[str, SupportsIndex]) -> Self:
        program = cls()
        program._record("load", source, [(name, operator.index(value)) for name, value in params.items()])
        for stream in program.streams:
            program._add(stream, "bind", stream.name)
        for warning in program.warnings:
            warnings.warn(warning, InputWarning, stacklevel=3)
        return program

    @classmethod
    def parse(cls, text: str, *, params: Mapping[str, SupportsIndex] | None = None) -> Self:
        """Reads a program in the stream language. `params` replaces the values of its `param`s."""
        return cls._load(source_of(text), params or {})

    @classmethod
    def read(
        cls, path: Path, *, encoding: str | None = None, params: Mapping[str, SupportsIndex] | None = None
    ) -> Self:
        """As `tidewise.read`, for a file that must be a stream program."""
        return cls._load(source_at(path, encoding), params or {})

    def _add(self, stream: Stream, method: str, argument: object) -> Expr:
        if stream.name in self._variables:
            raise InputError(f"`{stream.name}` is declared twice")
        if stream.min > stream.max:
            raise InputError(f"`{stream.name}` has no value")
        key = next(self._keys)
        self._record(method, key, argument)
        self._variables[stream.name] = _native.variable(key, stream.name, False, stream.min >= 0)
        return self._variables[stream.name]

    def int(
        self,
        name: str,
        min: SupportsIndex,
        max: SupportsIndex,
        *,
        input: builtins.bool = False,
        optional: builtins.bool = False,
        hidden: builtins.bool = False,
    ) -> Expr:
        """Declares a stream from `min` to `max`, both included.

        The environment picks the values of an `input`. An `optional` stream may be absent at any instant. A `hidden`
        one is a helper that is no part of a letter.
        """
        stream = Stream(name, operator.index(min), operator.index(max), [], input, optional)
        return self._add(stream, "declare_hidden" if hidden else "declare", stream._fields())

    def bool(
        self, name: str, *, input: builtins.bool = False, optional: builtins.bool = False, hidden: builtins.bool = False
    ) -> Expr:
        """Declares a stream that is 0 or 1."""
        return self.int(name, 0, 1, input=input, optional=optional, hidden=hidden)

    def enumerated(
        self, name: str, labels: Iterable[str], *, input: builtins.bool = False, optional: builtins.bool = False
    ) -> Expr:
        """Declares a stream whose values have names, so that `light == "red"` is a constraint."""
        labels = list(labels)
        if len(set(labels)) < len(labels):
            raise InputError(f"`{name}` has a label twice")
        stream = Stream(name, 0, len(labels) - 1, labels, input, optional)
        return self._add(stream, "declare", stream._fields())

    def __getitem__(self, name: str) -> Expr:
        """The stream of this name, for adding to a program that was read."""
        return self._variables[name]

    @property
    def streams(self) -> list[Stream]:
        """The declarations, in order."""
        return _declared(self._native.streams())

    @property
    def warnings(self) -> list[str]:
        """Places in its text that are valid but may not mean what they seem to."""
        return self._native.warnings()

    def require(self, constraint: Operand, *, name: str | None = None) -> None:
        """Requires `constraint` at every instant. Explanations and the checker call it `name`."""
        self._record("require", constraint, None, name or repr(constraint))

    def until(self, hold: Operand, goal: Operand, *, name: str | None = None) -> None:
        """Requires `goal` at some instant, and `hold` at every instant before it."""
        if goal is None:
            raise TypeError("the goal must be an expression")
        self._record("require", hold, goal, name or f"{hold!r} until {goal!r}")

    def eventually(self, goal: Operand, *, name: str | None = None) -> None:
        """Requires `goal` at some instant."""
        self.until(True, goal, name=name or f"eventually {goal!r}")

    def always_eventually(self, goal: Operand, *, assumed: builtins.bool = False, name: str | None = None) -> None:
        """Requires `goal` at infinitely many instants. If it is `assumed`, the environment sees to that."""
        self.leads_to(True, goal, assumed=assumed, name=name or f"always eventually {goal!r}")

    def leads_to(
        self, trigger: Operand, response: Operand, *, assumed: builtins.bool = False, name: str | None = None
    ) -> None:
        """Requires `response` at or after each `trigger`. If it is `assumed`, the environment sees to that."""
        if response is None:
            raise TypeError("the response must be an expression")
        self._record("state", trigger, response, name or f"{trigger!r} leadsto {response!r}", assumed)

    def assume(self, constraint: Operand, *, name: str | None = None) -> None:
        """Assumes that the environment keeps `constraint` at every instant. The program is bound while it does."""
        self._record("state", constraint, None, name or f"assume {constraint!r}", True)

    def minimize_mean(self, cost: Operand) -> None:
        """Asks for the solution with the least long-run average of `cost`."""
        self._record("set_objective", cost, False)

    def maximize_mean(self, gain: Operand) -> None:
        """Asks for the solution with the greatest long-run average of `gain`."""
        self._record("set_objective", gain, True)

    def clear_objective(self) -> None:
        """Drops the objective, so that all solutions are equally good."""
        self._record("set_objective", None, False)

    def solve(self, **settings: Unpack[Settings]) -> Outcome:
        """Builds the automaton of all solutions, finds the best for an objective, and solves the game for inputs.

        See `Settings` for the arguments, such as `time_limit` and `max_states`.
        """
        return self._solve("all", settings)

    def find_one(self, **settings: Unpack[Settings]) -> Outcome:
        """Finds one solution without building the automaton. It treats inputs as any stream, and does not optimise."""
        return self._solve("one", settings)

    def shortest(self, **settings: Unpack[Settings]) -> Outcome:
        """Finds a solution that fulfils every until in the fewest instants."""
        return self._solve("shortest", settings)

    def _solve(self, goal: str, settings: Settings) -> Outcome:
        (run, choices), streams = _split(settings), self.streams
        found = self._native.solve(run.native, choices, goal)
        defeat = found["defeat"]
        for warning in found["warnings"]:
            warnings.warn(warning, InputWarning, stacklevel=3)
        return Outcome(
            status=Status(found["status"]),
            automaton=None if found["automaton"] is None else Automaton(found["automaton"]),
            objective=None if found["objective"] is None else Fraction(*found["objective"]),
            trace=None if found["trace"] is None else Trace._of(streams, found["trace"]),
            instants=found["instants"],
            controller=None if found["controller"] is None else Controller(found["controller"]),
            defeat=None if defeat is None else Defeat(Automaton(defeat[0]), Trace._of(streams, defeat[1])),
            warnings=found["warnings"],
            statistics=Statistics(*found["statistics"]),
            seconds=run.seconds(),
            interrupted=run.native.interrupted,
            figures=None if found["figures"] is None else Figures(*map(_count, found["figures"])),
            prefixes=tuple(map(_count, found["prefixes"])),
            bound=None if found["bound"] is None else Fraction(*found["bound"]),
            _verdict=found["realizable"],
        )

    def explain(self, **settings: Unpack[Settings]) -> Explanation:
        """If there is no solution, or no controller, finds statements that conflict."""
        run, choices = _split(settings)
        return Explanation._of(self._native.explain(run.native, choices))

    def check(
        self,
        prefix: Trace | Iterable[Mapping[str, Value]],
        cycle: Iterable[Mapping[str, Value]] = (),
        **settings: Unpack[Settings],
    ) -> list[Violation]:
        """The first fault of a trace. The list is empty for a solution, and for the start of one if there is no cycle."""
        return self._faults(prefix, cycle, settings, of_environment=False)

    def broken_assumption(
        self,
        prefix: Trace | Iterable[Mapping[str, Value]],
        cycle: Iterable[Mapping[str, Value]] = (),
        **settings: Unpack[Settings],
    ) -> Violation | None:
        """The assumption that the environment breaks in a trace, if that excuses the program from `check`."""
        return next(iter(self._faults(prefix, cycle, settings, of_environment=True)), None)

    def _faults(
        self,
        prefix: Trace | Iterable[Mapping[str, Value]],
        cycle: Iterable[Mapping[str, Value]],
        settings: Settings,
        of_environment: builtins.bool,
    ) -> list[Violation]:
        parts = (prefix.prefix, prefix.cycle) if isinstance(prefix, Trace) else (prefix, cycle)
        (run, choices), streams = _split(settings), self.streams
        first, repeated = ([_encode(streams, letter) for letter in part] for part in parts)
        found = self._native.check(run.native, choices, (first, repeated), of_environment)
        return [Violation(message, instant, cause and Cause(*cause)) for message, instant, cause in found]

    def __repr__(self) -> str:
        return f"<Program: {len(self._variables)} streams>"
