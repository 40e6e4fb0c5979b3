//! An automaton in Graphviz's DOT language.

use std::io::{self, Write};

use super::guard::{arrows, goals_met, name_of};
use crate::formats::save::written;
use crate::stream::Automaton;

impl Automaton {
    /// The automaton as a Graphviz graph, with one arrow for each pair of states.
    pub fn to_dot(&self) -> String {
        written(|out| self.write_dot(out))
    }

    pub(crate) fn write_dot(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "digraph {} {{\n  node [shape=circle];", name_of(self))?;
        if self.states() > 0 {
            writeln!(out, "  start [shape=point];\n  start -> 0;")?;
        }
        for state in 0..self.states() {
            let shape = if self.is_accepting(state) { " [shape=doublecircle]" } else { "" };
            let goals = goals_met(self, state).map(|goals| format!(" [xlabel=\"{goals}\"]"));
            writeln!(out, "  {state}{shape}{};", goals.unwrap_or_default())?;
            for (target, guards) in arrows(self, state) {
                let lines: Vec<String> = guards.iter().map(|guard| escaped(guard)).collect();
                writeln!(out, "  {state} -> {target} [label=\"{}\"];", lines.join("\\n"))?;
            }
        }
        writeln!(out, "}}")
    }
}

/// Graphviz reads both backslash escapes and HTML entities in a label.
fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}
