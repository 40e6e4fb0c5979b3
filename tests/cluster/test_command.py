"""`python -m tidewise.cluster`."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest
from test_solve import eventually, proof_in

import tidewise as tw

COMMAND = [sys.executable, "-Pm", "tidewise.cluster"]


def run(*words):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, timeout=120, check=False)


def start(*words):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, words)], text=True, start_new_session=True, **pipes)


def test_its_own_cluster_listens_on_loopback_and_ends_at_ctrl_c(job_shop, tmp_path):
    checkpoint, shop = tmp_path / "run.checkpoint", job_shop(20)
    child = start(
        shop, "--workers", 2, "--checkpoint", checkpoint, "--json", "--quiet", "--export", tmp_path / "plan.csv"
    )
    try:
        eventually(lambda: (proof := proof_in(checkpoint)) and proof["fingerprint"])
        family = [psutil.Process(child.pid), *psutil.Process(child.pid).children(recursive=True)]
        hosts = {it.laddr.ip for each in family for it in each.net_connections() if it.status == "LISTEN"}
    finally:
        os.killpg(child.pid, signal.SIGINT)
    printed, complaints = child.communicate(timeout=60)
    assert hosts == {"127.0.0.1"}
    assert (child.returncode, complaints, json.loads(printed)["status"]) == (0, "", "feasible")
    problem = tw.read(shop)
    assert problem.read_schedule(tmp_path / "plan.csv").makespan == json.loads(printed)["objective"]


def test_a_killed_driver_goes_on_from_its_checkpoint(client, job_shop, tmp_path):
    checkpoint, shop = tmp_path / "run.checkpoint", job_shop(10)
    words = shop, "--scheduler", client.scheduler.address, "--checkpoint", checkpoint
    child = start(*words)
    eventually(lambda: proof_in(checkpoint) or child.poll() is not None)
    child.kill()
    child.communicate()
    last = run(*words).stdout.splitlines()[-1]
    assert last.startswith(f"optimal: objective {tw.read(shop).solve().objective} (")


def test_flatzinc_and_a_sweep(client, job_shop, tmp_path):
    model = tmp_path / "model.fzn"
    model.write_text("var 1..9: x :: output_var;\nconstraint int_le(x, 7);\nsolve maximize x;\n")
    assert run(model, "--scheduler", client.scheduler.address).stdout.startswith("x = 7;\n\noptimal: objective 7")
    rows = json.loads(run(model, job_shop(5), "--scheduler", client.scheduler.address, "--json").stdout)["scenarios"]
    assert [row["objective"] for row in rows] == [7, tw.read(job_shop(5)).solve().objective]


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (["--workers", 0], "1 or more"),
        (["--workers", 1, "--export", "plan.doc"], "cannot tell what to export"),
        (["--workers", 1, "--minimize", "speed"], "speed"),
    ],
)
def test_bad_usage(job_shop, words, why):
    refused = run(job_shop(5), *words)
    assert (refused.returncode, why in refused.stderr, "Traceback" in refused.stderr) == (2, True, False)
