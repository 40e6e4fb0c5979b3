//! Holds a strategy back, for the sake of others that pay better at first or on large problems.

use crate::schedule::Schedule;
use crate::search::portfolio::{Board, Strategy};
use crate::{Error, Statistics};

pub(in crate::schedule) struct Paced<'a> {
    strategy: Box<dyn Strategy<Schedule> + 'a>,
    /// It sits out this much work, of which `waited` is behind it.
    wait: u64,
    waited: u64,
    /// Once there is a schedule, its work counts this many times.
    handicap: u64,
}

impl<'a> Paced<'a> {
    pub fn after(wait: u64, strategy: impl Strategy<Schedule> + 'a) -> Box<Self> {
        Box::new(Paced { strategy: Box::new(strategy), wait, waited: 0, handicap: 1 })
    }

    pub fn slowed(handicap: u64, strategy: Box<dyn Strategy<Schedule> + 'a>) -> Box<Self> {
        Box::new(Paced { strategy, wait: 0, waited: 0, handicap })
    }
}

impl Strategy<Schedule> for Paced<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        if self.waited < self.wait {
            self.waited += work;
            return Ok(work);
        }
        let handicap = if board.objective().is_some() { self.handicap } else { 1 };
        Ok(handicap * self.strategy.take_turn(board, work)?)
    }

    fn patience(&self) -> Option<u64> {
        Some(self.wait + self.strategy.patience()?)
    }

    fn statistics(&self) -> Statistics {
        self.strategy.statistics()
    }
}
