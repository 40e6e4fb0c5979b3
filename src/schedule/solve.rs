//! Solving a scheduling problem: one portfolio run for each objective, in order of priority.

use super::strategies::Stage;
use super::{Outcome, Problem, Schedule};
use crate::kernel::Deadline;
use crate::search::portfolio::{Board, Summary};
use crate::{Error, Options, Statistics, Status};

impl Problem {
    /// Finds the best schedule that it can within the limits of `options`.
    ///
    /// The schedule has passed [`check`](Problem::check), which shares no code with the search.
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        let deadline = options.deadline();
        self.validate()?;
        self.search(None, &deadline, options)
    }

    /// Solves this valid problem, from a `start` that has an entry for each task, if there is one.
    pub(super) fn search(
        &self,
        start: Option<Schedule>,
        deadline: &Deadline,
        options: &Options,
    ) -> Result<Outcome, Error> {
        let board = Board::reporting(deadline.clone(), options);
        let stage = Stage::new(self, Vec::new(), &board, options);
        match start {
            Some(valid) if self.violations(&valid).is_empty() => {
                board.offer(self.evaluate(&valid).first().copied().unwrap_or(0), valid)
            }
            Some(guide) => _ = stage.guide.set(guide),
            None => {}
        }
        let mut statistics = stage.run()?;
        let Summary { mut status, best, bound } = board.summary();
        let mut schedule = best.map(|(_, schedule)| schedule);
        for rank in 1..self.objectives.len() {
            let Some(best) = schedule.take_if(|_| status == Status::Optimal) else { break };
            let mut reached = self.evaluate(&best);
            let board = Board::new(deadline.clone(), |_, _| {});
            board.offer(reached[rank], best);
            reached.truncate(rank);
            statistics += Stage::new(self, reached, &board, options).run()?;
            let summary = board.summary();
            (status, schedule) = (summary.status, summary.best.map(|(_, schedule)| schedule));
        }
        self.outcome(status, schedule, bound, statistics)
    }

    fn outcome(
        &self,
        status: Status,
        schedule: Option<Schedule>,
        bound: Option<i64>,
        statistics: Statistics,
    ) -> Result<Outcome, Error> {
        schedule.iter().try_for_each(|schedule| self.verify(schedule))?;
        let objective = schedule.as_ref().and_then(|found| self.evaluate(found).first().copied());
        let (status, bound) = match status {
            Status::Optimal if self.objectives.is_empty() => (Status::Satisfiable, None),
            _ => (status, bound.filter(|_| !self.objectives.is_empty())),
        };
        let schedule = schedule.map(|found| self.claim(found));
        Ok(Outcome { status, schedule, objective, bound, statistics })
    }
}
