"""The `quality` shops with one more rule that cannot bind, which ought to cost nothing."""

import json
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness.settings import Settings
from harness.table import Table, mean, percent_above
from scheduling.instances import Instance, instance_set
from scheduling.solvers import alone
from suites.quality import LIMIT_SECONDS

Json = dict[str, Any]


def add_deadline(problem: Json, far: int) -> None:
    """One job must end by a time that no good schedule comes near."""
    problem["jobs"][0]["deadline"] = far


def add_break(problem: Json, far: int) -> None:
    """One machine closes long after the end."""
    problem["resources"][0]["breaks"] = [[far, far + 100]]


def add_lag(problem: Json, far: int) -> None:
    """One task may not wait for longer than the whole schedule takes."""
    problem["constraints"][0]["max_lag"] = far


def add_crew(problem: Json, _far: int) -> None:
    """Every task needs one of as many people as there are machines."""
    problem["resources"].append({"name": "Crew", "kind": "renewable", "capacity": len(problem["resources"])})
    for task in problem["tasks"]:
        for mode in task["modes"]:
            mode["resources"].append("Crew")


def add_due_dates(problem: Json, _far: int) -> None:
    """The greatest tardiness from 0, which is the makespan by another name."""
    problem["objectives"] = ["max_tardiness"]
    for job in problem["jobs"]:
        job["due"] = 0


RULES: dict[str, Callable[[Json, int], None]] = {
    "deadline": add_deadline,
    "break": add_break,
    "lag": add_lag,
    "crew": add_crew,
    "tardiness": add_due_dates,
}


def run(settings: Settings) -> None:
    """Prints, for each shop, its plain makespan and the percentage that each rule adds to it."""
    limit = settings.limit(LIMIT_SECONDS)
    title = f"% above the plain shop after {limit:g} s, one thread, median of {len(settings.seeds)} seed(s)"
    table, rows = Table(title, ["instance", "plain", *RULES]), []
    with tempfile.TemporaryDirectory() as folder:
        for shop in (each for each in instance_set(settings, "quality") if not each.is_project):
            plain = alone(settings, shop, limit, 1).objective or 0
            stated = subprocess.check_output([settings.binary, "convert", shop.path, "--format", shop.format])
            gaps = []
            for name, add_rule in RULES.items():
                problem, path = json.loads(stated), Path(folder, f"{shop.name}-{name}.json")
                add_rule(problem, 3 * plain)
                path.write_text(json.dumps(problem))
                gaps.append(percent_above(alone(settings, Instance(path, "schedule"), limit, 1).objective, plain))
            rows.append(gaps)
            table.row(shop.name, plain, *gaps)
    table.row("mean", None, *map(mean, zip(*rows, strict=True)))
