//! Tasks and resources in time, beneath every front end.

mod calendar;

pub(crate) use calendar::{Calendar, Cycle, common_period};
