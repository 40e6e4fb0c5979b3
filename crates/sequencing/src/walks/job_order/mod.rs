//! Walks on the order of whole jobs. Where jobs have like routes or may not wait, moving one task at
//! a time is hopeless, and this is not.

mod annealing;
mod beam;
mod greedy;
mod line;
mod sequence;

use super::route_costs::RouteCosts;
use crate::context::{Context, Goal};
use crate::{Cost, Instance};
pub(super) use annealing::JobAnnealing;
pub(super) use beam::Beam;
pub(super) use greedy::IteratedGreedy;
use line::Line;
use sequence::Sequence;

/// The rows of a sequence take memory in proportion to routes times machines.
const MAX_CELLS: usize = 2_000_000;

pub(super) fn is_affordable(instance: &Instance) -> bool {
    instance.routes.len() > 1 && instance.routes.len() * instance.machines.len() <= MAX_CELLS
}

/// A sequence, the best order that it has had, and the way from that to a plan.
struct JobOrder<'a> {
    goal: Goal,
    sequence: Sequence<'a>,
    /// The cost of the sequence when it is whole.
    cost: f64,
    /// Those that the line was built with.
    modes: Vec<usize>,
    work_per_passage: usize,
    best: (Vec<usize>, f64),
    is_best_offered: bool,
    /// The cost of the shared order when it last made or took it.
    adopted: Cost,
    /// The cost of the context's best plan when the route costs were last checked.
    known: Cost,
}

impl<'a> JobOrder<'a> {
    /// Starts from the shared order, or else from that in which the jobs of the best plan end.
    fn new(context: &Context<'a>, goal: Goal) -> Self {
        let (routes, slots) = (&context.instance.routes, &context.best.slots);
        if !context.route_order.1.is_empty() {
            return Self::with_order(context, goal, context.route_order.1.clone());
        }
        let mut order: Vec<usize> = (0..routes.len()).collect();
        order.sort_by_cached_key(|&route| routes[route].iter().map(|&task| slots[task].end).max());
        Self::with_order(context, goal, order)
    }

    fn with_order(context: &Context<'a>, goal: Goal, order: Vec<usize>) -> Self {
        let modes = context.best.modes();
        let line = Line::new(context.instance, &modes);
        let work_per_passage = line.work_per_route() + line.width() / 4;
        let route_costs = RouteCosts::new(context.instance, &goal, &context.best);
        let mut sequence = Sequence::new(line, route_costs, order.clone());
        let (cost, known) = (sequence.cost(), context.best.cost.clone());
        JobOrder {
            goal,
            sequence,
            cost,
            modes,
            work_per_passage,
            best: (order, cost),
            is_best_offered: false,
            adopted: context.route_order.0.clone(),
            known,
        }
    }

    /// Ticks since the last call.
    fn take_work(&mut self) -> usize {
        self.work_per_passage * std::mem::take(&mut self.sequence.passages)
    }

    fn note_if_best(&mut self) {
        if self.cost < self.best.1 {
            self.best.0.copy_from_slice(self.sequence.order());
            (self.best.1, self.is_best_offered) = (self.cost, false);
        }
    }

    fn return_to_best(&mut self) {
        self.sequence.set_order(&self.best.0);
        self.cost = self.best.1;
    }

    /// Takes in a better order from another walk. Starts afresh if the best plan gives other
    /// route costs now, or other modes where the line cannot choose. Says whether it did either.
    fn catch_up(&mut self, context: &mut Context<'a>) -> bool {
        self.offer(context);
        let (instance, best, (cost, shared)) =
            (context.instance, &context.best, &context.route_order);
        let is_behind = *cost < self.adopted;
        if !is_behind && best.cost == self.known {
            return false;
        }
        self.known = best.cost.clone();
        context.effort.spend(10 * instance.tasks.len());
        let has_changed = |&task: &usize| self.modes[task] != best.slots[task].mode;
        let is_outdated = is_behind
            || instance.rules.bound_tasks.iter().any(has_changed)
            || *self.sequence.route_costs() != RouteCosts::new(instance, &self.goal, best);
        if is_outdated {
            let order = if is_behind { shared } else { self.sequence.order() }.to_vec();
            *self = Self::with_order(context, self.goal, order);
            context.effort.spend(100 * instance.tasks.len());
        }
        is_outdated
    }

    fn offer(&mut self, context: &mut Context) {
        if !std::mem::replace(&mut self.is_best_offered, true) {
            let (routes, mut modes) = (&context.instance.routes, self.modes.clone());
            self.sequence.choose_modes(&self.best.0, &mut modes);
            let mut keys = vec![0; modes.len()];
            for (place, &route) in self.best.0.iter().enumerate() {
                routes[route].iter().for_each(|&task| keys[task] = place as i64);
            }
            let cost = context.time_by(keys, &modes).cost;
            if cost < context.route_order.0 {
                self.adopted = cost.clone();
                context.route_order = (cost, self.best.0.clone());
            }
        }
    }
}
