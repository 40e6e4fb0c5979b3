//! Works out a schedule's objective values from its times alone.

use super::{Plan, Run, sequence};
use crate::Error;
use crate::schedule::{Job, Measure, Move, Objective, Placement, Problem, ResourceId, Schedule};

impl Problem {
    /// The value of each objective for `schedule`, in order of priority.
    pub fn objective_values(&self, schedule: &Schedule) -> Result<Vec<i64>, Error> {
        self.validate_with(schedule)?;
        Ok(self.evaluate(schedule))
    }

    /// As [`objective_values`](Problem::objective_values), for a problem that is already validated.
    pub(crate) fn evaluate(&self, schedule: &Schedule) -> Vec<i64> {
        let plan = Plan { problem: self, schedule };
        let value = |objective: &Objective| {
            let terms = objective.terms.iter();
            let costs =
                terms.map(|&(measure, weight)| plan.measure(measure).saturating_mul(weight));
            costs.fold(self.expression_value(objective, schedule).unwrap_or(0), i64::saturating_add)
        };
        self.objectives.iter().map(value).collect()
    }

    /// The tasks of `before` that `after` has at another start, with other resources or people or not at all,
    /// but for those in its past.
    pub(crate) fn moves(&self, before: &Schedule, after: &Schedule) -> impl Iterator<Item = Move> {
        self.tasks().filter_map(|(id, task)| {
            let (old, new) = (before.placement(id)?, after.placement(id));
            let has_same_resources = |new: Placement| {
                let modes = task.modes.get(old.mode).zip(task.modes.get(new.mode));
                modes.is_some_and(|(one, other)| {
                    one.demands.len() == other.demands.len()
                        && one.resources().all(|it| other.uses(it))
                })
            };
            let has_same_people =
                before.people(id).is_empty() || before.people(id) == after.people(id);
            let stays = |new: Placement| {
                new.start < after.now
                    || new.start == old.start && has_same_resources(new) && has_same_people
            };
            (!new.is_some_and(stays)).then_some(Move { task: id, before: old, after: new })
        })
    }

    /// When each job is complete, or `None` if it has no present task.
    pub(crate) fn completions(&self, schedule: &Schedule) -> Vec<Option<i64>> {
        let mut completions = vec![None; self.jobs.len()];
        for run in (Plan { problem: self, schedule }).runs() {
            if let Some(job) = self[run.task].job {
                completions[job.index()] = completions[job.index()].max(Some(run.end));
            }
        }
        completions
    }
}

impl Plan<'_> {
    fn measure(self, measure: Measure) -> i64 {
        let lateness = |job: &Job, end: i64| job.due.map_or(0, |due| end - due);
        let sum = |costs: Vec<i64>| costs.into_iter().fold(0, i64::saturating_add);
        match measure {
            Measure::Makespan => self.runs().map(|run| run.end).max().unwrap_or(0),
            Measure::Tardiness => sum(self.job_costs(lateness)),
            Measure::TardyJobs => sum(self.job_costs(|job, end| lateness(job, end).signum())),
            Measure::MaxTardiness => self.job_costs(lateness).into_iter().max().unwrap_or(0),
            Measure::Earliness => sum(self.job_costs(|job, end| -lateness(job, end))),
            Measure::FlowTime => sum(self.job_costs(|job, end| end - job.release)),
            Measure::SetupTime => sum(self.setup_times()),
            Measure::Cost => sum(self.runs().map(|run| self.cost(run)).collect()),
            Measure::LostReward => {
                let absent =
                    self.problem.tasks().filter(|it| self.schedule.placement(it.0).is_none());
                sum(absent.map(|(_, task)| task.reward).collect())
            }
            Measure::Moves => {
                let before = self.problem.baseline.as_ref().or(self.schedule.previous.as_ref());
                before.map_or(0, |before| self.problem.moves(before, self.schedule).count() as i64)
            }
        }
    }

    fn cost(self, run: Run<'_>) -> i64 {
        let rate = |id: ResourceId| self.problem[id].rate * run.mode.demand(id).max(1);
        let hours = run.resources().map(|id| rate(id).saturating_mul(run.mode.min_duration));
        hours.fold(
            run.mode.cost.saturating_mul(self.problem.clock.rate_period()),
            i64::saturating_add,
        )
    }

    /// Weight times the positive part of `cost(job, completion)`, for each job that is done.
    fn job_costs(self, cost: impl Fn(&Job, i64) -> i64) -> Vec<i64> {
        let jobs = self.problem.jobs.iter().zip(self.problem.completions(self.schedule));
        jobs.filter_map(|(job, end)| Some(cost(job, end?).max(0).saturating_mul(job.weight)))
            .collect()
    }

    fn setup_times(self) -> Vec<i64> {
        let mut times = Vec::new();
        for ((machine, _), load) in self.problem.resources().zip(self.loads()) {
            let sequence = sequence(&load);
            times.extend(sequence.windows(2).map(|pair| self.setup(machine, pair[0], pair[1])));
        }
        times
    }
}
