//! Schedules in files: written by `solve`, and read again, perhaps edited, by `check` and `--from`.

pub(crate) mod json;

use crate::schedule::{Placement, Problem, TaskId};

/// The version of the JSON layout of a schedule.
const VERSION: u32 = 1;

/// The names of the resources that `task` uses where it is placed.
pub(crate) fn resource_names(problem: &Problem, task: TaskId, placement: Placement) -> Vec<&str> {
    let used = problem[task].modes[placement.mode].resources().map(|id| &problem[id]);
    used.filter(|resource| !resource.stands_for_job).map(|resource| resource.name()).collect()
}
