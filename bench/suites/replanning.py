"""A plan in use: repair after a breakdown, needless moves, and the conflict of one job that cannot fit."""

import csv
import json
import random
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.process import measure
from harness.settings import Settings
from harness.table import Table
from scheduling import factory

LIMIT_SECONDS = 0.9
PLANNING_SECONDS = 2
BREAKDOWN_MINUTES = 480


@dataclass
class Shop:
    """A table in minutes, and what it takes to push a plan of it right."""

    text: str

    def __post_init__(self) -> None:
        tasks, _, setups = self.text.partition("\n\n")
        rows = list(csv.DictReader(tasks.splitlines()))
        self.families = {f"{row['job']}.{row['task']}": row.get("family") for row in rows}
        self.dates = {row["job"]: (int(row["due"]), int(row["weight"])) for row in rows if row["due"]}
        self.setups = {tuple(row[:3]): int(row[3]) for row in list(csv.reader(setups.splitlines()))[1:]}

    def pushed_right(self, plan: list[dict[str, Any]], broken: str, now: int) -> tuple[dict[str, int], int]:
        """The measures and the moves, if every order is kept and nothing starts sooner."""
        job_ends: dict[str, int] = defaultdict(int)
        last: dict[str, tuple[int, str | None]] = {}
        moves = 0
        for task in sorted(plan, key=lambda task: task["start"]):
            (machine,), family, start = task["resources"], self.families[task["name"]], task["start"]
            is_hit = machine == broken and task["end"] > now
            if start >= now or is_hit:
                free, before = last.get(machine, (0, None))
                setup = self.setups.get((machine, before or "", family or ""), 0)
                start = max(start, job_ends[task["job"]], free + setup, now + BREAKDOWN_MINUTES if is_hit else 0)
            job_ends[task["job"]] = start + task["end"] - task["start"]
            last[machine], moves = (job_ends[task["job"]], family), moves + (start != task["start"])
        tardiness = sum(weight * max(job_ends[job] - due, 0) for job, (due, weight) in self.dates.items())
        return {"makespan": max(job_ends.values()), "tardiness": tardiness}, moves


def job_shop(tasks: int, seed: int) -> str:
    """Jobs that visit each of ten machines once."""
    rng, lines = random.Random(seed), ["job,task,machine,duration,due,weight"]
    for job in range(tasks // 10):
        due = round(5.5 * tasks * rng.uniform(0.2, 1.1))
        for step, machine in enumerate(rng.sample(range(10), 10)):
            lines.append(f"Order {job},step {step},M{machine},{rng.randint(10, 99)},{due},1")
    return "\n".join(lines) + "\n"


def answer(settings: Settings, *words: str | Path | float) -> tuple[dict[str, Any], float]:
    """The JSON of one run on one core, and the seconds of the whole process."""
    command = [str(settings.binary), *map(str, words), "--json", "--quiet", "--threads", "1"]
    finished = measure(command, timeout=60)
    if finished.exit_code != 0:
        raise SystemExit(f"{command}: exit status {finished.exit_code}\n{finished.stderr}")
    return json.loads(finished.stdout), finished.seconds


def shops(settings: Settings, tasks: int) -> dict[str, Shop]:
    """Those of this size that are selected."""
    made = {f"{make.__name__}-{tasks}": make for make in (job_shop, factory.table)}
    return {name: Shop(make(tasks, settings.draw)) for name, make in made.items() if settings.selects(name)}


def repair(settings: Settings, folder: Path, tasks: int) -> None:
    """The machine with the most work left breaks down under a task, a fifth of the way through the plan."""
    limit, (problem, plan) = settings.limit(LIMIT_SECONDS), (folder / "shop.csv", folder / "plan.json")
    columns = ["instance", "objective", "pushed right", "its moves", "repaired", "moves", "seconds"]
    table = Table(f"After a breakdown, {limit:g} s, one thread", [*columns, "unchanged: gain", "moves"], 26)
    for name, shop in shops(settings, tasks).items():
        for goal in ("makespan", "tardiness"):
            problem.write_text(shop.text)
            old, _ = answer(settings, "solve", problem, "--minimize", goal, "-t", PLANNING_SECONDS, "--export", plan)
            fifth, loads = max(task["end"] for task in old["tasks"]) // 5, defaultdict[str, int](int)
            for task in old["tasks"]:
                loads[task["resources"][0]] += max(task["end"] - max(task["start"], fifth), 0)
            broken = max(loads, key=loads.__getitem__)
            now = min(it["end"] for it in old["tasks"] if it["resources"] == [broken] and it["end"] > fifth) - 1
            again = ["solve", problem, "--from", plan, "--now", now, "-t", limit, "--minimize"]
            same, _ = answer(settings, *again, goal)
            unchanged = old["objective"] - same["objective"], same["changes"]["moves"]
            problem.write_text(
                f"{shop.text}\nmachine,closed from,closed until\n{broken},{now},{now + BREAKDOWN_MINUTES}\n"
            )
            measures, moves = shop.pushed_right(old["tasks"], broken, now)
            new, seconds = answer(settings, *again, goal)
            if new["objective"] > measures[goal]:
                raise SystemExit(f"{name}: {goal} {new['objective']} is later than pushing right, {measures[goal]}")
            table.row(name, goal, measures[goal], moves, new["objective"], new["changes"]["moves"], seconds, *unchanged)


def conflicts(settings: Settings, folder: Path) -> None:
    """Every job has a deadline that a plan keeps, but for one whose own work does not fit."""
    table = Table(
        "One job that cannot fit, one thread", ["instance", "rules", "minimal", "slips", "explain s", "solve s"]
    )
    for name, shop in shops(settings, 2000).items():
        problem = folder / "shop.csv"
        problem.write_text(shop.text)
        plan, _ = answer(settings, "solve", problem, "--minimize", "tardiness", "-t", 0.5)
        deadlines = {job["name"]: job["completion"] * 3 // 2 for job in plan["jobs"]} | {"Order 77": 45}
        last_tasks = {task["job"]: task["name"] for task in plan["tasks"]}
        tasks, gap, rest = shop.text.partition("\n\n")
        header, *rows = tasks.splitlines()
        cells = [(row, *row.split(",")[:2]) for row in rows]
        rows = [f"{row},{deadlines[job] if last_tasks[job] == f'{job}.{task}' else ''}" for row, job, task in cells]
        problem.write_text("\n".join([f"{header},deadline", *rows]) + gap + rest)
        (found, seconds), (_, solve_seconds) = answer(settings, "explain", problem), answer(settings, "solve", problem)
        slips = len(found["way_out"]["slips"]) if "way_out" in found else None
        table.row(name, len(found["conflict"]), str(found["minimal"]), slips, seconds, solve_seconds)


def run(settings: Settings) -> None:
    """Prints the repairs of 150 and of 2,000 tasks, and the conflicts."""
    with tempfile.TemporaryDirectory() as folder:
        repair(settings, Path(folder), 150)
        repair(settings, Path(folder), 2000)
        conflicts(settings, Path(folder))
