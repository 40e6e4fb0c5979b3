//! Annealing near an earlier plan, for an objective that counts the tasks which have moved.
//!
//! Other walks start each task as early as they can, and wander off wherever it costs them nothing.
//! This one sends tasks back to their old places in the list, and [`Homing`] lets them wait for
//! their old times. It never gives up what an earlier objective has reached.

mod gaps;
mod homing;
mod opening;

use fastrand::Rng;

use super::Walk;
use crate::context::Context;
use crate::{Cost, Instance, LAST_TIME, Plan, Slot};
pub(crate) use homing::Homing;
pub(crate) use opening::follow;
use opening::{overruns, queues};

/// In moves. Each turn draws one.
const TEMPERATURES: [f64; 3] = [0.05, 0.15, 0.4];

/// A count is flat almost everywhere, so a task that is far from home costs up to this much more.
const DISTANCE_COST: f64 = 0.3;

/// It goes back to the best plan once it has strayed by this many moves.
const LEASH: i64 = 6;

pub(super) struct Repair<'a> {
    instance: &'a Instance,
    homing: Homing<'a>,
    /// What a move counts for in its objective.
    weight: i64,
    plan: Plan,
    energy: f64,
    /// See [`Homing::time`]. It stays 0 unless the moves are one term of a sum.
    grace: i64,
    /// Of the plan: its list, its moved tasks, its earliest times and their causes.
    order: Vec<usize>,
    moved: Vec<usize>,
    early: Vec<Slot>,
    causes: Vec<u32>,
    /// By task, its route.
    routes: Vec<usize>,
    /// The cost of the context's best plan when this walk last saw it.
    known: Cost,
}

/// A change to the plan, on trial.
struct Change {
    /// By task: about where it comes in the list, and its mode.
    keys: Vec<i64>,
    modes: Vec<usize>,
    is_sent_home: Vec<bool>,
    grace: i64,
}

