"""What a scheduling problem is made of: handles, modes, and the rules between tasks."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, SupportsFloat, SupportsIndex

from .._native import Expr
from .._shapes import listed, refusal
from .._storage import Stored
from ..errors import InputError
from .clock import Time
from .formulas import Equality, Number, Truth, compared, variable


@dataclass(frozen=True)
class _Handle(Stored):
    name: str
    _owner: int = field(repr=False)


class Job(_Handle):
    """A group of tasks with common dates, such as an order. It does not put its tasks in order."""


class Resource(_Handle):
    """A machine, a batch machine, a renewable resource, a consumable one, a stock or a skill."""


class Task(_Handle):
    """One piece of work. Every rule that names an absent task holds."""

    @property
    def start(self) -> "Event":
        """The moment it starts."""
        return Event(self, "start")

    @property
    def end(self) -> "Event":
        """The moment it ends."""
        return Event(self, "end")

    @property
    def present(self) -> Expr:
        """That it is done, as a Boolean for side constraints and objectives."""
        return variable(self._owner, f"{self.name}.present", "present")

    @property
    def mode(self) -> Expr:
        """The number of its mode, from 0. Like its start and its end, this is absent when it is."""
        return variable(self._owner, f"{self.name}.mode", "mode")

    def before(self, other: "Task | str", *, min_lag: Time = 0, max_lag: Time | None = None) -> "Constraint":
        """From its end to the start of `other`, at least `min_lag` and at most `max_lag` pass."""
        return Constraint("end_before_start", (self, other), min_lag, max_lag)

    def directly_before(self, other: "Task | str") -> "Constraint":
        """It ends no later than `other` starts, and no task comes between the two on a machine that does both."""
        return Constraint("consecutive", (self, other))

    def in_mode(self, mode: SupportsIndex) -> "Choice":
        """That it is present, and done in its mode number `mode`, counting from 0."""
        if operator.index(mode) < 0:
            raise InputError("modes count from 0")
        return Choice(self, operator.index(mode))

    def same_resources_as(self, other: "Task | str") -> "Constraint":
        """The two tasks' modes need the same set of resources, in whatever amounts."""
        return Constraint("same_resources", (self, other))

    def different_resources_from(self, other: "Task | str") -> "Constraint":
        """The two tasks' modes have no resource in common."""
        return Constraint("different_resources", (self, other))


@dataclass(frozen=True)
class Event(Stored, Number):
    """The start or the end of a task. It takes part in expressions as a variable does."""

    task: Task
    side: Literal["start", "end"]

    def _expression(self) -> Expr:
        return variable(self.task._owner, f"{self.task.name}.{self.side}", self.side)

    def __eq__(self, other: object) -> Equality:  # type: ignore[override]
        return compared(self, other, is_equal=True)

    def __ne__(self, other: object) -> Equality:  # type: ignore[override]
        return compared(self, other, is_equal=False)

    def before(self, other: "Event", *, min_lag: Time = 0, max_lag: Time | None = None) -> "Constraint":
        """From this to `other`, at least `min_lag` and at most `max_lag` pass. Lags may be negative."""
        if not isinstance(other, Event):
            raise TypeError("expected a task's `start` or `end`")
        return Constraint(f"{self.side}_before_{other.side}", (self.task, other.task), min_lag, max_lag)


@dataclass(frozen=True)
class Choice(Stored, Truth):
    """A task being present and done in one of its modes. It takes part in expressions as a Boolean does."""

    task: Task
    mode: int

    def _expression(self) -> Expr:
        return variable(self.task._owner, f"{self.task.name}.in_mode({self.mode})", "in_mode", self.mode)

    def __eq__(self, other: object) -> Equality:  # type: ignore[override]
        return compared(self, other, is_equal=True)

    def __ne__(self, other: object) -> Equality:  # type: ignore[override]
        return compared(self, other, is_equal=False)

    def requires(self, *options: "Choice") -> "Constraint":
        """This choice is allowed only together with one or more of `options`."""
        if not all(isinstance(option, Choice) for option in options):
            raise TypeError("expected choices such as `task.in_mode(0)`, each as an argument of its own")
        choices = (self, *options)
        return Constraint(
            "mode_dependency", tuple(each.task for each in choices), modes=tuple(each.mode for each in choices)
        )


