//! Branching, restarts, optimisation, enumeration, limits and the portfolio.

mod enumerate;
#[cfg(test)]
mod optimise;
mod options;
mod orders;
pub(crate) mod portfolio;
#[cfg(test)]
mod random_models;
mod restarts;
mod run;
mod status;

pub(crate) use enumerate::Enumeration;
#[cfg(test)]
pub(crate) use enumerate::exclude;
#[cfg(test)]
pub(crate) use optimise::minimise;
pub use options::Options;
pub use orders::{Decision, ValueOrder, VariableOrder};
pub(crate) use orders::{Order, Ordered};
pub(crate) use run::{Brancher, Outcome, Search};
pub use status::{Progress, Status};
