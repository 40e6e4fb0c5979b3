//! Parallel generation: moves through time, and starts whatever can start, most urgent first.
//!
//! It never leaves a resource idle on purpose, so it can miss the optimum, but it packs open shops
//! and crowded projects well, in near-linear time. It knows only resources, releases and forward
//! lags, so its times serve as an order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::effort::Effort;
use crate::{Instance, Side, Slot};

/// Of the tasks that wait for a resource, only so many are tried at one moment.
const SHORTLIST: usize = 32;

/// A task, after the number that ranks it. The least comes first out of a heap.
type Ranked = Reverse<(i64, usize)>;

struct Simulation<'a> {
    instance: &'a Instance,
    keys: &'a [i64],
    capacities: Vec<i64>,
    free: Vec<i64>,
    /// For each task, the predecessors that have not started.
    unstarted: Vec<usize>,
    /// By release: the tasks whose predecessors have all started.
    unreleased: BinaryHeap<Ranked>,
    /// By end.
    running: BinaryHeap<Ranked>,
    /// By key: for each resource, the tasks that last found too little of it.
    blocked: Vec<BinaryHeap<Ranked>>,
    /// The resources whose blocked tasks deserve another try.
    freed: Vec<usize>,
    /// Until a task starts, its slot has its release.
    slots: Vec<Slot>,
}

/// The slots when lower `keys` are more urgent, or `None` if the deadline passed.
pub(super) fn generate(
    instance: &Instance,
    keys: &[i64],
    modes: &[usize],
    effort: &mut Effort,
) -> Option<Vec<Slot>> {
    let mut simulation = Simulation::new(instance, keys, modes);
    let mut candidates = Vec::new();
    let mut now = 0;
    loop {
        simulation.finish(now);
        simulation.collect(now, &mut candidates);
        effort.spend(80 + 60 * candidates.len());
        candidates.sort_unstable_by_key(|&Reverse(ranked)| ranked);
        candidates.drain(..).for_each(|candidate| simulation.try_to_start(candidate, now));
        match simulation.next_moment(now) {
            _ if effort.is_interrupted() => return None,
            Some(next) => now = next,
            None => return Some(simulation.slots),
        }
    }
}

/// Pops the first task if its rank is at most `now`.
fn pop_due(heap: &mut BinaryHeap<Ranked>, now: i64) -> Option<usize> {
    heap.peek().filter(|Reverse((time, _))| *time <= now)?;
    heap.pop().map(|Reverse((_, task))| task)
}

impl<'a> Simulation<'a> {
    fn new(instance: &'a Instance, keys: &'a [i64], modes: &[usize]) -> Self {
        let tasks = || instance.tasks.iter().enumerate();
        let sources = tasks().filter(|&(task, _)| instance.graph.forward_into[task].is_empty());
        let capacities = instance.capacities();
        Simulation {
            instance,
            keys,
            free: capacities.clone(),
            unstarted: instance.graph.forward_into.iter().map(<[_]>::len).collect(),
            unreleased: sources.map(|(task, own)| Reverse((own.earliest_start, task))).collect(),
            running: BinaryHeap::new(),
            blocked: vec![BinaryHeap::new(); capacities.len()],
            freed: Vec::new(),
            slots: tasks()
                .map(|(task, own)| Slot { start: own.earliest_start, end: 0, mode: modes[task] })
                .collect(),
            capacities,
        }
    }

    fn demands(&self, task: usize) -> impl Iterator<Item = (usize, i64)> + use<'a> {
        let instance = self.instance;
        instance.modes[self.slots[task].mode].demands().map(|demand| instance.resource(demand))
    }

    fn finish(&mut self, now: i64) {
        while let Some(task) = pop_due(&mut self.running, now) {
            for (resource, amount) in self.demands(task) {
                self.free[resource] += amount;
                self.freed.push(resource);
            }
        }
    }

    /// Adds the tasks that might start now.
    fn collect(&mut self, now: i64, candidates: &mut Vec<Ranked>) {
        while let Some(task) = pop_due(&mut self.unreleased, now) {
            candidates.push(Reverse((self.keys[task], task)));
        }
        self.freed.retain(|&resource| {
            let blocked = &mut self.blocked[resource];
            candidates.extend(std::iter::from_fn(|| blocked.pop()).take(SHORTLIST));
            // No end of a task will wake the rest if nothing holds the resource.
            !blocked.is_empty() && self.free[resource] == self.capacities[resource]
        });
    }

    fn try_to_start(&mut self, candidate: Ranked, now: i64) {
        let (instance, Reverse((_, task))) = (self.instance, candidate);
        if let Some((resource, _)) = self.demands(task).find(|&(at, amount)| self.free[at] < amount)
        {
            return self.blocked[resource].push(candidate);
        }
        self.demands(task).for_each(|(resource, amount)| self.free[resource] -= amount);
        let mode = self.slots[task].mode;
        let slot = Slot { start: now, end: now + instance.modes[mode].duration, mode };
        self.slots[task] = slot;
        self.running.push(Reverse((slot.end, task)));
        for lag in &instance.graph.forward_from[task] {
            let next = &mut self.slots[lag.to()];
            let length =
                if lag.to_side == Side::End { instance.modes[next.mode].duration } else { 0 };
            next.start = next.start.max(slot.at(lag.from_side) + lag.gap - length).max(now);
            self.unstarted[lag.to()] -= 1;
            if self.unstarted[lag.to()] == 0 {
                self.unreleased.push(Reverse((next.start, lag.to())));
            }
        }
    }

    fn next_moment(&self, now: i64) -> Option<i64> {
        let firsts = [&self.running, &self.unreleased].map(BinaryHeap::peek);
        let next = firsts.into_iter().flatten().map(|Reverse((time, _))| *time).min();
        next.or((!self.freed.is_empty()).then_some(now))
    }
}
