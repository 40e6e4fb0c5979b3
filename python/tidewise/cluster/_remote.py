"""The tasks that run on a cluster's workers. Each is safe to repeat."""

import pickle
import threading
import warnings

from .. import _native
from ..errors import Error, InputWarning
from ..model import Model
from ..model import Outcome as ModelOutcome
from ..schedule import Outcome as ScheduleOutcome
from ..schedule import Problem
from ..solving import Options

Outcome = ScheduleOutcome | ModelOutcome

IDLE_SECONDS = 60.0
"""A solver that gets no order for this long is dropped, since its driver has most likely been killed."""

_lock = threading.Lock()
_solvers: dict[str, tuple[_native.Worker, threading.Timer]] = {}
_stops: dict[str, threading.Event] = {}


def spell(run: str, order: str, seconds: float, setup: tuple[bytes, int, int] | None) -> str | None:
    """Works on `order`, and returns the report. It returns `None` if it needs the `setup`: a pickle, threads and a seed."""
    solver = _take(run)
    if solver is None:
        if setup is None:
            return None
        pickled, threads, seed = setup
        problem: Problem | Model = pickle.loads(pickled)
        solver = problem._native.worker(threads, seed)
    report = solver.work(order, seconds)
    expiry = threading.Timer(IDLE_SECONDS, _take, [run])
    expiry.daemon = True
    with _lock:
        if not _stop_of(run).is_set():
            _solvers[run] = solver, expiry
            expiry.start()
    return report


def scenario(run: str, pickled: bytes, options: Options) -> Outcome | Error:
    """Solves one scenario of a sweep. What is wrong with the scenario is a result, and no fault of the worker's."""
    try:
        problem: Problem | Model = pickle.loads(pickled)
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return problem.solve(**options | Options(stop=_stop_of(run)))
    except Error as error:
        return error


def release(run: str) -> None:
    _stop_of(run).set()
    _take(run)


def _stop_of(run: str) -> threading.Event:
    return _stops.setdefault(run, threading.Event())


def _take(run: str) -> _native.Worker | None:
    with _lock:
        if run not in _solvers:
            return None
        solver, expiry = _solvers.pop(run)
    expiry.cancel()
    return solver
