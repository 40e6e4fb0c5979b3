"""Data frames as the text of a table, so that they are read exactly as a planner's file is."""

import csv
import io
from datetime import datetime, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING

from .. import _native
from .._sources import source_of

if TYPE_CHECKING:
    import pandas

_FORMULA_STARTS = tuple("=+-@\t\r'")


def source_of_frames(*frames: "pandas.DataFrame", guard_names: bool = False) -> _native.Source:
    """One table below another. `guard_names` marks text as an exported schedule does, for the reader of those."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    for frame in frames:
        levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
        flat = frame.reset_index(levels) if levels else frame
        writer.writerow(flat.columns)
        for row, gaps in zip(flat.itertuples(index=False), flat.isna().itertuples(index=False), strict=True):
            writer.writerow("" if gap else _cell(value, guard_names) for value, gap in zip(row, gaps, strict=True))
        writer.writerow([])
    return source_of(text.getvalue(), "frame.csv")


def _cell(value: object, guard_names: bool) -> str:
    match value:
        case bool():
            return "yes" if value else "no"
        case datetime():
            return value.isoformat(" ")
        case timedelta():
            return f"{_digits(value.total_seconds())} s"
        case Integral():
            return str(value)
        case Real() | Decimal():
            return _digits(value)
        case list() | tuple():
            return "; ".join(map(str, value))
        case str() if guard_names and value.lstrip().startswith(_FORMULA_STARTS):
            return "'" + value
    return str(value)


def _digits(number: Real | Decimal | float) -> str:
    """Without an exponent, without the `.0` of a column with gaps, and without the noise of float arithmetic."""
    return format(Decimal(f"{float(number):.15g}"), "f")
