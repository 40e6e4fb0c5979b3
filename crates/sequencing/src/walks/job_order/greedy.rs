//! Iterated greedy (Ruiz and Stützle 2007): take a few jobs out, put each back at its best place,
//! and then do so with every job in turn until none gains.

use fastrand::Rng;

use super::JobOrder;
use crate::context::{Context, Goal};
use crate::walks::{Walk, closeness};

const MAX_REMOVED: usize = 6;
/// The share of rounds that take out neighbours.
const STRETCH_SHARE: f64 = 0.3;

/// The temperature at which a round's result is accepted, in mean durations of a mean job.
const PEAK_TEMPERATURE: f64 = 0.04;
const SUM_TEMPERATURE: f64 = 1.0;

pub(in crate::walks) struct IteratedGreedy<'a> {
    job_order: JobOrder<'a>,
    /// The routes that are out of the sequence.
    removed: Vec<usize>,
    /// The routes in the order in which the descent tries them, and the next of those.
    agenda: Vec<usize>,
    next: usize,
    /// How many more may fail before the round ends.
    failures_left: usize,
    /// The order that the next round starts from, and its cost.
    current: (Vec<usize>, f64),
    temperature: f64,
}

impl<'a> IteratedGreedy<'a> {
    pub fn new(context: &Context<'a>, goal: Goal) -> Self {
        let job_order = JobOrder::new(context, goal);
        let agenda = job_order.sequence.order().to_vec();
        let heat = if goal.focus.is_bottleneck() { PEAK_TEMPERATURE } else { SUM_TEMPERATURE };
        IteratedGreedy {
            job_order,
            removed: Vec::new(),
            next: 0,
            failures_left: agenda.len(),
            agenda,
            current: (Vec::new(), f64::INFINITY),
            temperature: heat * goal.unit(context.instance) * context.instance.mean_duration,
        }
    }

    fn recreate(&mut self, route: usize, rng: &mut Rng) {
        let JobOrder { sequence, cost, .. } = &mut self.job_order;
        let best = sequence.best_place(route, f64::INFINITY, rng).unwrap_or((0, f64::INFINITY));
        sequence.insert(best.0, route);
        *cost = best.1;
    }

    fn descend(&mut self, rng: &mut Rng) {
        let JobOrder { sequence, cost, .. } = &mut self.job_order;
        self.next = (self.next + 1) % self.agenda.len();
        let route = self.agenda[self.next];
        let old = sequence.order().iter().position(|&other| other == route).unwrap_or(0);
        sequence.remove(old);
        let (place, new) = sequence.best_place(route, *cost, rng).unwrap_or((old, *cost));
        sequence.insert(place, route);
        self.failures_left = if new < *cost { self.agenda.len() } else { self.failures_left } - 1;
        *cost = new;
        self.job_order.note_if_best();
    }

    /// Accepts or drops the result of a round, as annealing would, and begins the next.
    fn ruin(&mut self, rng: &mut Rng) {
        let JobOrder { sequence, cost, .. } = &mut self.job_order;
        if *cost <= self.current.1 - self.temperature * (1.0 - rng.f64()).ln() {
            self.current = (sequence.order().to_vec(), *cost);
        } else {
            sequence.set_order(&self.current.0);
        }
        let count = self.agenda.len();
        let (size, is_stretch) = (rng.usize(2..=MAX_REMOVED).min(count), rng.f64() < STRETCH_SHARE);
        let first = rng.usize(..=count - size);
        for left in (count - size + 1..=count).rev() {
            self.removed.push(sequence.remove(if is_stretch { first } else { rng.usize(..left) }));
        }
        rng.shuffle(&mut self.removed);
        rng.shuffle(&mut self.agenda);
        self.failures_left = count;
    }
}

impl<'a> Walk<'a> for IteratedGreedy<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        while !context.effort.is_exhausted() {
            if let Some(route) = self.removed.pop() {
                self.recreate(route, &mut context.rng);
            } else if self.failures_left > 0 {
                self.descend(&mut context.rng);
            } else {
                if self.job_order.catch_up(context) {
                    self.current.1 = f64::INFINITY;
                }
                self.ruin(&mut context.rng);
            }
            context.effort.spend(100 + self.job_order.take_work());
        }
        self.job_order.offer(context);
    }

    fn promise(&self, context: &Context<'a>) -> f64 {
        closeness(&context.route_order.0, &context.best.cost)
    }
}
