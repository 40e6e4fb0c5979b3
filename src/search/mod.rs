//! Branching, restarts, optimisation, enumeration, limits and the portfolio.

mod enumerate;
mod explanation;
pub(crate) mod link;
mod options;
mod orders;
pub(crate) mod portfolio;
#[cfg(test)]
mod random_models;
mod restarts;
mod run;
mod shrink;
mod status;
#[cfg(test)]
mod testing;

pub(crate) use enumerate::Enumeration;
pub use explanation::{Cause, Explanation};
pub use options::Options;
pub use orders::{Decision, ValueOrder, VariableOrder};
pub(crate) use orders::{Order, Ordered};
pub(crate) use restarts::RestartPolicy;
pub(crate) use run::{Brancher, Outcome, Search};
pub(crate) use shrink::{Verdict, shrink};
pub use status::{Progress, Status};
#[cfg(test)]
pub(crate) use testing::{exclude, minimise};
