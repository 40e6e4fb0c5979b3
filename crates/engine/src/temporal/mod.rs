//! Difference logic: constraints `to - from <= weight`, propagated as one graph.

mod batch;
mod graph;
mod paths;
mod posting;
mod reasoner;
mod relax;

pub use reasoner::{Differences, TheoryLevel};

/// The kernel together with its difference reasoner: what every front end builds on.
pub type Engine = crate::kernel::Kernel<Differences>;
