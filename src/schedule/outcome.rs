//! What a solve returns: a schedule, and what is known about it.

use super::{Problem, TaskId};
use crate::{Error, Statistics, Status};

/// When and how one task is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Placement {
    /// Its first instant.
    pub start: i64,
    /// The instant after its last.
    pub end: i64,
    /// Which of the task's modes, from 0.
    pub mode: usize,
}

impl Placement {
    /// From `start` to `end`, in the task's mode number `mode`.
    pub fn new(start: i64, end: i64, mode: usize) -> Self {
        Placement { start, end, mode }
    }
}

/// A placement for each present task. Collect one from an `Option<Placement>` per task, in the
/// order that the tasks were added.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    /// By task index. `None` is an absent task.
    pub(crate) placements: Vec<Option<Placement>>,
}

impl Schedule {
    /// Where `task` is, or `None` if it is absent.
    pub fn get(&self, task: TaskId) -> Option<Placement> {
        self.placements.get(task.index()).copied().flatten()
    }

    /// Moves `task`, or makes it absent.
    pub fn set(&mut self, task: TaskId, placement: Option<Placement>) {
        if self.placements.len() <= task.index() {
            self.placements.resize(task.index() + 1, None);
        }
        self.placements[task.index()] = placement;
    }

    /// The present tasks, in the order that they were added.
    pub fn iter(&self) -> impl Iterator<Item = (TaskId, Placement)> + '_ {
        let placements = self.placements.iter().enumerate();
        placements.filter_map(|(index, placement)| Some((TaskId::new(index), (*placement)?)))
    }

    /// The latest end of a task, or 0 if there is none.
    pub fn makespan(&self) -> i64 {
        self.iter().map(|(_, placement)| placement.end).max().unwrap_or(0)
    }
}

impl FromIterator<Option<Placement>> for Schedule {
    fn from_iter<I: IntoIterator<Item = Option<Placement>>>(placements: I) -> Self {
        Schedule { placements: placements.into_iter().collect() }
    }
}

/// The result of [`Problem::solve`](super::Problem::solve).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What was proved. With objectives in order of priority, `Optimal` covers them all.
    pub status: Status,
    /// The best schedule found.
    pub schedule: Option<Schedule>,
    /// That schedule's value for the first objective.
    pub objective: Option<i64>,
    /// No schedule has a lower value for the first objective.
    pub bound: Option<i64>,
    /// The work done.
    pub statistics: Statistics,
}

impl Problem {
    /// Wraps a schedule that did not come from a solve, so that it can be
    /// [exported](Problem::export). The status is `Unknown` if it breaks a rule.
    pub fn outcome_of(&self, schedule: Schedule) -> Result<Outcome, Error> {
        let is_valid = self.check(&schedule)?.is_empty();
        let objective = self.evaluate(&schedule).first().copied().filter(|_| is_valid);
        let found = if objective.is_some() { Status::Feasible } else { Status::Satisfiable };
        let status = if is_valid { found } else { Status::Unknown };
        let (schedule, statistics) = (Some(schedule), Statistics::default());
        Ok(Outcome { status, schedule, objective, bound: None, statistics })
    }
}
