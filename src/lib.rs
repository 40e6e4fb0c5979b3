//! A constraint solver for problems about time.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod formats;
mod kernel;
pub mod model;
mod propagators;
mod report;
pub mod schedule;
mod search;
pub mod smtlib;
pub mod stream;
mod temporal;

pub use error::{Error, ErrorKind, Place};
pub use formats::{Format, Source};
pub use kernel::{Statistics, Stop};
pub use model::Model;
pub use propagators::Consistency;
pub use search::{Options, Progress, Status};
pub use temporal::network::{self, TemporalNetwork};

#[cfg(doctest)]
#[doc = include_str!("../docs/scheduling.md")]
struct SchedulingPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/smtlib.md")]
struct SmtLibPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/temporal-networks.md")]
struct TemporalNetworksPage;
