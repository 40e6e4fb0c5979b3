//! How urgent a waiting task is: a weighted sum that spans the classic priority rules, from "most
//! work remaining" to the logarithm of "apparent tardiness cost with setups" (Lee, Bhaskaran and
//! Pinedo 1997).

use fastrand::Rng;

use crate::{Instance, LAST_TIME, OrderRule};

#[derive(Clone, Copy, Debug)]
pub(super) struct Rule {
    /// For the work that follows. A negative weight hurries jobs through.
    remaining: f64,
    /// For jobs whose long tasks come late, as in Johnson's and Palmer's rules.
    slope: f64,
    /// Against long tasks.
    brevity: f64,
    /// Against a late due date.
    date: f64,
    /// Against the time left until the task makes its job late.
    leisure: f64,
    /// Against the logarithm of the work left per weight.
    burden: f64,
    /// For each unit of time by which a deadline has come too near.
    pressure: f64,
    /// Against a job that can no longer be on time.
    surrender: f64,
    /// A deadline presses this many mean durations before it seems to have to.
    margin: f64,
    /// A task that may wait less than this many mean durations follows its predecessors at once.
    tolerance: f64,
    /// The work that follows a task is expected to take this many times its duration.
    stretch: f64,
    pub setup: f64,
    /// Against waiting for a crew or a shift.
    pub delay: f64,
    /// For feeding a resource whose queue is short.
    pub feeding: f64,
    /// The queue, in mean durations, at which that need is halved.
    pub buffer: f64,
    /// The slack, in mean durations, at which a resource counts as half a bottleneck.
    pub slack: f64,
    /// Against slow modes.
    pub thrift: f64,
    /// A task joins the queue of each of its modes, and not just that of the best when it is ready.
    pub binds_late: bool,
}

/// What the urgency of a task depends on, beside the state of the shop.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    shortest: f64,
    /// The longest chain of work after it.
    remaining: f64,
    slope: f64,
    due: f64,
    burden: f64,
    /// The earliest deadline of it or a later task, and the work from its start up to that.
    deadline: (f64, f64),
    /// How long it may wait after a predecessor, if a rule limits that.
    max_wait: Option<i64>,
    /// The task that follows it on that longest chain.
    pub next: Option<usize>,
}

impl Rule {
    /// Keeps all jobs under way, so that each machine has a choice until the end.
    pub const BROAD: Rule = Rule {
        remaining: 1.0,
        slope: 0.1,
        brevity: 2.0,
        date: 0.0,
        leisure: 0.0,
        burden: 0.0,
        pressure: 10.0,
        surrender: 0.0,
        margin: 5.0,
        tolerance: 4.0,
        stretch: 2.0,
        setup: 20.0,
        delay: 20.0,
        feeding: 30.0,
        buffer: 2.0,
        slack: 30.0,
        thrift: 3.0,
        binds_late: false,
    };

    /// Finishes one job after another. If all flow the same way, late machines starve otherwise.
    const DEEP: Rule = Rule { remaining: -0.2, slope: 3.0, ..Rule::BROAD };

    /// Short and weighty jobs first, among those that are about to be late.
    const COSTLY: Rule = Rule {
        remaining: 0.001,
        slope: 0.01,
        brevity: 0.1,
        date: 0.01,
        leisure: 0.2,
        burden: 2.0,
        setup: 3.0,
        delay: 2.0,
        feeding: 0.5,
        binds_late: true,
        ..Rule::BROAD
    };

    /// The earliest due date first.
    const DATED: Rule = Rule {
        remaining: 0.0,
        slope: 0.0,
        brevity: 0.0,
        date: 1.0,
        stretch: 1.0,
        feeding: 0.0,
        ..Rule::BROAD
    };

    /// The rules to begin with, the first of them last.
    pub fn first_tries(instance: &Instance) -> Vec<Rule> {
        let mut rules = vec![Rule::DEEP, Rule::BROAD];
        if instance.jobs.iter().any(|job| job.due.is_some()) {
            rules.push(Rule::DATED);
        }
        if !instance.objectives[0].is_bottleneck() {
            rules.push(Rule::COSTLY);
        }
        if instance.objectives[0].tardy_jobs > 0 {
            rules.push(Rule {
                surrender: 1e3 * instance.mean_duration,
                leisure: 1.0,
                ..Rule::COSTLY
            });
        }
        rules
    }

    /// A rule with some weights scaled at random.
    pub fn varied(self, rng: &mut Rng) -> Rule {
        let binds_late = self.binds_late != (rng.u8(..8) == 0);
        let mut vary = |weight: f64| {
            let factor = if rng.bool() { 1.0 + 2.0 * rng.f64() * rng.f64() } else { 1.0 };
            (if rng.bool() { weight * factor } else { weight / factor }).clamp(-1e7, 1e7)
        };
        Rule {
            remaining: vary(self.remaining),
            slope: vary(self.slope),
            brevity: vary(self.brevity),
            date: vary(self.date),
            leisure: vary(self.leisure),
            burden: vary(self.burden),
            pressure: vary(self.pressure),
            surrender: vary(self.surrender),
            margin: vary(self.margin),
            tolerance: vary(self.tolerance),
            stretch: vary(self.stretch),
            setup: vary(self.setup),
            delay: vary(self.delay),
            feeding: vary(self.feeding),
            buffer: vary(self.buffer),
            slack: vary(self.slack),
            thrift: vary(self.thrift),
            binds_late,
        }
    }

