"""Declared streams, and their values at one instant as Python sees them."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from .. import _native
from .._storage import Stored
from ..errors import InputError

Value = int | str | None
"""A number, the label of an enumerated value, or `None` where an optional stream is absent."""

Letter = dict[str, Value]
"""The value of each stream at one instant, by name."""


@dataclass(frozen=True)
class Stream(Stored):
    """The declaration of a stream. An enumerated one has `labels` for its values 0, 1 and so on."""

    name: str
    min: int
    max: int
    labels: Sequence[str]
    input: bool
    optional: bool

    def _fields(self) -> "_native._Stream":
        return self.name, self.min, self.max, self.labels, self.input, self.optional

    def _value(self, number: int) -> Value:
        if self.optional and number == self.min - 1:
            return None
        return self.labels[number] if 0 <= number < len(self.labels) else number

    def _number(self, value: Value) -> int:
        if value is None and self.optional:
            return self.min - 1
        if isinstance(value, str) and value in self.labels:
            return self.labels.index(value)
        # The number just below an optional stream's values would be taken for "absent".
        if value is None or isinstance(value, str) or (self.optional and value == self.min - 1):
            raise InputError(f"{value!r} is not a value of `{self.name}`")
        return operator.index(value)


def _declared(fields: Iterable["_native._Stream"]) -> list[Stream]:
    return [Stream(*stream) for stream in fields]


def _decode(streams: Sequence[Stream], numbers: Sequence[int]) -> Letter:
    return {stream.name: stream._value(number) for stream, number in zip(streams, numbers, strict=True)}


def _encode(streams: Sequence[Stream], letter: Mapping[str, Value]) -> list[int]:
    names = [stream.name for stream in streams]
    if letter.keys() != set(names):
        raise InputError(f"expected values for {names}, found them for {list(letter)}")
    return [stream._number(letter[stream.name]) for stream in streams]
