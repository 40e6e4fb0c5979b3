"""The classic formats as plain lists, for suites that restate an instance."""

from pathlib import Path

# The ways to do one operation, as (machine, duration).
Operation = list[tuple[int, int]]


def rows_of(path: Path) -> list[list[int]]:
    """The numbers of each line after the header."""
    _header, *lines = (line for line in path.read_text().splitlines() if line.strip())
    return [[int(word) for word in line.split()] for line in lines]


def jobs_of(path: Path, file_format: str) -> list[list[Operation]]:
    """The operations of each job of a `jobshop` or `flexible` file."""

    def flexible(row: list[int]) -> list[Operation]:
        numbers = iter(row)
        return [[(next(numbers), next(numbers)) for _ in range(next(numbers))] for _ in range(next(numbers))]

    def fixed(row: list[int]) -> list[Operation]:
        return [[pair] for pair in zip(row[::2], row[1::2], strict=True)]

    return list(map(flexible if file_format == "flexible" else fixed, rows_of(path)))
