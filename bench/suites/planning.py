"""Reading and dating a project of 50,000 tasks in each format, on one core."""

import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness.process import measure
from harness.settings import Settings
from harness.table import Table

TASKS = 50_000
START = "2027-03-01 08:00"

Link = tuple[int, str, int]
"""A predecessor, a type, and a lag in days."""

Task = tuple[int, int, list[Link]]
"""An id, a duration in days, and links."""


def tasks(draw: int) -> Iterator[Task]:
    """Each has up to three predecessors among the 2,000 before it."""
    rng = random.Random(draw)
    for number in range(1, TASKS + 1):
        earlier = rng.sample(range(max(1, number - 2000), number), min(number - 1, rng.randrange(4)))
        kinds = ["FS"] * 6 + ["SS", "FF"]
        yield number, rng.randint(1, 20), [(other, rng.choice(kinds), rng.choice([0, 0, 0, 2])) for other in earlier]


def as_list(project: list[Task]) -> str:
    """A project list."""
    rows = (
        f"{number},Task {number},{days} days,{';'.join(f'{other}{kind}+{lag}d' for other, kind, lag in links)}\n"
        for number, days, links in project
    )
    return "ID,Task Name,Duration,Predecessors\n" + "".join(rows)


def as_xer(project: list[Task]) -> str:
    """A Primavera file, on the default calendar."""
    lines = ["ERMHDR", "%T|PROJECT", "%F|proj_id|plan_start_date", f"%R|1|{START}"]
    lines += ["%T|TASK", "%F|task_id|task_name|remain_drtn_hr_cnt"]
    lines += [f"%R|{number}|Task {number}|{8 * days}" for number, days, _ in project]
    lines += ["%T|TASKPRED", "%F|task_id|pred_task_id|pred_type|lag_hr_cnt"]
    lines += [f"%R|{number}|{other}|PR_{kind}|{8 * lag}" for number, _, links in project for other, kind, lag in links]
    return "\n".join([*lines, "%E\n"]).replace("|", "\t")


def run(settings: Settings) -> None:
    """Prints a row per format. The XML is what Tidewise exports from the list."""
    table = Table(f"A project of {TASKS:,} tasks, one core", ["format", "MiB read", "days", "seconds", "peak MiB"])
    project, limit = list(tasks(settings.draw)), settings.limit(60)
    with tempfile.TemporaryDirectory() as folder:
        listed, xer, xml = (Path(folder, name) for name in ("project.csv", "project.xer", "project.xml"))
        listed.write_text(as_list(project))
        xer.write_text(as_xer(project))
        measure([settings.binary, "solve", listed, "--start", START, "--export", xml], timeout=limit)
        for name, path, flags in [("list", listed, ["--start", START]), ("XER", xer, []), ("MSPDI", xml, [])]:
            command: list[str | Path] = [settings.binary, "solve", path, "--json", "--ignore-resources", *flags]
            runs = [measure(command, timeout=limit) for _ in settings.seeds]
            days = json.loads(runs[0].stdout.partition(',"tasks"')[0] + "}")["objective"]
            seconds = median(each.seconds for each in runs)
            table.row(name, path.stat().st_size >> 20, days, seconds, round(runs[0].peak_mib))
