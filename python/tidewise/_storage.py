"""How objects are pickled and copied.

A pickle holds `VERSION`, the paths of classes, their attributes, and the names and arguments of native calls. To change
any of those, raise `VERSION` and upgrade older states in `__setstate__`. `tests/fixtures` has a pickle of each version.
"""

import copy
import itertools
import os
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Generic, Self, TypeVar

from .errors import InputError

VERSION = 1

Native = TypeVar("Native")
State = tuple[int, dict[str, Any]]
Call = tuple[Any, ...]
"""A native method's name, and then its arguments."""


def fresh_keys() -> Iterator[int]:
    """Numbers that no other model, copy or process will use."""
    return itertools.count(int.from_bytes(os.urandom(8)) >> 1)


class Stored:
    """Pickles its attributes under a version."""

    _TRANSIENT: ClassVar[tuple[str, ...]] = ()
    """The attributes that are worked out again, and not stored."""

    def __getstate__(self) -> State:
        return VERSION, {name: value for name, value in vars(self).items() if name not in self._TRANSIENT}

    def __setstate__(self, state: State) -> None:
        version, attributes = state
        if version != VERSION:
            raise InputError(f"this pickle has version {version}: upgrade Tidewise")
        vars(self).update(attributes)


class Journal:
    """A list of calls, kept flat: a tuple for each would make the garbage collector walk the caller's whole heap."""

    def __init__(self, calls: Iterable[Call] = ()) -> None:
        self._items: list[object] = []
        self._ends = [0]
        for call in calls:
            self.append(call)

    def append(self, call: Call) -> None:
        self._items += call
        self._ends.append(len(self._items))

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __iter__(self) -> Iterator[Call]:
        return (tuple(self._items[start:end]) for start, end in itertools.pairwise(self._ends))

    def copy(self) -> Self:
        twin = type(self)()
        twin._items, twin._ends = self._items.copy(), self._ends.copy()
        return twin


class Journaled(Stored, Generic[Native]):
    """Owns a native object, which it stores and copies as the calls that built it."""

    _TRANSIENT: ClassVar[tuple[str, ...]] = ("_native", "_keys")
    _NATIVE: type[Native]

    def __init__(self) -> None:
        self._journal = Journal()
        self._replay()

    def _record(self, method: str, *arguments: object) -> None:
        """Makes a native call, and keeps it unless it raises. The arguments must never change afterwards."""
        getattr(self._native, method)(*arguments)
        self._journal.append((method, *arguments))

    def _replay(self) -> None:
        self._native = self._NATIVE()
        self._keys = fresh_keys()
        for method, *arguments in self._journal:
            getattr(self._native, method)(*arguments)

    def __getstate__(self) -> State:
        version, attributes = super().__getstate__()
        return version, attributes | {"_journal": list(self._journal)}

    def __setstate__(self, state: State) -> None:
        super().__setstate__(state)
        self._journal = Journal(self._journal)
        self._replay()

    def copy(self) -> Self:
        """An independent copy, in which the variables and handles made so far work too."""
        version, attributes = self.__getstate__()
        twin = object.__new__(type(self))
        twin.__setstate__((version, {name: copy.copy(value) for name, value in attributes.items()}))
        return twin

    def __copy__(self) -> Self:
        return self.copy()
