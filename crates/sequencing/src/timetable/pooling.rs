//! Delays tasks so that jobs end when they are due, keeping the order on each machine.
//!
//! This is the pooling of adjacent violators (Garey, Tarjan and Wilfong 1988), on a graph. Last
//! task first, a block of tasks moves later while that lowers its cost, and merges with each block
//! that it runs into. Blocks never split, so the times are optimal where jobs are single tasks on
//! machines, and close to it elsewhere.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{NOBODY, Timetable};
use crate::{Instance, Slot, Weights};

/// Steeper than any gain.
const WALL: i64 = 1 << 50;

/// What a block meets as it moves.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// Its cost per unit of delay rises by this.
    Bend(i64),
    /// Task `from` may be delayed by at most `slack` more than `to`.
    Arc { from: u32, to: u32, slack: i64 },
}

#[derive(Default)]
struct Block {
    members: Vec<usize>,
    /// How far it has moved since it was founded.
    travel: i64,
    slope: i64,
    /// By the `travel` at which each is met, or sooner if the other block has moved on since.
    events: BinaryHeap<Reverse<(i64, Event)>>,
}

#[derive(Default)]
pub(crate) struct Pooling {
    blocks: Vec<Block>,
    /// By task: its block, and its delay less that block's travel.
    places: Vec<(usize, i64)>,
    /// By machine, while the arcs are collected.
    next: Vec<u32>,
}

impl Pooling {
    /// Writes the slots of `timetable` at their best times for `weights`. Crews and shifts are ignored.
    pub fn delay(&mut self, timetable: &Timetable, weights: &Weights, delayed: &mut Vec<Slot>) {
        self.found_blocks(timetable);
        self.add_costs(timetable.instance, &timetable.slots, weights);
        timetable.list.iter().rev().for_each(|entry| self.settle(self.places[entry.task].0));
        delayed.clear();
        delayed.extend(timetable.slots.iter().enumerate().map(|(task, slot)| {
            let delay = self.delay_of(task);
            Slot { start: slot.start + delay, end: slot.end + delay, ..*slot }
        }));
    }

    fn delay_of(&self, task: usize) -> i64 {
        let (block, offset) = self.places[task];
        self.blocks[block].travel + offset
    }

    /// Makes each task a block, with the arcs that leave it.
    fn found_blocks(&mut self, timetable: &Timetable) {
        let (instance, slots) = (timetable.instance, &timetable.slots);
        self.blocks.resize_with(slots.len(), Block::default);
        self.places.clear();
        self.places.extend((0..slots.len()).map(|task| (task, 0)));
        self.next.clear();
        self.next.resize(instance.machines.len(), NOBODY);
        for task in timetable.list.iter().rev().map(|entry| entry.task) {
            let (block, slot, own) = (&mut self.blocks[task], slots[task], &instance.tasks[task]);
            (block.travel, block.slope) = (0, 0);
            block.members.clear();
            block.members.push(task);
            block.events.clear();
            let room = (own.latest_start - slot.start).min(own.latest_end - slot.end);
            block.events.push(Reverse((room.max(0), Event::Bend(WALL))));
            let mut add_arc = |to: u32, slack: i64| {
                let slack = slack.max(0);
                block.events.push(Reverse((slack, Event::Arc { from: task as u32, to, slack })));
            };
            let graph = &instance.graph;
            for lag in graph.forward_from[task].iter().chain(&graph.backward_from[task]) {
                if slots[lag.to()].is_present() {
                    let gap = slots[lag.to()].at(lag.to_side) - slot.at(lag.from_side);
                    add_arc(lag.to, gap - lag.gap);
                }
            }
            for machine in instance.modes[slot.mode].machines() {
                let next = std::mem::replace(&mut self.next[machine], task as u32);
                if let Some(later) = instance.tasks.get(next as usize) {
                    let setup = instance.machines[machine].setups.between(own.family, later.family);
                    add_arc(next, slots[next as usize].start - slot.end - setup);
                }
            }
        }
    }

