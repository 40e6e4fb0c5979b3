"""The workers of a cluster, as they come and go.

Each has a thread of its own here, which sends it one task after another. So a worker that hangs holds up nothing else.
"""

import contextlib
import itertools
import threading
import time
import uuid
import warnings
from collections.abc import Callable
from typing import Any, Self, TypeVar

from distributed import Client

from .. import _native
from ..errors import Error, InputError
from . import _remote

Result = TypeVar("Result")

CENSUS_SECONDS = 0.25
FIRST_ANSWER_SECONDS = 2.0
"""A run waits this long to hear of a worker with the right version, and then starts anyway."""
PARTING_SECONDS = 0.1
LONELY_SECONDS = 10.0
MOST_FAILURES = 3
"""A worker whose tasks fail this often in Dask itself, while it stays in the cluster, is left out."""


class WorkerWarning(UserWarning):
    """A run goes on without a worker, or without its checkpoint. Its answer is not affected."""


class Dismissed(Exception):
    """The worker has left the cluster, or the run is over."""


class Member:
    """One thread's hold on one worker."""

    def __init__(self, crew: "Crew", address: str, threads: int, number: int) -> None:
        self.address, self.threads, self.number = address, threads, number
        self._crew = crew

    def is_wanted(self) -> bool:
        return not self._crew.is_over.is_set() and self.address in self._crew.present

    def call(
        self,
        task: Callable[..., Result],
        *arguments: object,
        patience: float | None = None,
        on_late: Callable[[], object] = lambda: None,
    ) -> Result:
        """Runs `task` on this worker. After `patience` seconds it calls `on_late`, once, and goes on waiting."""
        future = self._crew.client.submit(task, *arguments, workers=[self.address], pure=False)
        is_done = threading.Event()
        future.add_done_callback(lambda _: is_done.set())
        # A worker can also hang between finishing a task and handing over its result.
        alarm = None if patience is None else threading.Timer(patience, on_late)
        try:
            if alarm is not None:
                alarm.daemon = True
                alarm.start()
            while self.is_wanted() and not is_done.wait(CENSUS_SECONDS):
                pass
            self._crew.fetching.add(self)
            if not self.is_wanted():
                raise Dismissed
            result: Result = future.result()
            return result
        finally:
            self._crew.fetching.discard(self)
            if alarm is not None:
                alarm.cancel()
            future.release()


class Crew:
    """Runs `job` for each worker that has this version of Tidewise, from when it joins until the block is left.

    A job has `threads` of the worker's threads, or all of them. With `fills_workers`, as many run as a worker has room for.
    """

    def __init__(
        self, client: Client, job: Callable[[Member], None], threads: int | None, *, fills_workers: bool = False
    ) -> None:
        if not isinstance(client, Client):
            raise TypeError(f"expected a Dask `Client`, found `{type(client).__name__}`")
        if client.asynchronous:
            raise InputError("the client is asynchronous: make one without `asynchronous=True`")
        self.client, self.run = client, uuid.uuid4().hex
        self.is_over = threading.Event()
        self.present: dict[str, int] = {}
        self.fetching: set[Member] = set()
        self._job, self._threads, self._fills_workers = job, threads, fills_workers
        self._numbers = itertools.count(1)
        self._hired: set[str] = set()
        self._accepted: set[str] = set()
        self._refusals: dict[str, str] = {}
        self._told: set[str] = set()

    def __enter__(self) -> Self:
        try:
            self._take_census()
            give_up = time.monotonic() + FIRST_ANSWER_SECONDS
            while self.present and not self._accepted and time.monotonic() < give_up:
                self.insist_on_a_worker()
                time.sleep(0.005)
        except BaseException:
            self.is_over.set()
            raise
        in_background(self._supervise)
        return self

    def __exit__(self, *_: object) -> None:
        self.is_over.set()
        releases = self.release_workers()
        self._tell_of_refusals()
        # The caller may now close the client. A release that is unsent would be lost, and Dask would log errors about a
        # result that is on its way.
        give_up = time.monotonic() + PARTING_SECONDS
        while (self.fetching or any(each.is_alive() for each in releases)) and time.monotonic() < give_up:
            time.sleep(0.005)

    def insist_on_a_worker(self) -> None:
        """Raises if the cluster has workers, and every one of them is refused."""
        present = self.present
        if present and all(address in self._refusals for address in present):
            raise InputError("no worker can be used: " + "; ".join(self._refusals[address] for address in present))

    def release_workers(self) -> list[threading.Thread]:
        """Ends what the workers do or keep for this run, on the threads that it returns."""

        def release(address: str) -> None:
            with contextlib.suppress(Exception):
                self.client.run(_remote.release, self.run, workers=[address])

        return [in_background(release, address) for address in self.present.keys() & self._accepted.copy()]

    def _supervise(self) -> None:
        last_company = time.monotonic()
        while not self.is_over.wait(CENSUS_SECONDS):
            try:
                self._take_census()
            except Exception:  # noqa: BLE001 (Dask raises many kinds)
                self.present = {}
                self._tell("the scheduler does not answer, so no worker can be reached")
            self._tell_of_refusals()
            if self.present:
                last_company = time.monotonic()
            elif time.monotonic() - last_company > LONELY_SECONDS:
                self._tell("the cluster has no workers yet: any that join will be used")

    def _take_census(self) -> None:
        self.present = self.client.nthreads()
        self._hired &= self.present.keys()
        for address, threads in self.present.items():
            if address not in self._hired and address not in self._refusals:
                self._hired.add(address)
                each = self._threads or threads
                for _ in range(max(threads // each, 1) if self._fills_workers else 1):
                    in_background(self._employ, Member(self, address, each, next(self._numbers)))

    def _employ(self, member: Member) -> None:
        for failures in itertools.count(1):
            try:
                self._vet(member)
                return self._job(member)
            except Dismissed:
                return None
            except Exception as error:  # noqa: BLE001 (Dask raises many kinds)
                is_ours = isinstance(error, Error)
                # A worker that has just died is still on the list for a moment.
                if not is_ours and (self.is_over.wait(2 * CENSUS_SECONDS) or not member.is_wanted()):
                    return None
                if is_ours or failures == MOST_FAILURES:
                    why = str(error) if member.address in str(error) else f"worker {member.address} failed: {error}"
                    self._refusals[member.address] = why
                    return None

    def _vet(self, member: Member) -> None:
        # Dask sends a nested function as code, so this one also runs where Tidewise is old or missing.
        def describe() -> tuple[object, str | None]:
            from importlib import import_module, util

            name = import_module("distributed").get_worker().name
            return name, import_module("tidewise").__version__ if util.find_spec("tidewise") else None

        name, version = member.call(describe)
        if version != _native.VERSION:
            worker = member.address if name == member.address else f"{name} at {member.address}"
            has = "does not have Tidewise" if version is None else f"has Tidewise {version}"
            raise InputError(f"worker {worker} {has}, and the driver has {_native.VERSION}")
        self._accepted.add(member.address)

    def _tell_of_refusals(self) -> None:
        for why in list(self._refusals.values()):
            self._tell(f"{why}; going on without it")

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            # A filter that turns warnings into errors must not end the thread that looks after the workers.
            with contextlib.suppress(WorkerWarning):
                warnings.warn(message, WorkerWarning, stacklevel=1)


def in_background(work: Callable[..., object], *arguments: Any) -> threading.Thread:
    thread = threading.Thread(target=work, args=arguments, name="tidewise.cluster", daemon=True)
    thread.start()
    return thread
