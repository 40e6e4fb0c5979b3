"""What every kind of solve shares: its options, its status, and its reports."""

import operator
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from enum import StrEnum
from typing import Literal, Protocol, Self, SupportsIndex, TypedDict, cast

from . import _native
from ._shapes import refusal
from ._storage import Stored
from .errors import InputError

Consistency = Literal["automatic", "value", "bounds_real", "bounds_integer", "domain"]
"""How many impossible values a constraint removes. It changes the work, never the answer."""


class Status(StrEnum):
    """What a solve proved. Each member equals its name in lower case."""

    OPTIMAL = "optimal"
    """A solution was found, and none is better."""
    FEASIBLE = "feasible"
    """A solution was found, but a limit came before the proof that it is best."""
    SATISFIABLE = "satisfiable"
    """A solution was found, and there is no objective."""
    INFEASIBLE = "infeasible"
    """There is no solution."""
    UNKNOWN = "unknown"
    """A limit came before any answer."""

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Statistics(Stored):
    """How much work a solve took, summed over its threads."""

    decisions: int
    conflicts: int
    propagations: int
    restarts: int
    solutions: int


@dataclass(frozen=True)
class Progress(Stored):
    """A better solution or a better bound, reported while a solve runs."""

    objective: float | None
    bound: float | None
    seconds: float

    @property
    def gap(self) -> float | None:
        """The distance from objective to bound, as a fraction of the objective."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / (abs(self.objective) or 1)


@dataclass(frozen=True)
class Cause(Stored):
    """One of the user's rules, by its name or as a sentence, and the line of the file that states it."""

    text: str
    line: int | None

    def __str__(self) -> str:
        return self.text if self.line is None else f"line {self.line}: {self.text}"


@dataclass(frozen=True)
class Explanation(Stored):
    """Why there is no solution. `conflict` is empty if there is one.

    `minimal` says that dropping any one cause is known to help. `realizable` is only for a stream program with inputs:
    if it is false, the conflict is one that rules out a controller.
    """

    status: Status
    minimal: bool
    conflict: list[Cause]
    statistics: Statistics
    realizable: bool | None = None

    @classmethod
    def _of(cls, found: "_native._Explanation") -> Self:
        status, minimal, conflict, work, realizable = found
        return cls(Status(status), minimal, [Cause(*cause) for cause in conflict], Statistics(*work), realizable)

    def __str__(self) -> str:
        return "\n".join(map(str, self.conflict)) or self.status


class Flag(Protocol):
    """Something like `threading.Event` or `multiprocessing.Event`."""

    def is_set(self) -> bool:
        """Whether the solve should end."""


class Options(TypedDict, total=False):
    """The keyword arguments that every solve takes."""

    time_limit: float | None
    """Seconds until the best answer so far is returned. By default there is no limit."""
    gap: float | None
    """A problem or a model is optimised only until `Progress.gap` is at most this fraction, such as 0.02."""
    threads: SupportsIndex | None
    """By default, as many as there are cores."""
    seed: SupportsIndex
    """With one thread, the same seed gives the same answer unless a limit ends the run."""
    stop: Flag | None
    """Once this is set, the best answer so far is returned."""
    on_progress: Callable[[Progress], object] | None
    """Called on the calling thread when the objective or its bound improves."""


def _in_units(ticks: int | None, scale: int) -> float | None:
    """An `int`, unless the problem counts in decimals."""
    return None if ticks is None else ticks * scale if abs(scale) == 1 else ticks / scale


class _Run:
    """One solve's checked options, and its clock."""

    def __init__(self, options: Options, scale: int = 1) -> None:
        # A solve that drives a cluster has this one option more.
        driver = cast(_native.Driver | None, options.get("_driver"))
        for name in options.keys() - Options.__optional_keys__ - {"_driver"}:
            raise TypeError(f"unexpected keyword argument {name!r}")
        time_limit, threads, stop = options.get("time_limit"), options.get("threads"), options.get("stop")
        for name, wanted in (("time_limit", "a number of seconds"), ("gap", "a fraction")):
            if isinstance(given := options.get(name), str | timedelta):
                raise refusal(f"{wanted} as `{name}`", given)
        if time_limit is not None and not time_limit >= 0:
            raise InputError("time_limit must be a number of seconds, 0 or more")
        if threads is not None and operator.index(threads) < 1:
            raise InputError("threads must be at least 1")
        gap = options.get("gap") or 0
        if not 0 <= gap <= 1:
            raise InputError("gap must be a fraction from 0 to 1, such as 0.02 for 2%")
        seed, listener = operator.index(options.get("seed", 0)) % 2**64, options.get("on_progress")

        def report(objective: int | None, bound: int | None, seconds: float) -> None:
            if listener is not None:
                listener(Progress(_in_units(objective, scale), _in_units(bound, scale), seconds))

        should_stop = None if stop is None else stop.is_set
        on_progress = None if listener is None else report
        self.native = _native.Run(time_limit, gap, threads, seed, should_stop, on_progress, driver)
        self._started = time.perf_counter()

    def seconds(self) -> float:
        return time.perf_counter() - self._started
