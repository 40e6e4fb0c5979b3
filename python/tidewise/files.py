"""Reading a file whose kind is not known beforehand."""

import os
from collections.abc import Mapping
from typing import SupportsIndex, Unpack

from ._sources import Path, source_at
from .errors import InputError
from .model import Model
from .network import TemporalNetwork
from .schedule import Problem, ReadOptions
from .smtlib import Script
from .stream import Program

_KINDS: dict[str | None, str] = {
    "stream": "a stream program",
    "aiger": "a game in AIGER",
    "flatzinc": "FlatZinc",
    "smtlib": "SMT-LIB",
    "network": "a temporal network",
}


def read(
    path: Path,
    *,
    format: str | None = None,
    encoding: str | None = None,
    params: Mapping[str, SupportsIndex] | None = None,
    **options: Unpack[ReadOptions],
) -> Problem | Program | Model | Script | TemporalNetwork:
    """Reads a file in any format that `tidewise solve` takes. FlatZinc gives a `Model`, and SMT-LIB a `Script`.

    The format comes from the extension and then from the content. `params` replaces values of a stream program's
    `param`s. The options for tables are `unit`, `start`, `dates`, `decimal`, `sheet` and `columns`: see `ReadOptions`.
    """
    source = source_at(path, encoding)
    found = source.format(format)
    kind = _KINDS.get(found)
    if params and found != "stream":
        raise InputError(f"`params` does not apply to {kind or 'a scheduling problem'}", os.fspath(path))
    if options and kind is not None:
        raise InputError(f"`{next(iter(options))}` does not apply to {kind}", os.fspath(path))
    match found:
        case "flatzinc":
            return Model._load(source)
        case "smtlib":
            return Script(source)
        case "network":
            return TemporalNetwork(time=float)._load(source)
        case "stream" | "aiger":
            return Program._load(source, params or {})
        case _:
            return Problem._load(source, format, options)
