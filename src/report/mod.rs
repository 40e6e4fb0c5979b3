//! Answers for people to look at: tables, charts and pictures.

mod canvas;
mod columns;
pub(crate) mod network;
pub(crate) mod schedule;
pub(crate) mod stream;

pub(crate) use columns::{Columns, printable};
