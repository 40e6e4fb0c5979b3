"""Reading problems and programs from files."""

import os
from collections.abc import Mapping
from typing import SupportsIndex, Unpack

from ._sources import Path, source_at
from .errors import InputError
from .schedule import Problem, ReadOptions
from .stream import Program


def read(
    path: Path,
    *,
    format: str | None = None,
    encoding: str | None = None,
    params: Mapping[str, SupportsIndex] | None = None,
    **options: Unpack[ReadOptions],
) -> Problem | Program:
    """Reads a scheduling problem or a stream program, in any format that `tidewise solve` takes for those.

    The format comes from the extension and then from the content. `params` replaces values of a stream program's
    `param`s. The options for tables are `unit`, `start`, `dates`, `decimal` and `sheet`: see `ReadOptions`.
    """
    source, name = source_at(path, encoding), os.fspath(path)
    match source.format(format):
        case "flatzinc" | "smtlib" as found:
            raise InputError(f"`{name}` is {found}, which only the command reads: run `tidewise solve {name}`", name)
        case "stream":
            if options:
                raise InputError(f"`{next(iter(options))}` does not apply to a stream program", name)
            return Program._load(source, params or {})
        case _:
            if params:
                raise InputError("`params` does not apply to a scheduling problem", name)
            return Problem._load(source, format, options)
