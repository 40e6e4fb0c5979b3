//! Branching, restarts, optimisation, enumeration, limits and the portfolio.

mod enumerate;
pub mod link;
mod options;
mod orders;
pub mod portfolio;
#[cfg(test)]
mod random_models;
mod restarts;
mod run;
mod shrink;
mod status;
mod testing;

pub use enumerate::Enumeration;
pub use options::Options;
pub use orders::{Decision, ValueOrder, VariableOrder};
pub use orders::{Order, Ordered};
pub use restarts::RestartPolicy;
pub use run::{Brancher, Outcome, Search};
pub use shrink::{Verdict, shrink};
pub use status::{Progress, Status};
pub use testing::{exclude, minimise};
