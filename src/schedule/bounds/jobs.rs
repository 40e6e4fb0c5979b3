//! Quick bounds on the measures that add up a cost for each job: from each job alone, and from the
//! queue at each bottleneck.

use std::ops::RangeInclusive;

use super::bottlenecks::{Bottleneck, Piece, Supply};
use super::paths::NEVER;
use super::{Relaxation, disjoint_sum};
use crate::schedule::{Job, Measure, Objective};

/// Weights are rounded down to this many levels, as each takes a pass of its own.
const MAX_LEVELS: usize = 6;

/// The most pieces to look at for each task, beside a few that any problem may have.
const PIECES_PER_TASK: usize = 4;
const FREE_PIECES: usize = 20_000;

/// An objective's weights on the measures that depend only on when each job is complete.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct JobCost {
    tardiness: i128,
    tardy: i128,
    earliness: i128,
    flow_time: i128,
}

impl JobCost {
    pub fn of(objective: &Objective) -> Self {
        let mut cost = JobCost::default();
        for &(measure, weight) in &objective.terms {
            *match measure {
                Measure::Tardiness => &mut cost.tardiness,
                Measure::TardyJobs => &mut cost.tardy,
                Measure::Earliness => &mut cost.earliness,
                Measure::FlowTime => &mut cost.flow_time,
                Measure::Makespan
                | Measure::MaxTardiness
                | Measure::SetupTime
                | Measure::Cost
                | Measure::LostReward
                | Measure::Moves => continue,
            } += i128::from(weight);
        }
        cost
    }

    pub fn is_zero(self) -> bool {
        self == JobCost::default()
    }

    /// The least that `job` costs if it is complete at one of `times`, or at the first of them if
    /// there is none.
    pub fn least(self, job: &Job, times: RangeInclusive<i64>) -> i128 {
        let at = |time: i64| {
            let lateness = i128::from(job.due.map_or(0, |due| time - due));
            let flow = self.flow_time * i128::from(time - job.release);
            let late = self.tardiness * lateness + self.tardy;
            flow + if lateness > 0 { late } else { -self.earliness * lateness }
        };
        // The cost is linear up to the due date, and only grows after it.
        let (first, last) = times.into_inner();
        let turn = job.due.unwrap_or(first).min(last).max(first);
        at(first).min(at(turn)).saturating_mul(job.weight.into()).min(NEVER.into())
    }
}

/// All of one job's pieces on a bottleneck, as one.
#[derive(Clone, Copy)]
struct Visit {
    job: usize,
    piece: Piece,
    /// It ends no sooner than this, and its job is complete no sooner than `tail` later.
    end: i64,
    tail: i64,
}

