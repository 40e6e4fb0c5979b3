//! Literals, domains, the trail, clauses, conflict analysis and the propagation loop.
//!
//! Every fact is a [`Lit`], an upper bound on a signed variable. On an optional variable a
//! literal means "if present": it and its negation both hold once the variable is absent. Every
//! reason must be valid under that reading, so it names the presences that it rests on.

mod activity;
mod analysis;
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

pub use activity::Branching;
pub use audit::Witness;
pub use deadline::Deadline;
pub use deadline::Stop;
pub use domains::{Cell, Conflict, Domains, Reason};
pub use engine::{Halt, Kernel, Reasoner};
pub use literal::{Lit, MAX_VALUE, Node, Var};
pub use posting::Handle;
pub use propagator::{Cost, Propagation, Propagator};
pub use queue::Subscriptions;
pub use solution::Solution;
pub use state::{Past, Root, State};
pub use statistics::Statistics;
pub use value_set::ValueSet;
pub use view::View;
