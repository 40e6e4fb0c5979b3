//! Parallel generation: moves through time, and starts whatever can start, most urgent first.
//!
//! It never leaves a resource idle on purpose, so it can miss the optimum, but it packs open shops
//! and crowded projects well. It also takes near-linear time, which serial generation does not.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Project;
use crate::schedule::local::search::{Effort, Plan};

/// An activity, after the number that ranks it. The least comes first out of a heap.
type Ranked = Reverse<(i64, u32)>;

struct Simulation<'a> {
    project: &'a Project,
    keys: &'a [i64],
    free: Vec<i64>,
    /// For each activity, the predecessors that have not ended.
    unfinished: Vec<usize>,
    /// By release: the activities whose predecessors have all ended.
    unreleased: BinaryHeap<Ranked>,
    /// By end.
    running: BinaryHeap<Ranked>,
    /// By key: for each resource, the activities that last found too little of it.
    blocked: Vec<BinaryHeap<Ranked>>,
    /// The resources whose blocked activities deserve another try.
    freed: Vec<usize>,
    plan: Plan,
}

/// The schedule in which lower `keys` are more urgent, or `None` if the deadline passed. Of the
/// activities that wait for a resource, only the first `shortlist` are tried at one moment.
pub(super) fn generate(
    project: &Project,
    keys: &[i64],
    shortlist: usize,
    effort: &mut Effort,
) -> Option<Plan> {
    let mut simulation = Simulation::new(project, keys);
    let mut candidates = Vec::new();
    let mut now = 0;
    loop {
        simulation.finish(now);
        simulation.collect(now, shortlist, &mut candidates);
        effort.spend(80 + 60 * candidates.len());
        candidates.sort_unstable_by_key(|&Reverse(ranked)| ranked);
        candidates.drain(..).for_each(|candidate| simulation.try_to_start(candidate, now));
        match simulation.next_moment(now) {
            _ if effort.is_interrupted() => return None,
            Some(next) => now = next,
            None => return Some(simulation.plan),
        }
    }
}

/// Pops the first activity if its rank is at most `now`.
fn pop_due(heap: &mut BinaryHeap<Ranked>, now: i64) -> Option<u32> {
    heap.peek().filter(|Reverse((time, _))| *time <= now)?;
    heap.pop().map(|Reverse((_, activity))| activity)
}

impl<'a> Simulation<'a> {
    fn new(project: &'a Project, keys: &'a [i64]) -> Self {
        let numbered = project.activities.iter().zip(0..);
        let sources = numbered.filter(|(each, _)| each.predecessors.is_empty());
        Simulation {
            project,
            keys,
            free: project.capacities.clone(),
            unfinished: project.activities.iter().map(|each| each.predecessors.len()).collect(),
            unreleased: sources.map(|(each, index)| Reverse((each.release, index))).collect(),
            running: BinaryHeap::new(),
            blocked: vec![BinaryHeap::new(); project.capacities.len()],
            freed: Vec::new(),
            plan: Plan { starts: vec![0; keys.len()], modes: vec![0; keys.len()], makespan: 0 },
        }
    }

    fn finish(&mut self, now: i64) {
        let activities = &self.project.activities;
        while let Some(index) = pop_due(&mut self.running, now) {
            self.plan.makespan = now;
            for &(resource, amount) in &activities[index as usize].demands {
                self.free[resource] += amount;
                self.freed.push(resource);
            }
            for &next in &activities[index as usize].successors {
                self.unfinished[next as usize] -= 1;
                if self.unfinished[next as usize] == 0 {
                    self.unreleased.push(Reverse((activities[next as usize].release, next)));
                }
            }
        }
    }

    /// Adds the activities that might start now.
    fn collect(&mut self, now: i64, shortlist: usize, candidates: &mut Vec<Ranked>) {
        while let Some(index) = pop_due(&mut self.unreleased, now) {
            candidates.push(Reverse((self.keys[index as usize], index)));
        }
        self.freed.retain(|&resource| {
            let blocked = &mut self.blocked[resource];
            candidates.extend(std::iter::from_fn(|| blocked.pop()).take(shortlist));
            // No end of an activity will wake the rest if nothing holds the resource.
            !blocked.is_empty() && self.free[resource] == self.project.capacities[resource]
        });
    }

    fn try_to_start(&mut self, candidate: Ranked, now: i64) {
        let Reverse((_, index)) = candidate;
        let activity = &self.project.activities[index as usize];
        match activity.demands.iter().find(|&&(resource, amount)| self.free[resource] < amount) {
            Some(&(resource, _)) => self.blocked[resource].push(candidate),
            None => {
                activity
                    .demands
                    .iter()
                    .for_each(|&(resource, amount)| self.free[resource] -= amount);
                self.plan.starts[index as usize] = now;
                self.running.push(Reverse((now + activity.duration, index)));
            }
        }
    }

    fn next_moment(&self, now: i64) -> Option<i64> {
        let firsts = [&self.running, &self.unreleased].map(BinaryHeap::peek);
        let next = firsts.into_iter().flatten().map(|Reverse((time, _))| *time).min();
        next.or((!self.freed.is_empty()).then_some(now))
    }
}
