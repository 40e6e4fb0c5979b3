//! Stream automata, controllers and traces in files.

mod automaton;
mod dot;
mod guard;
mod hoa;
pub(crate) mod trace;
mod values;

pub(crate) use guard::{arrows, name_of};
pub(crate) use values::{JsonTrace, json_value, parse_value};
