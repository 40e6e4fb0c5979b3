//! First plans from priority rules. The best weights for a rule differ from problem to problem, so
//! they are varied at random, and each change that helps is kept.

mod rule;
mod simulation;

use super::Walk;
use crate::choices::Choices;
use crate::context::Context;
use crate::{Cost, Plan};
use rule::{Outlook, Rule};

/// A rule may fail to improve once for so many tasks, before other walks begin. On a small problem
/// those achieve more than a better rule would.
const TASKS_PER_TRIAL: usize = 100;
const MAX_TRIALS: usize = 60;

/// While no plan is valid, a rule is tried again with more care, this many times in all.
const MAX_PRECAUTIONS: usize = 6;

pub(crate) struct Dispatcher<'a> {
    outlooks: Vec<Outlook>,
    prices: Vec<f64>,
    /// The modes of the tasks that are not flexible.
    choices: Choices<'a>,
    /// The best so far, and the cost of its plan.
    rule: Rule,
    cost: Cost,
    untried: Vec<Rule>,
    failures: usize,
    precautions_left: usize,
}

impl<'a> Dispatcher<'a> {
    fn new(context: &mut Context<'a>) -> Self {
        let instance = context.instance;
        let mut choices =
            Choices::new(instance, instance.tasks.iter().map(|task| task.modes.start).collect());
        if !instance.rules.bound_tasks.is_empty() {
            choices.draw(&mut context.rng);
        }
        Dispatcher {
            outlooks: rule::outlooks(instance),
            prices: instance.prices_in_time(),
            choices,
            rule: Rule::BROAD,
            cost: Cost::default(),
            untried: Rule::first_tries(instance),
            failures: 0,
            precautions_left: MAX_PRECAUTIONS,
        }
    }

    pub fn is_promising(&self) -> bool {
        let trials = (self.outlooks.len() / TASKS_PER_TRIAL).clamp(1, MAX_TRIALS);
        !self.untried.is_empty() || self.failures < trials
    }

    /// Offers the plan of one more rule.
    pub fn try_rule(context: &mut Context<'a>) {
        Self::varied_plan(context);
    }

    /// Offers and returns the plan of a rule like the best one.
    pub fn varied_plan(context: &mut Context<'a>) -> Plan {
        let mut own = context.dispatcher.take().unwrap_or_else(|| Box::new(Self::new(context)));
        let instance = context.instance;
        let rule = own.untried.pop().unwrap_or_else(|| own.rule.varied(&mut context.rng));
        if !instance.rules.bound_tasks.is_empty() && !context.best.slots.is_empty() {
            match context.rng.bool() {
                true => own.choices.draw(&mut context.rng),
                false => own.choices.set_all(context.best.modes()),
            }
        }
        context.effort.spend(30 * std::mem::take(&mut own.choices.trials));
        let modes = own.choices.modes().to_vec();
        let (order, modes) = simulation::run(context, &own.outlooks, &own.prices, rule, modes);
        let plan = context.time(&order, &modes);
        own.failures += 1;
        if context.best.cost.violation > 0 && own.precautions_left > 0 {
            own.untried.push(rule.more_careful());
            own.precautions_left -= 1;
        }
        if plan.cost < own.cost {
            (own.rule, own.cost, own.failures) = (rule, plan.cost.clone(), 0);
        }
        context.dispatcher = Some(own);
        plan
    }
}

/// Goes on varying the rule.
pub(super) struct Tuning;

impl<'a> Walk<'a> for Tuning {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        while !context.effort.is_exhausted() {
            Dispatcher::try_rule(context);
        }
    }
}
