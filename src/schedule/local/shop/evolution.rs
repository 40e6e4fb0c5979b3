//! Decides where each tabu walk starts.
//!
//! First the dispatching rule is tuned to the shop. Then come *epochs*: a population of local optima
//! is filled, and breeds by path relinking while the spacing between its members shrinks to nothing.
//! The time available is unknown, so each epoch is a few times longer than the one before.

use fastrand::Rng;

use super::dispatch::{Rule, dispatch};
use super::population::Population;
use super::tabu::Tabu;
use super::{Op, Shop};
use crate::schedule::local::search::{Effort, Plan, Search, order_by};

const MAX_POPULATION: usize = 30;
const CHILDREN_PER_MEMBER: u64 = 15;
/// In the first epoch, a walk ends after this many fruitless moves per operation.
const FIRST_PATIENCE: u64 = 5;
/// The spacing at first, in percent of the mean distance between unrelated local optima.
const FIRST_SPACING: u64 = 30;
/// With more operations, a walk from a scattered schedule takes too long to become competitive.
const MAX_FRESH_OPERATIONS: usize = 3000;

pub(in crate::schedule::local) struct ShopSearch {
    shop: Shop,
    rng: Rng,
    best: Option<Plan>,
    /// The best so far.
    rule: Rule,
    untried_rules: Vec<Rule>,
    /// How many more rules may fail to improve before the walks begin.
    rule_trials: usize,
    tabu: Tabu,
    epoch: Epoch,
    /// A plan to walk from at once.
    lead: Option<Plan>,
}

/// One life of a population, from scattered to converged.
struct Epoch {
    number: usize,
    population: Population,
    first_spacing: u64,
    children: u64,
}

impl Epoch {
    fn new(number: usize) -> Self {
        Epoch { number, population: Population::default(), first_spacing: 0, children: 0 }
    }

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

impl ShopSearch {
    /// The shop has at least one operation.
    pub fn new(shop: Shop, seed: u64) -> Self {
        ShopSearch {
            rng: Rng::with_seed(seed),
            best: None,
            rule: Rule::BROAD,
            untried_rules: vec![Rule::DEEP, Rule::BROAD],
            rule_trials: rule_patience(&shop),
            tabu: Tabu::new(&shop),
            epoch: Epoch::new(0),
            lead: None,
            shop,
        }
    }

    fn improves(&self, plan: &Plan) -> bool {
        self.best.as_ref().is_none_or(|best| plan.makespan < best.makespan)
    }

    fn try_rule(&mut self, effort: &mut Effort) {
        let rule = self.untried_rules.pop().unwrap_or_else(|| self.rule.varied(&mut self.rng));
        let plan = dispatch(&self.shop, rule, effort);
        self.rule_trials -= 1;
        if self.improves(&plan) {
            (self.rule, self.rule_trials) = (rule, rule_patience(&self.shop));
            self.adopt(plan);
        }
    }

    fn start_walk(&mut self, effort: &mut Effort) {
        let (order, modes) = if let Some(plan) = self.lead.take() {
            (order_by(&plan.starts), plan.modes)
        } else if self.epoch.is_filling() {
            self.scattered(effort)
        } else {
            self.epoch.population.relink(&self.shop, &mut self.rng)
        };
        self.tabu.start(&self.shop, order, &modes, self.epoch.patience(&self.shop));
        effort.spend(3000 + 100 * self.shop.len());
    }

    /// A new member: a schedule with each job delayed at random. A small shop affords a fresh
    /// schedule and long delays. A large one shakes its best schedule gently.
    fn scattered(&mut self, effort: &mut Effort) -> (Vec<Op>, Vec<u32>) {
        let (mut plan, divisor) = match &self.best {
            Some(best) if self.shop.len() > MAX_FRESH_OPERATIONS => (best.clone(), 100),
            _ => (dispatch(&self.shop, self.rule.varied(&mut self.rng), effort), 2),
        };
        for job in &self.shop.jobs {
            let delay = self.rng.i64(0..=plan.makespan / divisor);
            job.clone().for_each(|op| plan.starts[op as usize] += delay);
        }
        (order_by(&plan.starts), plan.modes)
    }

    fn finish_walk(&mut self, effort: &mut Effort) {
        self.epoch.admit(&self.shop, self.tabu.best().clone());
        effort.spend(self.shop.len() * (50 + self.epoch.size().pow(2) / 2));
        if self.epoch.is_over() {
            self.epoch = Epoch::new(self.epoch.number + 1);
            self.lead = self.best.clone();
        }
    }
}

/// On a small shop a walk achieves more than a better rule would.
fn rule_patience(shop: &Shop) -> usize {
    (shop.len() / 100).clamp(1, 60)
}

impl Search for ShopSearch {
    fn step(&mut self, effort: &mut Effort) {
        if self.rule_trials > 0 {
            return self.try_rule(effort);
        }
        if self.lead.is_some() || !self.tabu.is_walking() {
            self.start_walk(effort);
        }
        self.tabu.step(&self.shop, &mut self.rng, effort);
        if self.improves(self.tabu.best()) {
            self.best = Some(self.tabu.best().clone());
        }
        if !self.tabu.is_walking() {
            self.finish_walk(effort);
        }
    }

    fn best(&self) -> Option<&Plan> {
        self.best.as_ref()
    }

    fn adopt(&mut self, plan: Plan) {
        self.lead = Some(plan.clone());
        self.best = Some(plan);
    }
}
