"""Runs one command on chosen cores, and measures its wall time and peak memory."""

import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Finished:
    """A process that has ended. Linux counts this script's own memory as a floor under `peak_mib`."""

    seconds: float
    peak_mib: float
    exit_code: int
    timed_out: bool
    stdout: str
    stderr: str


@contextmanager
def pinned(cores: int) -> Iterator[None]:
    """Confines the processes started inside to the last `cores` cores, the same ones each time."""
    available = sorted(os.sched_getaffinity(0))
    if cores > len(available):
        raise SystemExit(f"this suite needs {cores} cores, and only {len(available)} are available")
    os.sched_setaffinity(0, available[-cores:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, available)


def ends_within(pid: int, seconds: float) -> bool:
    """Waits for a child without polling, which would blur short timings, and without reaping it."""
    handle = os.pidfd_open(pid)
    try:
        return bool(select.select([handle], [], [], seconds)[0])
    finally:
        os.close(handle)


def measure(command: Sequence[str | Path], *, timeout: float, cores: int = 1) -> Finished:
    """Runs `command` to its end, or kills it and its children after `timeout` seconds."""
    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr, pinned(cores):
        started = time.perf_counter()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, process_group=0)
        ended = False
        try:
            ended = ends_within(child.pid, timeout)
        finally:
            seconds = time.perf_counter() - started
            if not ended:
                os.killpg(child.pid, signal.SIGKILL)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        return Finished(seconds, usage.ru_maxrss / 1024, child.returncode, not ended, stdout.read(), stderr.read())
