"""SMT-LIB 2.6 scripts in linear integer arithmetic, QF_LIA, with objectives as Z3 writes them."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Self, Unpack

from . import _native
from ._sources import Path, source_at, source_of
from ._storage import Stored
from .solving import Options, Statistics, Status, _Run

__all__ = ["Objective", "Outcome", "Script"]


@dataclass(frozen=True)
class Objective(Stored):
    """A `minimize`, a `maximize` or a group of `assert-soft`s. `value` is `None` if it gets better without end."""

    name: str
    value: int | Fraction | None
    is_proved: bool


@dataclass(frozen=True)
class Outcome(Stored):
    """The result of `Script.solve`.

    `status` is what the last check answered, and `solution` has each declared constant if the script ends with a model.
    `objectives` are in order of priority. `responses` is what the commands printed. `interrupted` says that Ctrl-C ended the solve.
    """

    status: Status
    solution: dict[str, int] | None
    responses: list[str] = field(repr=False)
    statistics: Statistics = field(repr=False)
    seconds: float = field(repr=False)
    interrupted: bool = field(repr=False)
    objectives: tuple[Objective, ...] = field(default=(), repr=False)


class Script(Stored):
    """The text of a script, from `read` or `parse`. Its faults show when it is solved."""

    def __init__(self, source: _native.Source) -> None:
        self._source = source

    @classmethod
    def read(cls, path: Path, *, encoding: str | None = None) -> Self:
        """As `tidewise.read`, for a file that must be SMT-LIB."""
        return cls(source_at(path, encoding))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Takes `text` for a script."""
        return cls(source_of(text))

    def solve(self, **options: Unpack[Options]) -> Outcome:
        """Executes its commands, on one thread.

        One that fails raises `InputError`, unless it only asks a question, as `(get-model)` does after `unsat`.
        """
        run = _Run(options)
        status, solution, objectives, responses, work = _native.solve_script(self._source, run.native)
        ending = run.seconds(), run.native.interrupted, tuple(Objective(*each) for each in objectives)
        return Outcome(Status(status), solution, responses, Statistics(*work), *ending)
