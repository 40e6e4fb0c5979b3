//! The rules that concern modes alone, such as budgets and selections of optional tasks, and a
//! choice of modes that is repaired by min-conflicts (Minton, Johnston, Philips and Laird 1992).

use fastrand::Rng;

use super::grouped::Grouped;
use super::{Instance, Slot, Statement};

/// A repair step looks at this many tasks of a broken rule.
const CANDIDATES: usize = 12;

/// Steps of the subgradient method that prices the budgets.
const PRICING_ROUNDS: i32 = 40;

/// A limit on the sum of the amounts of the chosen modes among `members`.
pub struct ChoiceRule {
    /// If there are any, it applies only when one of these modes is chosen.
    pub premises: Option<Vec<usize>>,
    pub members: Vec<(usize, i64)>,
    pub limit: Limit,
}

#[derive(Clone, Copy)]
pub enum Limit {
    AtMost(i64),
    AtLeastOne,
    ExactlyOne,
    ZeroOr(i64),
}

/// What choosing a mode adds to a rule.
#[derive(Clone, Copy)]
struct Effect {
    rule: usize,
    premise: i64,
    amount: i64,
}

pub(crate) struct RuleIndex {
    /// By mode.
    effects: Grouped<Effect>,
    /// By rule.
    tasks: Grouped<usize>,
    /// By rule: the mean amount of a member.
    units: Vec<f64>,
    /// By task: whether it is optional, or some rule minds its mode.
    pub is_bound: Vec<bool>,
    /// Those of them that have a choice.
    pub bound_tasks: Vec<usize>,
}

impl RuleIndex {
    pub fn new(statement: &Statement) -> Self {
        let rules = &statement.choice_rules;
        let mut effects = Vec::new();
        for (rule, ChoiceRule { premises, members, .. }) in rules.iter().enumerate() {
            let effect = |premise, amount| Effect { rule, premise, amount };
            effects.extend(premises.iter().flatten().map(|&mode| (mode, effect(1, 0))));
            effects.extend(members.iter().map(|&(mode, amount)| (mode, effect(0, amount))));
        }
        let effects = Grouped::new(statement.modes.len(), effects);
        let is_minded = |mode: usize| statement.modes[mode].is_absent || !effects[mode].is_empty();
        let is_bound: Vec<bool> =
            statement.tasks.iter().map(|task| task.modes.clone().any(is_minded)).collect();
        let has_choice = |&task: &usize| is_bound[task] && statement.tasks[task].modes.len() > 1;
        let bound_tasks: Vec<usize> = (0..is_bound.len()).filter(has_choice).collect();
        let mut pairs = Vec::new();
        for &task in &bound_tasks {
            let own = statement.tasks[task].modes.clone().flat_map(|mode| &effects[mode]);
            pairs.extend(own.map(|effect| (effect.rule, task)));
        }
        pairs.sort_unstable();
        pairs.dedup();
        let unit = |rule: &ChoiceRule| {
            let total: f64 = rule.members.iter().map(|&(_, amount)| amount as f64).sum();
            (total / rule.members.len() as f64).max(1.0)
        };
        let (tasks, units) = (Grouped::new(rules.len(), pairs), rules.iter().map(unit).collect());
        RuleIndex { effects, tasks, units, is_bound, bound_tasks }
    }
}

/// A mode for each task, with the state of each rule under them.
pub(crate) struct Choices<'a> {
    instance: &'a Instance,
    modes: Vec<usize>,
    /// By rule: how many of its premises are chosen, and the sum of its members.
    tallies: Vec<(i64, i64)>,
    breaches: i64,
    /// All the broken rules, and some that have been mended since.
    suspects: Vec<usize>,
    is_suspect: Vec<bool>,
    /// By mode: what it takes in time, resources and budgets, where a mean mode takes about 1.
    prices: Vec<f64>,
    /// The tasks changed since the last [`keep`](Self::keep), each with the mode that it had.
    pub changes: Vec<(usize, usize)>,
    /// Modes tried, as a measure of work.
    pub trials: usize,
}

impl<'a> Choices<'a> {
    pub fn new(instance: &'a Instance, modes: Vec<usize>) -> Self {
        let rules = &instance.choice_rules;
        let mut choices = Choices {
            instance,
            tallies: rules.iter().map(|rule| (i64::from(rule.premises.is_none()), 0)).collect(),
            breaches: 0,
            suspects: (0..rules.len()).collect(),
            is_suspect: vec![true; rules.len()],
            prices: Vec::new(),
            changes: Vec::new(),
            trials: 0,
            modes: Vec::new(),
        };
        choices.breaches = (0..rules.len()).map(|rule| choices.breach(rule)).sum();
        modes.iter().for_each(|&mode| _ = choices.count(mode, 1));
        Choices { modes, ..choices }
    }

