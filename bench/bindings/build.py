"""Builds one model with one library, and prints the seconds that took. Usage: build.py LIBRARY SHAPE DRAW."""

import importlib
import random
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

CONSTRAINTS = 100_000
VARIABLES = 20_000


@dataclass(frozen=True)
class Library:
    """How a library spells the calls, each in its most direct way."""

    variable: Callable[[], Any]
    flag: Callable[[], Any]
    require: Callable[[Any], object]
    require_if: Callable[[Any, Any], object]


def tidewise() -> Library:
    """An empty Tidewise model."""
    model = importlib.import_module("tidewise").Model()
    return Library(
        variable=lambda: model.int(0, 1000),
        flag=lambda: model.bool(name=""),
        require=model.require,
        require_if=lambda flag, constraint: model.require(flag.implies(constraint)),
    )


def cpsat() -> Library:
    """An empty CP-SAT model."""
    model = importlib.import_module("ortools.sat.python.cp_model").CpModel()
    return Library(
        variable=lambda: model.new_int_var(0, 1000, ""),
        flag=lambda: model.new_bool_var(""),
        require=model.add,
        require_if=lambda flag, constraint: model.add(constraint).only_enforce_if(flag),
    )


def build(library: Library, shape: str, rows: list[list[int]]) -> None:
    """States the variables, and a constraint for each row of their positions."""
    x, require = [library.variable() for _ in range(VARIABLES)], library.require
    for row in rows:
        if shape == "precedences":
            require(x[row[0]] + 7 <= x[row[1]])
        elif shape == "linear":
            require(2 * x[row[0]] + 3 * x[row[1]] - x[row[2]] <= 900)
        elif shape == "sums":
            require(sum(weight * x[position] for weight, position in enumerate(row, 1)) <= 9000)
        else:
            library.require_if(library.flag(), x[row[0]] + 7 <= x[row[1]])


def main() -> None:
    """Times the building alone, without the import or the drawing of the data."""
    name, shape, seed = sys.argv[1:]
    library, draw = {"tidewise": tidewise, "cpsat": cpsat}[name](), random.Random(int(seed))
    rows = [draw.choices(range(VARIABLES), k=10) for _ in range(CONSTRAINTS)]
    started = time.perf_counter()
    build(library, shape, rows)
    print(time.perf_counter() - started)


if __name__ == "__main__":
    main()