    /// The rule for another try after one that broke rules.
    pub fn more_careful(self) -> Rule {
        Rule { margin: 4.0 * self.margin, tolerance: 8.0 * self.tolerance, ..self }
    }

    pub fn must_follow(&self, outlook: &Outlook, instance: &Instance) -> bool {
        outlook.max_wait.is_some_and(|wait| wait as f64 <= self.tolerance * instance.mean_duration)
    }

    pub fn urgency(&self, outlook: &Outlook, duration: i64, instance: &Instance) -> Urgency {
        let (duration, (deadline, work)) = (duration as f64, outlook.deadline);
        let target = outlook.due - duration - self.stretch * outlook.remaining;
        let lead = (1.0 + self.stretch) * work + self.margin * instance.mean_duration;
        let slowness = if self.binds_late { duration - outlook.shortest } else { 0.0 };
        let fixed = self.remaining * outlook.remaining + self.slope * outlook.slope
            - self.brevity * duration
            - self.thrift * slowness
            - self.date * target
            - self.burden * outlook.burden;
        Urgency {
            fixed,
            target,
            last_chance: outlook.due - duration - outlook.remaining,
            alarm: deadline - lead,
        }
    }

    #[inline]
    pub fn urgency_at(&self, urgency: &Urgency, now: f64) -> f64 {
        urgency.fixed
            - self.leisure * (urgency.target - now).max(0.0)
            - if now > urgency.last_chance { self.surrender } else { 0.0 }
            + self.pressure * (now - urgency.alarm).max(0.0)
    }
}

/// The terms that do not depend on the resources.
#[derive(Clone, Copy)]
pub(super) struct Urgency {
    fixed: f64,
    /// When the task should start for its job to be on time.
    target: f64,
    /// When it must.
    last_chance: f64,
    /// From when its deadline presses.
    alarm: f64,
}

pub(super) fn outlooks(instance: &Instance) -> Vec<Outlook> {
    let last_due = instance.jobs.iter().filter_map(|job| job.due).max().unwrap_or(0);
    let is_dated = instance.objectives.iter().any(|it| it.weighs_lateness() || it.earliness > 0);
    let mut outlooks = vec![Outlook::default(); instance.tasks.len()];
    for &task in instance.graph.topological.iter().rev() {
        let (own, shortest) = (&instance.tasks[task], instance.shortest[task]);
        let job = own.job.map(|job| &instance.jobs[job]);
        let due = job.and_then(|job| job.due).unwrap_or(last_due);
        let deadline = own.latest_end.min(own.latest_start + shortest).min(LAST_TIME);
        let mut outlook = Outlook {
            shortest: shortest as f64,
            due: if is_dated { due as f64 } else { 0.0 },
            deadline: (deadline as f64, shortest as f64),
            max_wait: max_wait(instance, task),
            ..Outlook::default()
        };
        for lag in &instance.graph.forward_from[task] {
            let later = &outlooks[lag.to()];
            let gap = if lag.is_precedence() { lag.gap as f64 } else { -outlook.shortest };
            if outlook.next.is_none() || gap + later.shortest + later.remaining > outlook.remaining
            {
                outlook.remaining = (gap + later.shortest + later.remaining).max(0.0);
                outlook.next = Some(lag.to());
            }
            let inherited = (later.deadline.0, later.deadline.1 + gap + outlook.shortest);
            if inherited.0 - inherited.1 < outlook.deadline.0 - outlook.deadline.1 {
                outlook.deadline = inherited;
            }
            outlook.due = outlook.due.min(later.due);
        }
        let (work, weight) = (outlook.shortest + outlook.remaining, job.map_or(1, |it| it.weight));
        outlook.burden = instance.mean_duration * ((work + 1.0) / (weight as f64 + 0.1)).ln();
        outlooks[task] = outlook;
    }
    for rule in &instance.order_rules {
        match *rule {
            OrderRule::Consecutive { second, .. } => outlooks[second].max_wait = Some(0),
            OrderRule::SameSequence { .. } => {}
        }
    }
    for route in instance.routes.iter() {
        // The durations, weighted from about -1 for the first to about 1 for the last.
        let half = route.len() as f64 / 2.0;
        let weighted = |(step, &task): (usize, &usize)| {
            (step as f64 + 0.5 - half) / half * instance.shortest[task] as f64
        };
        let slope = route.iter().enumerate().map(weighted).sum();
        route.iter().for_each(|&task| outlooks[task].slope = slope);
    }
    outlooks
}

/// The least of the maximum lags that lead back from `task`, if it has predecessors.
fn max_wait(instance: &Instance, task: usize) -> Option<i64> {
    let waits = instance.graph.backward_from[task].iter().map(|lag| -lag.gap);
    waits.min().filter(|_| !instance.graph.forward_into[task].is_empty())
}
