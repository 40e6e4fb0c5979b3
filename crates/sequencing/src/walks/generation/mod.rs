//! An evolutionary search over the tasks' modes and priorities, which are called keys: low is early.
//! Schedule generation makes plans of them, and fills the gaps that crews leave.
//!
//! A child takes a well-packed stretch of time from one parent and the rest of its order from
//! another (Valls, Ballestín and Quintanilla 2008). The population starts small, for early results,
//! and begins afresh at twice the size whenever it stops improving.

mod parallel;
mod population;
mod profile;
mod serial;

use std::ops::Range;
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::Walk;
use crate::bandit::Bandit;
use crate::choices::Choices;
use crate::context::{Context, Goal};
use crate::{Instance, Plan, Slot};
use population::Population;
use serial::{Direction, Serial};
use tidewise_engine::lock;

/// How many random stretches compete to be the one that a child inherits.
const STRETCHES: usize = 5;
const MAX_MUTATIONS: usize = 3;
const MAX_MODE_MUTATIONS: usize = 3;
/// The share of children whose tasks may switch to modes that end sooner.
const SWITCHING_SHARE: f64 = 0.4;
/// Changes of mode to mend a child's rules.
const REPAIR_STEPS: usize = 40;
/// The least share of the work for each scheme.
const LEAST_SHARE: f64 = 0.03;
/// Serial generation is quadratic at worst, so a larger problem does without it.
const MAX_SERIAL_TASKS: usize = 20_000;

/// How keys become a first schedule.
#[derive(Clone, Copy, PartialEq)]
enum Scheme {
    Serial,
    Parallel,
    /// Serial, with the tasks of each cluster in a row.
    Gathered,
}

pub(super) struct Evolution<'a> {
    instance: &'a Instance,
    goal: Goal,
    serial: Serial<'a>,
    choices: Choices<'a>,
    /// By mode: its shares of the resources, added up.
    loads: Vec<f64>,
    schemes: Vec<Scheme>,
    bandit: Bandit,
    population: Arc<Mutex<Population>>,
}

impl<'a> Evolution<'a> {
    pub fn new(context: &Context<'a>, goal: Goal) -> Self {
        let (instance, capacities) = (context.instance, context.instance.capacities());
        let share = |(resource, amount): (usize, i64)| amount as f64 / capacities[resource] as f64;
        let loads = instance
            .modes
            .iter()
            .map(|mode| mode.demands().map(|it| share(instance.resource(it))).sum());
        let mut schemes = vec![Scheme::Parallel, Scheme::Serial];
        schemes.extend(instance.clusters.as_ref().map(|_| Scheme::Gathered));
        let population = context.island.population::<Population>(goal.rank);
        lock(&population).note(&context.best.cost);
        Evolution {
            instance,
            goal,
            serial: Serial::new(instance),
            choices: Choices::new(instance, context.best.modes()),
            loads: loads.collect(),
            bandit: Bandit::new(schemes.iter().map(|_| 0.0), f64::MIN_POSITIVE),
            schemes,
            population,
        }
    }

    /// Longest tail first, blurred by a random amount of noise, in fresh modes.
    fn random_keys(&mut self, is_first: bool, context: &mut Context) -> Vec<i64> {
        let (instance, rng) = (self.instance, &mut context.rng);
        if instance.modes.len() > instance.tasks.len() {
            self.choices.draw(rng);
        }
        let mut tails = self.goal.deliveries(instance, &context.best);
        for &task in instance.graph.topological.iter().rev() {
            let duration = instance.modes[self.choices.modes()[task]].duration;
            let own = Slot { start: 0, end: duration, mode: 0 };
            let lags = instance.graph.forward_from[task].iter();
            let later = lags.map(|lag| own.at(lag.from_side) + lag.gap + tails[lag.to()]);
            tails[task] = later.fold(tails[task] + duration, i64::max);
        }
        let longest = tails.iter().max().map_or(0.0, |&tail| tail as f64);
        let blur = if is_first { 0.0 } else { 3.0 * rng.f64() * rng.f64() };
        tails.iter().map(|tail| rng.i64(0..=(blur * longest) as i64) - tail).collect()
    }

