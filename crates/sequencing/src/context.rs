//! What the walks of one search share: the best plan, the way to time a list, and the goal.

use std::borrow::Cow;
use std::sync::Arc;

use fastrand::Rng;

use super::effort::Effort;
use super::islands::Island;
use super::timetable::{Entry, Hold, Pooling, Timetable};
use super::walks::Dispatcher;
use super::{Cost, Instance, LAST_TIME, Plan, Slot, Weights};
use tidewise_engine::kernel::Deadline;
use tidewise_engine::search::portfolio::Seat;

/// How often timing may go back for one task's backward lags.
const PATIENCE: usize = 40;

/// The part of a task's cost that a move is taken to be able to change.
const MONEY_AT_STAKE: f64 = 0.1;

/// No objective is scaled to more than this, so that sums of a few stay within 64 bits.
const MAX_SCALED: i64 = 100 * LAST_TIME;

/// One objective to lower, while those before it must not rise.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub focus: Weights,
    /// The focus, plus the earlier objectives at weights that outdo it.
    pub weights: Weights,
    /// The focus's place among the objectives.
    pub rank: usize,
}

pub(crate) struct Context<'a> {
    pub instance: &'a Instance,
    pub rng: Rng,
    pub effort: Effort,
    /// It has no slots until the first plan is made.
    pub best: Plan,
    /// The best order of whole routes so far, after the cost of its plan.
    pub route_order: (Cost, Vec<usize>),
    pub dispatcher: Option<Box<Dispatcher<'a>>>,
    pub timetable: Timetable<'a>,
    pub island: Arc<Island>,
    /// Its place among all the searches of this problem.
    pub seat: Seat,
    pooling: Pooling,
    old_staffing: Option<Plan>,
}

impl Goal {
    /// For the objective of number `rank`, given what a plan has for each.
    pub fn new(instance: &Instance, rank: usize, values: &[i64]) -> Self {
        let (mut weights, mut value) = (Weights::default(), 0_i64);
        for (objective, &own) in instance.objectives[..=rank].iter().zip(values) {
            let scale = own.saturating_add(1).min(MAX_SCALED / value.saturating_add(1)).max(1);
            weights = weights.before(scale, *objective);
            value = value.saturating_mul(scale).saturating_add(own);
        }
        let goal = Goal { focus: instance.objectives[rank], weights, rank };
        let scale = instance.near_miss;
        if goal.focus.tardy_jobs == 0 || value.max(goal.focus.tardy_jobs) > MAX_SCALED / scale {
            return goal;
        }
        // A count of late jobs is flat almost everywhere, so a near miss is made to cost less than a far one.
        let slope = Weights { capped_tardiness: goal.focus.tardy_jobs, ..Weights::default() };
        Goal { focus: goal.focus.before(scale, slope), weights: weights.before(scale, slope), rank }
    }

    /// What a delay of one costs a mean job that is late. It is positive.
    pub fn unit(&self, instance: &Instance) -> f64 {
        let [cost, lost_reward] = instance.mean_money;
        let money = cost * self.focus.cost as f64 + lost_reward * self.focus.lost_reward as f64;
        (self.time_unit(instance) + MONEY_AT_STAKE * money / instance.mean_duration).max(1e-9)
    }

    fn time_unit(&self, instance: &Instance) -> f64 {
        let Weights {
            makespan,
            tardiness,
            tardy_jobs,
            max_tardiness,
            earliness,
            flow_time,
            setup_time,
            moves: _,
            capped_tardiness,
            cost: _,
            lost_reward: _,
        } = self.focus;
        let weights = instance.jobs.iter().map(|job| job.weight as f64);
        let mean_weight = weights.sum::<f64>() / instance.jobs.len().max(1) as f64;
        let by_job =
            [tardiness, max_tardiness, earliness, flow_time, capped_tardiness].map(|it| it as f64);
        let by_job = by_job.iter().sum::<f64>() + tardy_jobs as f64 / instance.near_miss as f64;
        mean_weight * by_job + makespan as f64 + setup_time as f64
    }

    /// By task: how long before some common time it must end, for the greatest values that the
    /// focus weighs to be lower than in `plan`, and for nothing else to be worse.
    ///
    /// These *delivery times* turn deadlines and due dates into a longer makespan. A rule that does
    /// not bind gives 0.
    pub fn deliveries(&self, instance: &Instance, plan: &Plan) -> Vec<i64> {
        let measures = instance.measures(&plan.slots);
        let mut limits = vec![LAST_TIME; plan.slots.len()];
        for (number, job) in instance.jobs.iter().enumerate().filter(|(_, job)| job.weight > 0) {
            let Some(closer) = instance.closer(number, &plan.slots) else { continue };
            let end = plan.slots[closer].end;
            let limit = match job.due {
                _ if self.weights.flow_time > 0 => end,
                Some(_) if self.focus.weighs_lateness() => {
                    job.last_end(measures.max_tardiness).unwrap_or(LAST_TIME)
                }
                Some(due) if self.weights.weighs_lateness() => due.max(end),
                _ => LAST_TIME,
            };
            instance.closers[number].iter().for_each(|&task| limits[task] = limit);
        }
        let dated = limits.iter().copied().filter(|&limit| limit < LAST_TIME).max();
        let common = match dated.filter(|_| self.weights.makespan == 0) {
            Some(last) => last.max(measures.makespan),
            None => measures.makespan,
        };
        let deliveries =
            instance.tasks.iter().zip(&plan.slots).zip(limits).map(|((task, slot), limit)| {
                let deadline = task.latest_end.min(task.latest_start + slot.end - slot.start);
                // To end just at a deadline is as good as to beat the plan by one.
                (common - limit.min(deadline + 1)).max(0)
            });
        deliveries.collect()
    }
}

