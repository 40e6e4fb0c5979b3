"""Tasks on machines and other resources: the problem, its schedules, and their checker."""

from .answers import Outcome, Placement, Schedule, Violation
from .parts import Constraint, Event, Job, Mode, Resource, Task, all_or_none, at_least_one, exactly_one
from .problem import Problem, ReadOptions

__all__ = [
    "Constraint",
    "Event",
    "Job",
    "Mode",
    "Outcome",
    "Placement",
    "Problem",
    "ReadOptions",
    "Resource",
    "Schedule",
    "Task",
    "Violation",
    "all_or_none",
    "at_least_one",
    "exactly_one",
]
