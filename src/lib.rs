//! A constraint solver for problems about time.
//!
//! | To solve | Start at |
//! |---|---|
//! | tasks on machines and other resources | [`schedule`] |
//! | constraints over infinite sequences | [`stream`] |
//! | integer and Boolean models | [`Model`] |
//! | simple temporal networks | [`TemporalNetwork`] |
//! | SMT-LIB scripts in QF_IDL | [`smtlib`] |
//!
//! They share [`Options`] for limits, threads and progress, and one [`Error`].

#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "some readers and writers serve only the command")
)]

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
