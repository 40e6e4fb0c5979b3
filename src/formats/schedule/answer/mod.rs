//! Schedules in files: written by `solve`, and read again, perhaps edited, by `check` and `--from`.

mod changes;
pub(crate) mod csv;
mod draft;
pub(crate) mod json;
mod people;
#[cfg(feature = "cli")]
mod pin_flag;
mod timetable;

pub(crate) use draft::{Cut, Draft, Fitted};
pub(crate) use timetable::Timetable;

use crate::schedule::{Mode, Problem, Schedule, TaskId};

/// The version of the JSON layout of a schedule.
const VERSION: u32 = 1;

/// The names of the resources that `mode` uses, as reports list them. Skills are not among them.
pub(crate) fn resource_names<'a>(problem: &'a Problem, mode: &Mode) -> Vec<&'a str> {
    let used = mode.resources().map(|id| &problem[id]);
    used.filter(|resource| !resource.is_hidden && !resource.is_skill())
        .map(|resource| resource.name())
        .collect()
}

/// Those of the resources and the people that `task` has in `schedule`.
pub(crate) fn resource_names_in<'a>(
    problem: &'a Problem,
    schedule: &Schedule,
    task: TaskId,
) -> Vec<&'a str> {
    problem.mode_in(schedule, task).map_or(Vec::new(), |mode| resource_names(problem, &mode))
}
