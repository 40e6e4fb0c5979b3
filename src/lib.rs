//! A constraint solver for problems about time.

mod error;
mod kernel;
pub mod schedule;
mod search;

pub use error::{Error, ErrorKind, Place};
pub use kernel::{Statistics, Stop};
pub use search::{Options, Progress, Status};
