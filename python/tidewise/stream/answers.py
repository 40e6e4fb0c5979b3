"""What solving and checking a stream program return."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Self

from .. import _native
from .._sources import Path, source_at
from .._storage import Stored
from ..solving import Cause, Statistics, Status
from .letters import Letter, Stream, Value, _declared, _decode, _encode

if TYPE_CHECKING:
    import pandas


def _count(digits: str) -> int:
    """`int` alone refuses a few thousand digits."""
    return int(Decimal(digits))


@dataclass(frozen=True)
class Trace(Stored):
    """The letters of `prefix`, and then those of `cycle` for ever. Iterating ends only if there is no cycle.

    In a notebook it shows as a timing diagram.
    """

    prefix: list[Letter]
    cycle: list[Letter]
    streams: list[Stream] = field(repr=False)

    @classmethod
    def _of(cls, streams: list[Stream], letters: "_native._Letters") -> Self:
        prefix, cycle = ([_decode(streams, letter) for letter in part] for part in letters)
        return cls(prefix, cycle, streams)

    def __iter__(self) -> Iterator[Letter]:
        return itertools.chain(self.prefix, itertools.cycle(self.cycle))

    def __getitem__(self, instant: int) -> Letter:
        beyond = instant - len(self.prefix)
        if instant < 0 or (beyond >= 0 and not self.cycle):
            raise IndexError(f"the trace has no instant {instant}")
        return self.prefix[instant] if beyond < 0 else self.cycle[beyond % len(self.cycle)]

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each instant of the prefix and of one turn of the cycle, and a column for each stream."""
        import pandas

        return pandas.DataFrame(self.prefix + self.cycle, columns=[stream.name for stream in self.streams])

    def to_svg(self) -> str:
        """A timing diagram."""
        prefix, cycle = ([_encode(self.streams, letter) for letter in part] for part in (self.prefix, self.cycle))
        return _native.Program.draw([stream._fields() for stream in self.streams], (prefix, cycle))

    _repr_svg_ = to_svg


@dataclass(frozen=True)
class Edge(Stored):
    """Leads to `target` on every letter whose values lie in `guard`, which has a range for each stream.

    A label stands there as its position, and "absent" as the number below the stream's least.
    """

    target: int
    guard: dict[str, range]


class Automaton(Stored):
    """A deterministic Büchi automaton over letters. State 0 is initial. In a notebook it shows as a graph."""

    _TRANSIENT = ("streams",)

    def __init__(self, native: _native.Automaton) -> None:
        self._native = native

    @classmethod
    def read(cls, path: Path) -> Self:
        """Reads a JSON file that `tidewise solve --export` wrote."""
        return cls(_native.Automaton.load(source_at(path, None), issubclass(cls, Controller)))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Reads what `to_json` wrote."""
        return cls(_native.Automaton(text, issubclass(cls, Controller)))

    @cached_property
    def streams(self) -> list[Stream]:
        """The streams that a letter has values for."""
        return _declared(self._native.streams())

    @property
    def states(self) -> int:
        """The number of states, which is 0 if there is no solution."""
        return self._native.states()

    @property
    def accepting_states(self) -> int:
        """The number of accepting states."""
        return self._native.accepting_states()

    @property
    def transitions(self) -> int:
        """The number of pairs of a state and a letter that it allows."""
        return _count(self._native.transitions())

    @property
    def acceptance(self) -> list[list[int]]:
        """Sets of states that a solution returns to for ever: one for each recurring goal, or the accepting states."""
        return self._native.acceptance()

    def is_accepting(self, state: int) -> bool:
        """Whether every infinite path from `state` is a solution, or with recurring goals, whether it meets them all."""
        return self._native.is_accepting(state)

    def edges(self, state: int) -> list[Edge]:
        """The edges that leave `state`. Their guards do not overlap."""
        return [
            Edge(target, {it.name: range(low, high + 1) for it, (low, high) in zip(self.streams, guard, strict=True)})
            for target, guard in self._native.edges(state)
        ]

    def step(self, state: int, letter: Mapping[str, Value]) -> int | None:
        """The state after `letter`, if `state` allows it."""
        return self._native.step(state, _encode(self.streams, letter))

    def prefixes(self, longest: int) -> list[int]:
        """For each length from 1 to `longest`, how many sequences of letters begin a solution."""
        return list(map(_count, self._native.prefixes(longest)))

    def to_json(self) -> str:
        """The automaton as JSON, which `parse` reads."""
        return self._native.render("json")

    def to_dot(self) -> str:
        """The automaton as a Graphviz graph."""
        return self._native.render("dot")

    def to_hoa(self) -> str:
        """The automaton in the HOA format, which tools such as Spot read."""
        return self._native.render("hoa")

    def to_svg(self) -> str:
        """A picture of its states and edges, or its figures if there are too many of them."""
        return self._native.render("svg")

    _repr_svg_ = to_svg

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.states} states, {self.accepting_states} accepting>"


class Player:
    """One run of a controller."""

    def __init__(self, native: _native.Player, streams: list[Stream]) -> None:
        self._native, self._streams = native, streams

    def step(self, inputs: Mapping[str, Value]) -> Letter:
        """The whole letter for the `inputs` of this instant. The run moves on to the next."""
        return _decode(self._streams, self._native.step(_encode([it for it in self._streams if it.input], inputs)))


class Controller(Automaton):
    """Answers every sequence of inputs so that the program wins. A circuit too large to list has 0 `states`."""

    @property
    def latches(self) -> int:
        """The number of bits that its circuit remembers."""
        return self._native.circuit_size()[0]

    @property
    def gates(self) -> int:
        """The number of two-input gates in its circuit."""
        return self._native.circuit_size()[1]

    def start(self) -> Player:
        """A run from instant 0."""
        return Player(self._native.start(), self.streams)

    def to_aiger(self) -> str:
        """The circuit in AIGER's text form."""
        return self._native.render("aag")

    def to_c(self) -> str:
        """The circuit as one file of C99 with no dependencies."""
        return self._native.render("c")

    def __repr__(self) -> str:
        return super().__repr__() if self.states else f"<Controller: {self.latches} latches, {self.gates} gates>"

    def respond(self, state: int, inputs: Mapping[str, Value]) -> tuple[Letter, int]:
        """The whole letter for `inputs` in `state`, and the next state."""
        letter, target = self._native.respond(state, _encode([it for it in self.streams if it.input], inputs))
        return _decode(self.streams, letter), target


