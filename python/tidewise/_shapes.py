"""Checks on the shape and type of arguments, so that a slip is named where it is made."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

Item = TypeVar("Item")


def refusal(wanted: str, found: object) -> TypeError:
    """Says what was `wanted`, and what came in its place."""
    shown = repr(found)
    shown = shown if len(shown) <= 60 else f"{shown[:57]}..."
    return TypeError(f"expected {wanted}, found `{type(found).__name__}`: {shown}")


def listed(items: Iterable[Item], wanted: str) -> list[Item]:
    """`items` as a list. Text is iterable, but is never meant as one."""
    if isinstance(items, str | bytes):
        raise refusal(wanted, items)
    try:
        iterator = iter(items)
    except TypeError:
        raise refusal(wanted, items) from None
    return list(iterator)


def records(items: Iterable[Any], *fields: str) -> list[tuple[Any, ...]]:
    """`items`, each of which has just these `fields`."""
    shape = f"({', '.join(fields)})"
    found = []
    for item in listed(items, f"a list of {shape}"):
        record = item if type(item) is tuple else tuple(listed(item, f"{shape} for each item of the list"))
        if len(record) != len(fields):
            raise refusal(f"{shape} for each item of the list", item)
        found.append(record)
    return found


def entries(mapping: Mapping[Any, Item], wanted: str) -> list[tuple[Any, Item]]:
    """The keys and values of `mapping`, which may also be a pandas series."""
    if not hasattr(mapping, "items"):
        raise refusal(wanted, mapping)
    return list(mapping.items())


def integer(value: Any, what: str) -> int:
    """`value`, which is of some integer type."""
    try:
        return operator.index(value)
    except TypeError:
        raise refusal(f"an integer as {what}", value) from None


def string(value: object, what: str) -> str:
    """`value`, which is text."""
    if not isinstance(value, str):
        raise refusal(f"text as {what}", value)
    return value