impl Relaxation<'_> {
    pub(super) fn job_costs(&self, cost: JobCost) -> i128 {
        if cost.is_zero() {
            return 0;
        }
        let alone = self.costs_alone(cost);
        let mut allowance = FREE_PIECES + PIECES_PER_TASK * self.problem.tasks.len();
        let mut gains = Vec::new();
        for bottleneck in self.bottlenecks().flat_map(|whole| self.readings(whole)) {
            let Some(left) = allowance.checked_sub(bottleneck.pieces.len()) else { continue };
            allowance = left;
            let visits = self.visits(&bottleneck);
            let jobs: Vec<usize> = visits.iter().map(|visit| visit.job).collect();
            let known: i128 = jobs.iter().map(|&job| alone[job]).sum();
            gains.push((self.queue_cost(cost, &bottleneck.supply, visits) - known, jobs));
        }
        alone.iter().sum::<i128>() + disjoint_sum(gains, alone.len())
    }

    /// What each job would cost if it had the resources to itself.
    fn costs_alone(&self, cost: JobCost) -> Vec<i128> {
        let mut deadlines = vec![0; self.problem.jobs.len()];
        for (id, task) in self.problem.tasks() {
            if let Some(deadline) = task.job.map(|job| &mut deadlines[job.index()]) {
                *deadline = self.problem.window(id).latest_end.unwrap_or(NEVER).max(*deadline);
            }
        }
        let jobs = self.problem.jobs.iter().zip(&self.paths.completions).zip(deadlines);
        jobs.map(|((job, end), deadline)| end.map_or(0, |end| cost.least(job, end..=deadline)))
            .collect()
    }

    fn visits(&self, bottleneck: &Bottleneck) -> Vec<Visit> {
        let visit = |&piece: &Piece| {
            let (job, times) = (self.problem.tasks[piece.task].job?, self.paths.times[piece.task]);
            Some(Visit { job: job.index(), piece, end: times.end, tail: times.job_tail })
        };
        let mut visits: Vec<Visit> = bottleneck.pieces.iter().filter_map(visit).collect();
        visits.sort_unstable_by_key(|visit| visit.job);
        visits.dedup_by(|other, kept| {
            if other.job == kept.job {
                kept.piece.head = kept.piece.head.min(other.piece.head);
                kept.piece.work += other.piece.work;
                (kept.end, kept.tail) = (kept.end.max(other.end), kept.tail.min(other.tail));
            }
            other.job == kept.job
        });
        visits
    }

    /// A weighted sum is a stack of plain sums, each over the jobs that weigh at least some level.
    fn queue_cost(&self, cost: JobCost, supply: &Supply, mut visits: Vec<Visit>) -> i128 {
        let job = |visit: &Visit| &self.problem.jobs[visit.job];
        let (mut total, mut below) = (0, 0);
        for level in weight_levels(visits.iter().map(|visit| job(visit).weight)) {
            visits.retain(|visit| job(visit).weight >= level);
            let mut layer = 0;
            if cost.flow_time > 0 {
                let queue = Queue::new(supply, &visits, |visit| Some(job(visit).release));
                layer += cost.flow_time * queue.overrun();
            }
            if cost.tardiness + cost.tardy > 0 {
                let queue = Queue::new(supply, &visits, |visit| job(visit).due);
                layer += cost.tardiness * queue.overrun() + cost.tardy * queue.late_count();
            }
            total += layer.min(NEVER.into()) * i128::from(level - below);
            below = level;
        }
        total
    }
}

/// A few of the positive `weights`, evenly spread and rising from the least.
pub(super) fn weight_levels(weights: impl Iterator<Item = i64>) -> Vec<i64> {
    let mut weights: Vec<i64> = weights.filter(|&weight| weight > 0).collect();
    weights.sort_unstable();
    weights.dedup();
    weights.iter().copied().step_by(weights.len().div_ceil(MAX_LEVELS).max(1)).collect()
}

/// The k-th job to leave a bottleneck does so no sooner than under the rule of shortest remaining
/// time, and at best it is the one with the k-th earliest date (Chu 1992).
struct Queue {
    /// Both in rising order.
    exits: Vec<i64>,
    dates: Vec<i64>,
}

impl Queue {
    /// Of the `visits` whose jobs should be complete by some `date`.
    fn new(supply: &Supply, visits: &[Visit], date: impl Fn(&Visit) -> Option<i64>) -> Self {
        let dated = || visits.iter().filter_map(|visit| Some((visit, date(visit)?)));
        let mut dates: Vec<i64> = dated().map(|(visit, date)| date - visit.tail).collect();
        let mut exits: Vec<i64> = dated().map(|(visit, _)| visit.end).collect();
        dates.sort_unstable();
        exits.sort_unstable();
        let pieces = dated().map(|(visit, _)| visit.piece).collect();
        for (exit, (_, end)) in
            exits.iter_mut().zip(supply.run_preemptively(pieces, |_, left| left))
        {
            *exit = end.max(*exit);
        }
        Queue { exits, dates }
    }

    fn overrun(&self) -> i128 {
        let overruns = self.exits.iter().zip(&self.dates).map(|(exit, date)| (exit - date).max(0));
        overruns.map(i128::from).sum()
    }

    fn late_count(&self) -> i128 {
        let on_time = self
            .dates
            .iter()
            .fold(0, |count, &date| count + usize::from(self.exits[count] <= date));
        (self.dates.len() - on_time) as i128
    }
}