    pub fn breaches_of(instance: &Instance, slots: &[Slot]) -> i64 {
        match instance.choice_rules.is_empty() {
            true => 0,
            false => Choices::new(instance, slots.iter().map(|slot| slot.mode).collect()).breaches,
        }
    }

    pub fn modes(&self) -> &[usize] {
        &self.modes
    }

    /// How far the rules are from being kept, each in its own unit.
    pub fn breaches(&self) -> i64 {
        self.breaches
    }

    fn breach(&self, rule: usize) -> i64 {
        let (premises, sum) = self.tallies[rule];
        match self.instance.choice_rules[rule].limit {
            _ if premises == 0 => 0,
            Limit::AtMost(capacity) => (sum - capacity).max(0),
            Limit::AtLeastOne => i64::from(sum == 0),
            Limit::ExactlyOne => (sum - 1).abs(),
            Limit::ZeroOr(all) => sum.min(all - sum),
        }
    }

    /// Adds `sign` times the effects of `mode`, and returns the rise in breaches, in mean amounts.
    fn count(&mut self, mode: usize, sign: i64) -> f64 {
        let mut rise = 0.0;
        for &Effect { rule, premise, amount } in &self.instance.rules.effects[mode] {
            let before = self.breach(rule);
            self.tallies[rule].0 += sign * premise;
            self.tallies[rule].1 += sign * amount;
            let change = self.breach(rule) - before;
            self.breaches += change;
            rise += change as f64 / self.instance.rules.units[rule];
            if change > 0 && !std::mem::replace(&mut self.is_suspect[rule], true) {
                self.suspects.push(rule);
            }
        }
        rise
    }

    fn replace(&mut self, task: usize, mode: usize) -> f64 {
        let old = std::mem::replace(&mut self.modes[task], mode);
        self.count(old, -1) + self.count(mode, 1)
    }

    pub fn set(&mut self, task: usize, mode: usize) {
        if mode != self.modes[task] {
            self.changes.push((task, self.modes[task]));
            self.replace(task, mode);
        }
    }

    pub fn set_all(&mut self, modes: impl IntoIterator<Item = usize>) {
        modes.into_iter().enumerate().for_each(|(task, mode)| self.set(task, mode));
        self.keep();
    }

    pub fn keep(&mut self) {
        self.changes.clear();
    }

    pub fn undo(&mut self) {
        while let Some((task, mode)) = self.changes.pop() {
            self.replace(task, mode);
        }
    }

    /// How the breaches would rise if `task` took `mode`.
    pub fn rise(&mut self, task: usize, mode: usize) -> f64 {
        let old = self.modes[task];
        let rise = self.replace(task, mode);
        self.replace(task, old);
        self.trials += 1;
        rise
    }

    /// Gives a random task that the rules mind another mode, the likelier the cheaper.
    pub fn mutate(&mut self, rng: &mut Rng) {
        let tasks = &self.instance.rules.bound_tasks;
        let draws = (0..rng.usize(1..=4)).filter_map(|_| {
            let task = *rng.choice(tasks)?;
            let (modes, old) = (self.instance.tasks[task].modes.clone(), self.modes[task]);
            let mode = modes.start + (old - modes.start + rng.usize(1..modes.len())) % modes.len();
            Some((self.price(mode) - self.price(old), task, mode))
        });
        if let Some((_, task, mode)) = draws.min_by(|one, other| one.0.total_cmp(&other.0)) {
            self.set(task, mode);
        }
    }

    pub fn price(&self, mode: usize) -> f64 {
        self.prices.get(mode).copied().unwrap_or(0.0)
    }

    /// Changes up to `steps` modes to mend broken rules. The latest changes are left alone.
    pub fn repair(&mut self, steps: usize, rng: &mut Rng) {
        for _ in 0..steps {
            let Some(rule) = self.broken_rule(rng) else { return };
            let tasks = &self.instance.rules.tasks[rule];
            let tenure = rng.usize(2..=2 * CANDIDATES).min(self.changes.len());
            let (first, mut best) = (rng.usize(..=tasks.len()), (f64::INFINITY, None));
            for &task in tasks[first..].iter().chain(&tasks[..first]).take(CANDIDATES) {
                if self.changes.iter().rev().take(tenure).any(|change| change.0 == task) {
                    continue;
                }
                let old = self.modes[task];
                for mode in self.instance.tasks[task].modes.clone().filter(|&mode| mode != old) {
                    let regret = self.price(mode) - self.price(old) + 0.1 * rng.f64();
                    // Among the changes that help, the best has the least regret for its help.
                    let score = match self.rise(task, mode) {
                        rise if rise < 0.0 => (regret + 0.05) / -rise - 1e6,
                        rise => rise + 0.1 * regret,
                    };
                    if score < best.0 {
                        best = (score, Some((task, mode)));
                    }
                }
            }
            best.1.inspect(|&(task, mode)| self.set(task, mode));
        }
    }

