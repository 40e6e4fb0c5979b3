//! What it costs to delay each task: the flow along the critical paths of the jobs that cost.
//!
//! Times are convex in the lengths of arcs, and tardiness is convex in times. So the delays of the
//! tasks that have been timed, each at the flow that leaves it for tasks that have not, bound from
//! below what the rest of the list will add. Shifts and crews make this an estimate only.

use super::screen::Screen;
use crate::timetable::{NOBODY, Timetable, Totals};
use crate::{Instance, LAST_TIME, Weights};

#[derive(Clone, Copy, Default)]
struct Price {
    /// If the task completes a job: when that is due, and the job's weight.
    due: i64,
    weight: f32,
    /// What each unit of its delay costs apart from that job's tardiness.
    own: f32,
    /// The next task on its machine and one other that wait for it, with the flow through each.
    followers: [(u32, f32); 2],
}

pub(super) struct Prices<'a> {
    pub screen: Screen<'a>,
    by_task: Vec<Price>,
    /// By task: what each unit of its delay costs, there and further down its critical paths.
    pub flows: Vec<f64>,
    /// The tasks with any flow.
    pub critical: Vec<usize>,
    /// The mean over those.
    pub mean_flow: f64,
    /// Whether the cost grows with time, without which an estimate means nothing.
    pub is_trusted: bool,
    pub weights: Weights,
    penalty: f64,
    near_miss: i64,
}

/// The rise in cost that the first part of a trial foretells.
pub(super) struct Estimate {
    /// How many of the timetable's changes it has counted, and what those cost themselves.
    counted: usize,
    own: f64,
    /// The positions of tasks that wait for changed ones, each with the price of that change.
    pending: Vec<(usize, f64)>,
    totals: Totals,
    /// By task: the number of the last look that counted it. Only its first change in a look counts.
    seen: Vec<u64>,
    looks: u64,
}

impl<'a> Prices<'a> {
    pub fn new(instance: &'a Instance, weights: Weights) -> Self {
        Prices {
            screen: Screen::new(instance, weights),
            by_task: vec![Price::default(); instance.tasks.len()],
            flows: vec![0.0; instance.tasks.len()],
            critical: Vec::new(),
            mean_flow: 1.0,
            is_trusted: weights.earliness == 0 && !instance.has_idle_rule,
            weights,
            penalty: 0.0,
            near_miss: instance.near_miss,
        }
    }

    /// The task that was after `task` on its machine at the last update.
    pub fn next_on_machine(&self, task: usize) -> u32 {
        self.by_task[task].followers[0].0
    }

    /// For a list that has just been loaded, where each unit of violation costs `penalty`.
    pub fn update(&mut self, instance: &Instance, timetable: &Timetable, penalty: f64) {
        self.penalty = penalty;
        self.price_ends(instance, timetable);
        self.critical.clear();
        for task in timetable.list.iter().rev().map(|entry| entry.task) {
            let (flow, cause, previous) =
                (self.flows[task], timetable.causes[task], timetable.previous[task]);
            if let Some(price) = self.by_task.get_mut(previous as usize) {
                price.followers[0] =
                    (task as u32, if cause == previous { flow as f32 } else { 0.0 });
            }
            if flow > 0.0 {
                self.critical.push(task);
                let Some(price) = self.by_task.get_mut(cause as usize) else { continue };
                self.flows[cause as usize] += flow;
                if cause != previous {
                    let (other, known) = price.followers[1];
                    price.followers[1] =
                        (if other == NOBODY { task as u32 } else { other }, known + flow as f32);
                }
            }
        }
        let total: f64 = self.critical.iter().map(|&task| self.flows[task]).sum();
        self.mean_flow = (total / self.critical.len().max(1) as f64).max(1.0);
    }

