"""The scheduling problem: building it, reading it, solving it, and checking schedules against it."""

import json
import operator
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Literal, Self, SupportsFloat, SupportsIndex, TypedDict, Unpack, get_args, overload

from .. import _native
from .._native import Expr
from .._shapes import entries, integer, listed, records, refusal, string
from .._sources import Path, source_at, source_of
from .._storage import Journaled
from ..errors import InputError, InputWarning
from ..solving import Explanation, Options, Statistics, Status, _in_units, _Run
from .answers import Outcome, Schedule, Violation
from .clock import Clock, Time
from .formulas import Formula
from .frames import source_of_frames
from .parts import Amounts, Constraint, Duration, Job, Mode, Needs, Resource, Task, _Handle, _name
from .replanning import Slip, WayOut
from .side import Objective, SideModel, as_expression, objective_record
from .stated import StatedJob, StatedResource, StatedTask, Statement

if TYPE_CHECKING:
    import pandas

Unit = Literal["seconds", "minutes", "hours", "days", "weeks"]

Periods = Iterable[tuple[Time, Time]]
"""Each from a time up to, but not including, another."""

_NO_SCHEDULE = '{"tasks": []}'


class ReadOptions(TypedDict, total=False):
    """What a table may leave open. These are the command's flags of the same names."""

    unit: Unit
    """What plain numbers count."""
    start: str | date
    """When the plan begins. Dates and shifts need it."""
    dates: Literal["day-first", "month-first"]
    """How to read a date such as 03/04/2027."""
    decimal: Literal["point", "comma"]
    """How to read a number such as 1.250."""
    sheet: str
    """The sheet of tasks, in a workbook that has several."""
    columns: Mapping[str, str]
    """The header to take for each role, as in `{"machine": "Work Centre"}`."""


