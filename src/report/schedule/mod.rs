//! Schedules for people: a table for the terminal, Gantt charts, and a workbook for the shop floor.

mod axis;
pub(crate) mod chart;
mod critical;
mod export;
mod float;
pub(crate) mod goals;
pub(crate) mod html;
mod plant;
#[cfg(feature = "cli")]
pub(crate) mod replanning;
mod rows;
mod svg;
pub(crate) mod text;
pub(crate) mod words;
mod workbook;

pub(crate) use export::EXPORTS;
