"""Optima of seeded random problems, against PyJobShop on the features that both have."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
TIDEWISE = os.environ.get("TIDEWISE", ROOT / "target/release/tidewise")
sys.path.insert(0, str(ROOT / "bench"))

from scheduling import pyjobshop_peer

MEASURES = list(pyjobshop_peer.WEIGHTS)
FAMILIES = ["red", "green", "blue"]
MACHINES = ["M0", "M1", "M2"]


def base(rng):
    """Three jobs of three tasks in a row, each with a choice of machines."""
    jobs = [
        {
            "name": f"J{job}",
            "release": rng.randrange(4),
            "due": rng.randint(8, 20),
            "weight": rng.randint(1, 3),
        }
        for job in range(3)
    ]
    tasks = [
        {
            "name": f"T{index}",
            "job": f"J{index // 3}",
            "family": rng.choice(FAMILIES),
            "modes": [
                {"duration": rng.randint(1, 6), "resources": [machine]}
                for machine in rng.sample(MACHINES, rng.randint(1, 2))
            ],
        }
        for index in range(9)
    ]
    chains = [{"type": "end_before_start", "tasks": [f"T{index - 1}", f"T{index}"]} for index in range(9) if index % 3]
    resources = [{"name": name} for name in MACHINES]
    return {
        "version": 1,
        "resources": resources,
        "jobs": jobs,
        "tasks": tasks,
        "constraints": chains,
    }


def names(rng, count):
    return [f"T{index}" for index in sorted(rng.sample(range(9), count))]


def windows(problem, rng):
    rng.choice(problem["jobs"])["deadline"] = rng.randint(12, 20)
    for key, least in [
        ("earliest_start", 2),
        ("earliest_end", 4),
        ("latest_start", 9),
        ("latest_end", 14),
    ]:
        rng.choice(problem["tasks"])[key] = least + rng.randrange(8)


def setups(problem, rng):
    for machine in problem["resources"][: len(MACHINES)]:
        machine["changeover"] = rng.randrange(3)
        machine["setups"] = [{"from": one, "to": rng.choice(FAMILIES), "time": rng.randrange(9)} for one in FAMILIES]


def crews_and_stocks(problem, rng):
    problem["resources"].append({"name": "Crew", "kind": "renewable", "capacity": 4})
    problem["resources"].append({"name": "Cash", "kind": "consumable", "capacity": rng.randint(16, 22)})
    for mode in (mode for task in problem["tasks"] for mode in task["modes"]):
        mode["resources"] += ["Crew", "Cash"]
        mode["demands"] = [1, rng.randint(1, 3), rng.randint(1, 3)]


def breaks(problem, rng):
    for machine in problem["resources"]:
        starts = [rng.randint(2, 5), rng.randint(10, 14)]
        machine["breaks"] = [[start, start + rng.randint(1, 3)] for start in starts]


def pauses(problem, rng):
    breaks(problem, rng)
    for task in rng.sample(problem["tasks"], 5):
        task["pausable"] = True


def lags(problem, rng):
    for chain in problem["constraints"]:
        chain["min_lag"] = rng.randrange(3)
        chain["max_lag"] = chain["min_lag"] + rng.randrange(4)
    for kind in ["start_before_start", "end_before_end", "start_before_end"]:
        problem["constraints"].append({"type": kind, "tasks": names(rng, 2), "min_lag": rng.randint(-3, 3)})


def blocking(problem, _rng):
    for chain in problem["constraints"]:
        chain["type"] = "no_wait"
    for mode in (mode for task in problem["tasks"] for mode in task["modes"]):
        mode["min_duration"] = mode.pop("duration")


def pairings(problem, rng):
    for kind in ["same_resources", "different_resources", "consecutive"]:
        problem["constraints"].append({"type": kind, "tasks": names(rng, 2)})


def selections(problem, rng):
    # Each job keeps its last task, as the two differ on what a job without tasks costs.
    optional = [task for index, task in enumerate(problem["tasks"]) if index % 3 < 2]
    for task in optional:
        task["optional"] = True
    for kind in ["exactly_one", "at_least_one", "all_or_none"]:
        chosen = [task["name"] for task in rng.sample(optional, 3)]
        condition = {"when": chosen.pop()} if rng.random() < 0.3 else {}
        problem["constraints"].append({"type": kind, "tasks": chosen, **condition})


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    "feature",
    [
        windows,
        setups,
        crews_and_stocks,
        breaks,
        pauses,
        lags,
        blocking,
        pairings,
        selections,
    ],
)
def test_both_prove_the_same_optimum(feature, measure):
    rng = random.Random(f"{feature.__name__} {measure}")
    problem = base(rng)
    feature(problem, rng)
    if measure == "setup_time":
        setups(problem, rng)
    problem["objectives"] = [f"3*{measure}" + ("" if measure == "makespan" else " + makespan")]
    command = [
        TIDEWISE,
        "solve",
        "-",
        "--format",
        "schedule",
        "--json",
        "--quiet",
        "--threads",
        "1",
    ]
    run = subprocess.run(
        command,
        input=json.dumps(problem),
        capture_output=True,
        text=True,
        timeout=60,
        check=True,
    )
    ours, theirs = (
        json.loads(run.stdout),
        pyjobshop_peer.solve(problem, limit=60, workers=1),
    )
    assert theirs["status"] in ("optimal", "infeasible")
    assert (ours["status"], ours.get("objective")) == (
        theirs["status"],
        theirs["objective"],
    )
