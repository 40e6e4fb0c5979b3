"""Constraints on infinite sequences of integers, solved to their minimal Büchi automaton."""

from .answers import Automaton, Controller, Defeat, Edge, Figures, Outcome, Player, Trace, Violation
from .letters import Letter, Stream, Value
from .program import Program, Settings
from .windows import past, window

__all__ = [
    "Automaton",
    "Controller",
    "Defeat",
    "Edge",
    "Figures",
    "Letter",
    "Outcome",
    "Player",
    "Program",
    "Settings",
    "Stream",
    "Trace",
    "Value",
    "Violation",
    "past",
    "window",
]
