//! Builds a schedule in O(n log n) by simulating the shop: a free machine takes the most urgent
//! operation in its queue.
//!
//! Urgency is a weighted sum. Besides the classic "most work remaining", it favours an operation
//! whose job goes next to a machine that is about to run dry, the more so if that machine is a
//! bottleneck. The best weights differ from shop to shop, so the caller searches for them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use fastrand::Rng;

use super::{Op, Shop};
use crate::schedule::local::search::{Effort, Plan};

/// How many operations of a queue are weighed in full. The rest wait by their fixed urgency.
const SHORTLIST: usize = 48;

/// The weights of a dispatching rule.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    /// For the work that remains in the job. A negative weight hurries jobs through.
    remaining: f64,
    /// For jobs whose long operations come late, as in Johnson's and Palmer's rules.
    slope: f64,
    /// Against long operations.
    brevity: f64,
    /// For feeding a machine whose queue is short.
    feeding: f64,
    /// The queue, in mean durations, at which that need is halved.
    buffer: f64,
    /// The slack, in mean durations, at which a machine counts as half a bottleneck.
    slack: f64,
    /// Against slow alternatives, when choosing a machine.
    thrift: f64,
}

impl Rule {
    /// Keeps all jobs under way, so that each machine has a choice until the end.
    pub const BROAD: Rule = Rule {
        remaining: 1.0,
        slope: 0.1,
        brevity: 2.0,
        feeding: 30.0,
        buffer: 2.0,
        slack: 30.0,
        thrift: 3.0,
    };

    /// Finishes one job after another. If all flow the same way, late machines starve otherwise.
    pub const DEEP: Rule = Rule { remaining: -0.2, slope: 3.0, ..Rule::BROAD };

    /// A rule with some weights scaled at random.
    pub fn varied(self, rng: &mut Rng) -> Rule {
        let mut vary = |weight: f64| {
            let factor = if rng.bool() { 1.0 + 2.0 * rng.f64() * rng.f64() } else { 1.0 };
            if rng.bool() { weight * factor } else { weight / factor }
        };
        Rule {
            remaining: vary(self.remaining),
            slope: vary(self.slope),
            brevity: vary(self.brevity),
            feeding: vary(self.feeding),
            buffer: vary(self.buffer),
            slack: vary(self.slack),
            thrift: vary(self.thrift),
        }
    }
}

/// A waiting operation, with the part of its urgency that does not change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    urgency: i64,
    op: Op,
    /// The likeliest machine of its job's next operation.
    feeds: Option<u32>,
}

#[derive(Clone, Default)]
struct Machine {
    shortlist: Vec<Waiting>,
    overflow: BinaryHeap<Waiting>,
    is_busy: bool,
    /// When it will have finished all that is in its queue.
    dry_at: i64,
    /// The work that it has not yet started, with flexible operations shared evenly.
    load: f64,
}

struct Simulation<'a> {
    shop: &'a Shop,
    rule: Rule,
    mean_duration: f64,
    /// For each operation, the least work that follows it in its job, or `None` for the last.
    remaining: Vec<Option<i64>>,
    /// For each operation, the slope of its job.
    slopes: Vec<f64>,
    machines: Vec<Machine>,
    /// The latest time at which a machine could finish its load, so far.
    projected_end: f64,
    /// The ends of the operations under way.
    events: BinaryHeap<Reverse<(i64, Op)>>,
    now: i64,
    plan: Plan,
}

/// The schedule that `rule` leads to.
pub(super) fn dispatch(shop: &Shop, rule: Rule, effort: &mut Effort) -> Plan {
    let mut simulation = Simulation::new(shop, rule);
    let mut woken: Vec<u32> = shop.jobs.iter().map(|job| simulation.enqueue(job.start)).collect();
    loop {
        for machine in woken.drain(..) {
            effort.spend(60 + 4 * simulation.machines[machine as usize].shortlist.len());
            simulation.start_next(machine);
        }
        if !simulation.advance(&mut woken) {
            return simulation.plan;
        }
    }
}

impl<'a> Simulation<'a> {
    fn new(shop: &'a Shop, rule: Rule) -> Self {
        let mut machines = vec![Machine::default(); shop.machines];
        let mut remaining = vec![None; shop.len()];
        let mut slopes = Vec::new();
        for job in &shop.jobs {
            slopes.resize(job.end as usize, slope(shop, job.clone()));
            let mut work = None;
            for op in job.clone().rev() {
                remaining[op as usize] = work;
                work = Some(work.unwrap_or(0) + shortest(shop, op));
                share_load(shop, op, &mut machines, 1.0);
            }
        }
        let loads = machines.iter().map(|machine| machine.load);
        Simulation {
            shop,
            rule,
            mean_duration: (loads.clone().sum::<f64>() / shop.len() as f64).max(1.0),
            projected_end: loads.fold(0.0, f64::max),
            remaining,
            slopes,
            machines,
            events: BinaryHeap::new(),
            now: 0,
            plan: Plan { starts: vec![0; shop.len()], modes: vec![0; shop.len()], makespan: 0 },
        }
    }

