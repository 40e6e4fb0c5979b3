//! Solving a scheduling problem: one portfolio run for each objective, in order of priority.

use std::sync::Mutex;

use super::bounds::quick_bounds;
use super::restate::Restated;
use super::strategies::{Handover, Stage};
use super::{Outcome, Problem, Schedule};
use crate::kernel::Deadline;
use crate::search::portfolio::{Board, Summary};
use crate::{Error, Options, Progress, Statistics, Status, lock};

/// Hears of each better schedule.
pub(super) type Listener<'a> = &'a mut (dyn FnMut(&Schedule) + Send);

impl Problem {
    /// Finds the best schedule that it can within the limits of `options`.
    ///
    /// The schedule has passed [`check`](Problem::check), which shares no code with the search.
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        let deadline = options.deadline();
        self.validate()?;
        self.search(None, &deadline, options)
    }

    /// As [`solve`](Problem::solve), and calls `on_schedule` with each schedule that is better than
    /// those before it, if only on a later objective. Each has passed the checker. The calls come
    /// one at a time from the solver's threads, which wait for them.
    ///
    /// ```
    /// use tidewise::Options;
    /// use tidewise::schedule::Problem;
    ///
    /// let shop = Problem::parse("job,task,machine,duration\nDoor,cut,Saw,30\nStool,cut,Saw,5\n")?;
    /// let mut makespans = Vec::new();
    /// shop.solve_with(&Options::new(), |schedule| makespans.push(schedule.makespan()))?;
    /// assert_eq!(makespans.last(), Some(&35));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn solve_with(
        &self,
        options: &Options,
        mut on_schedule: impl FnMut(&Schedule) + Send,
    ) -> Result<Outcome, Error> {
        let deadline = options.deadline();
        self.validate()?;
        self.search_with(None, &deadline, options, Some(&mut on_schedule))
    }

    /// Solves this valid problem, from a `start` that has an entry for each task, if there is one.
    pub(super) fn search(
        &self,
        start: Option<Schedule>,
        deadline: &Deadline,
        options: &Options,
    ) -> Result<Outcome, Error> {
        self.search_with(start, deadline, options, None)
    }

    pub(super) fn search_with(
        &self,
        start: Option<Schedule>,
        deadline: &Deadline,
        options: &Options,
        listener: Option<Listener<'_>>,
    ) -> Result<Outcome, Error> {
        if let Some(early) = self.project.as_ref().and_then(|_| self.unhindered_schedule()) {
            listener.into_iter().for_each(|tell| tell(&self.claim(early.clone())));
            let values = self.evaluate(&early);
            return self.outcome(Status::Optimal, Some(early), values, Statistics::default());
        }
        match self.working_lags.is_empty() {
            true => self.search_in_stages(start, deadline, options, listener),
            false => self.search_around_working_lags(start, deadline, options, listener),
        }
    }

    /// Runs the portfolio for each objective in turn.
    pub(super) fn search_in_stages(
        &self,
        start: Option<Schedule>,
        deadline: &Deadline,
        options: &Options,
        listener: Option<Listener<'_>>,
    ) -> Result<Outcome, Error> {
        let audience = listener.map(|listener| Mutex::new(Audience { listener, last: None }));
        let mut bounds = quick_bounds(self, deadline);
        let (mut best, mut guide) = match start {
            Some(valid) if self.violations(&valid).is_empty() => (Some(valid), None),
            other => (None, other),
        };
        let restated = Restated::new(self, deadline);
        let (mut statistics, mut status) = (Statistics::default(), Status::Unknown);
        let handover = Handover::new(self, deadline, &bounds);
        for rank in 0..self.objectives.len().max(1) {
            if handover
                .as_ref()
                .is_some_and(|it| (1..it.rank).contains(&rank) && it.at.has_passed())
            {
                continue;
            }
            let observer = |found: Option<&Schedule>, progress: Progress| {
                if let (Some(found), Some(audience)) = (found, &audience) {
                    lock(audience).tell(self, found);
                }
                if rank == 0 {
                    options.report(&progress);
                }
            };
            let board = self.board(rank, Board::new(deadline.clone(), observer), options);
            let mut reached = best.as_ref().map(|best| self.evaluate(best)).unwrap_or_default();
            reached.truncate(rank);
            let stage = Stage::new(self, restated.as_ref(), reached, guide.take(), &board, options);
            let stage = stage.handing_over(handover.as_ref());
            best.take().into_iter().for_each(|best| stage.offer(best));
            board.prove(bounds.get(rank).copied().unwrap_or(0));
            statistics += stage.run()?;
            let Summary { status: own, best: found, bound } = board.summary();
            status = own;
            best = found.map(|(_, schedule)| schedule);
            if let (Some(known), Some(bound)) = (bounds.get_mut(rank), bound) {
                *known = bound;
            }
            if best.is_none() || deadline.has_passed() {
                break;
            }
        }
        self.outcome(status, best, bounds, statistics)
    }

    /// `board`, set up for the objective at `rank`. The later ones break its ties.
    fn board<'a>(
        &'a self,
        rank: usize,
        board: Board<'a, Schedule>,
        options: &Options,
    ) -> Board<'a, Schedule> {
        let board = board.content_within(options.gap);
        match rank + 1 < self.objectives.len() {
            true => board.breaking_ties(move |found| self.evaluate(found).split_off(rank + 1)),
            false => board,
        }
    }

    fn outcome(
        &self,
        status: Status,
        schedule: Option<Schedule>,
        mut bounds: Vec<i64>,
        statistics: Statistics,
    ) -> Result<Outcome, Error> {
        schedule.iter().try_for_each(|schedule| self.verify(schedule))?;
        let objectives = schedule.as_ref().map(|found| self.evaluate(found)).unwrap_or_default();
        if objectives.iter().zip(&bounds).any(|(value, bound)| value < bound) {
            return Err(Error::internal("a schedule is better than the solver's bound"));
        }
        let status = schedule.as_ref().map_or(status, |_| status_of(&objectives, &bounds));
        if status == Status::Infeasible {
            bounds.clear();
        }
        let (objective, bound) = (objectives.first().copied(), bounds.first().copied());
        let schedule = schedule.map(|found| self.claim(found));
        Ok(Outcome { status, schedule, objective, bound, objectives, bounds, statistics })
    }
}

/// What is proved of a schedule whose objectives have these `values`.
pub(super) fn status_of(values: &[i64], bounds: &[i64]) -> Status {
    match values {
        [] => Status::Satisfiable,
        _ if values == bounds => Status::Optimal,
        _ => Status::Feasible,
    }
}

struct Audience<'a> {
    listener: Listener<'a>,
    /// The objectives of the last schedule that it was told of.
    last: Option<Vec<i64>>,
}

impl Audience<'_> {
    /// Each objective's board starts with the best so far, which is no news.
    fn tell(&mut self, problem: &Problem, schedule: &Schedule) {
        let values = Some(problem.evaluate(schedule));
        if values != self.last && problem.violations(schedule).is_empty() {
            self.last = values;
            (self.listener)(&problem.claim(schedule.clone()));
        }
    }
}
