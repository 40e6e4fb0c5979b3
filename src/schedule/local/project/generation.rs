//! Turns a list of activities into a schedule, and tightens it by forward-backward improvement.

use super::Project;
use super::profile::{Layout, Need, Profile, Step};
use crate::schedule::local::search::Effort;

/// Which way time runs. Backward, the project is scheduled from its end, successors first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

pub(super) struct Generator {
    pub project: Project,
    pub successors: Vec<Vec<u32>>,
    needs: Vec<Vec<Need>>,
    profile: Profile,
    /// The step at which each activity ends in the latest pass.
    ends: Vec<Step>,
}

impl Generator {
    pub fn new(project: Project) -> Self {
        let layout = Layout::new(&project);
        let mut successors = vec![Vec::new(); project.activities.len()];
        for (index, activity) in (0..).zip(&project.activities) {
            activity.predecessors.iter().for_each(|&each| successors[each as usize].push(index));
        }
        Generator {
            needs: project.activities.iter().map(|each| layout.pack(&each.demands)).collect(),
            ends: vec![Profile::START; successors.len()],
            profile: Profile::new(layout),
            successors,
            project,
        }
    }

    /// When the activity ends in the latest pass, in that pass's own time.
    fn end(&self, activity: u32) -> i64 {
        self.profile.time(self.ends[activity as usize])
    }

    /// When each activity starts in the latest pass.
    pub fn starts(&self) -> Vec<i64> {
        (0..).zip(&self.project.activities).map(|(at, each)| self.end(at) - each.duration).collect()
    }

    /// Starts each activity of `list` in turn as early as it fits. Returns the makespan, or `None`
    /// if the deadline passed.
    pub fn pass(&mut self, list: &[u32], direction: Direction, effort: &mut Effort) -> Option<i64> {
        self.profile.clear();
        let mut makespan = 0;
        for &index in list {
            let (duration, ready) =
                (self.project.activities[index as usize].duration, self.ready(index, direction));
            let needs = &self.needs[index as usize];
            let start = self.profile.first_fit(ready, duration, needs);
            let end = self.profile.time(start) + duration;
            self.ends[index as usize] = self.profile.reserve(start, end, needs);
            makespan = makespan.max(end);
            effort.spend(60 + 3 * std::mem::take(&mut self.profile.visits));
            if effort.is_interrupted() {
                return None;
            }
        }
        Some(makespan)
    }

    /// The first step that precedences and the release allow. A backward pass only suggests an
    /// order, so it may ignore releases.
    fn ready(&mut self, index: u32, direction: Direction) -> Step {
        let activity = &self.project.activities[index as usize];
        let (earlier, release) = match direction {
            Direction::Forward => (&activity.predecessors, activity.release),
            Direction::Backward => (&self.successors[index as usize], 0),
        };
        let last = earlier.iter().max_by_key(|&&each| self.end(each));
        let step = last.map_or(Profile::START, |&each| self.ends[each as usize]);
        self.profile.reserve(step, release, &[])
    }

    /// Reorders the list of the latest pass for a pass the other way: last to end, first.
    pub fn turn(&self, list: &mut [u32]) {
        // A stable sort keeps precedences between activities of length 0.
        list.sort_by_key(|&activity| self.end(activity));
        list.reverse();
    }
}
