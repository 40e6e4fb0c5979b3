//! What it costs for each route to end at a given time, for the walks that move whole routes.
//!
//! It leaves out earliness, and the greatest tardiness where that is only a term of a sum.

use crate::context::Goal;
use crate::{Instance, LAST_TIME, Plan};

/// A missed deadline costs this many times as much as any other delay.
const DEADLINE_PENALTY: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct RouteCost {
    due: i64,
    deadline: i64,
    /// For each unit of time from 0, past the due date and past the deadline, and for being late.
    flow: f64,
    lateness: f64,
    overrun: f64,
    fine: f64,
    /// For each unit of time past the due date, up to so many.
    near_miss: (f64, i64),
    /// The route's end plus this counts towards the peak.
    pub delivery: i64,
}

#[derive(PartialEq)]
pub(super) struct RouteCosts {
    pub by_route: Vec<RouteCost>,
    /// The price of the *peak*: the latest end, delivery times included.
    pub peak: f64,
    pub setup: f64,
    /// Whether the peak is all that costs.
    pub is_peak_only: bool,
}

impl RouteCost {
    #[inline]
    pub fn cost(&self, end: i64) -> f64 {
        let (late, overrun) = ((end - self.due).max(0), (end - self.deadline).max(0));
        self.flow * end as f64
            + self.lateness * late as f64
            + self.overrun * overrun as f64
            + self.fine * late.min(1) as f64
            + self.near_miss.0 * late.min(self.near_miss.1) as f64
    }

    pub fn slope(&self, end: i64) -> f64 {
        let beyond = |time: i64, price: f64| if end >= time { price } else { 0.0 };
        let near_miss = beyond(self.due, self.near_miss.0)
            - beyond(self.due + self.near_miss.1, self.near_miss.0);
        self.flow
            + near_miss
            + beyond(self.due, self.lateness)
            + beyond(self.deadline, self.overrun)
    }
}

impl RouteCosts {
    /// Where the goal is a greatest value, they depend on the `best` plan.
    pub fn new(instance: &Instance, goal: &Goal, best: &Plan) -> Self {
        let is_peak_only = goal.focus.is_bottleneck();
        let deliveries = is_peak_only.then(|| goal.deliveries(instance, best));
        let weights = if is_peak_only { Default::default() } else { goal.weights };
        let overrun = DEADLINE_PENALTY * Goal { focus: goal.weights, ..*goal }.unit(instance);
        let route_cost = |route: &[usize]| {
            let (mut deadline, mut delivery, mut rest) = (LAST_TIME, 0, 0);
            for &task in route.iter().rev() {
                let (own, shortest) = (&instance.tasks[task], instance.shortest[task]);
                deadline = deadline.min(own.latest_end.min(own.latest_start + shortest) + rest);
                delivery = delivery.max(deliveries.as_ref().map_or(0, |all| all[task]) - rest);
                rest += shortest;
            }
            let job = instance.tasks[route[0]].job.map(|job| instance.jobs[job]);
            let price = |weight: i64| weight as f64 * job.map_or(0.0, |job| job.weight as f64);
            RouteCost {
                due: job.and_then(|job| job.due).unwrap_or(LAST_TIME),
                deadline: if is_peak_only { 2 * LAST_TIME } else { deadline },
                flow: price(weights.flow_time),
                lateness: price(weights.tardiness),
                overrun,
                fine: price(weights.tardy_jobs),
                near_miss: (price(weights.capped_tardiness), instance.near_miss),
                delivery,
            }
        };
        RouteCosts {
            by_route: instance.routes.iter().map(route_cost).collect(),
            peak: if is_peak_only { goal.unit(instance) } else { weights.makespan as f64 },
            setup: weights.setup_time as f64,
            is_peak_only,
        }
    }
}
