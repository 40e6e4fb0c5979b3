//! The measures and their weighted sums. Each variable here is only bounded from below, which is
//! enough to minimise it. Validation has made sure that no sum can overflow.

use super::choice::value_of;
use super::tasks::Span;
use super::{Encoder, new_derived};
use crate::Error;
use crate::kernel::{Lit, State, Var, View};
use crate::propagators::{Post, Relation};
use crate::schedule::order::Order;
use crate::schedule::{Job, MAX_TIME, Measure, Objective};

/// Weights and what they multiply.
type Terms = Vec<(i64, View)>;

impl Encoder<'_> {
    pub(super) fn post_objectives(&mut self) -> Result<(), Error> {
        for objective in self.problem.objectives.iter().take(self.scope.objectives) {
            let mut terms = Terms::new();
            for (measure, weight) in objective.weights() {
                terms.extend(
                    self.measure(measure)?
                        .into_iter()
                        .map(|(own, part)| (weight.saturating_mul(own), part)),
                );
            }
            terms.extend(
                self.job_costs(|encoder, job, last| encoder.job_cost(objective, job, last))?,
            );
            terms.extend(self.money(objective)?);
            let total = self.sum(terms)?;
            let total = self.with_expression(total, self.encoding.objectives.len())?;
            self.encoding.objectives.push(total);
        }
        if self.rewards_delay {
            // The earliest start is no longer the best one.
            (0..self.encoding.tasks.len()).for_each(|task| self.branch_on_start(task));
        }
        Ok(())
    }

    fn sum(&mut self, mut terms: Terms) -> Result<View, Error> {
        terms.retain(|&(weight, part)| weight > 0 && self.engine.max(part) > 0);
        let most = self.limit(&terms).fold(0, i64::saturating_add).min(MAX_TIME);
        let constants = terms.extract_if(.., |term| term.1.var() == Var::ZERO);
        let constant: i64 = constants.map(|(weight, part)| weight * part.offset()).sum();
        if let [(weight, only)] = terms[..] {
            return Ok(only * weight + constant);
        }
        let total = new_derived(self.engine, 0, most - constant, Lit::TRUE);
        terms.push((-1, total));
        Post::new(self.engine).linear(&terms, Relation::AtMost, 0)?;
        Ok(total + constant)
    }

    /// The greatest value of each term. None may pass `MAX_TIME`, which only side constraints can
    /// make the horizon long enough for.
    fn limit(&mut self, terms: &Terms) -> impl Iterator<Item = i64> {
        terms.iter().map(|&(weight, part)| {
            let most = self.engine.max(part).min(MAX_TIME / weight.max(1));
            self.engine.require(part.at_most(most));
            weight * most
        })
    }

    /// The measures that are not a sum over the jobs.
    fn measure(&mut self, measure: Measure) -> Result<Terms, Error> {
        Ok(match measure {
            Measure::Makespan => {
                let spans: Vec<Span> = self.encoding.tasks.iter().map(|task| task.span).collect();
                vec![(1, self.overrun(&spans, 0))]
            }
            Measure::MaxTardiness => {
                let costs = self.job_costs(|encoder, job, last| {
                    Terms::from_iter(job.due.map(|due| (1, encoder.overrun(last, due))))
                })?;
                vec![(1, self.greatest(&costs)?)]
            }
            Measure::SetupTime => self.setup_costs.iter().map(|&cost| (1, cost)).collect(),
            Measure::Moves => self.post_moves().into_iter().map(|moved| (1, moved)).collect(),
            Measure::Tardiness | Measure::TardyJobs | Measure::Earliness | Measure::FlowTime => {
                Terms::new()
            }
            Measure::Cost | Measure::LostReward => Terms::new(),
        })
    }

    /// What each task adds to the costs and the lost rewards of `objective`. They are one term, so
    /// that an optional task counts for the lesser before it is decided.
    fn money(&mut self, objective: &Objective) -> Result<Terms, Error> {
        let [cost, loss] = [Measure::Cost, Measure::LostReward].map(|it| objective.weight(it));
        let mut terms = Terms::new();
        for (index, task) in self.problem.tasks.iter().enumerate().filter(|_| cost + loss > 0) {
            self.check_deadline()?;
            let vars = &self.encoding.tasks[index];
            let least = |mode: usize| cost * self.problem.cost_range(&task.modes[mode])[0];
            let ways = vars.ways.iter().map(|way| (least(way.mode), way.span.present));
            let choices = ways.chain([(loss * task.reward, !vars.span.present)]).collect();
            let mut own = value_of(self.engine, choices);
            if cost > 0 && !vars.people.is_empty() {
                own = self.with_wages(index, own, cost)?;
            }
            terms.push((1, own));
        }
        Ok(terms)
    }

    /// What `job` adds to the measures that are a sum over the jobs, before its own weight.
    fn job_cost(&mut self, objective: &Objective, job: &Job, last: &[Span]) -> Terms {
        let measures =
            [Measure::Tardiness, Measure::TardyJobs, Measure::Earliness, Measure::FlowTime];
        let [mut tardiness, tardy, mut earliness, mut flow_time] =
            measures.map(|it| objective.weight(it));
        let mut terms = Terms::new();
        if let Some(due) = job.due {
            // Earliness plus flow time is tardiness plus a constant. Left apart, the two would
            // make the search try every completion time, at one and the same cost.
            let is_done = last.iter().any(|span| span.present == Lit::TRUE);
            let shared = if is_done { earliness.min(flow_time) } else { 0 };
            (tardiness, earliness, flow_time) =
                (tardiness + shared, earliness - shared, flow_time - shared);
            let (allowed, unavoidable) = (due.max(job.release), (job.release - due).max(0));
            terms.push((shared, View::constant(allowed - job.release)));
            if tardiness > 0 || tardy > 0 {
                // A job that is overdue at its release is late by that much at least.
                let date = if is_done { allowed } else { due };
                let overrun = self.overrun(last, date);
                terms.push((tardiness, overrun));
                terms.push((
                    tardiness - shared,
                    View::constant(if is_done { unavoidable } else { 0 }),
                ));
                if tardy > 0 {
                    terms.push((tardy, self.is_positive(overrun + (date - due))));
                }
            }
            if earliness > 0 {
                self.rewards_delay = true;
                terms.push((earliness, self.earliness(last, due)));
            }
        }
        if flow_time > 0 {
            terms.push((flow_time, self.overrun(last, job.release)));
        }
        terms
    }

    /// 1 if `value` is above 0, and otherwise 0.
    fn is_positive(&mut self, value: View) -> View {
        let flag = View::from(self.engine.new_int(0, 1));
        self.engine.add_clause(&[value.at_most(0), flag.at_least(1)]);
        self.engine.add_clause(&[value.at_least(1), flag.at_most(0)]);
        flag
    }

    /// The `cost` of each job that counts, given the tasks that may complete it.
    fn job_costs(
        &mut self,
        cost: impl Fn(&mut Self, &Job, &[Span]) -> Terms,
    ) -> Result<Terms, Error> {
        let mut terms = Terms::new();
        for (job, last) in self.problem.jobs.iter().zip(self.last_tasks()) {
            self.check_deadline()?;
            if job.weight > 0 && !last.is_empty() {
                let own = cost(self, job, &last).into_iter();
                terms.extend(own.map(|(weight, part)| (job.weight.saturating_mul(weight), part)));
            }
        }
        Ok(terms)
    }

    /// For each job, its tasks but for those that another of them is sure to follow.
    fn last_tasks(&self) -> Vec<Vec<Span>> {
        let (tasks, order) = (&self.problem.tasks, Order::new(self.problem));
        let mut is_followed = vec![false; tasks.len()];
        for &task in &order.sorted {
            let mut successors = order.successors(task).iter();
            is_followed[task] = successors.any(|arc| tasks[arc.to].job == tasks[task].job);
        }
        let mut last = vec![Vec::new(); self.problem.jobs.len()];
        for (index, task) in tasks.iter().enumerate().filter(|&(index, _)| !is_followed[index]) {
            task.job.iter().for_each(|job| last[job.index()].push(self.encoding.tasks[index].span));
        }
        last
    }

    /// By how much the last of `spans` ends after `date`, or 0.
    fn overrun(&mut self, spans: &[Span], date: i64) -> View {
        let overrun = new_derived(self.engine, 0, (self.scope.horizon - date).max(0), Lit::TRUE);
        spans.iter().for_each(|span| self.engine.add_difference(overrun, span.end, date));
        overrun
    }

    /// By how much the last of `spans` ends before `due`, or 0.
    fn earliness(&mut self, spans: &[Span], due: i64) -> View {
        let earliness = new_derived(self.engine, 0, due.max(0), Lit::TRUE);
        if let [only] = spans {
            self.engine.add_difference(only.end, -earliness, -due);
            return earliness;
        }
        // Any present task may stand for the job: the last one is the cheapest.
        let is_done = self.engine.new_bool();
        let mut witnesses = vec![!is_done];
        for span in spans {
            let stands_for_job = self.engine.new_bool();
            self.engine.add_clause(&[!span.present, is_done]);
            self.engine.add_presence_implication(stands_for_job, span.present);
            self.engine.add_difference_if(stands_for_job, span.end, -earliness, -due);
            witnesses.push(stands_for_job);
        }
        self.engine.add_clause(&witnesses);
        earliness
    }

    fn greatest(&mut self, terms: &Terms) -> Result<View, Error> {
        let most = self.limit(terms).max();
        let greatest = new_derived(self.engine, 0, most.unwrap_or(0), Lit::TRUE);
        for &term in terms {
            self.check_deadline()?;
            Post::new(self.engine).linear(&[term, (-1, greatest)], Relation::AtMost, 0)?;
        }
        Ok(greatest)
    }
}
