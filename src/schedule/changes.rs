//! How a schedule differs from an earlier one: the tasks that moved, and the jobs that became late.

use super::{JobId, Measure, PairingKind, Placement, Problem, Schedule, TaskId};
use crate::Error;

/// The result of [`Problem::changes`]. Each list is in the order of adding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// What [`Measure::Moves`] counts.
    pub moved: Vec<Move>,
    /// The present tasks that the earlier schedule lacks.
    pub added: Vec<TaskId>,
    /// The late jobs that were on time, or are new.
    pub became_late: Vec<Lateness>,
    /// The jobs that were late, and are on time.
    pub no_longer_late: Vec<Lateness>,
}

/// A task whose start or resources have changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Move {
    /// The task.
    pub task: TaskId,
    /// Where it was. The mode is out of range if the task can no longer be done that way.
    pub before: Placement,
    /// Where it is, or `None` if it is now absent.
    pub after: Option<Placement>,
}

/// How long after its due date a job is complete in each schedule, or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lateness {
    /// The job.
    pub job: JobId,
    /// In the earlier schedule.
    pub before: i64,
    /// In the later one.
    pub after: i64,
}

impl Placement {
    /// The mode of a task that an earlier schedule has on resources which it can no longer use.
    pub(crate) const LOST_MODE: usize = usize::MAX;
}

impl Problem {
    /// What `after` has changed. A task that began before [its `now`](Schedule::now) is no move.
    ///
    /// ```
    /// use tidewise::Options;
    /// use tidewise::schedule::Problem;
    ///
    /// let mut shop = Problem::parse("job,task,machine,duration,due\nA,cut,Saw,20,25\n")?;
    /// let plan = shop.solve(&Options::new())?.schedule.unwrap();
    /// let (saw, _) = shop.resources().next().unwrap();
    /// shop[saw] = shop[saw].clone().closed(10..15);
    /// let repaired = shop.replan(&plan).now(10).solve(&Options::new())?.schedule.unwrap();
    /// let changes = shop.changes(&plan, &repaired)?;
    /// assert_eq!((changes.moved.len(), changes.became_late[0].after), (1, 10));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn changes(&self, before: &Schedule, after: &Schedule) -> Result<Changes, Error> {
        self.validate_with(before).and(self.validate_with(after))?;
        Ok(self.compare(before, after))
    }

    /// As [`changes`](Problem::changes), for a problem that is already validated.
    pub(crate) fn compare(&self, before: &Schedule, after: &Schedule) -> Changes {
        let is_added =
            |id: &TaskId| before.placement(*id).is_none() && after.placement(*id).is_some();
        let mut tardiness = vec![[0, 0]; self.jobs.len()];
        for (id, task) in self.tasks() {
            let Some((job, due)) = task.job.and_then(|job| Some((job, self[job].due?))) else {
                continue;
            };
            for (late, schedule) in tardiness[job.index()].iter_mut().zip([before, after]) {
                *late =
                    schedule.placement(id).map_or(0, |at| at.end.saturating_sub(due)).max(*late);
            }
        }
        let jobs = self.jobs().zip(tardiness);
        let jobs = jobs.map(|((job, _), [before, after])| Lateness { job, before, after });
        let (became_late, no_longer_late) =
            jobs.filter(|it| (it.before > 0) != (it.after > 0)).partition(|it| it.after > 0);
        Changes {
            moved: self.moves(before, after).collect(),
            added: self.tasks().map(|(id, _)| id).filter(is_added).collect(),
            became_late,
            no_longer_late,
        }
    }

    pub(crate) fn weighs_moves(&self) -> bool {
        self.objectives.iter().any(|objective| objective.weight(Measure::Moves) > 0)
    }

    /// For the search: where `task` was in the baseline, and whether a mode of its own has the
    /// resources that it had there.
    pub(super) fn home(&self, task: TaskId) -> Option<(i64, impl Fn(usize) -> bool)> {
        let (at, modes) = (self.baseline.as_ref()?.placement(task)?, &self[task].modes);
        let is_alike = move |mode: usize| {
            modes
                .get(at.mode)
                .is_some_and(|old| PairingKind::SameResources.allows(old, &modes[mode]))
        };
        Some((at.start, is_alike))
    }
}
