//! Serial generation: starts each activity of a list in turn, as early as it fits.

use super::Project;
use super::profile::{Layout, Need, Profile, Step};
use crate::schedule::local::search::{Effort, Plan, order_by};

/// Which way time runs. Backward, the project is scheduled from its end, successors first.
#[derive(Clone, Copy)]
enum Direction {
    Forward,
    Backward,
}

pub(super) struct Serial {
    needs: Vec<Vec<Need>>,
    profile: Profile,
    /// The step at which each activity ends in the latest pass.
    ends: Vec<Step>,
}

impl Serial {
    pub fn new(project: &Project) -> Self {
        let layout = Layout::new(project);
        Serial {
            needs: project.activities.iter().map(|each| layout.pack(&each.demands)).collect(),
            ends: vec![Profile::START; project.activities.len()],
            profile: Profile::new(layout),
        }
    }

    /// The schedule of a list that keeps the precedences, or `None` if the deadline passed.
    pub fn generate(
        &mut self,
        project: &Project,
        list: &[u32],
        effort: &mut Effort,
    ) -> Option<Plan> {
        let makespan = self.pass(project, list, Direction::Forward, effort)?;
        let starts = (0..).zip(&project.activities).map(|(at, each)| self.end(at) - each.duration);
        Some(Plan { starts: starts.collect(), modes: vec![0; list.len()], makespan })
    }

    /// Forward-backward improvement: packs the activities towards the end, last first, and then
    /// back towards the start.
    pub fn justify(&mut self, project: &Project, plan: &Plan, effort: &mut Effort) -> Option<Plan> {
        let ends = plan.starts.iter().zip(&project.activities).map(|(at, each)| at + each.duration);
        let mut list = order_by(&ends.collect::<Vec<_>>());
        list.reverse();
        self.pass(project, &list, Direction::Backward, effort)?;
        // A stable sort keeps precedences between activities of length 0.
        list.sort_by_key(|&activity| self.end(activity));
        list.reverse();
        self.generate(project, &list, effort)
    }

    /// When the activity ends in the latest pass, in that pass's own time.
    fn end(&self, activity: u32) -> i64 {
        self.profile.time(self.ends[activity as usize])
    }

    /// Returns the makespan.
    fn pass(
        &mut self,
        project: &Project,
        list: &[u32],
        direction: Direction,
        effort: &mut Effort,
    ) -> Option<i64> {
        self.profile.clear();
        let mut makespan = 0;
        for &index in list {
            let (activity, needs) =
                (&project.activities[index as usize], &self.needs[index as usize]);
            // A backward pass only suggests an order, so it may ignore releases.
            let (earlier, release) = match direction {
                Direction::Forward => (&activity.predecessors, activity.release),
                Direction::Backward => (&activity.successors, 0),
            };
            let last = earlier.iter().max_by_key(|&&each| self.end(each));
            let ready = last.map_or(Profile::START, |&each| self.ends[each as usize]);
            let ready = self.profile.reserve(ready, release, &[]);
            let start = self.profile.first_fit(ready, activity.duration, needs);
            let end = self.profile.time(start) + activity.duration;
            self.ends[index as usize] = self.profile.reserve(start, end, needs);
            makespan = makespan.max(end);
            effort.spend(60 + 3 * std::mem::take(&mut self.profile.visits));
            if effort.is_interrupted() {
                return None;
            }
        }
        Some(makespan)
    }
}
