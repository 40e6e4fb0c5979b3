//! Answers for people to look at: tables, charts and pictures.

mod columns;
pub(crate) mod schedule;

pub(crate) use columns::{Columns, printable};
