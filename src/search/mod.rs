//! Branching, restarts, optimisation, enumeration, limits and the portfolio.

mod enumerate;
mod optimise;
mod options;
pub(crate) mod portfolio;
#[cfg(test)]
mod random_models;
mod restarts;
mod run;
mod status;

pub(crate) use enumerate::exclude;
pub(crate) use optimise::minimise;
pub use options::Options;
pub(crate) use run::{Brancher, Outcome, Search};
pub use status::{Progress, Status};
