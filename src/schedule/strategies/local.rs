//! The heuristic of a plain shop or project, as a strategy.

use crate::schedule::Schedule;
use crate::schedule::local::Heuristic;
use crate::search::portfolio::{Board, Strategy};
use crate::{Error, Statistics};

/// Units of engine work in one unit of a heuristic's.
const HEURISTIC_UNIT: u64 = 40;

/// It may go this long for each pair of tasks without a better schedule, and keep its share.
const PATIENCE_PER_PAIR: u64 = 1000;

pub(super) struct Local<'a> {
    heuristic: Heuristic<'a>,
    patience: u64,
    solutions: u64,
}

impl<'a> Local<'a> {
    pub fn new(heuristic: Heuristic<'a>, pairs: u64) -> Self {
        Local { heuristic, patience: pairs.saturating_mul(PATIENCE_PER_PAIR), solutions: 0 }
    }
}

impl Strategy<Schedule> for Local<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        board.best().inspect(|(_, schedule)| self.heuristic.accept(schedule));
        let found = self.heuristic.run(work / HEURISTIC_UNIT, board.bound(), &board.deadline);
        if let Some(schedule) = found {
            self.solutions += 1;
            board.offer(schedule.makespan(), schedule);
        }
        Ok(work)
    }

    fn patience(&self) -> Option<u64> {
        Some(self.patience)
    }

    fn statistics(&self) -> Statistics {
        Statistics { solutions: self.solutions, ..Statistics::default() }
    }
}
