//! The local search as a strategy.

use std::sync::Arc;

use super::Stage;
use crate::schedule::Schedule;
use crate::schedule::restate::Restated;
use crate::search::portfolio::{Board, Seat, Strategy};
use crate::sequencing::LocalSearch;
use crate::{Error, Statistics};

/// The local search does five ticks in the time of two units of engine work.
const TICKS_PER_UNIT: (u64, u64) = (5, 2);

/// A turn lasts at least this many ticks for each task, so that checking its result costs little.
const LEAST_TICKS_PER_TASK: u64 = 2000;

/// It may go this long for each pair of tasks without a better schedule, and keep its share.
const PATIENCE_PER_PAIR: u64 = 300;

pub(super) struct Local<'a> {
    stage: &'a Stage<'a>,
    restated: &'a Restated,
    search: LocalSearch<'a>,
    /// The board's best when it last looked.
    seen: Option<Arc<Schedule>>,
    solutions: u64,
}

impl<'a> Local<'a> {
    pub fn new(stage: &'a Stage<'a>, restated: &'a Restated, seed: u64, seat: Seat) -> Self {
        let (instance, deadline) = (&restated.instance, stage.board.deadline.clone());
        let mut search = LocalSearch::new(instance, stage.reached.len(), seed, deadline);
        search.join(&stage.islands, seat);
        if let Some(guide) = stage.guide.get().filter(|_| stage.is_guided) {
            search.follow(&restated.slots(guide).collect::<Vec<_>>());
        }
        Local { stage, restated, search, seen: None, solutions: 0 }
    }

    fn catch_up(&mut self, board: &Board<Schedule>) {
        let Some((_, best)) = board.best() else { return };
        if self.seen.replace(best.clone()).is_none_or(|seen| !Arc::ptr_eq(&seen, &best))
            && let Some(slots) = self.restated.slots(&best).collect::<Option<Vec<_>>>()
        {
            let people = self.restated.people(&best, &slots);
            self.search.accept(slots, people);
        }
    }
}

impl Strategy<Schedule> for Local<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        let (Stage { problem, guide, .. }, (ticks, units)) = (self.stage, TICKS_PER_UNIT);
        self.catch_up(board);
        let least =
            if self.seen.is_some() { LEAST_TICKS_PER_TASK * problem.tasks.len() as u64 } else { 0 };
        let target = if problem.objectives.is_empty() { i64::MAX } else { board.bound() };
        let (spent, found) = self.search.run((work * ticks / units).max(least), target);
        if let Some(schedule) = found.map(|plan| self.restated.schedule(plan)) {
            let is_valid = problem.violations(&schedule).is_empty();
            debug_assert!(
                is_valid,
                "the local search broke a rule: {:?}",
                problem.violations(&schedule)
            );
            if is_valid {
                self.solutions += 1;
                self.stage.offer(schedule);
            }
        } else if let Some(plan) = self.search.best().filter(|_| self.seen.is_none()) {
            guide.get_or_init(|| self.restated.schedule(plan));
        }
        Ok(self.stage.charge(spent * units / ticks))
    }

    fn patience(&self) -> Option<u64> {
        Some(self.stage.pairs.saturating_mul(PATIENCE_PER_PAIR))
    }

    fn statistics(&self) -> Statistics {
        Statistics::of_solutions(self.solutions)
    }
}
