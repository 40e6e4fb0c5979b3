"""Functions that build expressions and constraints, for models and for stream programs.

A comparison or a global constraint holds whenever one of its variables is absent, except that `all_different`,
`no_overlap` and `cumulative` just leave out what is absent. Positions count from 0.
"""

import operator
from collections.abc import Hashable, Iterable, Mapping
from typing import Protocol, SupportsIndex

from . import _native
from ._native import Expr
from ._shapes import entries, integer, listed, records
from .errors import InputError


class _Formula(Protocol):
    def _expression(self) -> Expr: ...


Operand = Expr | SupportsIndex | str | _Formula
"""An expression, an integer of any type, a Boolean, the label of a value of an enumerated stream, or a task's event."""


def _apply(name: str, operands: Iterable[Operand], rows: Iterable[Iterable[SupportsIndex]] = ()) -> Expr:
    wanted = f"a list of lists of integers for `{name}`"
    numbers = [list(map(operator.index, listed(row, wanted))) for row in listed(rows, wanted)]
    return _native.apply(name, _items(operands, name), numbers)


def _items(items: Iterable[Operand], function: str) -> list[Operand]:
    return listed(items, f"a list for `{function}`")


def all_of(constraints: Iterable[Operand]) -> Expr:
    """Every one of `constraints` holds."""
    return _apply("all_of", constraints)


def any_of(constraints: Iterable[Operand]) -> Expr:
    """At least one of `constraints` holds."""
    return _apply("any_of", constraints)


def maximum(items: Iterable[Operand]) -> Expr:
    """The greatest of `items`."""
    return _apply("maximum", items)


def minimum(items: Iterable[Operand]) -> Expr:
    """The least of `items`."""
    return _apply("minimum", items)


def element(items: Iterable[Operand], index: Operand) -> Expr:
    """`items[index]` for an index that is a variable. A negative index is out of range."""
    return _apply("element", [index, *listed(items, "the items first, and then the index")])


def if_then_else(condition: Operand, then: Operand, otherwise: Operand) -> Expr:
    """`then` if `condition` holds, and `otherwise` if not. In a model, both must be defined if they are numbers."""
    return _apply("if_then_else", [condition, then, otherwise])


def all_different(items: Iterable[Operand]) -> Expr:
    """No two of `items` are equal."""
    return _apply("all_different", items)


def table(items: Iterable[Operand], rows: Iterable[Iterable[SupportsIndex]]) -> Expr:
    """`items`, in order, equal one of `rows`."""
    return _apply("table", items, rows)


def regular(
    word: Iterable[Operand],
    start: Hashable,
    transitions: Iterable[tuple[Hashable, SupportsIndex, Hashable]],
    accepting: Iterable[Hashable],
) -> Expr:
    """For models: `word` leads a deterministic automaton from `start` to one of the `accepting` states.

    Each transition is a state, a symbol and the next state. A state is any hashable value.
    """
    numbers = {start: 0}

    def number(state: Hashable) -> int:
        return numbers.setdefault(state, len(numbers))

    targets: dict[tuple[int, int], int] = {}
    for state, symbol, target in records(transitions, "state", "symbol", "next state"):
        if targets.setdefault((number(state), integer(symbol, "a symbol")), number(target)) != number(target):
            raise InputError(f"state {state!r} has two transitions on {symbol}")
    return _apply("regular", word, [[0], map(number, accepting), *([*way, to] for way, to in targets.items())])


def inverse(forward: Iterable[Operand], backward: Iterable[Operand]) -> Expr:
    """For models: `forward[i] == j` exactly when `backward[j] == i`."""
    forward, backward = _items(forward, "inverse"), _items(backward, "inverse")
    if len(forward) != len(backward):
        raise InputError("the two lists of `inverse` differ in length")
    return _apply("inverse", forward + backward)


def circuit(successors: Iterable[Operand]) -> Expr:
    """For models: going from each node `i` to `successors[i]` visits all nodes in one cycle."""
    return _apply("circuit", successors)


def subcircuit(successors: Iterable[Operand]) -> Expr:
    """For models: like `circuit`, but a node that is its own successor is left out of the cycle."""
    return _apply("subcircuit", successors)


def no_overlap(tasks: Iterable[tuple[Operand, Operand]]) -> Expr:
    """For models: no two tasks, each a start and a duration, run at once. One of duration 0 may fall inside another."""
    return _apply("no_overlap", [part for task in records(tasks, "start", "duration") for part in task])


def cumulative(tasks: Iterable[tuple[Operand, Operand, Operand]], capacity: Operand) -> Expr:
    """For models: tasks, each a start, a duration and a demand, never demand more than `capacity` at once."""
    parts = [part for task in records(tasks, "start", "duration", "demand") for part in task]
    return _apply("cumulative", [capacity, *parts])


def count(items: Iterable[Operand], value: Operand) -> Expr:
    """For models: how many of `items` equal `value`. One that is absent does not count."""
    return _apply("count", [value, *listed(items, "the items first, and then the value")])


def global_cardinality(items: Iterable[Operand], counts: Mapping[int, Operand]) -> Expr:
    """For models: each key of `counts` is taken by that many of `items`. Other values may be taken freely."""
    pairs = entries(counts, "a dict of counts by value")
    operands = [*(count for _, count in pairs), *_items(items, "global_cardinality")]
    return _apply("global_cardinality", operands, [[value for value, _ in pairs]])


def lex_at_most(first: Iterable[Operand], second: Iterable[Operand]) -> Expr:
    """For models: `first <= second`, as Python compares lists."""
    first = list(first)
    return _apply("lex_at_most", [*first, *second], [[len(first)]])


def lex_less_than(first: Iterable[Operand], second: Iterable[Operand]) -> Expr:
    """For models: `first < second`, as Python compares lists."""
    first = list(first)
    return _apply("lex_less_than", [*first, *second], [[len(first)]])


def value_precedence(items: Iterable[Operand], values: Iterable[SupportsIndex]) -> Expr:
    """For models: none of `values` occurs in `items` before the value that precedes it has."""
    return _apply("value_precedence", items, [values])


def bin_packing(items: Iterable[tuple[Operand, SupportsIndex]], loads: Iterable[Operand]) -> Expr:
    """For models: each item, a bin and a weight, goes into that bin. `loads` are the weights in the bins."""
    items = records(items, "bin", "weight")
    return _apply("bin_packing", [*(bin for bin, _ in items), *loads], [[weight for _, weight in items]])


def no_overlap_2d(rectangles: Iterable[tuple[Operand, Operand, Operand, Operand]]) -> Expr:
    """For models: no two rectangles, each an x, a y, a width and a height, overlap."""
    return _apply("no_overlap_2d", [part for each in records(rectangles, "x", "y", "width", "height") for part in each])
