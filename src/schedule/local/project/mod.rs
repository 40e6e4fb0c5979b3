//! Projects with renewable resources, and open shops: schedules generated from priorities,
//! forward-backward improvement, and an evolutionary search over the priorities.

mod evolution;
mod parallel;
mod profile;
mod serial;

pub(super) use evolution::ProjectSearch;

/// A task with one mode.
#[derive(Debug, Default)]
pub(super) struct Activity {
    pub duration: i64,
    pub release: i64,
    /// Pairs of a resource and an amount within its capacity. None if the duration is 0.
    pub demands: Vec<(usize, i64)>,
    /// Each has a lower number than this activity.
    pub predecessors: Vec<u32>,
    pub successors: Vec<u32>,
}

#[derive(Debug)]
pub(super) struct Project {
    pub capacities: Vec<i64>,
    pub activities: Vec<Activity>,
}

impl Project {
    /// Makes `first` end before `second` starts. It must have the lower number.
    pub fn require(&mut self, first: u32, second: u32) {
        self.activities[first as usize].successors.push(second);
        self.activities[second as usize].predecessors.push(first);
    }

    /// The longest chain of precedences from each activity to the end, itself included.
    fn tails(&self) -> Vec<i64> {
        let mut tails = vec![0; self.activities.len()];
        for (index, activity) in self.activities.iter().enumerate().rev() {
            let later = activity.successors.iter().map(|&each| tails[each as usize]).max();
            tails[index] = activity.duration + later.unwrap_or(0);
        }
        tails
    }

    /// Each activity's shares of the resources, added up.
    fn loads(&self) -> Vec<f64> {
        let share =
            |&(resource, amount): &(usize, i64)| amount as f64 / self.capacities[resource] as f64;
        self.activities.iter().map(|each| each.demands.iter().map(share).sum()).collect()
    }
}
