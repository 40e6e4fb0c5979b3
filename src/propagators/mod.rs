//! The constraints, one per file.

mod envelope;
mod no_overlap;

pub(crate) use envelope::Envelope;
pub(crate) use no_overlap::{Interval, NoOverlap, post_no_overlap};
