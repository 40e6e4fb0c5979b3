//! Literals, domains, the trail, clauses, conflict analysis and the propagation loop.

mod deadline;
mod statistics;

pub(crate) use deadline::Deadline;
pub use deadline::Stop;
pub use statistics::Statistics;