impl<'a> Repair<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let homing = Homing::new(instance).expect("it suits only an objective with moves");
        let mut routes = vec![0; instance.tasks.len()];
        for (route, tasks) in instance.routes.iter().enumerate() {
            tasks.iter().for_each(|&task| routes[task] = route);
        }
        let (plan, order, moved, early, causes, known) = Default::default();
        let weight = instance.objectives[homing.rank].moves;
        Repair {
            instance,
            homing,
            weight,
            plan,
            energy: 0.0,
            grace: 0,
            order,
            moved,
            early,
            causes,
            routes,
            known,
        }
    }

    fn start_from_best(&mut self, context: &mut Context<'a>) {
        let best = context.best.clone();
        let order = self.instance.graph.order_by(self.instance.time_keys(&best.slots));
        let early = context.time_as_listed(&order, &best.modes(), |_| [0, 0]);
        self.causes.clone_from(&context.timetable.causes);
        self.grace = if self.is_a_sum() { self.longest_wait(&early, &best) } else { 0 };
        self.early = early.slots;
        self.adopt(best, order);
    }

    fn is_a_sum(&self) -> bool {
        !self.instance.objectives[self.homing.rank].is_only_moves()
    }

    /// The most by which a last task is later in `plan` than it need be.
    fn longest_wait(&self, early: &Plan, plan: &Plan) -> i64 {
        let waits = self.instance.sinks.iter().map(|&it| plan.slots[it].end - early.slots[it].end);
        waits.fold(0, i64::max)
    }

    fn adopt(&mut self, plan: Plan, order: Vec<usize>) {
        let has_moved = |&task: &usize| self.homing.baseline.has_moved(task, &plan.slots[task]);
        self.moved = (0..order.len()).filter(has_moved).collect();
        (self.energy, self.plan, self.order) = (self.energy_of(&plan), plan, order);
    }

    /// In moves.
    fn energy_of(&self, plan: &Plan) -> f64 {
        let (baseline, scale) = (self.homing.baseline, 4.0 * self.instance.mean_duration);
        let distances = plan.slots.iter().zip(&baseline.starts).filter_map(|(slot, start)| {
            let distance = (slot.start - (*start)?).abs() as f64;
            Some(distance / (distance + scale) + f64::from(u8::from(!baseline.is_usual[slot.mode])))
        });
        let value = plan.cost.objectives[self.homing.rank] as f64 / self.weight as f64;
        value + DISTANCE_COST * distances.sum::<f64>()
    }

    fn try_change(&mut self, context: &mut Context<'a>, temperature: f64) {
        let (instance, homing) = (self.instance, &self.homing);
        let Change { keys, modes, is_sent_home, grace } = self.propose(context);
        let mut order = self.order.clone();
        instance.graph.reorder(&mut order, keys);
        if !instance.stocks.is_empty() {
            order = instance.supplied(&order, &modes);
        }
        context.effort.spend(500 + 25 * order.len());
        let early = context.time_as_listed(&order, &modes, |_| [0, 0]);
        let standing = homing.priorities(&self.plan.cost);
        if homing.priorities(&early.cost) > standing {
            return;
        }
        let (causes, earliest) = (context.timetable.causes.clone(), early.slots.clone());
        let is_safe =
            |task| is_sent_home[task] || !homing.baseline.has_moved(task, &self.plan.slots[task]);
        let plan = homing.time(context, &order, early, grace, is_safe);
        let threshold = self.energy - temperature * (1.0 - context.rng.f64()).ln();
        if homing.priorities(&plan.cost) < standing || self.energy_of(&plan) <= threshold {
            (self.grace, self.causes, self.early) = (grace, causes, earliest);
            self.adopt(plan, order);
        }
    }

    fn propose(&self, context: &mut Context<'a>) -> Change {
        let rng = &mut context.rng;
        let (keys, modes) = (self.plan.starts(), self.plan.modes());
        let mut change =
            Change { is_sent_home: vec![false; keys.len()], keys, modes, grace: self.grace };
        let is_valid = self.plan.cost.violation == 0;
        let Some(&task) = rng.choice(&self.moved).filter(|_| is_valid || rng.bool()) else {
            self.shorten_critical_path(&mut change, rng);
            return change;
        };
        match rng.u8(..16) {
            12.. => self.refit(task, &mut change, context),
            0..=1 => self.send_home([task], &mut change, rng),
            2..=3 => self.send_home(self.part_of_route(task, rng), &mut change, rng),
            4 => {
                let nearest = self.homing.nearest_starts(&self.order, &self.early);
                for other in self.moved_around(task, rng) {
                    (change.keys[other], change.is_sent_home[other]) = (nearest[other], true);
                }
            }
            5..=6 => self.send_home(self.moved_around(task, rng), &mut change, rng),
            7 => self.nudge(task, &mut change, rng),
            8..=9 => {
                // What the task queues behind may be what keeps it from home.
                let queue =
                    queues(self.instance, &self.causes, task).take(1 + rng.usize(..8)).last();
                match queue {
                    Some(pair) => self.jump(pair, &mut change, rng),
                    None => self.nudge(task, &mut change, rng),
                }
            }
            10 if self.is_a_sum() => {
                change.grace = self.distance(rng).min(LAST_TIME) * rng.i64(0..2)
            }
            _ => self.shorten_critical_path(&mut change, rng),
        }
        change
    }

    /// A length of time, at any scale from a part of a task to the whole plan.
    fn distance(&self, rng: &mut Rng) -> i64 {
        let least = self.instance.mean_duration / 4.0;
        let ratio = (self.plan.makespan() as f64 / least).max(2.0);
        (least * ratio.powf(rng.f64().powi(2))) as i64 + 1
    }

    fn part_of_route(&self, task: usize, rng: &mut Rng) -> Vec<usize> {
        let route = &self.instance.routes[self.routes[task]];
        let place = route.iter().position(|&it| it == task).unwrap_or(0);
        [route, &route[..=place], &route[place..]][rng.usize(..3)].to_vec()
    }

    /// The moved tasks that are or were near `task` in time, perhaps only those of its machine.
    fn moved_around(&self, task: usize, rng: &mut Rng) -> Vec<usize> {
        let (slots, starts) = (&self.plan.slots, &self.homing.baseline.starts);
        let (centre, reach) = (starts[task].unwrap_or(0), self.distance(rng));
        let window = match rng.u8(..6) {
            0 => 0..=centre,
            1 => centre..=LAST_TIME,
            _ => centre - reach..=centre + reach,
        };
        let machine = |task: usize| self.instance.modes[slots[task].mode].machine;
        let is_anywhere = rng.bool();
        let is_near = |&other: &usize| {
            (is_anywhere || machine(other) == machine(task))
                && starts[other].iter().chain([&slots[other].start]).any(|it| window.contains(it))
        };
        self.moved.iter().copied().filter(is_near).collect()
    }

    fn send_home(
        &self,
        tasks: impl IntoIterator<Item = usize>,
        change: &mut Change,
        rng: &mut Rng,
    ) {
        let baseline = self.homing.baseline;
        // A lead puts them ahead of a task that starts sooner, and runs into their old time.
        let lead = if rng.bool() { 0 } else { rng.i64(0..=self.instance.mean_duration as i64) };
        for task in tasks {
            let (own, Some(start)) = (&self.instance.tasks[task], baseline.starts[task]) else {
                continue;
            };
            change.modes[task] =
                self.homing.usual_mode(task, change.modes[task]).unwrap_or(change.modes[task]);
            change.keys[task] = (start - lead).max(own.earliest_start);
            change.is_sent_home[task] = true;
        }
        if rng.bool() {
            self.instance.graph.hasten(&mut change.keys);
        }
    }

    /// Sends the tasks around `task` home, and those that cannot be there into gaps.
    fn refit(&self, task: usize, change: &mut Change, context: &mut Context<'a>) {
        let rng = &mut context.rng;
        let (centre, reach) = (self.homing.baseline.starts[task].unwrap_or(0), self.distance(rng));
        let window = centre - reach..if rng.u8(..4) == 0 { LAST_TIME } else { centre + reach };
        let patience = if rng.bool() { LAST_TIME } else { 4 * self.distance(rng) };
        let grace = if self.is_a_sum() && rng.bool() { self.distance(rng) } else { 0 };
        let slots = self.homing.fit_into_gaps(context, &self.plan, window, grace, patience);
        (change.keys, change.modes) = slots.iter().map(|slot| (slot.start, slot.mode)).unzip();
        change.grace = (change.grace + grace).min(LAST_TIME);
    }

    /// Puts `task` elsewhere in the list, or in another mode, or both.
    fn nudge(&self, task: usize, change: &mut Change, rng: &mut Rng) {
        let own = &self.instance.tasks[task];
        let keeps_mode = own.modes.len() == 1 || rng.bool();
        if !keeps_mode {
            change.modes[task] = rng.usize(own.modes.clone());
        }
        if keeps_mode || rng.bool() {
            let reach = self.distance(rng);
            change.keys[task] =
                (change.keys[task] + rng.i64(-reach..=reach)).max(own.earliest_start);
            self.instance.graph.hasten(&mut change.keys);
        }
    }

    /// Takes `ahead` out of the way of `task`.
    fn jump(&self, (task, ahead): (usize, usize), change: &mut Change, rng: &mut Rng) {
        match rng.u8(..4) {
            0 => change.keys[ahead] = change.keys[task] + 1,
            1 => {
                change.keys[task] = change.keys[ahead] - 1;
                self.instance.graph.hasten(&mut change.keys);
            }
            2 => self.nudge(ahead, change, rng),
            _ => self.nudge(task, change, rng),
        }
    }

    /// Changes a queue on the way to a task that misses its window, or that ends a job or the plan.
    fn shorten_critical_path(&self, change: &mut Change, rng: &mut Rng) {
        let (instance, slots) = (self.instance, &self.plan.slots);
        let late: Vec<_> = overruns(instance, &self.plan).collect();
        let weighs_makespan = instance.objectives.iter().any(|it| it.makespan > 0);
        let last = rng.choice(late).or_else(|| match weighs_makespan && rng.bool() {
            true => instance.sinks.iter().copied().max_by_key(|&task| slots[task].end),
            false => rng.choice(&instance.sinks).copied(),
        });
        let last = last.unwrap_or(0);
        match rng.choice(queues(instance, &self.causes, last).collect::<Vec<_>>()) {
            Some(pair) if rng.u8(..8) > 0 => self.jump(pair, change, rng),
            _ => self.nudge(last, change, rng),
        }
    }
}

impl<'a> Walk<'a> for Repair<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        let (best, rank) = (&context.best.cost, self.homing.rank);
        let has_strayed =
            || self.plan.cost.objectives[rank] - best.objectives[rank] > LEASH * self.weight;
        if self.order.is_empty() || *best < self.known || has_strayed() {
            self.start_from_best(context);
        }
        let temperature = TEMPERATURES[context.rng.usize(..TEMPERATURES.len())];
        while !context.effort.is_exhausted() {
            self.try_change(context, temperature);
        }
        self.known.clone_from(&context.best.cost);
    }
}
