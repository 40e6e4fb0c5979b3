"""Rows as aligned text."""

from collections.abc import Sequence


def aligned(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A column with a number in it is set to the right, and `None` is left blank."""
    cells = [list(header), *([_text(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [
        str.rjust if any(isinstance(row[at], int | float) for row in rows) else str.ljust for at in range(len(header))
    ]
    lines = ("  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)) for row in cells)
    return "\n".join(line.rstrip() for line in lines)


def _text(cell: object) -> str:
    return "" if cell is None else "".join(each if each.isprintable() else " " for each in str(cell))
