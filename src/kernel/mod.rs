//! Literals, domains, the trail, clauses, conflict analysis and the propagation loop.
//!
//! Every fact is a [`Lit`], an upper bound on a signed variable. On an optional variable a
//! literal means "if present": it and its negation both hold once the variable is absent. Every
//! reason must be valid under that reading, so it names the presences that it rests on.

mod activity;
mod analysis;
#[cfg(test)]
mod audit;
mod clauses;
mod creep;
mod deadline;
mod domains;
mod engine;
mod equality;
mod heap;
mod literal;
mod minimise;
mod posting;
mod presence;
mod probing;
mod propagator;
mod queue;
mod reduce;
mod solution;
mod state;
mod statistics;
mod value_set;
mod view;

pub(crate) use activity::Branching;
#[cfg(test)]
pub(crate) use audit::Witness;
pub(crate) use deadline::Deadline;
pub use deadline::Stop;
pub(crate) use domains::{Cell, Conflict, Domains, Reason};
pub(crate) use engine::{Halt, Kernel, Reasoner};
pub(crate) use literal::{Lit, MAX_VALUE, Node, Var};
pub(crate) use posting::Handle;
pub(crate) use propagator::{Cost, Propagation, Propagator};
pub(crate) use queue::Subscriptions;
pub(crate) use solution::Solution;
pub(crate) use state::{Past, Root, State};
pub use statistics::Statistics;
pub(crate) use value_set::ValueSet;
pub(crate) use view::View;
