//! The least use of a resource over time, as steps. Its size does not depend on the horizon.

/// A stretch `start..end` over which the same compulsory parts run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub start: i64,
    pub end: i64,
    pub height: i64,
}

#[derive(Clone, Default)]
pub(super) struct Profile {
    /// Times, each with the change of height there.
    changes: Vec<(i64, i64)>,
    steps: Vec<Step>,
}

impl Profile {
    pub fn add(&mut self, start: i64, end: i64, height: i64) {
        self.changes.extend([(start, height), (end, -height)]);
    }

    /// Replaces the steps by those of what was added since, keeping only the ones above `floor`.
    /// Returns the highest.
    pub fn build(&mut self, floor: i64) -> Option<Step> {
        self.changes.sort_unstable_by_key(|&(time, _)| time);
        self.steps.clear();
        let (mut start, mut height) = (i64::MIN, 0);
        for (time, change) in self.changes.drain(..) {
            if time > start && height > floor {
                self.steps.push(Step { start, end: time, height });
            }
            (start, height) = (time, height + change);
        }
        self.steps.iter().rev().max_by_key(|step| step.height).copied()
    }

    /// The steps that end after `time`, earliest first.
    pub fn after(&self, time: i64) -> impl Iterator<Item = &Step> {
        self.steps[self.steps.partition_point(|step| step.end <= time)..].iter()
    }

    /// The steps that start before `time`, latest first.
    pub fn before(&self, time: i64) -> impl Iterator<Item = &Step> {
        self.steps[..self.steps.partition_point(|step| step.start < time)].iter().rev()
    }
}
