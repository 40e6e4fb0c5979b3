//! A constraint solver for problems about time.
//!
//! | To solve | Start at |
//! |---|---|
//! | tasks on machines and other resources | [`Problem`], in [`schedule`] |
//! | constraints over infinite sequences | [`Program`], in [`stream`] |
//! | integer and Boolean models, and FlatZinc | [`Model`], in [`model`] |
//! | temporal networks, with uncertain durations | [`TemporalNetwork`], in [`network`] |
//! | SMT-LIB scripts in QF_IDL and QF_LIA | [`smtlib`] |
//! | one schedule or model on several machines | [`cluster`] |
//!
//! A name means the same in each part:
//!
//! | Name | Meaning |
//! |---|---|
//! | `int`, `bool`, `task`, `point`, … | Adds one, and returns its handle. `find_…` looks one up. |
//! | `require(…).named(…)` | Adds a constraint, and names it for messages. |
//! | `solve` | Takes [`Options`], and gives an `Outcome` with a [`Status`]. |
//! | `explain` | Gives an [`Explanation`] of why there is no solution. |
//! | `check` | Lists the `Violation`s of an answer from elsewhere. |
//! | `read`, `parse` | Takes a path, or text. [`files`] has settings for them. |
//! | `export`, `render` | Writes an outcome to a file, or to a string. |
//!
//! Whatever can fail returns the one [`Error`]. A time limit is no failure: a solve then returns
//! the best that it has, as [`Status::Feasible`] or [`Status::Unknown`].

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod cluster;
mod explanation;
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "parts serve only the command")
)]
mod formats;
#[cfg(all(feature = "cli", any(test, fuzzing)))]
#[doc(hidden)]
pub mod fuzzing;
pub mod model;
pub mod network;
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "parts serve only the command")
)]
mod report;
pub mod schedule;
pub mod smtlib;
pub mod stream;

use tidewise_engine::{kernel, lock, propagators, search, temporal};
use tidewise_sequencing as sequencing;

pub mod files {
    //! Reading with settings, from memory, or before the kind of problem is known.
    //!
    //! For an ordinary file, [`Problem::read`](crate::Problem::read) and its like are enough.

    pub use crate::formats::sheet::{DateOrder, DecimalMark};
    pub use crate::formats::{Format, Reader, Source};
}

pub use explanation::{Cause, Explanation};
pub use kernel::{Statistics, Stop};
#[doc(no_inline)]
pub use model::Model;
#[doc(no_inline)]
pub use network::TemporalNetwork;
pub use propagators::Consistency;
#[doc(no_inline)]
pub use schedule::Problem;
pub use search::{Options, Progress, Status};
#[doc(no_inline)]
pub use stream::Program;
pub use tidewise_engine::{Error, ErrorKind, Place};

#[cfg(doctest)]
#[doc = include_str!("../docs/models.md")]
struct ModelsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/streams.md")]
struct StreamsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/scheduling.md")]
struct SchedulingPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/side-constraints.md")]
struct SideConstraintsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/smtlib.md")]
struct SmtLibPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/temporal-networks.md")]
struct TemporalNetworksPage;
