//! Projects with renewable resources, and open shops: serial generation of schedules from task
//! lists, forward-backward improvement, and an evolutionary search over the lists.

mod evolution;
mod generation;
mod profile;

pub(super) use evolution::ProjectSearch;

/// A task with one mode.
#[derive(Debug)]
pub(super) struct Activity {
    pub duration: i64,
    pub release: i64,
    /// Pairs of a resource and an amount within its capacity. None if the duration is 0.
    pub demands: Vec<(usize, i64)>,
    /// Each has a lower number than this activity.
    pub predecessors: Vec<u32>,
}

#[derive(Debug)]
pub(super) struct Project {
    pub capacities: Vec<i64>,
    pub activities: Vec<Activity>,
}
