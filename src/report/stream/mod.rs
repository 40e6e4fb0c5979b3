//! The answer to a stream program, for people: text, timing diagrams and graphs.

mod export;
mod graph;
mod layers;
mod pictures;
pub(crate) mod text;
mod timing;

use super::canvas;
pub(crate) use export::{AUTOMATON_EXPORTS, CIRCUIT_EXPORTS, EXPORTS};
