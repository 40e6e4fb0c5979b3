"""The temporal network at scale. It is a library, so the timing is done by bench/network.rs."""

import json
import subprocess
from pathlib import Path

from harness.process import measure
from harness.settings import REPOSITORY, Settings
from harness.table import Table

CASES = ("random", "layered", "chains", "control", "dispatch", "copies")


def build() -> Path:
    """Compiles the timing program, and returns its path."""
    command = ["cargo", "bench", "--bench", "network", "--no-run", "--message-format", "json-render-diagnostics"]
    output = subprocess.run(command, cwd=REPOSITORY, stdout=subprocess.PIPE, text=True, check=True).stdout
    built = [message for message in map(json.loads, output.splitlines()) if message.get("executable")]
    return next(Path(each["executable"]) for each in built if each["target"]["name"] == "network")


def run(settings: Settings) -> None:
    """Runs each case in a process of its own, so that each has its own peak memory."""
    program = build()
    table = Table("Temporal networks, one core", ["measure", "value"], name_width=64)
    for case in filter(settings.selects, CASES):
        finished = measure([program, case], timeout=settings.limit(120))
        if finished.exit_code != 0:
            raise SystemExit(f"{case} failed: {finished.stderr}")
        for line in finished.stdout.splitlines():
            name, value = line.split("\t")
            table.row(f"{case}: {name}", float(value))
        table.row(f"{case}: peak MiB", round(finished.peak_mib))
