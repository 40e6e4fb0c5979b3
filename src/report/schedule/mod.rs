//! Schedules for people: a table for the terminal, and Gantt charts.

mod axis;
mod chart;
mod critical;
mod export;
mod html;
mod svg;
pub(crate) mod text;

pub(crate) use export::EXPORTS;
