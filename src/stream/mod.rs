//! Constraints on infinite sequences of integers, solved to their minimal Büchi automaton.
//!
//! ```
//! use tidewise::stream::{Program, Settings};
//!
//! let mut program = Program::new();
//! let level = program.var("level", 0..=3);
//! let pump = program.var("pump", 0..=1);
//! program.require(level.first().equals(0));
//! program.require(level.next().equals(pump.then_else(&level + 1, &level - 1)));
//! program.eventually(level.equals(3));
//!
//! let answer = program.solve(&Settings::new())?;
//! let automaton = answer.automaton.expect("`solve` builds it");
//! assert_eq!((automaton.states(), automaton.accepting_states()), (7, 4));
//! assert_eq!(automaton.step(0, &[0, 1]), Some(1));
//! # Ok::<(), tidewise::Error>(())
//! ```
//!
//! A [`Program`] is normalised to a machine: one instant's circuit and some registers. Solving
//! instants explores the machine's states into a graph, which is then pruned and minimised.

mod answer;
mod arithmetic;
mod automaton;
mod check;
mod circuit;
mod controller;
mod declaration;
mod explain;
mod explore;
mod expr;
mod game;
mod graph;
mod instant;
mod machine;
mod mean;
mod normalise;
mod numbers;
mod packing;
mod parallel;
mod program;
mod replay;
mod settings;
mod solve;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod wiring;
mod witness;

pub use answer::{Answer, Defeat, Game};
pub(crate) use arithmetic::Interval;
pub use automaton::{Automaton, Edge};
pub(crate) use automaton::{LooseEdge, Role};
pub use check::Verdict;
pub use controller::Controller;
pub use declaration::Stream;
pub use explain::Explanation;
pub use expr::Expr;
pub use numbers::{Count, Fraction};
pub use program::{Program, Statement};
pub use settings::{Settings, ValueOrder};
pub use trace::Trace;
