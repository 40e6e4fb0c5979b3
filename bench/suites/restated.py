"""The `quality` instances as MiniZinc models with no annotation, beside the scheduler on the files themselves."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from harness.process import measure
from harness.settings import REPOSITORY, Settings
from harness.table import Table, mean, percent_above, text
from scheduling.instances import Instance, instance_set
from scheduling.shops import jobs_of, rows_of
from scheduling.solvers import GRACE_SECONDS, alone

LIMIT_SECONDS = 10
MODELS = REPOSITORY / "bench/scheduling/minizinc"
STYLES = {"jobshop": ["machines", "pairs"], "flexible": ["optional", "assigned"], "patterson": ["project"]}


def data(instance: Instance) -> dict[str, object]:
    """The instance as the data of the models for its format."""
    if instance.is_project:
        capacity, *tasks = rows_of(instance.path)
        return {
            "capacity": capacity,
            "duration": [task[0] for task in tasks],
            "demand": [task[1 : len(capacity) + 1] for task in tasks],
            "successors": [{"set": task[len(capacity) + 2 :]} for task in tasks],
        }
    jobs = jobs_of(instance.path, instance.format)
    machines = sorted({machine for job in jobs for operation in job for machine, _ in operation})
    if instance.format == "flexible":
        return {
            "operations": sum(map(len, jobs)),
            "machines": len(machines),
            "job": [number for number, job in enumerate(jobs) for _ in job],
            "duration": [
                [dict(operation).get(machine, 0) for machine in machines] for job in jobs for operation in job
            ],
        }
    return {
        "jobs": len(jobs),
        "machines": len(machines),
        "machine": [[machines.index(machine) for [(machine, _)] in job] for job in jobs],
        "duration": [[duration for [(_, duration)] in job] for job in jobs],
    }


def compiled(instance: Instance, style: str, folder: Path) -> Path:
    """The FlatZinc of a model for the solver that is installed in `folder`."""
    values, flat = folder / "data.json", folder / f"{instance.name}-{style}.fzn"
    values.write_text(json.dumps(data(instance)))
    command = ["minizinc", "-c", "-O-", "--solver", "tidewise", MODELS / f"{style}.mzn", values, "--fzn", flat]
    subprocess.run(list(map(str, command)), env={**os.environ, "MZN_SOLVER_PATH": str(folder)}, check=True)
    return flat


def solved(settings: Settings, flat: Path, limit: float, seed: int) -> tuple[int, float]:
    """The objective, and the seconds of the whole process."""
    flags = ["--json", "--quiet", "--threads", "1", "--time-limit", str(limit), "--seed", str(seed)]
    ran = measure([settings.binary, "solve", flat, *flags], timeout=limit + GRACE_SECONDS)
    if ran.exit_code != 0:
        raise SystemExit(f"{flat.name}: exit status {ran.exit_code}\n{ran.stderr}")
    return json.loads(ran.stdout)["objective"], ran.seconds


def run(settings: Settings) -> None:
    """Prints a row for each instance and model, then the mean and the worst distance for each model."""
    limit = settings.limit(LIMIT_SECONDS)
    columns = ["instance", "model", "MiniZinc", "seconds", "scheduler", "% above it"]
    table = Table(f"Makespan after {limit:g} s, one thread, median of {len(settings.seeds)} seed(s)", columns)
    gaps: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as name:
        subprocess.run([settings.binary, "minizinc", "install", "--directory", name], check=True, capture_output=True)
        for instance in instance_set(settings, "quality"):
            native = alone(settings, instance, limit, 1).objective
            for style in STYLES[instance.format]:
                flat = compiled(instance, style, Path(name))
                runs = sorted(solved(settings, flat, limit, seed) for seed in settings.seeds)
                objective, seconds = runs[len(runs) // 2]
                if objective < (instance.lower_bound or 0):
                    raise SystemExit(f"{flat.name}: wrong answer: {objective}")
                gaps.setdefault(style, []).append(percent_above(objective, native) or 0.0)
                table.row(instance.name, style, objective, seconds, native, gaps[style][-1])
    print()
    for style, above in gaps.items():
        print(f"`{style}` ends {text(mean(above))}% above the scheduler on average, and {text(max(above))}% at worst.")