    /// Goes on to the next end of an operation, if any, and lists the machines that may now start.
    fn advance(&mut self, woken: &mut Vec<u32>) -> bool {
        let Some(&Reverse((now, _))) = self.events.peek() else { return false };
        (self.now, self.plan.makespan) = (now, now);
        while let Some(&Reverse((_, op))) = self.events.peek().filter(|event| event.0.0 == now) {
            self.events.pop();
            let machine = self.shop.alternative(op, self.plan.modes[op as usize]).machine;
            self.machines[machine as usize].is_busy = false;
            woken.push(machine);
            if self.remaining[op as usize].is_some() {
                woken.push(self.enqueue(op + 1));
            }
        }
        true
    }

    /// The mode in which `op` would end soonest, with a bias towards quick ones.
    fn best_mode(&self, op: Op) -> u32 {
        let costs = self.shop.alternatives(op).iter().map(|each| {
            let start = self.machines[each.machine as usize].dry_at.max(self.now);
            start.saturating_add((self.rule.thrift * each.duration as f64) as i64)
        });
        costs.zip(0..).min().map_or(0, |(_, mode)| mode)
    }

    /// Puts a ready operation in a machine's queue, and returns that machine.
    fn enqueue(&mut self, op: Op) -> u32 {
        let mode = self.best_mode(op);
        self.plan.modes[op as usize] = mode;
        let chosen = self.shop.alternative(op, mode);
        let remaining = self.remaining[op as usize];
        let urgency = self.rule.remaining * remaining.unwrap_or(0) as f64
            + self.rule.slope * self.slopes[op as usize]
            - self.rule.brevity * chosen.duration as f64;
        let waiting = Waiting {
            urgency: urgency as i64,
            op,
            feeds: remaining.map(|_| self.shop.alternative(op + 1, self.best_mode(op + 1)).machine),
        };
        let machine = &mut self.machines[chosen.machine as usize];
        machine.dry_at = machine.dry_at.max(self.now) + chosen.duration;
        machine.overflow.push(waiting);
        chosen.machine
    }

    /// What it is worth to send a job to this machine now.
    fn hunger(&self, machine: u32) -> f64 {
        let machine = &self.machines[machine as usize];
        let queue = (machine.dry_at - self.now).max(0) as f64;
        let slack = (self.projected_end - self.now as f64 - machine.load).max(0.0);
        let (buffer, margin) =
            (self.rule.buffer * self.mean_duration, self.rule.slack * self.mean_duration);
        let need = buffer * margin / ((buffer + queue) * (margin + slack));
        self.rule.feeding * self.mean_duration * need
    }

    fn start_next(&mut self, index: u32) {
        let machine = &mut self.machines[index as usize];
        if machine.is_busy {
            return;
        }
        let room = SHORTLIST - machine.shortlist.len();
        machine.shortlist.extend(std::iter::from_fn(|| machine.overflow.pop()).take(room));
        let urgencies = self.machines[index as usize].shortlist.iter().map(|waiting| {
            waiting.urgency as f64 + waiting.feeds.map_or(0.0, |next| self.hunger(next))
        });
        let Some((place, _)) = urgencies.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return;
        };
        let machine = &mut self.machines[index as usize];
        let op = machine.shortlist.swap_remove(place).op;
        machine.is_busy = true;
        self.projected_end = self.projected_end.max(self.now as f64 + machine.load);
        share_load(self.shop, op, &mut self.machines, -1.0);
        self.plan.starts[op as usize] = self.now;
        let duration = self.shop.alternative(op, self.plan.modes[op as usize]).duration;
        self.events.push(Reverse((self.now + duration, op)));
    }
}

fn shortest(shop: &Shop, op: Op) -> i64 {
    shop.alternatives(op).iter().map(|each| each.duration).min().unwrap_or(0)
}

/// The job's durations, weighted from about -1 for the first to about 1 for the last.
fn slope(shop: &Shop, job: Range<Op>) -> f64 {
    let (middle, half) = (f64::from(job.start + job.end - 1) / 2.0, job.len() as f64 / 2.0);
    job.map(|op| (f64::from(op) - middle) / half * shortest(shop, op) as f64).sum()
}

/// Adds `sign` times an even share of `op` to the load of each machine that can do it.
fn share_load(shop: &Shop, op: Op, machines: &mut [Machine], sign: f64) {
    let alternatives = shop.alternatives(op);
    let share = sign / alternatives.len() as f64;
    for each in alternatives {
        machines[each.machine as usize].load += share * each.duration as f64;
    }
}
