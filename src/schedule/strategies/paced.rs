//! Holds a strategy back, for the sake of others that pay better at first or on large problems.

use crate::schedule::Schedule;
use crate::search::portfolio::{Board, Strategy};
use crate::{Error, Statistics};

pub(super) struct Paced<S> {
    strategy: S,
    /// It sits out this much work, of which `waited` is behind it.
    wait: u64,
    waited: u64,
    /// Once there is a schedule, its work counts this many times.
    handicap: u64,
}

impl<S> Paced<S> {
    pub fn after(wait: u64, strategy: S) -> Self {
        Paced { strategy, wait, waited: 0, handicap: 1 }
    }

    pub fn slowed(self, handicap: u64) -> Self {
        Paced { handicap, ..self }
    }
}

impl<S: Strategy<Schedule>> Strategy<Schedule> for Paced<S> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        let handicap = if board.objective().is_some() { self.handicap } else { 1 };
        if self.waited < self.wait {
            self.waited += work;
            return Ok(handicap * work);
        }
        Ok(handicap * self.strategy.take_turn(board, work)?)
    }

    fn patience(&self) -> Option<u64> {
        Some(self.wait + self.strategy.patience()?)
    }

    fn statistics(&self) -> Statistics {
        self.strategy.statistics()
    }
}
