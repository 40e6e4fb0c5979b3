//! Constraints on infinite sequences of integers, solved to their minimal Büchi automaton.
//!
//! ```
//! use tidewise::stream::{Expr, Program};
//!
//! let mut program = Program::new();
//! let level = program.int("level", 0..=3);
//! let pump = program.bool("pump");
//! program.require(level.first().equals(0));
//! program.require(level.next().equals(Expr::if_then_else(pump, &level + 1, &level - 1)));
//! program.eventually(level.equals(3));
//!
//! let outcome = program.solve(&tidewise::Options::new())?;
//! let automaton = outcome.automaton.expect("`solve` builds it");
//! assert_eq!((automaton.states(), automaton.accepting_states()), (7, 4));
//! assert_eq!(automaton.step(0, &[0, 1]), Some(1));
//! # Ok::<(), tidewise::Error>(())
//! ```

// A program is normalised to a machine: one instant's circuit and some registers. Solving
// instants explores the machine's states into a graph, which is then pruned and minimised. Where
// states are too many to list, `symbolic` works on sets of them. `engines` picks between the two.
mod arithmetic;
mod automaton;
mod check;
mod circuit;
mod controller;
mod declaration;
mod engines;
mod explain;
mod explore;
mod expr;
mod follow;
mod game;
mod graph;
mod instant;
mod listing;
mod lively;
mod logic;
mod machine;
mod mean;
mod normalise;
mod numbers;
mod outcome;
mod packing;
mod parallel;
mod program;
mod replay;
mod settings;
mod solve;
mod symbolic;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod wiring;
mod witness;

pub(crate) use arithmetic::Interval;
pub use automaton::{Automaton, Edge};
pub(crate) use automaton::{LooseEdge, Role};
#[cfg(feature = "cli")]
pub(crate) use check::Finding;
pub use check::Violation;
pub use controller::{Controller, Player};
pub use declaration::Stream;
pub use expr::Expr;
pub(crate) use logic::{Aig, Bit, Sequential};
pub use numbers::{Count, Fraction};
pub use outcome::{Defeat, Figures, Game, Outcome};
use program::Statement;
pub use program::{Program, Requirement};
#[cfg(feature = "cli")]
pub(crate) use settings::stopped;
pub use settings::{Direction, Engine, Settings};
#[cfg(feature = "cli")]
pub(crate) use symbolic::missing_environment;
pub use trace::Trace;
