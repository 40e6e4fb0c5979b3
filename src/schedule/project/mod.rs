//! Projects: problems whose answers also have a critical path, and dates in working time.

mod critical_path;
mod dates;
mod working_lags;

use jiff::civil::DateTime;

pub use critical_path::Slack;
pub(crate) use dates::Workdays;
pub(crate) use working_lags::WorkingLag;

use super::{MAX_AMOUNT, MAX_ITEMS, Problem, ResourceId, ResourceKind, TaskId, Unit};

/// What a project's file says beyond the rules. None of it changes which schedules are valid.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Project {
    /// The file's rows, each after the summary that holds it. There may be none.
    pub outline: Vec<Heading>,
    /// By task. Tasks that were added later have none.
    pub activities: Vec<Activity>,
    /// The dates of a problem whose times count working time.
    pub workdays: Option<Workdays>,
    /// The resource that has the project's own calendar, where times count real time.
    pub calendar: Option<ResourceId>,
    pub week: WorkWeek,
}

/// A row of a project's outline: a task, or a summary of the rows that name it as their parent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Heading {
    pub name: String,
    pub parent: Option<usize>,
    pub task: Option<TaskId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Activity {
    /// What links in the file call it.
    pub id: Option<String>,
    /// Its end is not shown before this date, if no work lies between.
    pub shown_from: Option<DateTime>,
    /// As in Primavera, a milestone between two working days is shown at the start of the later
    /// one, and any other task ends with its work.
    pub opens_work: bool,
    pub progress: Progress,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Progress {
    #[default]
    Planned,
    Begun,
    Done,
}

/// How many seconds of work a day and a week stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WorkWeek {
    pub day: i64,
    pub week: i64,
}

impl Default for WorkWeek {
    fn default() -> Self {
        WorkWeek { day: 8 * 3600, week: 40 * 3600 }
    }
}

impl WorkWeek {
    pub fn seconds_in(self, unit: Unit) -> i64 {
        match unit {
            Unit::Days => self.day,
            Unit::Weeks => self.week,
            _ => unit.seconds(),
        }
    }
}

impl Problem {
    /// Lifts the capacity and the setups of every resource, and keeps its calendar. The answer is
    /// then the plain critical path: each task at its earliest, with its late dates and its float.
    pub fn ignore_resources(&mut self) {
        // Then all the tasks together fit in the greatest capacity.
        const MOST: i64 = MAX_AMOUNT / MAX_ITEMS as i64;
        for resource in &mut self.resources {
            match resource.kind {
                ResourceKind::Machine
                | ResourceKind::Renewable
                | ResourceKind::Skill
                | ResourceKind::Batch => resource.lift_capacity(),
                ResourceKind::Consumable => resource.capacity = MAX_AMOUNT,
                ResourceKind::Stock => resource.stock = Default::default(),
            }
        }
        for mode in self.tasks.iter_mut().flat_map(|task| &mut task.modes) {
            mode.demands.iter_mut().for_each(|it| it.amount = it.amount.min(MOST));
            mode.flows.clear();
        }
        self.same_sequences.clear();
        self.project.get_or_insert_default();
    }

    pub(crate) fn activity(&self, task: TaskId) -> Option<&Activity> {
        self.project.as_ref()?.activities.get(task.index())
    }
}