@dataclass(frozen=True)
class Defeat(Stored):
    """How the environment wins: its whole `strategy`, and one `play` in which the program holds out longest."""

    strategy: Automaton
    play: Trace


@dataclass(frozen=True)
class Violation(Stored):
    """Why a trace is not a solution, nor the start of one.

    No solution agrees with it up to and including `instant`. If that is `None`, `cause` is a goal that it never
    meets. There is no `cause` if it has a value out of range, or has just reached a dead end.
    """

    message: str
    instant: int | None
    cause: Cause | None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Figures(Stored):
    """The sizes of an automaton, which may be known even if it was too large to build."""

    states: int
    accepting: int
    transitions: int


@dataclass(frozen=True)
class Outcome(Stored):
    """The answer to a stream program.

    `automaton` has all solutions, and `trace` is one: the best found, whose long-run mean is `objective`. `instants` is
    from `shortest`. A program with inputs has either a `controller` or a `defeat`. `interrupted` says that Ctrl-C ended
    the solve. An automaton too large to build may still have `figures`, and the `prefixes` that were asked for. `bound`
    is the best mean if only solutions that never repeat reach it.
    """

    status: Status
    automaton: Automaton | None
    objective: Fraction | None
    trace: Trace | None = field(repr=False)
    instants: int | None = field(repr=False)
    controller: Controller | None = field(repr=False)
    defeat: Defeat | None = field(repr=False)
    warnings: list[str] = field(repr=False)
    statistics: Statistics = field(repr=False)
    seconds: float = field(repr=False)
    interrupted: bool = field(repr=False)
    figures: Figures | None = field(default=None, repr=False)
    prefixes: tuple[int, ...] = field(default=(), repr=False)
    bound: Fraction | None = field(default=None, repr=False)
    _verdict: bool | None = field(default=None, repr=False)

    @property
    def realizable(self) -> bool | None:
        """If the program has inputs, whether it has a controller."""
        return self._verdict if self.controller is None and self.defeat is None else self.controller is not None

    def __repr__(self) -> str:
        verdict = "" if self.realizable is None else f", realizable={self.realizable}"
        return f"Outcome(status={self.status!r}{verdict}, automaton={self.automaton!r}, objective={self.objective!r})"

    def _repr_svg_(self) -> str | None:
        if self.defeat is not None:
            return self.defeat.play.to_svg()
        if self.controller is not None and self.trace is not None and self.controller.states == 0:
            return self.trace.to_svg()
        shown = self.controller or (self.automaton if self.objective is None else None) or self.trace
        return None if shown is None or self.trace is None else shown.to_svg()