    /// The father's starts and modes within a stretch of time, and the mother's before and after it.
    fn child_keys(&mut self, [mother, father]: &[Arc<Plan>; 2], rng: &mut Rng) -> Vec<i64> {
        let stretch = self.busy_stretch(father, rng);
        let (her_end, his_end) = (mother.makespan(), father.makespan());
        let pairs = || mother.slots.iter().zip(&father.slots);
        let key = |(hers, his): (&Slot, &Slot)| match his.start {
            start if start < stretch.start => hers.start - her_end,
            start if start >= stretch.end => hers.start + his_end,
            start => start,
        };
        let mut keys: Vec<i64> = pairs().map(key).collect();
        for _ in 0..rng.usize(0..=MAX_MUTATIONS) {
            let [moved, beside] = [(); 2].map(|()| rng.usize(..keys.len()));
            keys[moved] = keys[beside];
        }
        if self.instance.modes.len() > keys.len() {
            let mode = |(hers, his): (&Slot, &Slot)| {
                if stretch.contains(&his.start) { his.mode } else { hers.mode }
            };
            self.choices.set_all(pairs().map(mode));
            (0..rng.usize(0..=MAX_MODE_MUTATIONS)).for_each(|_| self.choices.mutate(rng));
            self.choices.repair(REPAIR_STEPS, rng);
        }
        keys
    }

    /// A stretch of a member's time in which the resources are well used.
    fn busy_stretch(&self, member: &Plan, rng: &mut Rng) -> Range<i64> {
        let makespan = member.makespan();
        let length = rng.i64(makespan / 7..=makespan * 7 / 10);
        let usage = |from: i64| -> f64 {
            let overlap = |slot: &Slot| (slot.end.min(from + length) - slot.start.max(from)).max(0);
            member.slots.iter().map(|slot| overlap(slot) as f64 * self.loads[slot.mode]).sum()
        };
        let candidates = (0..STRETCHES).map(|_| rng.i64(0..=makespan - length));
        let busiest = candidates.map(|from| (usage(from), from)).max_by(|a, b| a.0.total_cmp(&b.0));
        busiest.map_or(0..length, |(_, from)| from..from + length)
    }

    /// The plan for `keys`, or `None` if the deadline passed.
    fn generate(
        &mut self,
        mut keys: Vec<i64>,
        scheme: Scheme,
        context: &mut Context,
    ) -> Option<Plan> {
        let (instance, may_switch) = (self.instance, context.rng.f64() < SWITCHING_SHARE);
        context.effort.spend(60 * keys.len());
        if scheme == Scheme::Parallel || keys.len() > MAX_SERIAL_TASKS {
            let slots =
                parallel::generate(instance, &keys, self.choices.modes(), &mut context.effort)?;
            return match keys.len() > MAX_SERIAL_TASKS {
                true => Some(
                    context
                        .time_by(slots.iter().map(|it| it.start).collect(), self.choices.modes()),
                ),
                false => self.justify(&slots, may_switch, context),
            };
        }
        // Where the keys break a precedence, either side of it may give way.
        if context.rng.bool() {
            instance.graph.hasten(&mut keys);
        }
        let mut list = instance.graph.order_by(keys);
        if let Some(clusters) = instance.clusters.as_ref().filter(|_| scheme == Scheme::Gathered) {
            list = clusters.gather(instance, &list);
        }
        self.forward(&list, may_switch && instance.rules.bound_tasks.is_empty(), context)?;
        let slots = self.serial.slots.clone();
        // Without these rules, justifying never makes a plan worse.
        let is_fragile = instance.graph.has_backward()
            || instance.has_shifts
            || !instance.stocks.is_empty()
            || instance.has_setups
            || !self.goal.weights.is_bottleneck();
        let first = is_fragile.then(|| context.rate(slots.clone()));
        let justified = self.justify(&slots, may_switch, context)?;
        Some(first.filter(|first| first.cost < justified.cost).unwrap_or(justified))
    }