class Problem(SideModel):
    """Tasks, resources, the rules between them, and what to minimise: by default, the makespan.

    Wherever a task, a job or a resource is expected, its name will do. A number that is out of range is reported by the
    next solve.

    With a `unit`, times may also be given as `timedelta`, and with a `start` as `datetime`. With `decimals=1`, they may
    be tenths of the unit.
    """

    _NATIVE = _native.Problem
    _TRANSIENT = (*Journaled._TRANSIENT, "_clock", "_statement")

    _statement: tuple[int, Statement] | None = None
    """What it stated when its journal was that long."""

    def __init__(
        self, *, unit: Unit | None = None, start: str | date | None = None, decimals: SupportsIndex = 0
    ) -> None:
        super().__init__()
        self._owner = next(self._keys)
        if unit is not None and unit not in get_args(Unit):
            raise InputError(f"unit cannot be {unit!r}: use one of {', '.join(get_args(Unit))}")
        if start is not None and unit is None:
            raise InputError("a `start` needs a `unit`")
        if not 0 <= integer(decimals, "`decimals`") <= 6:
            raise InputError("`decimals` must be from 0 to 6")
        if unit is not None or decimals:
            clock = {"unit": unit, "start": None if start is None else str(start), "decimals": operator.index(decimals)}
            if decimals:
                clock["rate_period"] = 10 ** operator.index(decimals)
            blank = source_of(json.dumps({"version": 1, "clock": clock, "tasks": []}))
            self._record(
                "load", blank, dict.fromkeys(ReadOptions.__optional_keys__) | {"format": "schedule", "columns": []}
            )

    @classmethod
    def _load(cls, source: _native.Source, format: str | None, options: ReadOptions) -> Self:
        settings: dict[str, object] = dict.fromkeys(ReadOptions.__optional_keys__)
        for name in options.keys() - settings.keys():
            raise TypeError(f"unexpected keyword argument {name!r}")
        settings |= {name: str(value) for name, value in options.items() if value is not None}
        problem = cls()
        problem._record(
            "load", source, settings | {"format": format, "columns": [*(options.get("columns") or {}).items()]}
        )
        return problem

    @classmethod
    def read(
        cls, path: Path, *, format: str | None = None, encoding: str | None = None, **options: Unpack[ReadOptions]
    ) -> Self:
        """As `tidewise.read`, for a file that must be a scheduling problem."""
        return cls._load(source_at(path, encoding), format, options)

    @classmethod
    def parse(cls, text: str, *, format: str | None = None, **options: Unpack[ReadOptions]) -> Self:
        """Reads `text` in any scheduling format."""
        return cls._load(source_of(text), format, options)

    @classmethod
    def from_pandas(cls, tasks: "pandas.DataFrame", *more: "pandas.DataFrame", **options: Unpack[ReadOptions]) -> Self:
        """Reads the `table` format: `tasks` has the columns job, task, machine and duration, and a row per way to do it.

        `more` are tables of capacities, setups, shifts or breaks. Cells may also be timestamps and timedeltas.
        """
        options.setdefault("decimal", "point")
        return cls._load(source_of_frames(tasks, *more), "table", options)

    def copy(self) -> Self:
        """An independent copy, in which the handles made so far work too."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _journal=self._journal.copy(), _native=self._native.copy())
        return twin

    @cached_property
    def _clock(self) -> Clock:
        return Clock(self._native)

    def _name(self, handle: _Handle | str, kind: type[_Handle]) -> str:
        return _name(self._owner, handle, kind)

    @property
    def tasks(self) -> dict[str, Task]:
        """The tasks by name, in the order of adding."""
        return {name: Task(name, self._owner) for name in self._native.tasks()}

    @property
    def jobs(self) -> dict[str, Job]:
        """The jobs by name, in the order of adding."""
        return {name: Job(name, self._owner) for name in self._native.jobs()}

    @property
    def resources(self) -> dict[str, Resource]:
        """The resources by name, in the order of adding."""
        return {name: Resource(name, self._owner) for name in self._native.resources()}

    def _stated(self) -> Statement:
        if self._statement is None or self._statement[0] != len(self._journal):
            self._statement = len(self._journal), Statement(self._native.statement(), self._clock)
        return self._statement[1]

    @overload
    def stated(self, handle: Task) -> StatedTask: ...
    @overload
    def stated(self, handle: Job) -> StatedJob: ...
    @overload
    def stated(self, handle: Resource) -> StatedResource: ...
    def stated(self, handle: Task | Job | Resource) -> StatedTask | StatedJob | StatedResource:
        """What it says of a task, a job or a resource, as in `shop.stated(shop.jobs["Door"]).due`. It must be valid."""
        if not isinstance(handle, Task | Job | Resource):
            raise refusal('a task, a job or a resource, such as `shop.tasks["cut"]`', handle)
        name, all = self._name(handle, type(handle)), self._stated()
        known = all.tasks if isinstance(handle, Task) else all.jobs if isinstance(handle, Job) else all.resources
        if name not in known:
            raise InputError(f"the problem has no {type(handle).__name__.lower()} `{name}`")
        return known[name]

    @property
    def constraints(self) -> list[tuple[Constraint | Expr, str | None]]:
        """Each rule with its name, kind by kind, and then each side constraint. A rule has its tasks by name,
        and a transport has its time as `min_lag`.
        """
        return [*self._stated().rules, *((call[2], call[3]) for call in self._journal if call[0] == "require_formula")]

    @property
    def objectives(self) -> list[Objective]:
        """The objectives in order of priority, as `minimize` takes them. One that is maximized is negated."""
        calls = [call for call in self._journal if call[0] in ("set_objectives", "set_formula_objectives")]
        if not calls or calls[-1][0] == "set_objectives":
            return list(self._stated().objectives)
        _, _, stated, is_maximized = calls[-1]
        terms = ([*sums, *([] if it is None else [-it if is_maximized else it])] for sums, it in stated)
        return [each[0] if len(each) == 1 else each for each in terms]

    @property
    def start(self) -> datetime | None:
        """The date at time 0, if it has one."""
        return self._clock.start

    @property
    def unit(self) -> str | None:
        """What its times count, such as "minutes", if it or its file says."""
        return self._clock.unit

    @property
    def warnings(self) -> list[str]:
        """What is odd about it or its file, such as an unused column or tardiness with no due date. A solve warns of each."""
        return self._native.warnings()

    def _periods(self, periods: Periods) -> list[tuple[int, int]]:
        return [(self._clock.ticks(start), self._clock.ticks(end)) for start, end in records(periods, "start", "end")]

    def _calendar(
        self, breaks: Periods = (), shifts: Periods | None = None, every: Time | None = None, overtime: Periods = ()
    ) -> dict[str, object]:
        return {
            "breaks": self._periods(breaks),
            "shifts": None if shifts is None else self._periods(shifts),
            "repeat_every": self._clock.ticks_or_none(every),
            "overtime": self._periods(overtime),
        }

    def _add_resource(
        self, name: str, kind: str, capacity: SupportsIndex, calendar: dict[str, object], **more: object
    ) -> Resource:
        record = {"kind": kind, "capacity": integer(capacity, "a capacity"), "changeover": 0, "setups": []}
        self._record("add_resource", string(name, "a name"), record | calendar | more)
        return Resource(name, self._owner)

    def machine(
        self,
        name: str,
        *,
        breaks: Periods = (),
        shifts: Periods | None = None,
        repeat_every: Time | None = None,
        overtime: Periods = (),
        setups: Mapping[tuple[str, str], Time] | None = None,
        changeover: Time = 0,
        no_idle: bool = False,
        setups_while_open: bool = False,
        setups_need: Resource | str | None = None,
        rate: SupportsFloat = 0,
    ) -> Resource:
        """Adds a resource that does one task at a time. It is closed during `breaks`, and outside `shifts`.

        With `repeat_every`, the shifts come again after each such period, for ever. `overtime` opens it outside them.
        `setups` has the time from a task of one family to the next task of another. `changeover` is that time between
        any two different families that it does not list. With `no_idle`, it never waits between two tasks beyond that.
        With `setups_while_open`, setups count only open time, and `setups_need` is the person or crew that does them.
        `rate` is what it costs for each unit of time that it works.
        """
        given = entries({} if setups is None else setups, "a dict of setup times by pairs of families")
        pairs = records([pair for pair, _ in given], "family before", "family after")
        times = [
            (string(first, "a family"), string(second, "a family"), self._clock.ticks(time))
            for (first, second), (_, time) in zip(pairs, given, strict=True)
        ]
        machine = self._add_resource(
            name,
            "machine",
            1,
            self._calendar(breaks, shifts, repeat_every, overtime),
            setups=times,
            changeover=self._clock.ticks(changeover),
            setups_while_open=bool(setups_while_open),
            setups_need=None if setups_need is None else self._name(setups_need, Resource),
            rate=self._clock.rate(rate),
        )
        if no_idle:
            self._record("forbid_idling", name)
        return machine

    def renewable(
        self,
        name: str,
        capacity: SupportsIndex,
        *,
        breaks: Periods = (),
        shifts: Periods | None = None,
        repeat_every: Time | None = None,
        overtime: Periods = (),
        rate: SupportsFloat = 0,
    ) -> Resource:
        """Adds a resource, such as a crew, of which the tasks under way demand at most `capacity` at each instant.

        `rate` is what each one of it costs for each unit of time that it works.
        """
        calendar = self._calendar(breaks, shifts, repeat_every, overtime)
        return self._add_resource(name, "renewable", capacity, calendar, rate=self._clock.rate(rate))

    def set_capacity(
        self, resource: Resource | str, capacity: SupportsIndex, shifts: Periods, *, repeat_every: Time | None = None
    ) -> None:
        """Gives a renewable resource `capacity` during `shifts`, whatever was said of those times before."""
        when = self._periods(shifts), self._clock.ticks_or_none(repeat_every)
        self._record("set_capacity", self._name(resource, Resource), operator.index(capacity), *when)

    def batch_machine(
        self,
        name: str,
        capacity: SupportsIndex,
        *,
        breaks: Periods = (),
        shifts: Periods | None = None,
        repeat_every: Time | None = None,
        overtime: Periods = (),
    ) -> Resource:
        """Adds a resource, such as an oven, that takes tasks of one family together, up to `capacity`.

        The tasks of a batch start together and end together.
        """
        return self._add_resource(name, "batch", capacity, self._calendar(breaks, shifts, repeat_every, overtime))

    def skill(self, name: str, people: Iterable[Resource | str]) -> Resource:
        """Adds something that each of `people`, who are machines, can do. A task `on={skill: 2}` holds any two of them."""
        if isinstance(people, str | Resource):
            raise TypeError("expected a list of people")
        names = [self._name(person, Resource) for person in people]
        return self._add_resource(name, "skill", len(names), self._calendar(), people=names)

    def transport(self, origin: Resource | str, target: Resource | str, time: Time, *, name: str | None = None) -> None:
        """A task on `target` that follows one on `origin` waits `time` more. The way back is a rule of its own."""
        machines = self._name(origin, Resource), self._name(target, Resource)
        self._record("require_transport", machines, self._clock.ticks(time), name)

    def consumable(self, name: str, capacity: SupportsIndex) -> Resource:
        """Adds a resource, such as a budget, of which all tasks together demand at most `capacity`."""
        return self._add_resource(name, "consumable", capacity, self._calendar())

    def stock(
        self,
        name: str,
        initial: SupportsIndex = 0,
        *,
        capacity: SupportsIndex | None = None,
        deliveries: Iterable[tuple[Time, SupportsIndex]] = (),
    ) -> Resource:
        """Adds a level that tasks take from and give to, and that stays from 0 to `capacity`.

        Each delivery is a time and an amount. All the changes at one instant count together.
        """
        arrivals = [
            (self._clock.ticks(time), integer(amount, "an amount"))
            for time, amount in records(deliveries, "time", "amount")
        ]
        most = None if capacity is None else operator.index(capacity)
        self._record("add_stock", string(name, "a name"), operator.index(initial), most, arrivals)
        return Resource(name, self._owner)

    def add_break(self, resource: Resource | str, start: Time, end: Time) -> None:
        """Closes `resource` from `start` up to `end`, as for a repair."""
        self._record("add_break", self._name(resource, Resource), *self._periods([(start, end)]))

    def _job(self, weight: SupportsFloat | None, **dates: Time | None) -> dict[str, int | None]:
        record = {name: self._clock.ticks_or_none(time) for name, time in dates.items()}
        return record | {"weight": None if weight is None else self._clock.weight(weight)}

    def job(
        self,
        name: str,
        *,
        release: Time = 0,
        deadline: Time | None = None,
        due: Time | None = None,
        weight: SupportsFloat = 1,
    ) -> Job:
        """Adds a job, whose tasks all run from `release` to `deadline`. Only the objective minds `due` and `weight`."""
        self._record("add_job", string(name, "a name"), self._job(weight, release=release, deadline=deadline, due=due))
        return Job(name, self._owner)

    def change_job(
        self,
        job: Job | str,
        *,
        release: Time | None = None,
        deadline: Time | None = None,
        due: Time | None = None,
        weight: SupportsFloat | None = None,
    ) -> None:
        """Replaces those of a job's values that are given. A table's `release` and `deadline` are on tasks, and stay."""
        self._record("change_job", self._name(job, Job), self._job(weight, release=release, deadline=deadline, due=due))

    def _mode(self, mode: Mode) -> tuple[int, int | None, list[tuple[str, int]]]:
        if not isinstance(mode, Mode):
            raise refusal("a `Mode(duration, on)` for each of `modes`", mode)
        shortest, longest = mode._durations()
        demands = [
            (self._name(resource, Resource), integer(amount, "a demand")) for resource, amount in mode._demands()
        ]
        return self._clock.ticks(shortest), self._clock.ticks_or_none(longest), demands

    def _amounts(self, amounts: Amounts | None) -> list[tuple[str, int]]:
        given = entries(amounts or {}, "a dict of amounts by stock")
        return [(self._name(stock, Resource), integer(amount, "an amount")) for stock, amount in given]

    def task(
        self,
        name: str,
        duration: Duration | None = None,
        *,
        on: Needs = (),
        takes: Amounts | None = None,
        gives: Amounts | None = None,
        modes: Iterable[Mode] | None = None,
        job: Job | str | None = None,
        family: str | None = None,
        earliest_start: Time | None = None,
        latest_start: Time | None = None,
        earliest_end: Time | None = None,
        latest_end: Time | None = None,
        optional: bool = False,
        pausable: bool = False,
        cost: SupportsFloat = 0,
        reward: SupportsFloat = 0,
    ) -> Task:
        """Adds a task that takes `duration` and needs all that it is `on`, or else is done in one of its `modes`.

        `family` decides its setup times. An `optional` task may be left out, and a `pausable` one may pause over breaks.
        It `takes` from stocks at its start, and `gives` to them at its end. Doing it adds `cost` to the measure cost, and
        leaving it out adds `reward` to lost_reward.
        """
        if modes is None and duration is not None:
            modes = [Mode(duration, on, takes, gives, cost)]
        elif modes is None or duration is not None or on != () or takes or gives or cost:
            raise TypeError("give a task either `duration` and `on`, or `modes`")
        name, modes = string(name, "a name"), listed(modes, "a list of modes")
        window = [self._clock.ticks_or_none(time) for time in (earliest_start, latest_start, earliest_end, latest_end)]
        record: dict[str, object] = {
            "modes": [self._mode(mode) for mode in modes],
            "job": None if job is None else self._name(job, Job),
            "family": None if family is None else string(family, "a family"),
            "window": window,
            "optional": bool(optional),
            "pausable": bool(pausable),
        }
        if reward or any(mode.cost for mode in modes):
            record |= {"costs": [self._clock.money(mode.cost) for mode in modes], "reward": self._clock.money(reward)}
        if any(mode.takes or mode.gives for mode in modes):
            flows = [(self._amounts(mode.takes), self._amounts(mode.gives)) for mode in modes]
            self._record("add_task_with_flows", name, record, flows)
        else:
            self._record("add_task", name, record)
        return Task(name, self._owner)

    def require(self, constraint: Constraint | Expr | Formula, *, name: str | None = None) -> None:
        """Adds a rule, such as `cut.before(paint)`, or any constraint that a `Model` takes, such as
        `cut.end + 2 * x <= paint.start`. Explanations and the checker call it `name`.
        """
        name = None if name is None else string(name, "a name")
        if not isinstance(constraint, Expr | Formula):
            raise refusal("a rule such as `cut.before(paint)`, one at a time", constraint)
        if not isinstance(constraint, Constraint):
            self._record("require_formula", self._owner, as_expression(constraint), name)
            return
        tasks = [self._name(task, Task) for task in constraint.tasks]
        if constraint.kind == "same_sequence":
            self._record("require_same_sequence", [self._name(each, Resource) for each in constraint.machines], name)
            return
        if constraint.kind == "transport":
            origin, target = constraint.machines
            self.transport(origin, target, constraint.min_lag, name=name)
            return
        if constraint.kind == "mode_dependency":
            self._record("require_dependency", list(zip(tasks, constraint.modes, strict=True)), name)
            return
        record = {
            "kind": constraint.kind,
            "tasks": tasks,
            "min_lag": self._clock.ticks(constraint.min_lag),
            "max_lag": self._clock.ticks_or_none(constraint.max_lag),
            "when": None if constraint.when is None else self._name(constraint.when, Task),
            "name": name,
        }
        self._record("require", record)

    def minimize(self, objective: Objective, *then: Objective) -> None:
        """Sets the objectives in order of priority. Each is a weighted sum, such as "10*tardiness + makespan", or an
        expression, or a list of those to add up.

        The measures are makespan, tardiness, tardy_jobs, max_tardiness, earliness, flow_time, setup_time, cost and
        lost_reward; and moves, which counts the tasks whose start or resources differ from those in the `previous`
        schedule of a solve.
        """
        if all(isinstance(each, str) for each in (objective, *then)):
            self._record("set_objectives", [objective, *then])
            return
        stated = [objective_record(each) for each in (objective, *then)]
        if any(
            formula is None
            for (_, formula), each in zip(stated, (objective, *then), strict=True)
            if not isinstance(each, str)
        ):
            raise TypeError(
                'give priorities as arguments of their own, and a sum of measures as "tardiness + makespan"'
            )
        self._record("set_formula_objectives", self._owner, stated, False)

    def pin(
        self, task: Task | str, *, start: Time | None = None, on: Resource | str | Iterable[Resource | str] = ()
    ) -> None:
        """Fixes the `start` of a task, resources that it is `on`, or both. With neither, it sets the task free again."""
        resources = [self._name(each, Resource) for each in ([on] if isinstance(on, Resource | str) else on)]
        self._record("pin", self._name(task, Task), self._clock.ticks_or_none(start), resources)

    def record(
        self,
        task: Task | str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        progress: SupportsFloat | None = None,
        mode: SupportsIndex | None = None,
    ) -> None:
        """Replaces what is known of a task in real life. A solve with `now` takes that over the previous schedule.

        An `end` that is still to come is the expected one, and `progress` is a fraction from 0 to 1. With no start, no end
        and no progress, the task has not begun.
        """
        times = [self._clock.ticks_or_none(time) for time in (start, end)]
        fraction, number = None if progress is None else float(progress), None if mode is None else operator.index(mode)
        self._record("record", self._name(task, Task), times, fraction, number)

    def grant(self, slip: Slip) -> None:
        """Moves a deadline as one of the slips of `way_out` says."""
        self._grant(slip.job, slip.tasks, self._clock.ticks(slip.needed))

    def _grant(self, job: str | None, tasks: Sequence[str], ticks: int) -> None:
        for task in tasks:
            self._record("set_latest_end", task, ticks)
        if not tasks:
            self._record("change_job", job, self._job(None, release=None, due=None) | {"deadline": ticks})

    def ignore_resources(self) -> None:
        """Lifts every capacity and keeps the calendars, so that a solve gives the plain critical path."""
        self._record("ignore_resources")

    def clear_objective(self) -> None:
        """Drops every objective, so that any schedule that keeps the rules will do."""
        self._record("set_objectives", [])

    def _prepared(
        self, previous: Schedule | None, freeze_before: Time | None, now: Time | None
    ) -> tuple[Self, str | None, tuple[int, bool]]:
        """The problem to solve, the earlier schedule and where that is cut. It gives the command's warnings."""
        if freeze_before is not None and now is not None:
            raise InputError("give either `freeze_before` or `now`")
        moment = freeze_before if now is None else now
        if previous is None and freeze_before is not None:
            raise InputError("`freeze_before` needs the `previous` schedule")
        problem, doubts, time = self, self.warnings, 0
        text = None if previous is None else _schedule(previous)._for(self)
        if moment is not None:
            text, time = text or _NO_SCHEDULE, max(self._clock.ticks_from(moment), 0)
            head_start = self._native.head_start(text, (time, now is not None)) if self._clock.start else 0
            time += head_start
            if head_start:
                problem = self.copy()
                problem._record("start_earlier", head_start)
                del problem._clock
                doubts.append(f"work began before the start, so times count from {problem._clock.start}")
        doubts += problem._native.replan_warnings(text, (time, now is not None))
        for doubt in doubts:
            warnings.warn(doubt, InputWarning, stacklevel=3)
        return problem, text, (time, now is not None)

    def solve(
        self,
        *,
        previous: Schedule | None = None,
        freeze_before: Time | None = None,
        now: Time | None = None,
        on_solution: Callable[[Schedule], object] | None = None,
        **options: Unpack[Options],
    ) -> Outcome:
        """Finds the best schedule that it can. Ctrl-C returns the best so far.

        The search starts from `previous`, which may lack tasks or break rules. Tasks that started there before
        `freeze_before` stay as they are, and no other starts before then. With `now` in its place, the times before
        then are what happened, whatever rule they broke, as far as no `record` says otherwise; and the fewest moves
        break ties. `on_solution` gets each better schedule, on the calling thread.
        The options are `time_limit`, `gap`, `threads`, `seed`, `stop` and `on_progress`: see `Options`.
        """
        scales = self._native.objective_scales()
        scale = next(iter(scales), 1)
        run = _Run(options, scale)
        problem, earlier, cut = self._prepared(previous, freeze_before, now)
        listener = None if on_solution is None else lambda text: on_solution(Schedule(problem, text, None))
        verdict, bounds, text, work = problem._native.solve(run.native, listener, earlier, cut)
        status, objective, bound = verdict
        return Outcome(
            status=Status(status),
            schedule=None if text is None else Schedule(problem, text, verdict),
            objective=_in_units(objective, scale),
            bound=_in_units(bound, scale),
            statistics=Statistics(*work),
            seconds=run.seconds(),
            interrupted=run.native.interrupted,
            bounds=tuple(map(_in_units, bounds, scales)),
        )

    def explain(
        self,
        *,
        previous: Schedule | None = None,
        freeze_before: Time | None = None,
        now: Time | None = None,
        **options: Unpack[Options],
    ) -> Explanation:
        """If there is no schedule, finds rules that conflict. The arguments are those of `solve`."""
        problem, earlier, cut = self._prepared(previous, freeze_before, now)
        return Explanation._of(problem._native.explain(_Run(options).native, earlier, cut))

    def way_out(
        self,
        *,
        previous: Schedule | None = None,
        freeze_before: Time | None = None,
        now: Time | None = None,
        **options: Unpack[Options],
    ) -> WayOut | None:
        """Finds the least slip of deadlines that gives a schedule, unless none would help or the time runs out.

        The arguments are those of `solve`.
        """
        problem, earlier, cut = self._prepared(previous, freeze_before, now)
        found = _native.way_out(problem._native, _Run(options).native, earlier, cut)
        if found is None:
            return None
        rows, is_least, text = found
        granted, slips = problem.copy(), []
        head_start = 0 if problem._clock.start is None else -self._clock.ticks(problem._clock.start)
        for job, tasks, deadline, needed, words, line in rows:
            granted._grant(job, tasks, needed)
            times = (self._clock.in_units(time - head_start) for time in (deadline, needed))
            slips.append(Slip(job, tuple(tasks), next(times), next(times), words, line))
        return WayOut(tuple(slips), is_least, Schedule(granted, text, None))

    def check(self, schedule: Schedule) -> list[Violation]:
        """Every rule that `schedule` breaks. A valid schedule gives an empty list."""
        return [Violation(*violation) for violation in self._native.check(_schedule(schedule).to_json())]

    def read_schedule(self, path: Path, *, encoding: str | None = None) -> Schedule:
        """Reads a schedule that was exported, and perhaps edited. It need not be valid: `check` says."""
        return Schedule(self, self._native.load_schedule(source_at(path, encoding)), None)

    def schedule_from_pandas(self, frame: "pandas.DataFrame") -> Schedule:
        """Reads a table like that of `Schedule.to_pandas`. It need not be valid: `check` says.

        It needs the columns task and start, and machine where a task has a choice.
        """
        return Schedule(self, self._native.load_schedule(source_of_frames(frame, guard_names=True)), None)

    def to_json(self) -> str:
        """The problem in the `schedule` format. That cannot hold side constraints, and a pickle can."""
        return self._native.to_json()

    def __repr__(self) -> str:
        return f"<Problem: {len(self._native.tasks())} tasks, {len(self._native.resources())} resources>"


def _schedule(schedule: object) -> Schedule:
    if not isinstance(schedule, Schedule):
        raise TypeError(f"expected a schedule, such as `outcome.schedule`, found `{type(schedule).__name__}`")
    return schedule
