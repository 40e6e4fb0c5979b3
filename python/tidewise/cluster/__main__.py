"""Solves a schedule or a FlatZinc model on a Dask cluster. Several files are solved side by side, as a sweep."""

import argparse
import contextlib
import json
import logging
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any

from distributed import Client, LocalCluster

from ..errors import Error, InputError, LimitError
from ..files import read
from ..model import Model
from ..schedule import Outcome, Problem
from ..solving import Options, Status, _Run
from . import solve, sweep
from ._printing import ProgressLine, as_json, as_text

BAD_INPUT, NO_ANSWER = 2, 3
CONNECT_SECONDS = 10
EXPORTS = (".csv", ".json", ".svg", ".html", ".htm", ".xml", ".xlsx")
READING = ("format", "encoding", "unit", "start", "dates", "decimal", "sheet")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"`{text}` is not a whole number of 1 or more")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tidewise.cluster", description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE")
    where = parser.add_mutually_exclusive_group(required=True).add_argument
    where("--scheduler", metavar="ADDRESS", help="the Dask scheduler to use")
    where("--workers", type=_count, metavar="N", help="start this many workers on this machine, on 127.0.0.1 only")
    parser.add_argument(
        "--checkpoint", metavar="PATH", help="keep the run in this file, and go on from it if it exists"
    )
    parser.add_argument("--threads", type=_count, metavar="N", help="for each worker, or each file of a sweep")
    add = parser.add_argument_group("as for `tidewise solve`").add_argument
    add("--time-limit", type=float, metavar="SECONDS")
    add("--gap", type=_fraction, metavar="GAP")
    add("--seed", type=int, default=0, metavar="N")
    add("--json", action="store_true")
    add("--quiet", action="store_true")
    add("--export", action="append", default=[], metavar="PATH")
    add("--minimize", action="append", default=[], metavar="OBJECTIVE")
    add("--ignore-resources", action="store_true")
    add("--column", action="append", default=[], metavar="ROLE=HEADER")
    for name in READING:
        add(f"--{name}")
    return parser


def _fraction(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def _read(path: str, flags: argparse.Namespace) -> Problem | Model:
    settings: dict[str, Any] = {name: value for name in READING if (value := getattr(flags, name)) is not None}
    if flags.column:
        settings["columns"] = {role: header for role, _, header in (each.partition("=") for each in flags.column)}
    problem = read(path, **settings)
    if isinstance(problem, Problem):
        if flags.ignore_resources:
            problem.ignore_resources()
        if flags.minimize:
            problem.minimize(*",".join(flags.minimize).split(","))
    elif not isinstance(problem, Model):
        raise InputError(f"{path}: a cluster solves schedules and FlatZinc, so use `tidewise solve` for this")
    elif flags.minimize or flags.export or flags.ignore_resources:
        raise InputError("--minimize, --ignore-resources and --export are for schedules")
    return problem


def _vet_exports(flags: argparse.Namespace) -> None:
    """Fails now for what would fail after a night's work."""
    for path in flags.export:
        if os.path.exists(path) and os.path.samefile(path, flags.files[0]):
            raise InputError(f"--export would overwrite the problem, `{path}`")
        if not path.lower().endswith(EXPORTS):
            raise InputError(f"cannot tell what to export to `{path}`: end the name with one of {', '.join(EXPORTS)}")
        if not os.access(os.path.dirname(os.path.abspath(path)), os.W_OK):
            raise InputError(f"cannot write `{path}`: its folder is missing, or is not writable")


@contextlib.contextmanager
def _client(flags: argparse.Namespace) -> Iterator[Client]:
    with contextlib.ExitStack() as stack:
        if flags.scheduler is not None:
            try:
                client = Client(flags.scheduler, timeout=CONNECT_SECONDS)
            except (OSError, ValueError) as error:
                raise InputError(f"cannot reach a scheduler at `{flags.scheduler}`: {error}") from error
        else:
            # Ctrl-C goes to every process of a terminal. These inherit that it is ignored, and are closed by this one.
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            cluster = LocalCluster(
                n_workers=flags.workers,
                threads_per_worker=flags.threads or 1,
                processes=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
            signal.signal(signal.SIGINT, handler)
            client = Client(stack.enter_context(cluster))
        yield stack.enter_context(client)


def _run(flags: argparse.Namespace) -> int:
    started, stop = time.monotonic(), threading.Event()
    options = Options(time_limit=flags.time_limit, gap=flags.gap, threads=flags.threads, seed=flags.seed, stop=stop)
    _Run(options)
    problems = {path: _read(path, flags) for path in flags.files}
    if len(problems) > 1 and (flags.checkpoint or flags.export):
        raise InputError("--checkpoint and --export are for one file")
    problem = problems[flags.files[0]]
    _vet_exports(flags)
    with _client(flags) as client:
        # A batch system ends a job with SIGTERM.
        signal.signal(signal.SIGTERM, lambda *_: stop.set())
        if len(problems) > 1:
            table = sweep(problems, client, **options)
            print(json.dumps({"scenarios": table.rows()}) if flags.json else table, flush=True)
            has_all = len(table) == len(problems) and all(each.status != Status.UNKNOWN for each in table.values())
            return BAD_INPUT if table.errors else 0 if has_all else NO_ANSWER
        line = ProgressLine()
        if flags.time_limit is not None:
            options["time_limit"] = max(flags.time_limit - (time.monotonic() - started), 0)
        options["on_progress"] = None if flags.quiet else line.show
        outcome = solve(problem, client, checkpoint=flags.checkpoint, **options)
        line.clear()
        for path in flags.export:
            if isinstance(outcome, Outcome) and outcome.schedule is not None:
                outcome.schedule.export(path)
            else:
                warnings.warn(f"there is no schedule, so `{path}` was not written", stacklevel=1)
        print((as_json if flags.json else as_text)(problem, outcome, time.monotonic() - started), flush=True)
        return NO_ANSWER if outcome.status == Status.UNKNOWN else 0


def main() -> int:
    """Runs the command on this process's arguments, and returns its exit status."""
    flags = _parser().parse_args()
    warnings.showwarning = lambda message, *_: None if flags.quiet else print(f"warning: {message}", file=sys.stderr)
    try:
        return _run(flags)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return NO_ANSWER if isinstance(error, LimitError) else BAD_INPUT
    except KeyboardInterrupt:
        return NO_ANSWER


if __name__ == "__main__":
    sys.exit(main())
