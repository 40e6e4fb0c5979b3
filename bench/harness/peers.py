"""Saves each peer's result as a line of JSON, so that a later run can skip the slow half of a suite."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

Record = dict[str, Any]


class PeerResults:
    """The results of peers, by a key that names the peer, the instance and every setting."""

    def __init__(self, path: Path, *, reuse: bool, skip: bool = False) -> None:
        self.path = path
        self.skip = skip
        lines = path.read_text().splitlines() if reuse and path.exists() else []
        self.saved: dict[str, Record] = {entry["key"]: entry["result"] for entry in map(json.loads, lines)}
        self.reused = 0
        self.fresh = 0

    def result(self, key: str, run: Callable[[], Record]) -> Record | None:
        """The saved result under `--reuse-peers`, `None` under `--no-peers`, and otherwise that of `run`."""
        if self.skip:
            return None
        if key in self.saved:
            self.reused += 1
            return self.saved[key]
        result = run()
        self.fresh += 1
        with self.path.open("a") as file:
            print(json.dumps({"key": key, "result": result}), file=file)
        return result

    def note(self) -> str | None:
        """What a reader of the table must know if the peers did not run side by side."""
        if not self.reused:
            return None
        return f"{self.reused} of {self.reused + self.fresh} peer runs were read from an earlier run's saved results."
