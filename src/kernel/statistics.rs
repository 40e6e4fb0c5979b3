//! Counts of the work that a search did.

use std::ops::AddAssign;

/// How much work a solve took, summed over its threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Branching decisions.
    pub decisions: u64,
    /// Dead ends.
    pub conflicts: u64,
    /// Bounds tightened.
    pub propagations: u64,
    /// Restarts.
    pub restarts: u64,
    /// Solutions found.
    pub solutions: u64,
}

impl Statistics {
    pub(crate) fn since(self, earlier: Statistics) -> Statistics {
        Statistics {
            decisions: self.decisions - earlier.decisions,
            conflicts: self.conflicts - earlier.conflicts,
            propagations: self.propagations - earlier.propagations,
            restarts: self.restarts - earlier.restarts,
            solutions: self.solutions - earlier.solutions,
        }
    }
}

impl AddAssign for Statistics {
    fn add_assign(&mut self, other: Statistics) {
        self.decisions += other.decisions;
        self.conflicts += other.conflicts;
        self.propagations += other.propagations;
        self.restarts += other.restarts;
        self.solutions += other.solutions;
    }
}
