"""What replanning tells beside the schedule: what changed, the way out of a conflict, and why a job is late."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._storage import Stored

if TYPE_CHECKING:
    from .answers import Schedule


@dataclass(frozen=True)
class Changes(Stored):
    """How a schedule differs from an earlier one, by the names of tasks and jobs."""

    moved: tuple[str, ...]
    """The tasks whose start or resources differ, or that are now absent. The measure `moves` counts them."""
    added: tuple[str, ...]
    became_late: dict[str, float]
    """The late jobs that were on time or are new, each with its tardiness."""
    no_longer_late: tuple[str, ...]

    @classmethod
    def _of(cls, record: dict[str, Any]) -> "Changes":
        moved, on_time = (tuple(row["name"] for row in record[key]) for key in ("moved", "no_longer_late"))
        late = {row["name"]: row["tardiness"] for row in record["became_late"]}
        return cls(moved, tuple(record["added"]), late, on_time)


@dataclass(frozen=True)
class Slip(Stored):
    """A deadline, and where it must move to. It is the own one of `tasks`, or that of `job` if there are none."""

    job: str | None
    tasks: tuple[str, ...]
    deadline: float
    needed: float
    text: str
    line: int | None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class WayOut(Stored):
    """The result of `Problem.way_out`. `is_least` says that no slips add up to less."""

    slips: tuple[Slip, ...]
    is_least: bool
    schedule: "Schedule"
    """It is valid once `Problem.grant` has had each slip."""


@dataclass(frozen=True)
class Wait(Stored):
    """Why `task` starts no sooner: it waited until `after` was done, or for `resource`, as `text` says."""

    task: str
    after: str | None
    resource: str | None
    text: str


@dataclass(frozen=True)
class Delay(Stored):
    """The result of `Schedule.why_late`. The `chain` runs from the job's last task back in time."""

    completion: float
    tardiness: float
    summary: str
    chain: tuple[Wait, ...]

    def __str__(self) -> str:
        return "\n  ".join([self.summary, *(wait.text for wait in self.chain)])
