//! Integer models: variables, constraints on them, and an objective.
//!
//! ```
//! use tidewise::{Model, Options, Status};
//!
//! let mut model = Model::new();
//! let cut = model.int(0..=100);
//! let wanted = model.bool();
//! let paint = model.optional_int(0..=100, wanted);
//! model.require((cut + 30).at_most(paint)).named("cut before paint");
//! model.maximize(50 * wanted - paint.value_or(0));
//!
//! let outcome = model.solve(&Options::new())?;
//! assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(20)));
//! assert_eq!(outcome.solution.unwrap()[paint], 30);
//! # Ok::<(), tidewise::Error>(())
//! ```

mod answers;
mod builder;
mod constraint;
mod custom;
mod expr;
pub(crate) mod flat;
mod flatten;
mod globals;
mod guests;
mod origins;
pub(crate) mod solver;
mod solving;
mod stated;

pub use crate::search::{Decision, ValueOrder, VariableOrder};
pub use answers::{Fixpoint, Outcome, Solution, Solutions};
pub use builder::{Model, Requirement};
pub use constraint::Constraint;
pub use custom::{Domains, Propagator, Pruning, Wipeout};
pub use expr::{BoolVar, Expr, IntVar};
pub(crate) use guests::Evaluator;
pub(crate) use origins::Origins;
pub use stated::Output;
