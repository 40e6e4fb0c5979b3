"""The public scheduling instances, and what is known about each."""

import csv
from dataclasses import dataclass
from pathlib import Path

from harness.settings import Settings


@dataclass(frozen=True)
class Instance:
    """A file to solve. The peers' figures were recorded with the data, not measured here."""

    path: Path
    format: str
    lower_bound: int | None = None
    best_known: int | None = None
    aries_proof_seconds: float | None = None
    cpsat_at_10s: int | None = None
    aries_at_10s: int | None = None
    flags: tuple[str, ...] = ()
    # The script beside this one that has its CP-SAT model, if it needs one of its own.
    peer_script: str | None = None

    @property
    def name(self) -> str:
        """The file's name without its extension."""
        return self.path.stem

    @property
    def is_project(self) -> bool:
        """Whether it has cumulative resources in place of machines."""
        return self.format == "patterson"


def instance_set(settings: Settings, name: str) -> list[Instance]:
    """The instances of one set in `expected.csv` that pass `--only`, which sees `folder/file`."""
    folder = settings.data / "schedules"
    with (folder / "expected.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == name and settings.selects(row["file"])]
    return [from_row(folder, row) for row in rows]


def from_row(folder: Path, row: dict[str, str]) -> Instance:
    """One line of `expected.csv`, where an empty cell means unknown."""

    def whole(column: str) -> int | None:
        return int(row[column]) if row[column] else None

    aries = row["aries_proof_seconds"].lstrip(">")
    return Instance(
        path=folder / row["file"],
        format=row["format"],
        lower_bound=whole("lower_bound"),
        best_known=whole("best_known"),
        aries_proof_seconds=float(aries) if aries else None,
        cpsat_at_10s=whole("cpsat_at_10s"),
        aries_at_10s=whole("aries_at_10s"),
    )
