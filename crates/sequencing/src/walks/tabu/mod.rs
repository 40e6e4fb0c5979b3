//! Tabu search on the critical path of a disjunctive graph, for objectives that are a greatest
//! value. Deadlines and due dates take part as delivery times.
//!
//! Walks come in *epochs*: a population of local optima is filled, and breeds by path relinking
//! (Peng, Lü and Cheng 2015) while the spacing between its members shrinks to nothing. The time
//! available is unknown, so each epoch is a few times longer than the one before.

mod graph;
mod moves;
mod population;
mod shop;
mod side;
mod walk;

use std::sync::{Arc, Mutex};

use super::{Dispatcher, Walk};
use crate::context::{Context, Goal};
use crate::{Cost, Plan};
use population::Population;
use shop::Shop;
use tidewise_engine::lock;
use walk::Tabu;

const MAX_POPULATION: usize = 30;
const CHILDREN_PER_MEMBER: u64 = 15;
/// In the first epoch, a walk ends after this many fruitless moves per operation.
const FIRST_PATIENCE: u64 = 5;
/// The spacing at first, in percent of the mean distance between unrelated local optima.
const FIRST_SPACING: u64 = 30;
/// With more operations, a walk from a scattered schedule takes too long to become competitive.
const MAX_FRESH_OPERATIONS: usize = 3000;

pub(super) struct Relinking<'a> {
    shop: Shop<'a>,
    goal: Goal,
    deliveries: Vec<i64>,
    tabu: Tabu,
    epoch: Arc<Mutex<Epoch>>,
    /// The number of the epoch that the present walk began in.
    born_in: usize,
    /// The best plan of this walk under all the rules, and the makespan last timed in the relaxation.
    timed: (Plan, i64),
    /// The share of recent solutions whose times the other rules have left as they were.
    fidelity: f64,
}

/// One life of a population, from scattered to converged.
#[derive(Default)]
struct Epoch {
    number: usize,
    population: Population,
    first_spacing: u64,
    children: u64,
    /// The cost of the best plan that a walk has made or started from.
    known: Cost,
}

impl Epoch {
    fn size(&self) -> usize {
        (3 * (self.number + 1)).min(MAX_POPULATION)
    }

    fn patience(&self, shop: &Shop) -> u64 {
        (FIRST_PATIENCE * shop.len() as u64) << self.number.min(10)
    }

    fn length(&self) -> u64 {
        CHILDREN_PER_MEMBER * self.size() as u64
    }

    fn is_filling(&self) -> bool {
        self.population.len() < self.size()
    }

    fn is_over(&self) -> bool {
        self.children == self.length()
    }

    fn admit(&mut self, shop: &Shop, plan: Plan) {
        let was_filling = self.is_filling();
        self.population.add(shop, plan);
        if was_filling {
            self.first_spacing = self.population.mean_distance() * FIRST_SPACING / 100;
        } else {
            self.children += 1;
            let children_left = self.length() - self.children;
            self.population.cull(self.first_spacing * children_left / self.length());
        }
    }
}

impl<'a> Relinking<'a> {
    pub fn new(context: &Context<'a>, goal: Goal) -> Self {
        let shop = Shop::new(context.instance);
        let deliveries = goal.deliveries(context.instance, &context.best);
        let tabu = Tabu::new(&shop, deliveries.clone());
        // A large shop is still descending when time runs out, so each thread follows the best.
        let epoch = match shop.len() > MAX_FRESH_OPERATIONS {
            true => Arc::default(),
            false => context.island.population(goal.rank),
        };
        let timed = Default::default();
        Relinking { shop, goal, deliveries, tabu, epoch, born_in: 0, timed, fidelity: 0.5 }
    }

