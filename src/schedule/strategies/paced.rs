//! Holds a strategy back, for the sake of others that pay better at first or on large problems.

use crate::schedule::Schedule;
use crate::search::portfolio::{Board, Strategy};
use crate::{Error, Statistics};

/// A strategy backs off each time that it has done this much work: after about 1, 3 and 13 seconds.
const BACK_OFF_AT: [u64; 3] = [400_000_000, 1_600_000_000, 6_400_000_000];

/// It backs off one step more for each so many percent of gap, up to a limit.
const GAP_PER_STEP: i128 = 5;
const MAX_STEPS: i128 = 6;

pub(super) struct Paced<S> {
    strategy: S,
    /// It sits out this much work first.
    wait: u64,
    /// Work done or sat out.
    spent: u64,
    /// Once there is a schedule, its work counts this many times.
    handicap: u64,
    /// What the handicap grows by each time that it backs off.
    back_off: u64,
}

impl<S> Paced<S> {
    pub fn after(wait: u64, strategy: S) -> Self {
        Paced { strategy, wait, spent: 0, handicap: 1, back_off: 0 }
    }

    pub fn slowed(self, handicap: u64) -> Self {
        Paced { handicap, ..self }
    }

    /// The longer a proof is in coming and the wider the gap, the likelier it is that a better
    /// schedule is still to find.
    pub fn backing_off_by(self, back_off: u64) -> Self {
        Paced { back_off, ..self }
    }
}

impl<S: Strategy<Schedule>> Strategy<Schedule> for Paced<S> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        let handicap = if board.objective().is_some() { self.handicap } else { 1 };
        let (best, bound) = (i128::from(board.objective().unwrap_or(0)), i128::from(board.bound()));
        let steps = (1 + 100 * (best - bound.max(0)) / best.max(1) / GAP_PER_STEP)
            .clamp(1, MAX_STEPS) as u64;
        let times = BACK_OFF_AT.iter().filter(|&&at| self.spent >= at).count() as u64;
        let work =
            if self.spent < self.wait { work } else { self.strategy.take_turn(board, work)? };
        self.spent = self.spent.saturating_add(work);
        Ok(work.saturating_mul(handicap + self.back_off * steps * times))
    }

    fn patience(&self) -> Option<u64> {
        Some(self.wait + self.strategy.patience()?)
    }

    fn statistics(&self) -> Statistics {
        self.strategy.statistics()
    }
}
