//! The exact search on the model's own engine, with [probing](Engine::probe) between its turns.

use crate::kernel::Solution;
use crate::search::portfolio::{Board, Exact, Goal, Strategy};
use crate::{Error, Statistics};

/// One part in this many of the work goes to probes that tighten nothing.
const IDLE_SHARE: u64 = 32;

/// A spell of probing that tightens something counts this many times less.
const FRUITFUL_DISCOUNT: u64 = 6;

const SPELL: u64 = 500_000;

pub(super) struct Lead<'a, 'b> {
    exact: &'b mut Exact<Goal<'a>>,
    searched: u64,
    /// Probing is due again once this much has been searched.
    due: u64,
    next_var: usize,
}

impl<'a, 'b> Lead<'a, 'b> {
    pub fn new(exact: &'b mut Exact<Goal<'a>>) -> Self {
        Lead { exact, searched: 0, due: 0, next_var: 0 }
    }

    fn probe(&mut self) -> u64 {
        let engine = self.exact.engine_mut();
        let start = engine.work();
        // A spell is a restart too, so spells grow longer and rarer.
        let (next_var, gains) = engine.probe(self.next_var, SPELL.max(self.searched / 200));
        let spent = engine.work() - start;
        self.due += spent * IDLE_SHARE / if gains > 0 { FRUITFUL_DISCOUNT } else { 1 };
        self.next_var = next_var % engine.domains.var_count();
        if self.next_var == 0 {
            // After a whole pass, only what has been learned since can give anything new.
            self.due = self.due.max(2 * self.searched + SPELL);
        }
        spent
    }
}

impl Strategy<Solution> for Lead<'_, '_> {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        let spent = self.exact.take_turn(board, work)?;
        self.searched += spent;
        let is_due = self.searched >= self.due && !board.deadline.has_passed();
        Ok(spent + if is_due { self.probe() } else { 0 })
    }

    fn patience(&self) -> Option<u64> {
        None
    }

    fn statistics(&self) -> Statistics {
        self.exact.statistics()
    }
}
