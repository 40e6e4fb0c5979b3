"""What the command line tells a suite."""

import re
from dataclasses import dataclass
from pathlib import Path

from harness.peers import PeerResults

REPOSITORY = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Settings:
    """The choices that apply to every suite."""

    binary: Path
    data: Path
    seeds: range
    only: re.Pattern[str]
    time_limit: float | None
    threads: int
    draw: int
    peers: PeerResults
    baseline: Path | None
    peer_time_limit: float | None
    linearization_levels: list[int]

    @property
    def peer(self) -> str:
        """What the scheduling suites compare with."""
        return "baseline" if self.baseline else "CP-SAT"

    def selects(self, name: str) -> bool:
        """Whether the instance of this name passes `--only`."""
        return self.only.search(name) is not None

    def limit(self, default: float) -> float:
        """The seconds that a run may take: the suite's `default`, unless `--time-limit` was given."""
        return default if self.time_limit is None else self.time_limit
