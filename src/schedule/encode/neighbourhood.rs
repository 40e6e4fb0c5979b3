//! What a neighbourhood of a schedule holds fixed.

use fastrand::Rng;

use super::{Encoding, Order};
use crate::kernel::{Lit, State};
use crate::schedule::Schedule;
use crate::temporal::Engine;

impl Encoding {
    /// Frees the fraction `freedom` of the tasks, which run at about the same time. The others
    /// keep their modes and their order on machines, but may still shift.
    pub fn hold(
        &self,
        engine: &Engine,
        schedule: &Schedule,
        freedom: f64,
        rng: &mut Rng,
    ) -> Vec<Lit> {
        let mut by_start: Vec<_> = schedule.iter().map(|(id, at)| (at.start, id.index())).collect();
        by_start.sort_unstable();
        let free_count = (freedom * by_start.len() as f64).ceil() as usize;
        let first_free = rng.usize(..=by_start.len() - free_count);
        by_start.drain(first_free..first_free + free_count);
        let mut held_start = vec![None; self.tasks.len()];
        let mut held = Vec::new();
        for (start, task) in by_start {
            held_start[task] = Some(start);
            held.extend(
                schedule.placements[task].map(|at| self.tasks[task].modes[at.mode].present),
            );
        }
        let is_held = |task: usize, mode: usize| {
            let is_used = schedule.placements[task].is_some_and(|at| at.mode == mode);
            is_used && !engine.is_false(self.tasks[task].modes[mode].present)
        };
        let is_present = |order: &&Order| {
            is_held(order.first, order.modes[0]) && is_held(order.second, order.modes[1])
        };
        for order in self.orders.iter().filter(is_present) {
            if let (Some(first), Some(second)) = (held_start[order.first], held_start[order.second])
            {
                held.push(if first <= second { order.lit } else { !order.lit });
            }
        }
        held.retain(|&lit| !engine.is_true(lit) && !engine.is_false(lit));
        held
    }
}
