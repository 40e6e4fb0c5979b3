//! The engine of Tidewise: propagation, clause learning and search.
//!
//! This crate is internal, and may change in any release. Depend on `tidewise`, which re-exports
//! the few types here that users see. Their members that serve only its front ends are hidden.

mod error;
pub mod kernel;
pub mod propagators;
pub mod search;
mod sync;
pub mod temporal;

pub use error::{Error, ErrorKind, Place};
use kernel::{Statistics, Stop};
use search::{Options, Progress, Status};
pub use sync::lock;
