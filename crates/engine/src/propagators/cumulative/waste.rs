//! A resource that its tasks nearly fill can be idle for only so much, so it needs a least use at
//! every time. A task that the others cannot do without at a time must run then. O(n log n) per
//! run, and O(n) more for each such time. It only prunes earlier than time-tabling would.

use super::timetable::Task;
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};

#[derive(Clone, Copy)]
struct Block {
    start: View,
    duration: i64,
    demand: i64,
}

#[derive(Clone)]
pub(super) struct Waste {
    /// By falling demand.
    blocks: Vec<Block>,
    /// The use is at least `needed` from the first time until just before the second.
    horizon: (i64, i64),
    needed: i64,
    /// Times, each with the change there in the demand of the tasks that may be running.
    changes: Vec<(i64, i64)>,
    reason: Vec<Lit>,
}

impl Waste {
    /// `None` unless the tasks are present and of fixed size, and leave less room than one time has.
    pub fn new(state: &impl State, tasks: &[Task], capacity: View) -> Option<Waste> {
        let block = |task: &Task| {
            let (duration, demand) = (state.fixed(task.duration)?, state.fixed(task.demand)?);
            state.is_true(task.presence).then_some(Block { start: task.start, duration, demand })
        };
        let mut blocks: Vec<Block> = tasks.iter().map(block).collect::<Option<_>>()?;
        blocks.sort_by_key(|block| -block.demand);
        let first = blocks.iter().map(|block| state.min(block.start)).min()?;
        let end = blocks.iter().map(|block| state.max(block.start) + block.duration).max()?;
        let energy = blocks.iter().map(|it| i128::from(it.duration) * i128::from(it.demand));
        let elsewhere = i128::from(state.max(capacity)) * i128::from(end - first - 1);
        let needed = (energy.sum::<i128>() - elsewhere).min(i128::from(state.max(capacity)) + 1);
        let (changes, reason) = Default::default();
        let (horizon, is_tight) = ((first, end), needed > 0);
        is_tight.then_some(Waste { blocks, horizon, needed: needed as i64, changes, reason })
    }

    /// Acts on the time `at`, where the tasks that may run have `spare` more demand than is needed.
    fn cover(&mut self, cx: &mut Propagation, at: i64, spare: i64) -> Result<(), Conflict> {
        let runs = |block: &Block| {
            [block.start.at_most(at), block.start.at_least(at + 1 - block.duration)]
        };
        let is_open = |cx: &Propagation, block: &Block| {
            !runs(block).iter().any(|&lit| cx.is_false(lit))
                && !runs(block).iter().all(|&lit| cx.is_true(lit))
        };
        let needed = self.blocks.iter().take_while(|block| block.demand > spare);
        if spare >= 0 && !needed.clone().any(|block| is_open(cx, block)) {
            return Ok(());
        }
        cx.add_work(2 * self.blocks.len());
        self.reason.clear();
        let away = |block| runs(block).into_iter().find(|&lit| cx.is_false(lit));
        self.reason.extend(self.blocks.iter().filter_map(away).map(|lit| !lit));
        if spare < 0 {
            return Err(cx.fail(&self.reason));
        }
        for block in needed {
            if is_open(cx, block) {
                runs(block).into_iter().try_for_each(|lit| cx.tighten(lit, &self.reason))?;
                // The bounds have changed under the sweep, and that wakes us again.
                self.changes.clear();
                return Ok(());
            }
        }
        Ok(())
    }
}

impl Propagator for Waste {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.blocks.iter().for_each(|block| watch.bounds(block.start));
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        self.changes.clear();
        self.changes.extend([(self.horizon.0, 0), (self.horizon.1, 0)]);
        for &Block { start, duration, demand } in &self.blocks {
            self.changes.extend([(cx.min(start), demand), (cx.max(start) + duration, -demand)]);
        }
        self.changes.sort_unstable_by_key(|change| change.0);
        cx.add_work(8 * self.changes.len());
        let (mut spare, mut next) = (-self.needed, 1);
        while let Some(&(end, _)) = self.changes.get(next) {
            let (from, change) = self.changes[next - 1];
            (spare, next) = (spare + change, next + 1);
            for at in [from, end - 1] {
                if from < end && spare < self.blocks[0].demand && !self.changes.is_empty() {
                    self.cover(cx, at, spare)?;
                }
            }
        }
        Ok(())
    }
}
