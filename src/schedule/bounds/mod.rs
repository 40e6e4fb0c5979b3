//! Lower bounds on the objectives, for any mix of rules.
//!
//! Each relaxes the problem to its required tasks, their windows, their order and the capacities.
//! The quick ones take near-linear time, so that a gap is known from the first moment. The
//! Lagrangian one is dearer, and is worked out beside the search.

mod bottlenecks;
mod forest;
mod grid;
mod jobs;
mod lagrangian;
mod makespan;
mod paths;
mod setups;
#[cfg(test)]
mod tests;

use std::cell::LazyCell;

use super::{MAX_TIME, Measure, Objective, Problem};
use crate::kernel::Deadline;
use bottlenecks::Bottleneck;
use jobs::JobCost;
pub(super) use lagrangian::Lagrangian;
use paths::Paths;
use setups::LeastSetups;

/// What the bounds know of a problem.
struct Relaxation<'a> {
    problem: &'a Problem,
    paths: Paths,
    setups: LeastSetups,
    bottlenecks: Vec<Bottleneck<'a>>,
    /// Once it passes, the bounds settle for what they have.
    deadline: &'a Deadline,
}

/// For each objective of this valid problem, a value that no schedule is below. It is `i64::MAX` if
/// some task cannot keep its deadline even alone with its predecessors.
pub(super) fn quick_bounds(problem: &Problem, deadline: &Deadline) -> Vec<i64> {
    let relaxation = LazyCell::new(|| Relaxation::new(problem, deadline));
    let bound = |objective| {
        if relaxation.misses_a_deadline() {
            return i64::MAX;
        }
        let job_costs = relaxation.job_costs(JobCost::of(objective));
        (job_costs + relaxation.other_costs(objective)).min(MAX_TIME.into()) as i64
    };
    let bounds = problem.objectives.iter().map(bound).zip(problem.least_expressions());
    bounds.map(|(measures, expression)| measures + expression).collect()
}

impl<'a> Relaxation<'a> {
    fn new(problem: &'a Problem, deadline: &'a Deadline) -> Self {
        let paths = Paths::new(problem);
        let bottlenecks = bottlenecks::find(problem, &paths);
        Relaxation { problem, paths, setups: LeastSetups::new(problem), bottlenecks, deadline }
    }

    /// A bound on the terms of `objective` that are not a [`JobCost`].
    fn other_costs(&self, objective: &Objective) -> i128 {
        let term = |(measure, weight): (Measure, i64)| {
            let bound = match measure {
                Measure::Makespan => self.makespan(),
                Measure::MaxTardiness => self.max_tardiness(),
                Measure::SetupTime => self.setup_time(),
                Measure::Cost | Measure::LostReward => 0,
                Measure::Moves => self.forced_moves(),
                Measure::Tardiness
                | Measure::TardyJobs
                | Measure::Earliness
                | Measure::FlowTime => 0,
            };
            bound.min(MAX_TIME.into()) * i128::from(weight)
        };
        objective.weights().map(term).sum::<i128>() + self.money(objective)
    }

    /// Each task's cheapest mode, or the loss of its reward if that is less.
    fn money(&self, objective: &Objective) -> i128 {
        let [cost, loss] = [Measure::Cost, Measure::LostReward].map(|it| objective.weight(it));
        let least = |task: &super::Task| {
            let modes = task.modes.iter().map(|mode| self.problem.cost_range(mode)[0]);
            let absence = task.optional.then(|| task.reward.saturating_mul(loss));
            modes.map(|own| own.saturating_mul(cost)).chain(absence).min().map(i128::from)
        };
        if cost == 0 { 0 } else { self.problem.tasks.iter().filter_map(least).sum() }
    }

    fn misses_a_deadline(&self) -> bool {
        self.problem.tasks().filter(|(_, task)| !task.optional).any(|(id, _)| {
            self.problem
                .window(id)
                .latest_end
                .is_some_and(|it| it < self.paths.times[id.index()].end)
        })
    }

    /// The tasks that cannot be where they were, whatever the others do.
    fn forced_moves(&self) -> i128 {
        let problem = self.problem;
        let must_move = problem.tasks().filter(|&(id, task)| {
            problem.home(id).is_some_and(|(start, is_alike)| {
                let mut modes = task.modes.iter().enumerate();
                start < self.paths.times[id.index()].head
                    || problem.window(id).latest_start.is_some_and(|latest| latest < start)
                    || !modes.any(|(number, mode)| is_alike(number) && task.may_take(mode))
            })
        });
        must_move.count() as i128
    }

    /// The bottlenecks that there is time for.
    fn bottlenecks(&self) -> impl Iterator<Item = &Bottleneck<'a>> {
        self.bottlenecks.iter().take_while(|_| !self.deadline.has_passed())
    }
}

/// Adds up gains that concern no item in common, the greatest first. Items are below `count`.
fn disjoint_sum(mut gains: Vec<(i128, Vec<usize>)>, count: usize) -> i128 {
    gains.sort_unstable_by_key(|gain| -gain.0);
    let (mut total, mut is_taken) = (0, vec![false; count]);
    for (gain, items) in gains {
        if gain > 0 && !items.iter().any(|&item| is_taken[item]) {
            items.into_iter().for_each(|item| is_taken[item] = true);
            total += gain;
        }
    }
    total
}

fn divide_up(dividend: i128, divisor: i128) -> i128 {
    (dividend + divisor - 1).div_euclid(divisor)
}
