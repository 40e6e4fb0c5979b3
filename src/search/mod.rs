//! Branching, restarts, optimisation, enumeration, limits and the portfolio.

mod options;
mod status;

pub use options::Options;
pub use status::{Progress, Status};
