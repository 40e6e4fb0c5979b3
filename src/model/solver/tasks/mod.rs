//! The scheduler's local search, for a flat model that holds tasks.
//!
//! The model is read as a [`Statement`](crate::sequencing::Statement), as far as it is one. Nothing
//! read here has to be right: the engine completes each plan under the model's own constraints, so
//! a misreading costs time and never an answer. docs/model-search.md describes the method.

mod breaks;
mod discover;
mod disjunctions;
mod edges;
mod follower;
mod machines;
mod meanings;
mod neighbourhood;
mod objective;
mod planner;
mod probing;
mod reading;
mod resources;
mod rows;
mod source;
mod structure;
#[cfg(test)]
mod tests;

pub(super) use discover::{Discovered, may_hold_tasks};
pub(crate) use follower::Way;
pub(super) use neighbourhood::OrderKeeping;
pub(crate) use neighbourhood::first_freedom;
pub(crate) use planner::{Host, Planner};
pub(crate) use source::Source;
pub(crate) use structure::{Given, Structure};
