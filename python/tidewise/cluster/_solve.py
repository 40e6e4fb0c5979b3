"""One problem on many workers. The native driver decides what each does, and this carries the messages."""

import contextlib
import math
import operator
import os
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Unpack, cast, overload

from distributed import Client

from .. import _native
from .._sources import Path
from ..model import Model, Solution
from ..model import Outcome as ModelOutcome
from ..schedule import Outcome as ScheduleOutcome
from ..schedule import Problem, Schedule
from ..solving import Options, _Run
from . import _remote
from ._crew import Crew, Member, WorkerWarning, in_background
from ._digest import digest

SPELL_SECONDS = (0.05, 1.0)
"""A spell is a share of the run so far, within these limits. Short ones spread the first cubes and answers quickly."""
SHARE_OF_RUN = 0.1
SPELLS_PER_SECOND = 100
"""In a cluster that is large enough to send more reports than this, the longest spell is longer."""
LAST_REPORT_SECONDS = 0.1
"""The last spell ends this long before the time limit."""
PATIENCE_SECONDS = 5.0
"""A worker that is this late loses its cube."""
CHECKPOINT_SECONDS = 1.0


@overload
def solve(
    problem: Problem,
    client: Client,
    *,
    checkpoint: Path | None = None,
    on_solution: Callable[[Schedule], object] | None = None,
    **options: Unpack[Options],
) -> ScheduleOutcome: ...


@overload
def solve(
    problem: Model,
    client: Client,
    *,
    checkpoint: Path | None = None,
    on_solution: Callable[[Solution], object] | None = None,
    **options: Unpack[Options],
) -> ModelOutcome: ...


def solve(
    problem: Problem | Model,
    client: Client,
    *,
    checkpoint: Path | None = None,
    on_solution: Callable[[Any], object] | None = None,
    **options: Unpack[Options],
) -> ScheduleOutcome | ModelOutcome:
    """As `problem.solve`, on the workers of `client`. They may die, hang or join at any time.

    `threads` is for each worker, and by default is as many as Dask gives it. The file `checkpoint` is kept up to date,
    and if it exists, the solve goes on from there. It is an error if it is for another problem.
    """
    started = time.monotonic()
    insist_on_solvable(problem)
    _Run(options)
    limit, threads = options.get("time_limit"), options.get("threads")
    end = math.inf if limit is None else started + limit
    resumed = os.fspath(checkpoint) if checkpoint is not None and os.path.exists(checkpoint) else None
    driver = _native.Driver("" if checkpoint is None else digest(problem), resumed)
    pickled, seed = pickle.dumps(problem), operator.index(options.get("seed", 0))

    def next_spell() -> float:
        now = time.monotonic()
        return min(spell_seconds(now - started, len(crew.present)), end - LAST_REPORT_SECONDS - now)

    def job(member: Member) -> None:
        setup = (pickled, member.threads, (seed + member.number * 0x2545_F491_4F6C_DD1D) % 2**64)
        try:
            _relay(driver, crew.run, member, setup, next_spell)
        finally:
            driver.forget(member.address)

    crew = Crew(client, job, None if threads is None else operator.index(threads))
    with _saving(driver, checkpoint), crew:
        left = None if limit is None else max(end - time.monotonic(), 0)
        own = cast(Options, {**options, "threads": 1, "time_limit": left, "_driver": driver})
        outcome = problem.solve(on_solution=on_solution, **own)
    return replace(outcome, seconds=time.monotonic() - started)


def spell_seconds(elapsed: float, workers: int) -> float:
    shortest, longest = SPELL_SECONDS
    longest = max(longest, workers / SPELLS_PER_SECOND)
    return max(min(SHARE_OF_RUN * elapsed, longest), shortest)


def insist_on_solvable(problem: object) -> None:
    if not isinstance(problem, Problem | Model):
        raise TypeError(f"a cluster solves a `Problem` or a `Model`, not a `{type(problem).__name__}`")


def _relay(
    driver: _native.Driver, run: str, member: Member, setup: tuple[bytes, int, int], next_spell: Callable[[], float]
) -> None:
    """Passes orders to one worker, and its reports back. The problem goes along only when the worker lacks it."""
    has_problem = False
    while member.is_wanted():
        seconds = next_spell()
        order = driver.order(member.address) if seconds > 0 else None
        if order is None:
            time.sleep(0.01)
            continue
        report = member.call(
            _remote.spell,
            *(run, order, seconds, None if has_problem else setup),
            patience=seconds + PATIENCE_SECONDS,
            on_late=lambda: driver.forget(member.address),
        )
        has_problem = report is not None
        if report is not None:
            driver.report(member.address, report)


@contextlib.contextmanager
def _saving(driver: _native.Driver, checkpoint: Path | None) -> Iterator[None]:
    """Writes the checkpoint at first, so that a bad path fails at once, then every so often, and at the end."""
    if checkpoint is None:
        yield
        return
    path, is_over = os.path.abspath(checkpoint), threading.Event()
    driver.save(path)

    def keep_saving() -> None:
        pause, is_last = CHECKPOINT_SECONDS, False
        while not is_last:
            is_last, started = is_over.wait(pause), time.monotonic()
            try:
                driver.save(path)
            except OSError as error:
                warnings.warn(f"the checkpoint is out of date: {error}", WorkerWarning, stacklevel=1)
            pause = max(CHECKPOINT_SECONDS, 20 * (time.monotonic() - started))

    saver = in_background(keep_saving)
    try:
        yield
    finally:
        is_over.set()
        saver.join()
