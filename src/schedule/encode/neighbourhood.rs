//! What a neighbourhood of a schedule holds fixed.

use fastrand::Rng;

use super::Encoding;
use crate::kernel::{Lit, State};
use crate::schedule::Schedule;
use crate::temporal::Engine;

impl Encoding {
    /// Assumptions that free only the fraction `freedom` of the tasks, and the absent ones. The
    /// others keep their modes and their order on machines, but may still shift. Where no order
    /// holds them, they start no later than they did.
    pub fn hold(
        &self,
        engine: &Engine,
        schedule: &Schedule,
        freedom: f64,
        rng: &mut Rng,
    ) -> Vec<Lit> {
        let schedule = &self.pools.merge(schedule);
        let mut is_held = vec![false; self.tasks.len()];
        let (mut held, mut starts) = (Vec::new(), Vec::new());
        for task in self.choose_held(schedule, freedom, rng) {
            let (vars, Some(at)) = (&self.tasks[task], schedule.placements[task]) else { continue };
            let Some(way) = vars.way_at(at).filter(|way| !engine.is_false(way.span.present)) else {
                continue;
            };
            is_held[task] = true;
            held.push(way.span.present);
            held.extend(self.staffing(schedule, task));
            starts.extend(self.staying(schedule, task).filter(|it| it.1).map(|it| it.0));
            starts.extend(vars.is_timed.then(|| vars.span.start.at_most(at.start)));
        }
        for order in &self.orders {
            let is_kept =
                |&task: &usize| is_held[task] && self.holds(schedule, task, order.resource);
            if order.tasks.iter().all(is_kept) {
                held.push(order.as_in(schedule));
            }
        }
        held.extend(starts);
        held.retain(|&lit| !engine.is_true(lit) && !engine.is_false(lit));
        held
    }

    /// The present tasks but for some that run at about the same time, that stand side by side in
    /// the problem as a job's do, or that share resources.
    fn choose_held(&self, schedule: &Schedule, freedom: f64, rng: &mut Rng) -> Vec<usize> {
        let mut tasks: Vec<_> = schedule.iter().map(|(task, at)| (task.index(), at)).collect();
        let resource = |task: usize, at| self.tasks[task].way_at(at)?.occupies.first().copied();
        let stretches = match rng.u8(..4) {
            0 => 2,
            1 => {
                tasks.sort_by_key(|&(task, at)| (resource(task, at), at.start));
                2
            }
            _ => {
                tasks.sort_by_key(|(_, at)| at.start);
                1
            }
        };
        let length = (freedom * tasks.len() as f64 / f64::from(stretches)).ceil() as usize;
        for _ in 0..stretches {
            let length = length.min(tasks.len());
            let first = rng.usize(..=tasks.len() - length);
            tasks.drain(first..first + length);
        }
        tasks.into_iter().map(|(task, _)| task).collect()
    }
}