    fn forward(&mut self, list: &[usize], may_switch: bool, context: &mut Context) -> Option<()> {
        let (instance, tasks) = (self.instance, &self.instance.tasks);
        let supplied =
            (!instance.stocks.is_empty()).then(|| instance.supplied(list, self.choices.modes()));
        let list = supplied.as_deref().unwrap_or(list);
        let earliest = |task: usize| [tasks[task].earliest_start, tasks[task].earliest_end];
        self.serial.pass(
            list,
            Direction::Forward,
            earliest,
            &mut self.choices,
            may_switch,
            &mut context.effort,
        )
    }

    /// Forward-backward improvement (Li and Willis 1992): packs the tasks as late as they may go
    /// at no cost, last first, and then back towards the start.
    fn justify(&mut self, slots: &[Slot], may_switch: bool, context: &mut Context) -> Option<Plan> {
        let (instance, margins) = (self.instance, self.margins(slots));
        let mut list = instance.graph.order_by(slots.iter().map(|slot| slot.end).collect());
        list.reverse();
        let earliest = |task: usize| [margins[task], 0];
        self.serial.pass(
            &list,
            Direction::Backward,
            earliest,
            &mut self.choices,
            may_switch,
            &mut context.effort,
        )?;
        list.reverse();
        instance
            .graph
            .reorder(&mut list, self.serial.slots.iter().map(|slot| -slot.end.max(0)).collect());
        self.forward(&list, may_switch, context)?;
        Some(context.rate(self.serial.slots.clone()))
    }

    /// By task: how long before the end of `slots` it must end, to keep its deadline and its job's cost.
    fn margins(&self, slots: &[Slot]) -> Vec<i64> {
        let (instance, weights) = (self.instance, &self.goal.weights);
        let makespan = slots.iter().map(|slot| slot.end).fold(0, i64::max);
        let limits = instance
            .tasks
            .iter()
            .zip(slots)
            .map(|(task, slot)| task.latest_end.min(task.latest_start + slot.end - slot.start));
        let mut margins: Vec<i64> = limits.map(|limit| (makespan - limit).max(0)).collect();
        let is_dated = weights.weighs_lateness() || weights.flow_time > 0;
        for (number, job) in instance.jobs.iter().enumerate().filter(|_| is_dated) {
            let Some(closer) = instance.closer(number, slots) else { continue };
            let due = if weights.flow_time > 0 { 0 } else { job.due.unwrap_or(makespan) };
            let margin = makespan - due.max(slots[closer].end);
            instance.closers[number]
                .iter()
                .for_each(|&task| margins[task] = margins[task].max(margin));
        }
        margins
    }

    fn breed(&mut self, context: &mut Context) -> Option<()> {
        let start = context.effort.spent;
        let (parents, members) = {
            let population = lock(&self.population);
            (population.parents(&mut context.rng), population.len())
        };
        let (keys, arm) = match &parents {
            None => (self.random_keys(members == 0, context), members % self.schemes.len()),
            Some(parents) => (self.child_keys(parents, &mut context.rng), self.bandit.choose()),
        };
        let plan = self.generate(keys, self.schemes[arm], context)?;
        let mut population = lock(&self.population);
        // A child of a population that has stalled since would soon take over the fresh one.
        if parents.is_some() && population.is_filling() {
            return Some(());
        }
        let is_better = population.admit(plan, &mut context.rng);
        population.renew_if_stalled(self.instance.tasks.len());
        if parents.is_some() {
            let work = context.effort.spent - start;
            self.bandit.record(arm, work, f64::from(is_better), LEAST_SHARE);
        }
        Some(())
    }
}

impl<'a> Walk<'a> for Evolution<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        let mut population = lock(&self.population);
        if population.note(&context.best.cost) {
            population.admit(context.best.clone(), &mut context.rng);
        }
        drop(population);
        while !context.effort.is_exhausted() {
            self.breed(context);
        }
        lock(&self.population).note(&context.best.cost);
    }
}
