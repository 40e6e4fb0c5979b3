//! Tasks on one machine, some optional. Overload checking, edge finding and detectable
//! precedences, O(n log n) per run. A task of length 0 may fall inside another.

mod sweep;
mod theta;

use super::backoff::Backoff;
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::temporal::Engine;
use sweep::Sweep;

/// Up to this many tasks, each pair gets an ordering literal to branch on and to learn with.
const MAX_PAIRED_TASKS: usize = 200;

/// How a redundant propagator backs off.
const IDLE_RUNS_PER_SKIP: u64 = 4;
const MAX_SKIPPED_RUNS: u64 = 64;

/// A task that takes `start..start + length` if `present`, which is not itself optional, is true.
/// Its variables may be optional if `present` implies their presence. Lengths are not negative,
/// and they add up to no more than `MAX_VALUE`.
#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub start: View,
    pub length: View,
    pub present: Lit,
}

/// Requires that no two of `tasks` run at the same instant.
pub fn post_no_overlap(engine: &mut Engine, tasks: &[Interval]) {
    engine.backtrack(0);
    let is_simple =
        |task: &Interval| task.start.scale() == 1 && engine.fixed(task.length).is_some();
    let is_paired = tasks.len() <= MAX_PAIRED_TASKS && tasks.iter().all(is_simple);
    if is_paired {
        let tasks: Vec<_> = tasks.iter().filter(|task| engine.min(task.length) > 0).collect();
        for (index, first) in tasks.iter().enumerate() {
            for second in &tasks[..index] {
                let order = engine.new_order([first.present, second.present]);
                let [first, second] =
                    [first, second].map(|task| task.start..task.start + engine.min(task.length));
                engine.add_disjunction(order, first, second);
            }
        }
    }
    engine.post(NoOverlap::new(tasks.to_vec(), is_paired));
}

#[derive(Clone)]
pub struct NoOverlap {
    tasks: Vec<Interval>,
    sweeps: [Sweep; 2],
    /// Ordering literals keep the tasks apart already, so this only prunes earlier.
    is_redundant: bool,
    backoff: Backoff,
}

impl NoOverlap {
    pub fn new(tasks: Vec<Interval>, is_redundant: bool) -> Self {
        let sweeps = [false, true].map(|is_mirrored| Sweep::new(tasks.len(), is_mirrored));
        let backoff = Backoff::new(match is_redundant {
            true => |in_vain| (in_vain / IDLE_RUNS_PER_SKIP).min(MAX_SKIPPED_RUNS),
            false => |_| 0,
        });
        NoOverlap { tasks, sweeps, is_redundant, backoff }
    }

    fn sweep_both_ways(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        for sweep in &mut self.sweeps {
            sweep.load(cx, &self.tasks);
            sweep.find_edges(cx, &self.tasks)?;
            if !self.is_redundant {
                sweep.detect_precedences(cx, &self.tasks)?;
            }
        }
        Ok(())
    }
}

impl Propagator for NoOverlap {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for task in &self.tasks {
            watch.bounds(task.start);
            watch.min(task.length);
            watch.literal(task.present);
        }
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Some(run) = self.backoff.begin(cx) else { return Ok(()) };
        let outcome = self.sweep_both_ways(cx);
        self.backoff.end(cx, run, outcome)
    }
}