    fn add_costs(&mut self, instance: &Instance, slots: &[Slot], weights: &Weights) {
        let measures = instance.measures(slots);
        for (number, job) in instance.jobs.iter().enumerate() {
            let Some(task) = instance.closer(number, slots) else { continue };
            let (block, end) = (&mut self.blocks[task], slots[task].end);
            block.slope = weights.slope(job, end, 0).clamp(-WALL / 2, WALL);
            let mut bend = |time: i64, rise: i64| {
                if rise > 0 && time >= end {
                    block.events.push(Reverse((time - end, Event::Bend(rise.min(WALL)))));
                }
            };
            bend(measures.makespan, weights.makespan);
            let Some(due) = job.due else { continue };
            let weighted = |weight: i64| job.weight.saturating_mul(weight);
            if end < due {
                bend(due, weighted(weights.earliness.saturating_add(weights.tardiness)));
            }
            bend(due, weighted(weights.tardy_jobs));
            bend(
                job.last_end(measures.max_tardiness).unwrap_or(due),
                weighted(weights.max_tardiness),
            );
        }
    }

    /// Moves a block as far as that pays.
    fn settle(&mut self, mut number: usize) {
        while self.blocks[number].slope < 0 {
            let block = &mut self.blocks[number];
            let Some(Reverse((travel, event))) = block.events.pop() else { return };
            block.travel = block.travel.max(travel);
            match event {
                Event::Bend(rise) => block.slope += rise,
                Event::Arc { to, .. } if self.places[to as usize].0 == number => {}
                Event::Arc { from, to, slack } => {
                    let left = slack + self.delay_of(to as usize) - self.delay_of(from as usize);
                    if left > 0 {
                        let block = &mut self.blocks[number];
                        block.events.push(Reverse((block.travel + left, event)));
                    } else {
                        number = self.merge(number, self.places[to as usize].0);
                    }
                }
            }
        }
    }

    /// Moves the smaller block into the larger, and returns that.
    fn merge(&mut self, one: usize, other: usize) -> usize {
        let size = |block: usize| self.blocks[block].members.len();
        let (small, large) = if size(one) < size(other) { (one, other) } else { (other, one) };
        let mut source = std::mem::take(&mut self.blocks[small]);
        let target = &mut self.blocks[large];
        let lead = source.travel - target.travel;
        for &task in &source.members {
            self.places[task] = (large, self.places[task].1 + lead);
        }
        target.members.append(&mut source.members);
        let events = source.events.drain();
        target
            .events
            .extend(events.map(|Reverse((travel, event))| Reverse((travel - lead, event))));
        target.slope = (target.slope + source.slope).clamp(-WALL / 2, WALL);
        self.blocks[small] = source;
        large
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::line_shop;
    use crate::timetable::Entry;

    /// For each time at which the machine is free, the least cost of `task` and the `later` ones.
    fn least_cost(
        instance: &Instance,
        weights: &Weights,
        task: usize,
        later: Vec<i64>,
    ) -> Vec<i64> {
        let (own, job, duration) =
            (&instance.tasks[task], &instance.jobs[task], instance.shortest[task]);
        let setup = task.checked_sub(1).map_or(0, |before| {
            instance.machines[0].setups.between(instance.tasks[before].family, own.family)
        });
        let cost_at = |start: i64| {
            let mut measures = Weights::default();
            measures.add_job(job, start + duration, 0);
            Some(measures.value(weights) + later.get((start + duration) as usize)?)
        };
        let starts = |free: i64| (free + setup).max(own.earliest_start)..later.len() as i64;
        (0..later.len() as i64)
            .map(|free| starts(free).filter_map(cost_at).min().unwrap_or(1 << 40))
            .collect()
    }

    #[test]
    fn on_one_machine_the_times_are_those_of_dynamic_programming() {
        for seed in 0..60 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let weights = Weights {
                earliness: rng.i64(1..4),
                tardiness: rng.i64(1..4),
                ..Weights::default()
            };
            let instance = line_shop(rng, 1, None, weights);
            let (tasks, mut delayed) = (0..instance.tasks.len(), Vec::new());
            let mut timetable = Timetable::new(&instance, 0, Default::default());
            timetable.load(tasks.clone().map(|task| Entry { task, mode: task }), |_| [0, 0]);
            Pooling::default().delay(&timetable, &weights, &mut delayed);
            let costs = tasks
                .rev()
                .fold(vec![0; 170], |later, task| least_cost(&instance, &weights, task, later));
            let cost = instance.rate(delayed).cost;
            assert_eq!((cost.violation, cost.objectives[0]), (0, costs[0]), "seed {seed}");
        }
    }
}
