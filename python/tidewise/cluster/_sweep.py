"""Many scenarios, each solved whole on one worker."""

import collections
import contextlib
import operator
import pickle
import queue
import time
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Generic, TypeVar, Unpack

from distributed import Client

from ..errors import Error, InputWarning, LimitError
from ..model import Model
from ..schedule import Problem
from ..solving import Options, Progress, _Run
from . import _remote
from ._crew import MOST_FAILURES, Crew, Member
from ._remote import Outcome
from ._solve import PATIENCE_SECONDS, insist_on_solvable
from ._table import aligned

if TYPE_CHECKING:
    import pandas

Name = TypeVar("Name", bound=Hashable)

COLUMNS = ("scenario", "status", "objective", "bound", "gap", "seconds", "error")
LAST_RESULTS_SECONDS = 1.0
"""After Ctrl-C, the scenarios that are running have this long to send their best answers."""


class Sweep(Mapping[Name, Outcome], Generic[Name]):
    """The outcome of each scenario that was solved, in the order given. It prints as a table of them all.

    `errors` has the scenarios that could not be solved. After Ctrl-C, some may be in neither.
    """

    def __init__(self, names: list[Name], results: Mapping[Name, Outcome | Error], interrupted: bool) -> None:
        ordered = [(name, results[name]) for name in names if name in results]
        self._names = names
        self._outcomes = {name: result for name, result in ordered if not isinstance(result, Error)}
        self.errors = {name: result for name, result in ordered if isinstance(result, Error)}
        self.interrupted = interrupted

    def __getitem__(self, name: Name) -> Outcome:
        return self._outcomes[name]

    def __iter__(self) -> Iterator[Name]:
        return iter(self._outcomes)

    def __len__(self) -> int:
        return len(self._outcomes)

    def rows(self) -> list[dict[str, object]]:
        """For each scenario: its name, status, objective, bound, gap as a fraction, seconds and error."""
        return [dict.fromkeys(COLUMNS) | {"scenario": name} | self._cells(name) for name in self._names]

    def _cells(self, name: Name) -> dict[str, object]:
        if name in self.errors:
            return {"status": "error", "error": str(self.errors[name])}
        if (found := self.get(name)) is None:
            return {"status": "not run"}
        gap = Progress(found.objective, found.bound, found.seconds).gap
        cells = found.status.value, found.objective, found.bound, gap, round(found.seconds, 2)
        return dict(zip(COLUMNS[1:-1], cells, strict=True))

    def to_pandas(self) -> "pandas.DataFrame":
        """The table, with a row for each scenario."""
        import pandas

        return pandas.DataFrame(self.rows(), columns=COLUMNS)

    def __repr__(self) -> str:
        columns = COLUMNS if self.errors else COLUMNS[:-1]
        rows = (row | {"gap": None if row["gap"] is None else f"{row['gap']:.1%}"} for row in self.rows())
        return aligned(columns, [[row[column] for column in columns] for row in rows])


def sweep(
    scenarios: Mapping[Name, Problem | Model],
    client: Client,
    *,
    on_result: Callable[[Name, Outcome], object] | None = None,
    **options: Unpack[Options],
) -> Sweep[Name]:
    """Solves each of `scenarios` on some worker of `client`, as many at once as there are threads for.

    `time_limit`, `gap`, `seed` and `threads`, which is 1 by default, are for each scenario. One whose worker dies, or
    takes twice the time limit, goes to another. `on_result` hears of each outcome, on the calling thread. Ctrl-C or
    `stop` returns what there is.
    """
    if not isinstance(scenarios, Mapping):
        raise TypeError(f"expected a dict of scenarios by name, found `{type(scenarios).__name__}`")
    if "on_progress" in options:
        raise TypeError("a sweep takes `on_result` in place of `on_progress`")
    _Run(options)
    for name, problem in scenarios.items():
        insist_on_solvable(problem)
        for doubt in problem.warnings:
            warnings.warn(f"{name}: {doubt}", InputWarning, stacklevel=2)
    stop, threads = options.pop("stop", None), operator.index(options.get("threads") or 1)
    batch = _Batch(scenarios, options | Options(threads=threads))
    crew = Crew(client, lambda member: batch.work(crew.run, member), threads, fills_workers=True)
    interrupted = False
    with crew:
        try:
            while len(batch.results) < len(scenarios) and not (stop is not None and stop.is_set()):
                crew.insist_on_a_worker()
                batch.collect(on_result)
        except KeyboardInterrupt:
            interrupted = True
        batch.is_closed = True
        crew.release_workers()
        give_up = time.monotonic() + LAST_RESULTS_SECONDS
        while batch.begun.copy() - batch.results.keys() and time.monotonic() < give_up:
            batch.collect(on_result)
    return Sweep(list(scenarios), batch.results, interrupted)


class _Batch(Generic[Name]):
    """The scenarios that wait, and the results. The first result of each counts."""

    def __init__(self, scenarios: Mapping[Name, Problem | Model], options: Options) -> None:
        self._pickles = {name: pickle.dumps(problem) for name, problem in scenarios.items()}
        self._options = options
        self._waiting = collections.deque(scenarios)
        self._losses: collections.Counter[Name] = collections.Counter()
        self._arrivals: queue.SimpleQueue[tuple[Name, Outcome | Error]] = queue.SimpleQueue()
        self.begun: set[Name] = set()
        self.results: dict[Name, Outcome | Error] = {}
        self.is_closed = False

    def work(self, run: str, member: Member) -> None:
        while member.is_wanted() and not self.is_closed:
            try:
                name = self._waiting.popleft()
            except IndexError:
                time.sleep(0.05)
            else:
                self._solve(name, run, member)

    def _solve(self, name: Name, run: str, member: Member) -> None:
        if name in self.results:
            return
        self.begun.add(name)
        limit = self._options.get("time_limit")
        try:
            result = member.call(
                _remote.scenario,
                *(run, self._pickles[name], self._options),
                patience=None if limit is None else min(2 * limit + PATIENCE_SECONDS, 1e8),
                on_late=lambda: self._waiting.appendleft(name),
            )
        except Exception:
            self._losses[name] += 1
            if self._losses[name] < MOST_FAILURES:
                self._waiting.appendleft(name)
            else:
                self._arrivals.put((name, LimitError(f"{MOST_FAILURES} workers died or failed while solving it")))
            raise
        self._arrivals.put((name, result))

    def collect(self, on_result: Callable[[Name, Outcome], object] | None) -> None:
        with contextlib.suppress(queue.Empty):
            name, result = self._arrivals.get(timeout=0.02)
            is_first = self.results.setdefault(name, result) is result
            if is_first and on_result is not None and not isinstance(result, Error):
                on_result(name, result)
