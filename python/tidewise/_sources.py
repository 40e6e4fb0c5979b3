"""Files and text as the native readers take them."""

import os

from . import _native

Path = str | os.PathLike[str]


def source_at(path: Path, encoding: str | None) -> _native.Source:
    """The file at `path`, or enough of it to be refused as too large."""
    name, chunks, size = os.fspath(path), [], 0
    with open(name, "rb") as file:
        while size <= _native.MAX_BYTES and (chunk := file.read(1 << 20)):
            chunks.append(chunk)
            size += len(chunk)
    return _native.Source(name.encode(errors="replace").decode(), b"".join(chunks), encoding)


def source_of(text: str, name: str = "input") -> _native.Source:
    """`text`, as if it were the file `name`."""
    return _native.Source(name, text.encode(), None)
