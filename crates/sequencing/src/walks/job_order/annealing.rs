//! Annealing on the order of whole jobs, by exchanges and short shifts.
//!
//! Where only late jobs cost, the choice of which those are matters most. Exchanging two jobs changes
//! that without disturbing the rest, as no insertion does.

use fastrand::Rng;

use super::JobOrder;
use crate::context::{Context, Goal};
use crate::walks::cooling::{Cooling, Schedule};
use crate::walks::{Walk, closeness};

/// The shares of worsening moves that are accepted, and the ticks of the first cycle of cooling
/// for each pair of a job and a task.
const HOT: f64 = 0.05;
const COLD: f64 = 0.003;
const CYCLE_PER_PAIR: f64 = 300.0;

/// Moves between two changes of temperature.
const BATCH: usize = 32;

pub(in crate::walks) struct JobAnnealing<'a> {
    job_order: JobOrder<'a>,
    cooling: Cooling,
    window: Vec<usize>,
}

impl<'a> JobAnnealing<'a> {
    pub fn new(context: &Context<'a>, goal: Goal) -> Self {
        let instance = context.instance;
        let first_length = CYCLE_PER_PAIR * (instance.routes.len() * instance.tasks.len()) as f64;
        let schedule = Schedule { hot: HOT, cold: COLD, first_length };
        JobAnnealing {
            job_order: JobOrder::new(context, goal),
            cooling: Cooling::new(
                schedule,
                goal.unit(instance) * instance.mean_duration,
                context.seat,
            ),
            window: Vec::new(),
        }
    }

    fn try_move(&mut self, rng: &mut Rng) {
        let order = self.job_order.sequence.order();
        let reach = 4 << rng.u32(..=order.len().ilog2());
        let distance = rng.usize(1..order.len().min(reach));
        let first = rng.usize(..order.len() - distance);
        self.window.clear();
        self.window.extend(&order[first..=first + distance]);
        let length = if rng.u8(..4) == 0 { rng.usize(1..=distance.min(4)) } else { 1 };
        match rng.u8(..4) {
            0 => self.window.rotate_left(length),
            1 => self.window.rotate_right(length),
            _ => self.window.swap(0, distance),
        }
        let (job_order, threshold) = (&mut self.job_order, self.cooling.threshold(rng));
        let cost = job_order.sequence.try_change(first, &self.window, job_order.cost + threshold);
        self.cooling.count(cost.map(|cost| cost - job_order.cost));
        job_order.cost = cost.unwrap_or(job_order.cost);
        self.cooling.is_fruitful |= job_order.cost < job_order.best.1;
        job_order.note_if_best();
    }
}

impl<'a> Walk<'a> for JobAnnealing<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        while !context.effort.is_exhausted() {
            (0..BATCH).for_each(|_| self.try_move(&mut context.rng));
            let work = 50 * BATCH + self.job_order.take_work();
            context.effort.spend(work);
            if self.cooling.advance(work as u64) {
                self.job_order.return_to_best();
                self.job_order.catch_up(context);
            }
        }
        self.job_order.offer(context);
    }

    fn promise(&self, context: &Context<'a>) -> f64 {
        closeness(&context.route_order.0, &context.best.cost)
    }
}
