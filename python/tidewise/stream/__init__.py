"""Constraints on infinite sequences of integers, solved to their minimal Büchi automaton."""

from .answers import Automaton, Controller, Defeat, Edge, Outcome, Trace, Violation
from .letters import Letter, Stream, Value
from .program import Program, Settings

__all__ = [
    "Automaton",
    "Controller",
    "Defeat",
    "Edge",
    "Letter",
    "Outcome",
    "Program",
    "Settings",
    "Stream",
    "Trace",
    "Value",
    "Violation",
]
