"""The exceptions. A file that cannot be read or written raises `OSError`, and a value of the wrong type `TypeError`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._times import Time
    from .network import Step


class Error(Exception):
    """The base of Tidewise's own exceptions."""


class InputError(Error, ValueError):
    """The input is malformed, unsupported, or past a stated limit.

    `file`, `line` and `column` say where, when that is known. Lines and columns count from 1.
    """

    def __init__(self, message: str, file: str | None = None, place: tuple[int, int] | None = None) -> None:
        super().__init__(message)
        self.file = file
        self.line = None if place is None else place[0]
        self.column = None if place is None else place[1]


class InputWarning(UserWarning):
    """The input is legal, but hardly what was meant. The command prints the same words."""


class LimitError(Error):
    """A run passed its limit on states or memory, or ran out of time with no status to say so."""


class InternalError(Error):
    """An answer failed Tidewise's own check. This is a bug, and worth reporting."""


class CycleError(Error):
    """A change would leave a temporal network without a schedule or a safe strategy, so it was not made.

    `steps` lead from a point back to itself and add up to less than 0.
    """

    _excess: "Time" = None

    def __init__(self, message: str, steps: Sequence["Step"] = (), excess: "Time" = None) -> None:
        super().__init__(message)
        self.steps, self._excess = list(steps), excess

    @property
    def excess(self) -> "Time":
        """By how much the steps must be loosened, in all, for this cycle to go."""
        return -sum(step.at_most for step in self.steps) if self._excess is None else self._excess
