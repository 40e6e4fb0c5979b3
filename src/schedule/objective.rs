//! What makes one schedule better than another.

use std::ops::{Add, Mul};

/// A cost of a schedule, never negative. Only present tasks count, and a job without a due date is
/// neither late nor early. Below, a job's *lateness* is its completion minus its due date.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Measure {
    /// The latest end of a task, or 0 if there is none.
    Makespan,
    /// The sum of weight times lateness, over the late jobs.
    Tardiness,
    /// The sum of the weights of the late jobs.
    TardyJobs,
    /// The greatest weight times lateness of a late job, or 0 if there is none.
    MaxTardiness,
    /// The sum of weight times (due date minus completion), over the early jobs.
    Earliness,
    /// The sum of weight times (completion minus release), over the jobs.
    FlowTime,
    /// The sum of the setup times between neighbours in each machine's sequence.
    SetupTime,
}

/// A weighted sum of [`Measure`]s, such as `Measure::Tardiness * 10 + Measure::Makespan`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objective {
    /// Weights are 0 or more. A measure may appear twice.
    pub(crate) terms: Vec<(Measure, i64)>,
}

impl From<Measure> for Objective {
    fn from(measure: Measure) -> Self {
        measure * 1
    }
}

impl Mul<i64> for Measure {
    type Output = Objective;

    fn mul(self, weight: i64) -> Objective {
        Objective { terms: vec![(self, weight)] }
    }
}

impl<T: Into<Objective>> Add<T> for Objective {
    type Output = Objective;

    fn add(mut self, other: T) -> Objective {
        self.terms.extend(other.into().terms);
        self
    }
}

impl<T: Into<Objective>> Add<T> for Measure {
    type Output = Objective;

    fn add(self, other: T) -> Objective {
        Objective::from(self) + other
    }
}
