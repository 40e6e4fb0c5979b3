//! Times a list so that many tasks are at home, at no cost to what else the objectives weigh.
//!
//! A first pass gives the earliest times, and so the best that the list can do. A backward pass
//! finds the latest times that do as well, and holds each task whose old start lies between the
//! two. A last pass times the list with those holds. The backward pass knows only lags, machines
//! and shifts, so where other rules bind, the last one may have to be tried with fewer holds.

use std::ops::Range;

use super::gaps::Bookings;
use super::opening::latest_starts;
use crate::context::Context;
use crate::mode::Span;
use crate::{Baseline, Cost, Instance, LAST_TIME, Mode, Plan, Side, Slot};

pub(crate) struct Homing<'a> {
    instance: &'a Instance,
    pub baseline: &'a Baseline,
    /// That of the first objective that weighs moves.
    pub rank: usize,
}

impl<'a> Homing<'a> {
    /// `None` if no objective counts moves.
    pub fn new(instance: &'a Instance) -> Option<Self> {
        let rank = instance.objectives.iter().position(|weights| weights.moves > 0)?;
        Some(Homing { instance, baseline: instance.baseline.as_ref()?, rank })
    }

    /// What matters more than the moves.
    pub fn priorities<'c>(&self, cost: &'c Cost) -> (i64, &'c [i64]) {
        (cost.violation, &cost.objectives[..self.rank])
    }

    /// Offers `plan` with as many tasks at home as its order allows, and as a nearer order does.
    pub fn settle(&self, context: &mut Context<'a>, plan: &Plan) {
        let (mut order, modes) =
            (self.instance.graph.order_by(self.instance.time_keys(&plan.slots)), plan.modes());
        let is_safe = |task| !self.baseline.has_moved(task, &plan.slots[task]);
        let early = context.time_as_listed(&order, &modes, |_| [0, 0]);
        for grace in [0, LAST_TIME] {
            self.time(context, &order, early.clone(), grace, is_safe);
        }
        let nearest = self.nearest_starts(&order, &early.slots);
        self.instance.graph.reorder(&mut order, nearest);
        let early = context.time_as_listed(&order, &modes, |_| [0, 0]);
        self.time(context, &order, early, 0, is_safe);
    }

    /// About `plan`, but the tasks that were or are within `window` go home if they can, and else
    /// into [gaps](Bookings). They aim to end no more than `grace` too late for the objectives.
    pub fn fit_into_gaps(
        &self,
        context: &mut Context<'a>,
        plan: &Plan,
        window: Range<i64>,
        grace: i64,
        patience: i64,
    ) -> Vec<Slot> {
        let (instance, slots, starts) = (self.instance, &plan.slots, &self.baseline.starts);
        let latest = latest_starts(instance, &plan.modes(), &self.latest_ends(slots, grace));
        let is_freed = |task: usize| {
            window.contains(&slots[task].start)
                || starts[task].is_some_and(|it| window.contains(&it))
        };
        let wish =
            |task: usize| starts[task].filter(|_| is_freed(task)).unwrap_or(slots[task].start);
        let order =
            instance.graph.order_by((0..slots.len()).map(|it| wish(it).min(latest[it])).collect());
        let mut bookings = Bookings::new(instance, slots.clone(), latest);
        for &task in order.iter().filter(|&&task| !is_freed(task)) {
            bookings.reserve(task, slots[task].mode, slots[task].start);
        }
        for &task in order.iter().filter(|&&task| is_freed(task)) {
            if let Some((start, mode)) = starts[task].zip(self.usual_mode(task, slots[task].mode)) {
                bookings.reserve(task, mode, start);
            }
        }
        bookings.fill(&order, patience);
        context.effort.spend(200 * order.len() + 10 * bookings.scanned);
        bookings.slots
    }

    /// A mode with the resources that `task` had: `own` if that is one.
    pub fn usual_mode(&self, task: usize, own: usize) -> Option<usize> {
        let mut modes = [own].into_iter().chain(self.instance.tasks[task].modes.clone());
        modes.find(|&mode| self.baseline.is_usual[mode])
    }

    /// By task: the time nearest to its old start that lies within its slack. In the order of
    /// these, tasks with room to spare are as they were, and critical ones as they are.
    pub fn nearest_starts(&self, order: &[usize], early: &[Slot]) -> Vec<i64> {
        let latest = self.latest_spans(order, early, 0, false);
        let windows = early.iter().zip(latest).zip(&self.baseline.starts);
        windows.map(|((slot, (last, _)), old)| old.unwrap_or(0).min(last).max(slot.start)).collect()
    }

    /// Offers and returns the best plan for `order`, whose earliest times are `early`. Where moves
    /// are one term of a sum, the other terms may end up `grace` later for their sake. If it comes
    /// to fewer holds, those that are `safe` stay.
    pub fn time(
        &self,
        context: &mut Context<'a>,
        order: &[usize],
        early: Plan,
        grace: i64,
        is_safe: impl Fn(usize) -> bool,
    ) -> Plan {
        let (holds, modes) = (self.holds(order, &early.slots, grace), early.modes());
        context.effort.spend(30 * order.len());
        if holds.iter().zip(&early.slots).all(|(&hold, slot)| hold <= slot.start.max(0)) {
            return early;
        }
        let mut held = context.time_as_listed(order, &modes, |task| [holds[task], 0]);
        if self.priorities(&held.cost) > self.priorities(&early.cost) {
            let hold = |task| [if is_safe(task) { holds[task] } else { 0 }, 0];
            held = context.time_as_listed(order, &modes, hold);
        }
        if held.cost <= early.cost { held } else { early }
    }

    /// By task: its old start if it can wait for that, or else 0.
    fn holds(&self, order: &[usize], early: &[Slot], grace: i64) -> Vec<i64> {
        let latest = self.latest_spans(order, early, grace, true).into_iter().zip(early);
        let holds = latest.zip(&self.baseline.starts).map(|(((start, _), slot), &old)| {
            if old == Some(start) && self.baseline.is_usual[slot.mode] { start } else { 0 }
        });
        holds.collect()
    }

    /// The backward pass. If it `prefers_home`, a task that can be there goes no later, so that
    /// those before it do not push it out.
    fn latest_spans(
        &self,
        order: &[usize],
        early: &[Slot],
        grace: i64,
        prefers_home: bool,
    ) -> Vec<Span> {
        let (instance, ends) = (self.instance, self.latest_ends(early, grace));
        let mut latest = vec![(LAST_TIME, LAST_TIME); early.len()];
        // By machine: the latest start and the family of its next task.
        let mut next = vec![(LAST_TIME, 0); instance.machines.len()];
        for &task in order.iter().rev().filter(|&&task| early[task].is_present()) {
            let (own, mode) = (&instance.tasks[task], &instance.modes[early[task].mode]);
            let mut limits = [own.latest_start, own.latest_end.min(ends[task])];
            for lag in &instance.graph.forward_from[task] {
                let way = lag
                    .is_carried
                    .then(|| instance.transport(early[task].mode, early[lag.to()].mode));
                let ((start, end), gap) =
                    (latest[lag.to()], way.map_or(lag.gap, |it| it.max(lag.gap)));
                let time = if lag.to_side == Side::Start { start } else { end };
                limits[lag.from_side as usize] = limits[lag.from_side as usize].min(time - gap);
            }
            // The tasks of a batch overlap, so its machine is left to the last pass.
            for machine in
                mode.machines().filter(|&it| instance.machines[it].batch_capacity.is_none())
            {
                let (start, family) = next[machine];
                let setup = instance.machines[machine].setups.between(own.family, family);
                limits[1] = limits[1].min(start - setup);
            }
            let home = self.baseline.starts[task]
                .filter(|_| prefers_home)
                .filter(|&start| {
                    self.baseline.is_usual[early[task].mode] && start >= early[task].start
                })
                .and_then(|start| mode.fit(start, own.earliest_end).ok().filter(|it| it.0 == start))
                .filter(|&(start, end)| start <= limits[0] && end <= limits[1]);
            latest[task] = home.unwrap_or_else(|| last_span(mode, limits, early[task]));
            mode.machines().for_each(|machine| next[machine] = (latest[task].0, own.family));
        }
        latest
    }

    /// By task: the latest end at which the objectives are as low as in `early`.
    fn latest_ends(&self, early: &[Slot], grace: i64) -> Vec<i64> {
        let (instance, measures) = (self.instance, self.instance.measures(early));
        let mut ends = vec![LAST_TIME; early.len()];
        for (rank, weights) in instance.objectives[..=self.rank].iter().enumerate() {
            let grace = if rank == self.rank { grace } else { 0 };
            if weights.makespan > 0 {
                ends.iter_mut().for_each(|end| *end = (measures.makespan + grace).min(*end));
            }
            for (number, job) in instance.jobs.iter().enumerate().filter(|(_, job)| job.weight > 0)
            {
                let Some(closer) = instance.closer(number, early) else { continue };
                let end = early[closer].end;
                let limits = [
                    (weights.flow_time, Some(end)),
                    (weights.tardiness, job.due.map(|due| due.max(end))),
                    (weights.tardy_jobs, job.due.filter(|&due| due >= end)),
                    (weights.max_tardiness, job.last_end(measures.max_tardiness)),
                ];
                let limit = limits.into_iter().filter(|it| it.0 > 0).filter_map(|it| it.1).min();
                for &task in &instance.closers[number] {
                    ends[task] = ends[task].min(limit.map_or(LAST_TIME, |limit| limit + grace));
                }
            }
        }
        ends
    }
}

/// The last span of `mode` within the limits on its start and its end, or else its earliest.
fn last_span(mode: &Mode, [start, end]: [i64; 2], early: Slot) -> Span {
    let latest = start.min(end - mode.duration);
    let start = match mode.shifts.as_ref().map(|shifts| &shifts.calendar) {
        _ if latest <= early.start => latest,
        Some(open) if mode.is_pausable => {
            let done = (open.work_before(end) - mode.duration).min(open.work_before(start + 1) - 1);
            open.last_time_at(done.max(0))
        }
        Some(open) => open.previous_fit(latest, mode.duration),
        None => latest,
    };
    if start <= early.start { (early.start, early.end) } else { mode.span(start, 0) }
}
