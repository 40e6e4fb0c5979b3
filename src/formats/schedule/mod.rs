//! Scheduling problems and schedules in files.

pub(crate) mod answer;
mod flexible;
mod guess;
mod jobshop;
pub(crate) mod journal;
mod json;
mod jsplib;
mod located;
pub(crate) mod mspdi;
mod numbers;
mod openshop;
mod patterson;
mod planning;
mod progress;
mod project;
mod psplib;
mod rcpsp_max;
mod reader;
mod shop;
mod table;
mod taillard;
mod timeline;
mod unit;
mod xer;

pub(crate) use table::Survey;
pub(super) use table::has_table_header;
