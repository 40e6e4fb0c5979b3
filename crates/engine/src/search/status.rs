//! What a solve has shown, at its end and along the way.

use std::fmt;
use std::time::Duration;

/// What a solve proved. It displays and serialises as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// A solution was found, and none is better.
    Optimal,
    /// A solution was found, but a limit came before the proof that it is best.
    Feasible,
    /// A solution was found, and there is no objective.
    Satisfiable,
    /// There is no solution.
    Infeasible,
    /// A limit came before any answer.
    Unknown,
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Status::Optimal => "optimal",
            Status::Feasible => "feasible",
            Status::Satisfiable => "satisfiable",
            Status::Infeasible => "infeasible",
            Status::Unknown => "unknown",
        })
    }
}

/// A better solution or a better bound, reported while a solve runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The objective of the best solution so far.
    pub objective: Option<i64>,
    /// No solution is better than this.
    pub bound: Option<i64>,
    /// Time since the solve began.
    pub elapsed: Duration,
}

impl Progress {
    #[doc(hidden)]
    pub fn new(objective: Option<i64>, bound: Option<i64>, elapsed: Duration) -> Self {
        Progress { objective, bound, elapsed }
    }

    /// The distance from objective to bound, as a fraction of the objective.
    pub fn gap(&self) -> Option<f64> {
        let (objective, bound) = (self.objective?, self.bound?);
        Some(objective.abs_diff(bound) as f64 / objective.unsigned_abs().max(1) as f64)
    }

    #[doc(hidden)]
    pub fn is_within(&self, gap_limit: f64) -> bool {
        self.gap().is_some_and(|gap| gap <= gap_limit)
    }
}
