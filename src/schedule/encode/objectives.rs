//! The measures and their weighted sums. Each variable here is only bounded from below, which is
//! enough to minimise it. Validation has made sure that no sum can overflow.

use super::tasks::Span;
use super::{Encoder, new_derived};
use crate::Error;
use crate::kernel::{Lit, State, View};
use crate::propagators::{Post, Relation};
use crate::schedule::order::Order;
use crate::schedule::{Job, Measure};

/// Weights and what they multiply.
type Terms = Vec<(i64, View)>;

impl Encoder<'_> {
    pub(super) fn post_objectives(&mut self) -> Result<(), Error> {
        for objective in self.problem.objectives.iter().take(self.scope.objectives) {
            let mut terms = Terms::new();
            for &(measure, weight) in objective.terms.iter().filter(|term| term.1 > 0) {
                let parts = self.measure(measure)?.into_iter();
                terms.extend(parts.map(|(own_weight, part)| (weight * own_weight, part)));
            }
            let total = self.sum(terms)?;
            self.encoding.objectives.push(total);
        }
        if self.minimises(Measure::Earliness) {
            // The earliest start is no longer the best one.
            (0..self.encoding.tasks.len()).for_each(|task| self.branch_on_start(task));
        }
        Ok(())
    }

    fn sum(&mut self, mut terms: Terms) -> Result<View, Error> {
        terms.retain(|&(_, part)| self.engine.max(part) > 0);
        if let [(weight, only)] = terms[..] {
            return Ok(only * weight);
        }
        let most = terms.iter().map(|&(weight, part)| weight * self.engine.max(part)).sum();
        let total = new_derived(self.engine, 0, most, Lit::TRUE);
        terms.push((-1, total));
        Post::new(self.engine).linear(&terms, Relation::AtMost, 0)?;
        Ok(total)
    }

    fn measure(&mut self, measure: Measure) -> Result<Terms, Error> {
        let lateness = |encoder: &mut Self, job: &Job, last: &[Span]| {
            job.due.map(|due| encoder.overrun(last, due))
        };
        match measure {
            Measure::Makespan => {
                let spans: Vec<Span> = self.encoding.tasks.iter().map(|task| task.span).collect();
                Ok(vec![(1, self.overrun(&spans, 0))])
            }
            Measure::Tardiness => self.job_costs(lateness),
            Measure::TardyJobs => self.job_costs(|encoder, job, last| {
                let on_time = lateness(encoder, job, last)?.at_most(0);
                let late = View::from(encoder.engine.new_int(0, 1));
                encoder.engine.add_clause(&[on_time, late.at_least(1)]);
                encoder.engine.add_clause(&[!on_time, late.at_most(0)]);
                Some(late)
            }),
            Measure::MaxTardiness => {
                let costs = self.job_costs(lateness)?;
                Ok(vec![(1, self.greatest(&costs)?)])
            }
            Measure::Earliness => {
                self.job_costs(|encoder, job, last| Some(encoder.earliness(last, job.due?)))
            }
            Measure::FlowTime => {
                self.job_costs(|encoder, job, last| Some(encoder.overrun(last, job.release)))
            }
            Measure::SetupTime => Ok(self.setup_costs.iter().map(|&cost| (1, cost)).collect()),
        }
    }

    /// The `cost` of each job that counts, given the tasks that may complete it.
    fn job_costs(
        &mut self,
        cost: impl Fn(&mut Self, &Job, &[Span]) -> Option<View>,
    ) -> Result<Terms, Error> {
        let mut terms = Terms::new();
        for (job, last) in self.problem.jobs.iter().zip(self.last_tasks()) {
            self.check_deadline()?;
            if job.weight > 0 && !last.is_empty() {
                terms.extend(cost(self, job, &last).map(|cost| (job.weight, cost)));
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
        let most = terms.iter().map(|&(weight, part)| weight * self.engine.max(part)).max();
        let greatest = new_derived(self.engine, 0, most.unwrap_or(0), Lit::TRUE);
        for &term in terms {
            self.check_deadline()?;
            Post::new(self.engine).linear(&[term, (-1, greatest)], Relation::AtMost, 0)?;
        }
        Ok(greatest)
    }
}