@dataclass(frozen=True)
class Constraint(Stored, Truth):
    """A rule between tasks. It has no effect until it is given to `Problem.require`.

    A precedence can also be a part of a side constraint, as in `a.before(b) | b.before(a)`.
    """

    kind: str
    tasks: tuple[Task | str, ...]
    min_lag: Time = 0
    max_lag: Time | None = None
    when: Task | str | None = None
    modes: tuple[int, ...] = ()
    machines: tuple[Resource | str, ...] = ()

    def _expression(self) -> Expr:
        first_side, is_precedence, second_side = self.kind.partition("_before_")
        if not is_precedence:
            raise TypeError(f"`{self.kind}` cannot be a part of an expression: use its tasks' `present` and `mode`")
        owner = next((task._owner for task in self.tasks if isinstance(task, Task)), 0)
        first, second = (Task(task, owner) if isinstance(task, str) else task for task in self.tasks)
        lag = getattr(second, second_side) - getattr(first, first_side)
        soonest: Expr = lag >= self.min_lag
        return soonest if self.max_lag is None else soonest & (lag <= self.max_lag)

    def __bool__(self) -> bool:
        raise TypeError("a constraint has no truth value: give each one to `Problem.require`")


def _tasks(tasks: Iterable[Task | str]) -> tuple[Task | str, ...]:
    return tuple(listed(tasks, "a list of tasks"))


def exactly_one(tasks: Iterable[Task | str], *, when: Task | str | None = None) -> Constraint:
    """Exactly one of `tasks` is present. With `when`, this applies only if that task is present."""
    return Constraint("exactly_one", _tasks(tasks), when=when)


def at_least_one(tasks: Iterable[Task | str], *, when: Task | str | None = None) -> Constraint:
    """One or more of `tasks` are present. With `when`, this applies only if that task is present."""
    return Constraint("at_least_one", _tasks(tasks), when=when)


def all_or_none(tasks: Iterable[Task | str], *, when: Task | str | None = None) -> Constraint:
    """Either all of `tasks` are present, or none is. With `when`, this applies only if that task is present."""
    return Constraint("all_or_none", _tasks(tasks), when=when)


def same_sequence(machines: Iterable[Resource | str]) -> Constraint:
    """Jobs pass two or more `machines` in one order: of any two jobs, one is ahead on all that both use."""
    return Constraint("same_sequence", (), machines=tuple(listed(machines, "a list of machines")))


Duration = Time | tuple[Time, Time | None]
"""A length, or the shortest and the longest. `None` is no limit."""

Amounts = Mapping[Resource, SupportsIndex] | Mapping[str, SupportsIndex]
"""How much of each resource."""

Needs = Resource | str | Iterable[Resource | str] | Amounts
"""A resource, several that are all needed at once, or the amount of each."""


@dataclass(frozen=True)
class Mode(Stored):
    """A way to do a task: how long it takes, and the resources that it needs all that time.

    It `takes` from stocks at its start, and `gives` to them at its end. Choosing it adds its `cost` to that measure.
    """

    duration: Duration
    on: Needs = ()
    takes: Amounts | None = None
    gives: Amounts | None = None
    cost: SupportsFloat = 0

    def _demands(self) -> Iterable[tuple[Resource | str, SupportsIndex]]:
        if isinstance(self.on, Mapping):
            return self.on.items()
        if isinstance(self.on, _Handle | str):
            return [(self.on, 1)]
        return [
            (resource, 1) for resource in listed(self.on, "a resource, a list of them or a dict of amounts as `on`")
        ]

    def _durations(self) -> tuple[Time, Time | None]:
        if isinstance(self.duration, list | range) or isinstance(self.duration, tuple) and len(self.duration) != 2:
            raise refusal("a duration, or a tuple of the shortest and the longest", self.duration)
        return self.duration if isinstance(self.duration, tuple) else (self.duration, self.duration)


def _name(owner: int, handle: _Handle | str, kind: type[_Handle]) -> str:
    """The name of `handle`, which is a name already or else a `kind` of the problem `owner`."""
    if isinstance(handle, str):
        return handle
    if not isinstance(handle, kind):
        raise TypeError(f"expected a {kind.__name__.lower()} or its name, found `{type(handle).__name__}`")
    if handle._owner != owner:
        raise InputError(f"`{handle.name}` belongs to another problem")
    return handle.name
