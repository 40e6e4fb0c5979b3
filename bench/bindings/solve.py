"""Reads and solves a file as `tidewise solve --json` does, and prints the same fields. Usage: solve.py FILE SEED."""

import importlib
import json
import sys
import time


def main() -> None:
    """Times reading and solving, without the import."""
    tidewise, (path, seed) = importlib.import_module("tidewise"), sys.argv[1:]
    started = time.perf_counter()
    outcome = tidewise.read(path).solve(threads=1, seed=int(seed))
    print(json.dumps({"status": outcome.status, "seconds": time.perf_counter() - started}))


if __name__ == "__main__":
    main()
