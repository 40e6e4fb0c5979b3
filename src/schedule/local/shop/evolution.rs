//! Decides where each tabu walk starts.

use fastrand::Rng;

use super::dispatch::{Rule, dispatch};
use super::population::Population;
use super::tabu::Tabu;
use super::{Op, Shop};
use crate::schedule::local::search::{Effort, Plan, Search, order_by};

pub(in crate::schedule::local) struct ShopSearch {
    shop: Shop,
    rng: Rng,
    best: Option<Plan>,
    rule: Rule,
    /// How many more rules may fail to improve before the walks begin.
    rule_trials: usize,
    tabu: Tabu,
    epoch: Epoch,
    /// A plan for the next walk to start from.
    seed: Option<Plan>,
}

/// One life of a population, from scattered to converged.
struct Epoch {
    number: u32,
    population: Population,
    size: usize,
    patience: u64,
    children: u64,
    children_left: u64,
    first_spacing: u64,
}

impl Epoch {
    fn new(shop: &Shop, number: u32) -> Self {
        let size = (3 + 3 * number as usize).min(30);
        let children = size as u64 * 6;
        Epoch {
            number,
            population: Population::default(),
            size,
            patience: (shop.len() as u64 * 4) << number.min(10),
            children,
            children_left: children,
            first_spacing: 0,
        }
    }

    fn is_filling(&self) -> bool {
        self.population.len() < self.size
    }

    fn admit(&mut self, shop: &Shop, plan: Plan) {
        let was_filling = self.is_filling();
        self.population.add(shop, plan);
        if was_filling {
            self.first_spacing = self.population.mean_distance() * 50 / 100;
        } else {
            self.children_left -= 1;
            self.population.cull(self.first_spacing * self.children_left / self.children);
        }
    }
}

impl ShopSearch {
    /// The shop has at least one operation.
    pub fn new(shop: Shop, seed: u64) -> Self {
        ShopSearch {
            rng: Rng::with_seed(seed),
            best: None,
            rule: Rule::DEFAULT,
            rule_trials: rule_patience(&shop),
            tabu: Tabu::new(&shop),
            epoch: Epoch::new(&shop, 0),
            seed: None,
            shop,
        }
    }

    fn improves(&self, plan: &Plan) -> bool {
        self.best.as_ref().is_none_or(|best| plan.makespan < best.makespan)
    }

    fn try_rule(&mut self, effort: &mut Effort) {
        let rule = if self.best.is_some() { self.rule.varied(&mut self.rng) } else { self.rule };
        let plan = dispatch(&self.shop, rule, effort);
        self.rule_trials -= 1;
        if self.improves(&plan) {
            (self.rule, self.rule_trials) = (rule, rule_patience(&self.shop));
            self.adopt(plan);
        }
    }

    fn start_walk(&mut self, effort: &mut Effort) {
        let (order, modes) = if let Some(plan) = self.seed.take() {
            (order_by(&plan.starts), plan.modes)
        } else if self.epoch.is_filling() {
            self.scattered(effort)
        } else {
            self.epoch.population.relink(&self.shop, &mut self.rng)
        };
        self.tabu.start(&self.shop, order, &modes, self.epoch.patience);
        effort.spend(3000 + 100 * self.shop.len());
    }

    /// A solution unrelated to the others.
    fn scattered(&mut self, effort: &mut Effort) -> (Vec<Op>, Vec<u32>) {
        let mut plan = dispatch(&self.shop, self.rule.varied(&mut self.rng), effort);
        for job in &self.shop.jobs {
            let delay = self.rng.i64(0..=plan.makespan * 50 / 100);
            job.clone().for_each(|op| plan.starts[op as usize] += delay);
        }
        (order_by(&plan.starts), plan.modes)
    }

    fn finish_walk(&mut self, effort: &mut Effort) {
        self.epoch.admit(&self.shop, self.tabu.best().clone());
        effort.spend(self.shop.len() * (50 + self.epoch.size.pow(2) / 2));
        if self.epoch.children_left == 0 {
            self.epoch = Epoch::new(&self.shop, self.epoch.number + 1);
            self.seed = self.best.clone();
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
        if self.seed.is_some() || !self.tabu.is_walking() {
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
        self.seed = Some(plan.clone());
        self.best = Some(plan);
    }
}