    fn broken_rule(&mut self, rng: &mut Rng) -> Option<usize> {
        while self.breaches > 0 {
            let place = rng.usize(..self.suspects.len());
            if self.breach(self.suspects[place]) > 0 {
                return Some(self.suspects[place]);
            }
            self.is_suspect[self.suspects.swap_remove(place)] = false;
        }
        None
    }

    /// Chooses afresh: the cheapest modes under random prices for time and resources, and under
    /// the Lagrangian prices for the budgets that go with those.
    pub fn draw(&mut self, rng: &mut Rng) {
        let instance = self.instance;
        let burdens = burdens(instance, rng);
        let mut multipliers = vec![0.1; instance.choice_rules.len()];
        let capacity = |rule: usize| match instance.choice_rules[rule].limit {
            Limit::AtMost(capacity) => Some(capacity),
            Limit::AtLeastOne | Limit::ExactlyOne | Limit::ZeroOr(_) => None,
        };
        let budgets: Vec<_> = (0..multipliers.len()).filter(|&it| capacity(it).is_some()).collect();
        for round in 0..if budgets.is_empty() { 1 } else { PRICING_ROUNDS } {
            self.prices.clone_from(&burdens);
            for &rule in &budgets {
                let price = multipliers[rule] / instance.rules.units[rule];
                for &(mode, amount) in &instance.choice_rules[rule].members {
                    self.prices[mode] += price * amount as f64;
                }
            }
            for (task, own) in instance.tasks.iter().enumerate() {
                let by_price =
                    |&one: &usize, &other: &usize| self.prices[one].total_cmp(&self.prices[other]);
                own.modes.clone().min_by(by_price).inspect(|&mode| self.set(task, mode));
            }
            self.keep();
            let step = 1.0 + 1.5 * 0.9_f64.powi(round);
            for &rule in &budgets {
                multipliers[rule] *= if self.breach(rule) > 0 { step } else { 1.0 / step };
            }
            self.trials += instance.modes.len() / 4;
        }
        self.repair(20 * instance.rules.bound_tasks.len(), rng);
        self.keep();
    }
}

/// By mode: its duration, weighted by the shares that it takes of resources with random prices.
fn burdens(instance: &Instance, rng: &mut Rng) -> Vec<f64> {
    let capacities = instance.capacities();
    let prices: Vec<f64> = capacities.iter().map(|&it| (0.5 + rng.f64()) / it as f64).collect();
    let haste = 0.02 + rng.f64().powi(3);
    let burden = |mode: &super::Mode| {
        let shares = mode.demands().map(|demand| instance.resource(demand));
        let load: f64 = shares.map(|(resource, amount)| prices[resource] * amount as f64).sum();
        (haste + load) * mode.duration as f64
    };
    let burdens: Vec<f64> = instance.modes.iter().map(burden).collect();
    let mean = (burdens.iter().sum::<f64>() / burdens.len() as f64).max(1e-9);
    let mut burdens: Vec<f64> = burdens.iter().map(|burden| burden / mean).collect();
    let prices = shared_prices(instance);
    let scale = if prices.is_empty() { 0.0 } else { 4.0 * rng.f64() / instance.mean_duration };
    burdens.iter_mut().zip(prices).for_each(|(burden, price)| *burden += scale * price);
    burdens
}

/// The prices of the modes in time, where tasks that are done all or not at all share their rewards.
fn shared_prices(instance: &Instance) -> Vec<f64> {
    let mut prices = instance.prices_in_time();
    for (number, rule) in instance.choice_rules.iter().enumerate() {
        if !prices.is_empty()
            && matches!(rule, ChoiceRule { premises: None, limit: Limit::ZeroOr(_), .. })
        {
            let modes = instance.rules.tasks[number]
                .iter()
                .flat_map(|&it| instance.tasks[it].modes.clone());
            let absences: Vec<_> = modes.filter(|&mode| instance.modes[mode].is_absent).collect();
            let share = absences.iter().map(|&it| prices[it]).sum::<f64>() / absences.len() as f64;
            absences.into_iter().for_each(|mode| prices[mode] = share);
        }
    }
    prices
}