    /// Starts the flows at the tasks whose ends cost.
    fn price_ends(&mut self, instance: &Instance, timetable: &Timetable) {
        let (weights, slots, has_breaches) =
            (self.weights, &timetable.slots, timetable.totals.breaches > 0);
        self.by_task.fill(Price {
            due: LAST_TIME,
            followers: [(NOBODY, 0.0); 2],
            ..Price::default()
        });
        self.flows.fill(0.0);
        for (task, slot) in slots.iter().enumerate().filter(|_| has_breaches) {
            if instance.tasks[task].overrun(slot.start, slot.end) > 0 {
                self.flows[task] = self.penalty;
            }
        }
        let mut latest = (0, None);
        for (number, job) in instance.jobs.iter().enumerate() {
            let Some(task) = instance.closer(number, slots) else { continue };
            let price = &mut self.by_task[task];
            (price.due, price.weight) = (job.due.unwrap_or(LAST_TIME), job.weight as f32);
            price.own = price.weight * weights.flow_time as f32;
            self.flows[task] +=
                weights.slope(job, slots[task].end, instance.near_miss).max(0) as f64;
            let tardiness = job.weight.saturating_mul(slots[task].end - price.due);
            latest =
                if tardiness > latest.0 { (tardiness, Some((task, price.weight))) } else { latest };
        }
        self.screen.update(timetable, &self.flows);
        let latest = latest.1.map(|(task, weight)| (task, weight * weights.max_tardiness as f32));
        let last = instance.sinks.iter().max_by_key(|&&task| slots[task].end);
        for (task, price) in
            latest.into_iter().chain(last.map(|&task| (task, weights.makespan as f32)))
        {
            self.by_task[task].own += price;
            self.flows[task] += f64::from(price);
        }
    }
}

impl Estimate {
    pub fn new(instance: &Instance) -> Self {
        let (pending, totals) = Default::default();
        Estimate {
            counted: 0,
            own: 0.0,
            pending,
            totals,
            seen: vec![0; instance.tasks.len()],
            looks: 0,
        }
    }

    /// For a trial that has just begun.
    pub fn begin(&mut self, timetable: &Timetable) {
        (self.counted, self.own, self.totals) = (0, 0.0, timetable.totals);
        self.pending.clear();
    }

    pub fn rise(&mut self, prices: &Prices, timetable: &Timetable) -> f64 {
        let Weights {
            tardiness, tardy_jobs, setup_time, capped_tardiness, cost, lost_reward, ..
        } = prices.weights;
        let (changes, cursor) = (timetable.changes(self.counted), timetable.cursor);
        (self.counted, self.looks) = (self.counted + changes.len(), self.looks + 1);
        self.pending.retain(|&(position, _)| position >= cursor);
        for (task, old) in changes {
            if std::mem::replace(&mut self.seen[task], self.looks) == self.looks {
                continue;
            }
            let (price, old, new) =
                (&prices.by_task[task], old.end.max(0), timetable.slots[task].end.max(0));
            let delay = (new - old) as f64;
            if price.weight > 0.0 || price.own > 0.0 {
                let later = (new - price.due).max(0) - (old - price.due).max(0);
                let fines = i64::from(new > price.due) - i64::from(old > price.due);
                let capped = |end: i64| (end - price.due).clamp(0, prices.near_miss);
                let by_date = tardiness as f64 * later as f64
                    + (tardy_jobs * fines) as f64
                    + capped_tardiness as f64 * (capped(new) - capped(old)) as f64;
                self.own += f64::from(price.weight) * by_date + f64::from(price.own) * delay;
            }
            for (follower, flow) in price.followers {
                let position = timetable.positions.get(follower as usize).copied().unwrap_or(0);
                if (position >= cursor) & (flow > 0.0) {
                    self.pending.push((position, f64::from(flow) * delay));
                }
            }
        }
        let totals = timetable.totals;
        self.own
            + self.pending.iter().map(|(_, price)| price).sum::<f64>()
            + setup_time as f64 * (totals.setup_time - self.totals.setup_time) as f64
            + cost as f64 * (totals.cost - self.totals.cost) as f64
            + lost_reward as f64 * (totals.lost_reward - self.totals.lost_reward) as f64
            + prices.penalty * (totals.breaches - self.totals.breaches) as i64 as f64
    }
}
