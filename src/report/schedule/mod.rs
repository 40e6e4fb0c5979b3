//! Schedules for people: a table for the terminal, and Gantt charts.

mod export;
pub(crate) mod text;

pub(crate) use export::EXPORTS;
