"""Markdown tables, printed a row at a time because a suite takes minutes, and the means under them."""

from collections.abc import Sequence
from statistics import geometric_mean

Cell = str | int | float | None


def text(cell: Cell) -> str:
    """A cell as it is printed: a dash for a missing value, and three decimals for small numbers."""
    if cell is None:
        return "-"
    if isinstance(cell, float):
        return f"{cell:.3f}" if abs(cell) < 1 else f"{cell:.2f}"
    return str(cell)


class Table:
    """A table whose first column names the instance."""

    def __init__(self, title: str, columns: Sequence[str], name_width: int = 16) -> None:
        self.widths = [name_width, *(max(len(column), 8) for column in columns[1:])]
        print(f"\n## {title}\n")
        self.row(*columns)
        self.row("-" * name_width, *("-" * (width - 1) + ":" for width in self.widths[1:]))

    def row(self, name: str, *cells: Cell) -> None:
        """Prints one row at once."""
        padded = (text(cell).rjust(width) for cell, width in zip(cells, self.widths[1:], strict=True))
        print("|", " | ".join([name.ljust(self.widths[0]), *padded]), "|", flush=True)


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    """The quotient, if both sides are known."""
    return None if numerator is None or not denominator else numerator / denominator


def percent_above(value: float | None, reference: float | None) -> float | None:
    """How far `value` lies above `reference`, if both are known."""
    quotient = ratio(value, reference)
    return None if quotient is None else 100 * (quotient - 1)


def mean_ratio(ratios: Sequence[float | None]) -> float | None:
    """The geometric mean, or `None` if a ratio is missing: a mean of the rest would mislead."""
    known = [value for value in ratios if value is not None]
    return geometric_mean(known) if known and len(known) == len(ratios) else None


def mean(values: Sequence[float | None]) -> float | None:
    """The arithmetic mean, or `None` if a value is missing."""
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known and len(known) == len(values) else None
