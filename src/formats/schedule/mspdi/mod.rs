//! The `mspdi` format: MS Project's XML.

mod calendars;
mod read;
mod write;
mod xml;

pub(super) use read::read;
pub(crate) use write::{check_writable, write};

use crate::schedule::Side;

/// The sides that a link joins, by the number of its type.
const LINK_TYPES: [[Side; 2]; 4] = [
    [Side::End, Side::End],
    [Side::End, Side::Start],
    [Side::Start, Side::End],
    [Side::Start, Side::Start],
];

/// A lag counts tenths of a minute.
const LAG_SECONDS: i64 = 6;
