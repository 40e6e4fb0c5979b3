//! What a solve returns: a schedule, and what is known about it.

use std::collections::BTreeMap;
use std::ops::Index;
use std::sync::Arc;

use super::handle::StampList;
use super::{Actual, Problem, ResourceId, TaskId};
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
///
/// `schedule[task]` is short for [`get`](Self::get), and panics unless there is a placement.
#[derive(Clone, Debug, Default, Eq)]
pub struct Schedule {
    /// By task index. `None` is an absent task.
    pub(crate) placements: Vec<Option<Placement>>,
    /// By task index, for the tasks that have any: who is chosen for its skills, in order.
    pub(crate) people: BTreeMap<usize, Vec<ResourceId>>,
    /// Those of its tasks. It has none while the solver works on it.
    pub(super) stamps: StampList,
    /// The tasks that start before this time are a record of what happened, which no rule binds.
    pub(crate) now: i64,
    /// The placements of the schedule that it was replanned from.
    pub(crate) previous: Option<Arc<Schedule>>,
    pub(crate) values: super::side::Values,
    /// In order of task.
    pub(crate) remarks: Vec<Remark>,
}

/// What a planner has written beside a task in a schedule's file, for the next replanning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Remark {
    pub task: TaskId,
    pub actual: Option<Actual>,
    /// Whether its start is pinned, and whether its resources are.
    pub pins: [bool; 2],
}

impl PartialEq for Schedule {
    fn eq(&self, other: &Schedule) -> bool {
        (&self.placements, &self.people, self.now) == (&other.placements, &other.people, other.now)
            && self.values == other.values
    }
}

impl Schedule {
    /// The time before which it is a record of what happened: that of
    /// [`Replan::now`](super::Replan::now), or else 0.
    pub fn now(&self) -> i64 {
        self.now
    }

    /// Where `task` is, or `None` if it is absent. It is an error if `task` belongs to another
    /// problem, or was added after this schedule was made.
    pub fn get(&self, task: TaskId) -> Result<Option<Placement>, Error> {
        self.entry(task).copied()
    }

    /// Moves `task`, or makes it absent. It is an error if `task` belongs to another problem.
    pub fn set(&mut self, task: TaskId, placement: Option<Placement>) -> Result<(), Error> {
        self.admit(task)?;
        self.stamps.set(task.index(), task.stamp);
        self.place(task, placement);
        Ok(())
    }

    /// Who is chosen for the [skills](super::Resource::skill) that `task` needs, in the order that
    /// they were added to the problem. A task that is absent or takes no time needs nobody.
    pub fn people(&self, task: TaskId) -> &[ResourceId] {
        self.people.get(&task.index()).map_or(&[], Vec::as_slice)
    }

    /// Chooses `people` for the skills of `task`. It is an error if that belongs to another problem.
    pub fn set_people(
        &mut self,
        task: TaskId,
        people: impl IntoIterator<Item = ResourceId>,
    ) -> Result<(), Error> {
        self.admit(task).map(|()| self.staff(task, people))
    }

    /// Its placements and its people, and nothing else.
    pub(crate) fn bare(&self) -> Schedule {
        Schedule { people: self.people.clone(), ..self.placements.iter().copied().collect() }
    }

    pub(crate) fn staff(&mut self, task: TaskId, people: impl IntoIterator<Item = ResourceId>) {
        let mut people: Vec<_> = people.into_iter().collect();
        people.sort_unstable();
        match people.is_empty() {
            true => self.people.remove(&task.index()),
            false => self.people.insert(task.index(), people),
        };
    }

    fn admit(&self, task: TaskId) -> Result<(), Error> {
        let is_own = self.stamps.admits(task.index(), task.stamp);
        if is_own { Ok(()) } else { Err(Error::input("the task belongs to another problem")) }
    }

    fn entry(&self, task: TaskId) -> Result<&Option<Placement>, Error> {
        self.admit(task)?;
        self.placements.get(task.index()).ok_or_else(|| {
            Error::input("the task belongs to another problem, or is newer than this schedule")
        })
    }

    /// As [`get`](Self::get), with no check. A task that it has never heard of is absent.
    pub(crate) fn placement(&self, task: TaskId) -> Option<Placement> {
        self.placements.get(task.index()).copied().flatten()
    }

    pub(crate) fn place(&mut self, task: TaskId, placement: Option<Placement>) {
        if self.placements.len() <= task.index() {
            self.placements.resize(task.index() + 1, None);
        }
        self.placements[task.index()] = placement;
        if placement.is_none() {
            self.people.remove(&task.index());
        }
    }

    /// The present tasks, in the order that they were added.
    pub fn iter(&self) -> impl Iterator<Item = (TaskId, Placement)> + '_ {
        let placements = self.placements.iter().enumerate();
        placements.filter_map(|(index, placement)| {
            Some((TaskId::stamped(index, &self.stamps), (*placement)?))
        })
    }

    /// The latest end of a task, or 0 if there is none.
    pub fn makespan(&self) -> i64 {
        self.iter().map(|(_, placement)| placement.end).max().unwrap_or(0)
    }
}

impl Index<TaskId> for Schedule {
    type Output = Placement;

    #[track_caller]
    fn index(&self, task: TaskId) -> &Placement {
        match self.entry(task) {
            Ok(placement) => placement.as_ref().expect("the task is absent from this schedule"),
            Err(error) => panic!("{error}"),
        }
    }
}

impl FromIterator<Option<Placement>> for Schedule {
    fn from_iter<I: IntoIterator<Item = Option<Placement>>>(placements: I) -> Self {
        Schedule { placements: placements.into_iter().collect(), ..Schedule::default() }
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
    /// That schedule's value for each objective, in order of priority.
    pub objectives: Vec<i64>,
    /// For each objective, no schedule has a lower value and is as good on all the earlier ones.
    /// It is empty if the problem is infeasible.
    pub bounds: Vec<i64>,
    /// The work done.
    pub statistics: Statistics,
}

impl Problem {
    /// Marks `schedule` as this problem's, so that it refuses the tasks of any other.
    pub(crate) fn claim(&self, schedule: Schedule) -> Schedule {
        Schedule { stamps: self.stamps.tasks.clone(), ..schedule }
    }

    /// Wraps a schedule that did not come from a solve, so that it can be
    /// [exported](Problem::export). The status is `Unknown` if it breaks a rule.
    ///
    /// ```
    /// use tidewise::schedule::{Placement, Problem};
    ///
    /// let shop = Problem::parse("job,task,machine,duration\nDoor,cut,Saw,30\n")?;
    /// let by_hand = [Some(Placement::new(10, 40, 0))].into_iter().collect();
    /// let outcome = shop.outcome_of(by_hand)?;
    /// assert_eq!(outcome.objective, Some(40));
    /// assert!(shop.render(&outcome, "svg")?.contains("Saw"));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn outcome_of(&self, schedule: Schedule) -> Result<Outcome, Error> {
        let is_valid = self.check(&schedule)?.is_empty();
        let objectives = if is_valid { self.evaluate(&schedule) } else { Vec::new() };
        let (objective, bounds) = (objectives.first().copied(), Vec::new());
        let found = if objective.is_some() { Status::Feasible } else { Status::Satisfiable };
        let status = if is_valid { found } else { Status::Unknown };
        let (schedule, statistics) = (Some(self.claim(schedule)), Statistics::default());
        Ok(Outcome { status, schedule, objective, bound: None, objectives, bounds, statistics })
    }
}
