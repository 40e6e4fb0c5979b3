//! Counts of the work that a search did.

use std::iter::Sum;
use std::ops::AddAssign;

/// How much work a solve took, summed over its threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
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
    /// The work of a search that neither branches nor propagates.
    #[doc(hidden)]
    pub fn of_solutions(solutions: u64) -> Statistics {
        Statistics { solutions, ..Statistics::default() }
    }

    #[doc(hidden)]
    pub fn since(self, earlier: Statistics) -> Statistics {
        Statistics {
            decisions: self.decisions.saturating_sub(earlier.decisions),
            conflicts: self.conflicts.saturating_sub(earlier.conflicts),
            propagations: self.propagations.saturating_sub(earlier.propagations),
            restarts: self.restarts.saturating_sub(earlier.restarts),
            solutions: self.solutions.saturating_sub(earlier.solutions),
        }
    }
}

impl Sum for Statistics {
    fn sum<I: Iterator<Item = Statistics>>(parts: I) -> Statistics {
        let mut total = Statistics::default();
        parts.for_each(|part| total += part);
        total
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
