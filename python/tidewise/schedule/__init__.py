"""Tasks on machines and other resources: the problem, its schedules, and their checker."""

from .answers import JobResult, Outcome, Placement, Schedule, Slack, Violation
from .execution import Execution, Risk
from .parts import (
    Choice,
    Constraint,
    Event,
    Job,
    Mode,
    Resource,
    Task,
    all_or_none,
    at_least_one,
    exactly_one,
    same_sequence,
)
from .problem import Problem, ReadOptions
from .replanning import Changes, Delay, Slip, Wait, WayOut
from .stated import StatedJob, StatedResource, StatedTask

__all__ = [
    "Changes",
    "Choice",
    "Constraint",
    "Delay",
    "Event",
    "Execution",
    "Job",
    "JobResult",
    "Mode",
    "Outcome",
    "Placement",
    "Problem",
    "ReadOptions",
    "Resource",
    "Risk",
    "Schedule",
    "Slack",
    "Slip",
    "StatedJob",
    "StatedResource",
    "StatedTask",
    "Task",
    "Violation",
    "Wait",
    "WayOut",
    "all_or_none",
    "at_least_one",
    "exactly_one",
    "same_sequence",
]
