"""How a schedule fares when durations vary."""

from dataclasses import dataclass, field

from .._storage import Stored
from ..network import TemporalNetwork


@dataclass(frozen=True)
class Risk(Stored):
    """A limit that the schedule keeps, the line that states it, and by how much some durations would pass it."""

    text: str
    line: int | None
    excess: float
    is_due_date: bool


@dataclass(frozen=True)
class Execution(Stored):
    """The result of `Schedule.execution`. Its times are in the problem's units.

    `risks` has the worst first. `network` has the points `NAME start` and `NAME end` for each task, and is `None` if no
    durations in the ranges can keep every rule.
    """

    risks: list[Risk]
    network: TemporalNetwork | None = field(repr=False)

    @property
    def is_safe(self) -> bool:
        """Whether every rule can be kept, whatever the durations turn out to be. Due dates do not count."""
        return all(risk.is_due_date for risk in self.risks)