impl Instance {
    /// By mode: the delay that would cost the first objective as much as its price. It is empty if
    /// no mode has one.
    pub(crate) fn prices_in_time(&self) -> Vec<f64> {
        let weights = self.objectives[0];
        let count = if weights.cost + weights.lost_reward > 0 { self.modes.len() } else { 0 };
        let unit = Goal { focus: weights, weights, rank: 0 }.unit(self);
        (0..count).map(|mode| self.price(mode, &weights) / unit).collect()
    }
}

impl<'a> Context<'a> {
    pub fn new(instance: &'a Instance, seed: u64, deadline: Deadline) -> Self {
        Context {
            instance,
            rng: Rng::with_seed(seed),
            effort: Effort::new(deadline.clone()),
            best: Plan::default(),
            route_order: Default::default(),
            dispatcher: None,
            timetable: Timetable::new(instance, PATIENCE, deadline),
            island: Arc::default(),
            seat: Seat::ALONE,
            pooling: Pooling::default(),
            old_staffing: instance.old_staffing(),
        }
    }

    /// Keeps `plan` if it is the best so far.
    pub fn offer(&mut self, plan: &Plan) {
        if plan.cost < self.best.cost {
            self.best.clone_from(plan);
        }
    }

    /// Offers the plan of `slots`. If there are rules that they may not know, it is timed afresh.
    pub fn rate(&mut self, slots: Vec<Slot>) -> Plan {
        if self.instance.is_elaborate {
            let modes: Vec<usize> = slots.iter().map(|slot| slot.mode).collect();
            return self.time_by(self.instance.time_keys(&slots), &modes);
        }
        self.spend_on_rating(&slots);
        let plan = self.instance.rate(slots);
        self.offer(&plan);
        plan
    }

    /// Offers the plan that the timetable has.
    fn rate_timetable(&mut self) -> Plan {
        let (slots, people) = (self.timetable.slots.clone(), self.timetable.people.clone());
        self.spend_on_rating(&slots);
        let mut plan = self.instance.rate_staffed(slots, people);
        if self.instance.is_elaborate {
            let breaches = i64::try_from(self.timetable.totals.breaches).unwrap_or(i64::MAX - 1);
            plan.cost.violation = plan.cost.violation.max(breaches);
        }
        self.offer(&plan);
        plan
    }

    fn spend_on_rating(&mut self, slots: &[Slot]) {
        let sorting = if self.instance.has_setups { 40 } else { 0 };
        self.effort.spend((10 + sorting) * slots.len() + 2 * self.instance.lags.len());
    }

    /// Makes and offers the plan with these modes, and about the order of `keys`.
    pub fn time_by(&mut self, keys: Vec<i64>, modes: &[usize]) -> Plan {
        self.effort.spend(40 * keys.len());
        let order = self.instance.graph.order_by(keys);
        self.time(&order, modes)
    }

    /// As [`time_by`](Self::time_by), for an order that follows the forward lags.
    pub fn time(&mut self, order: &[usize], modes: &[usize]) -> Plan {
        let (instance, mut order) = (self.instance, Cow::from(order));
        if !instance.stocks.is_empty() {
            order = instance.supplied(&order, modes).into();
            self.effort.spend(60 * order.len());
        }
        let plan = self.time_as_listed(&order, modes, |_| [0, 0]);
        match &instance.clusters {
            Some(clusters) if plan.cost.violation > 0 => {
                let gathered =
                    self.time_as_listed(&clusters.gather(instance, &order), modes, |_| [0, 0]);
                if gathered.cost < plan.cost { gathered } else { plan }
            }
            _ => plan,
        }
    }

    /// As [`time_by`](Self::time_by), for a start and an end of each task that it may not come before.
    pub fn time_held(&mut self, holds: &[Hold], modes: &[usize]) -> Plan {
        let order = self.instance.graph.order_by(holds.iter().map(|&[start, _]| start).collect());
        self.time_as_listed(&order, modes, |task| holds[task])
    }

    /// Makes and offers the plan of just this order, with each task held to `hold` of it.
    pub fn time_as_listed(
        &mut self,
        order: &[usize],
        modes: &[usize],
        hold: impl Fn(usize) -> Hold,
    ) -> Plan {
        let list = || order.iter().map(|&task| Entry { task, mode: modes[task] });
        match &self.old_staffing {
            Some(earlier) => self.timetable.adopt(earlier),
            None => self.timetable.dismiss_all(),
        }
        self.timetable.load(list(), hold);
        let mut plan = self.rate_timetable();
        if let Some(rank) = self.instance.objectives.iter().position(|it| it.earliness > 0) {
            let weights = Goal::new(self.instance, rank, &plan.cost.objectives).weights;
            let mut delayed = Vec::new();
            self.pooling.delay(&self.timetable, &weights, &mut delayed);
            self.timetable.load(list(), |task| [delayed[task].start, delayed[task].end]);
            let on_time = self.rate_timetable();
            plan = if on_time.cost < plan.cost { on_time } else { plan };
            self.effort.spend(100 * order.len());
        }
        self.effort.spend(8 * std::mem::take(&mut self.timetable.timed));
        plan
    }
}
