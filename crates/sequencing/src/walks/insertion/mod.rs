//! Job insertion (Gröflin and Klinkert 2009), for shops where jobs block machines or may not wait.
//!
//! There nearly every move of one task deadlocks. So a few whole jobs are taken out, and each is put
//! back by branch and bound, pushing the others aside. The result is accepted as in annealing.

mod network;
mod shop;

use super::Walk;
use super::cooling::{Cooling, Schedule};
use super::route_costs::RouteCosts;
use crate::context::{Context, Goal};
use crate::{Cost, Instance};
use shop::{MAX_ROUTE, Orders, Shop};

const MAX_REMOVED: usize = 3;

/// The shares of worsening moves that are accepted, and the ticks of the first cycle of cooling.
const HOT: f64 = 0.04;
const COLD: f64 = 0.005;
const CYCLE_PER_TASK: f64 = 1e6;

/// Ticks for one visit to a node.
const WORK_PER_VISIT: usize = 14;

pub(super) struct Reinsertion<'a> {
    instance: &'a Instance,
    goal: Goal,
    shop: Shop<'a>,
    /// The orders that the next move starts from, and their cost. It is infinite if they deadlock.
    current: (Orders, f64),
    /// The least cost that has been offered.
    record: f64,
    /// The cost of the context's best plan when this walk last made it or started from it.
    known: Cost,
    cooling: Cooling,
}

impl<'a> Reinsertion<'a> {
    pub fn new(context: &mut Context<'a>, goal: Goal) -> Self {
        let (instance, best) = (context.instance, &context.best);
        let mut shop = Shop::new(instance, best, &RouteCosts::new(instance, &goal, best));
        let cost = shop.network.refresh(&[]).map_or(f64::INFINITY, |()| shop.network.bound(0));
        let mut orders = Orders::default();
        orders.copy_from(&shop.orders);
        let schedule = Schedule {
            hot: HOT,
            cold: COLD,
            first_length: CYCLE_PER_TASK * instance.tasks.len() as f64,
        };
        let cooling =
            Cooling::new(schedule, goal.unit(instance) * instance.mean_duration, context.seat);
        context.effort.spend(500 * instance.tasks.len());
        Reinsertion {
            instance,
            goal,
            shop,
            current: (orders, cost),
            record: cost,
            known: context.best.cost.clone(),
            cooling,
        }
    }

    fn start_from_best(&mut self, context: &mut Context<'a>) {
        *self = Reinsertion { cooling: self.cooling.clone(), ..Self::new(context, self.goal) };
    }

    fn try_move(&mut self, context: &mut Context) {
        let (routes, rng) = (&self.instance.routes, &mut context.rng);
        let limit = self.current.1 + self.cooling.threshold(rng);
        let mut removed = Vec::new();
        for _ in 0..rng.usize(1..=MAX_REMOVED) {
            let route = &routes[rng.usize(..routes.len())];
            if route.len() <= MAX_ROUTE && !removed.contains(&route) {
                removed.push(route);
            }
        }
        let banned = removed.first().and_then(|route| rng.choice(*route));
        self.shop.ban =
            banned.map(|&task| (task, self.shop.orders.modes[task], self.shop.predecessor(task)));
        removed.iter().copied().flatten().for_each(|&task| self.shop.remove(task));
        let cost =
            removed.iter().try_fold(self.current.1, |_, route| self.shop.insert(route, limit));
        self.cooling.count(cost.map(|cost| cost - self.current.1));
        match cost {
            Some(cost) => {
                self.current.0.copy_from(&self.shop.orders);
                self.current.1 = cost;
            }
            None => self.shop.load(&self.current.0),
        }
    }

    fn offer(&mut self, context: &mut Context) {
        (self.record, self.cooling.is_fruitful) = (self.current.1, true);
        let network = &mut self.shop.network;
        if network.refresh(&[]).is_some() {
            let holds: Vec<_> =
                network.events.iter().map(|events| events.map(|it| network.head(it))).collect();
            let plan = context.time_held(&holds, &self.shop.orders.modes);
            self.known = plan.cost.min(self.known.clone());
        }
    }
}

impl<'a> Walk<'a> for Reinsertion<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        if context.best.cost < self.known {
            self.start_from_best(context);
        }
        while !context.effort.is_exhausted() {
            self.try_move(context);
            if self.current.1 < self.record {
                self.offer(context);
            }
            let work = 200 + WORK_PER_VISIT * std::mem::take(&mut self.shop.network.visits);
            context.effort.spend(work);
            if self.cooling.advance(work as u64) {
                self.start_from_best(context);
            }
        }
    }
}
