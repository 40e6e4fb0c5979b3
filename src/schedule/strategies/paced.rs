//! Holds a strategy back, for the sake of others that pay better at first or on large problems.

use crate::schedule::Schedule;
use crate::search::portfolio::{Board, Strategy};
use crate::{Error, Statistics};

/// A strategy tires each time that it has done this much work: after about 1, 3 and 13 seconds.
const TIRING_AT: [u64; 3] = [400_000_000, 1_600_000_000, 6_400_000_000];

pub(super) struct Paced<S> {
    strategy: S,
    /// It sits out this much work first.
    wait: u64,
    /// Work done or sat out.
    spent: u64,
    /// Once there is a schedule, its work counts this many times.
    handicap: u64,
    /// What the handicap grows by each time that it tires.
    tiring: u64,
}

impl<S> Paced<S> {
    pub fn after(wait: u64, strategy: S) -> Self {
        Paced { strategy, wait, spent: 0, handicap: 1, tiring: 0 }
    }

    pub fn slowed(self, handicap: u64) -> Self {
        Paced { handicap, ..self }
    }

    /// The longer a proof is in coming, the likelier it is that a better schedule is still to find.
    pub fn tiring_by(self, tiring: u64) -> Self {
        Paced { tiring, ..self }
    }
}

impl<S: Strategy<Schedule>> Strategy<Schedule> for Paced<S> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        let handicap = if board.objective().is_some() { self.handicap } else { 1 };
        let fatigue = self.tiring * TIRING_AT.iter().filter(|&&at| self.spent >= at).count() as u64;
        let work =
            if self.spent < self.wait { work } else { self.strategy.take_turn(board, work)? };
        self.spent = self.spent.saturating_add(work);
        Ok((handicap + fatigue) * work)
    }

    fn patience(&self) -> Option<u64> {
        Some(self.wait + self.strategy.patience()?)
    }

    fn statistics(&self) -> Statistics {
        self.strategy.statistics()
    }
}
