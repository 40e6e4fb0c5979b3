"""A constraint solver for problems about time.

`Model` is for integer models, `Problem` for schedules, `TemporalNetwork` for time points and the gaps between them, and
`Program` for constraints on infinite streams. `read` loads any file that `tidewise solve` takes.
"""

from . import _native, model, network, schedule, smtlib, stream
from ._native import Expr
from .errors import CycleError, Error, InputError, InputWarning, InternalError, LimitError
from .expressions import (
    all_different,
    all_of,
    any_of,
    bin_packing,
    circuit,
    count,
    cumulative,
    element,
    global_cardinality,
    if_then_else,
    inverse,
    lex_at_most,
    lex_less_than,
    maximum,
    minimum,
    no_overlap,
    no_overlap_2d,
    regular,
    subcircuit,
    table,
    value_precedence,
)
from .files import read
from .model import Model
from .network import TemporalNetwork
from .schedule import Problem
from .solving import Cause, Explanation, Options, Progress, Statistics, Status
from .stream import Program

__version__: str = _native.VERSION

__all__ = [
    "Cause",
    "CycleError",
    "Error",
    "Explanation",
    "Expr",
    "InputError",
    "InputWarning",
    "InternalError",
    "LimitError",
    "Model",
    "Options",
    "Problem",
    "Program",
    "Progress",
    "Statistics",
    "Status",
    "TemporalNetwork",
    "all_different",
    "all_of",
    "any_of",
    "bin_packing",
    "circuit",
    "count",
    "cumulative",
    "element",
    "global_cardinality",
    "if_then_else",
    "inverse",
    "lex_at_most",
    "lex_less_than",
    "maximum",
    "minimum",
    "model",
    "network",
    "no_overlap",
    "no_overlap_2d",
    "read",
    "regular",
    "schedule",
    "smtlib",
    "stream",
    "subcircuit",
    "table",
    "value_precedence",
]
