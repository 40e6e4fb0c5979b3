//! Stream automata, controllers, games and traces in files.

pub(super) mod aiger;
mod automaton;
mod c;
mod circuit;
mod dot;
mod guard;
mod hoa;
pub(crate) mod trace;
mod values;

pub(crate) use guard::{arrows, goals_met, name_of};
pub(crate) use values::{JsonTrace, json_value, parse_value};