    fn start_walk(&mut self, context: &mut Context<'a>) {
        let mut epoch = lock(&self.epoch);
        let patience = epoch.patience(&self.shop);
        self.born_in = epoch.number;
        let (keys, modes) = if context.best.cost < epoch.known {
            epoch.known = context.best.cost.clone();
            (context.best.starts(), context.best.modes())
        } else if epoch.is_filling() {
            drop(epoch);
            self.scattered(context)
        } else {
            epoch.population.relink(&self.shop, &mut context.rng)
        };
        let deliveries = self.goal.deliveries(context.instance, &context.best);
        if deliveries != self.deliveries {
            self.tabu = Tabu::new(&self.shop, deliveries.clone());
            self.deliveries = deliveries;
        }
        let order = context.instance.graph.order_by(keys);
        self.tabu.start(&self.shop, &order, &modes, patience);
        self.timed = (Plan::default(), i64::MAX);
        context.effort.spend(3000 + 100 * self.shop.len());
    }

    /// A new member: a schedule with each job delayed at random. A small shop affords a fresh
    /// schedule and long delays. A large one shakes its best schedule gently.
    fn scattered(&self, context: &mut Context<'a>) -> (Vec<i64>, Vec<usize>) {
        let (plan, divisor) = match self.shop.len() > MAX_FRESH_OPERATIONS {
            true => (context.best.clone(), 100),
            false => (Dispatcher::varied_plan(context), 2),
        };
        let (mut keys, longest_delay) = (plan.starts(), plan.makespan() / divisor);
        for route in context.instance.routes.iter() {
            let delay = context.rng.i64(0..=longest_delay);
            route.iter().for_each(|&task| keys[task] += delay);
        }
        (keys, plan.modes())
    }

    /// Offers the best solution of this walk, if it has changed.
    fn time(&mut self, context: &mut Context<'a>) {
        let (solution, (plan, makespan)) = (self.tabu.best(), &mut self.timed);
        if solution.makespan < std::mem::replace(makespan, solution.makespan) {
            let timed = context.time_by(solution.starts.clone(), &solution.modes);
            let relaxed = solution.starts.iter().zip(&solution.modes);
            let end =
                relaxed.map(|(start, &mode)| start + context.instance.modes[mode].duration).max();
            let is_faithful = timed.cost.violation == 0 && Some(timed.makespan()) <= end;
            self.fidelity += (f64::from(is_faithful) - self.fidelity) / 4.0;
            let mut epoch = lock(&self.epoch);
            if timed.cost < epoch.known && epoch.number == self.born_in {
                epoch.known = timed.cost.clone();
            }
            if timed.cost < plan.cost {
                *plan = timed;
            }
        }
    }

    fn finish_walk(&mut self, context: &mut Context<'a>) {
        self.time(context);
        let mut epoch = lock(&self.epoch);
        if epoch.number != self.born_in {
            return;
        }
        epoch.admit(&self.shop, std::mem::take(&mut self.timed.0));
        context.effort.spend(self.shop.len() * (50 + epoch.size().pow(2) / 2));
        if epoch.is_over() {
            // The next one begins with a walk from the best plan.
            *epoch = Epoch { number: epoch.number + 1, ..Epoch::default() };
        }
    }
}

impl<'a> Walk<'a> for Relinking<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        if self.shop.len() > MAX_FRESH_OPERATIONS && context.best.cost < lock(&self.epoch).known {
            self.start_walk(context);
        }
        while !context.effort.is_exhausted() {
            if !self.tabu.is_walking() {
                self.start_walk(context);
            }
            self.tabu.step(&self.shop, &mut context.rng, &mut context.effort);
            if !self.tabu.is_walking() {
                self.finish_walk(context);
            }
        }
        if self.tabu.is_walking() {
            self.time(context);
        }
    }

    /// Where the relaxation is the whole problem, nothing else comes close to this walk. Its moves
    /// are not made for setups, though.
    fn promise(&self, context: &Context<'a>) -> f64 {
        let is_at_home = self.goal.focus.is_bottleneck() && !context.instance.has_setups;
        0.1 + self.fidelity.powi(2) * if is_at_home { 20.0 } else { 0.3 }
    }
}
