//! The exact search on the model's own engine, so that what it learns lasts to the next solve.

use crate::kernel::{Lit, Solution, State, View};
use crate::search::portfolio::{Board, Strategy};
use crate::search::{Outcome, Search};
use crate::temporal::Engine;
use crate::{Error, Statistics};

const CONFLICTS_PER_SPELL: u64 = 1000;

pub(super) struct Lead<'a> {
    pub engine: &'a mut Engine,
    pub search: Search,
    pub objective: View,
    pub assumptions: &'a [Lit],
    /// No other solve will follow, so bounds on the objective may be made permanent.
    pub is_last: bool,
    /// The assumptions that were found to conflict.
    pub core: Option<Vec<Lit>>,
    /// The objective that the engine has been told to beat.
    beaten: Option<i64>,
    /// Whether decisions head for the best solution, and the conflicts when that last changed.
    is_guided: bool,
    spell_began: u64,
    /// How much better than the best the next solution is asked to be. It doubles while solutions
    /// come easily, so that a wide objective is not walked down one by one.
    stride: i64,
}

impl<'a> Lead<'a> {
    pub fn new(
        engine: &'a mut Engine,
        search: Search,
        objective: View,
        assumptions: &'a [Lit],
        is_last: bool,
    ) -> Self {
        let (is_last, core, beaten) = (is_last && assumptions.is_empty(), None, None);
        let (is_guided, spell_began, stride) = (true, 0, 1);
        Lead {
            engine,
            search,
            objective,
            assumptions,
            is_last,
            core,
            beaten,
            is_guided,
            spell_began,
            stride,
        }
    }

    /// Takes in the board's best solution, and returns the objective to aim for.
    fn catch_up(&mut self, board: &Board<Solution>) -> Option<i64> {
        self.engine.deadline = board.deadline.clone();
        let (best, solution) = board.best()?;
        if self.beaten.replace(best) != Some(best) {
            self.engine.prefer_solution(&solution);
            (self.is_guided, self.spell_began) = (true, self.engine.statistics().conflicts);
            if self.is_last {
                self.engine.require(self.objective.at_most(best - 1));
            }
        }
        self.alternate_values(&solution);
        self.stride = self.stride.min(best.saturating_sub(board.bound()) / 2).max(1);
        Some(best - self.stride)
    }

    /// A better solution is often near the best, but when it is not, heading there is a trap. So
    /// spells of that take turns with spells of giving each variable the value that it had last.
    fn alternate_values(&mut self, best: &Solution) {
        let conflicts = self.engine.statistics().conflicts;
        if conflicts >= self.spell_began + CONFLICTS_PER_SPELL {
            (self.is_guided, self.spell_began) = (!self.is_guided, conflicts);
            match self.is_guided {
                true => self.engine.prefer_solution(best),
                false => self.engine.clear_preferences(),
            }
        }
    }
}

impl Strategy<Solution> for &mut Lead<'_> {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        let start = self.engine.work();
        let aim = self.catch_up(board);
        let ceiling = aim.filter(|_| self.stride > 1 || !self.is_last);
        let mut assumptions = self.assumptions.to_vec();
        assumptions.extend(ceiling.map(|aim| self.objective.at_most(aim)));
        match self.search.run(self.engine, &assumptions, work) {
            Outcome::Solution(solution) => {
                board.offer(solution.value(self.objective), solution);
                self.stride = self.stride.saturating_mul(2);
            }
            Outcome::Infeasible(core) => {
                let is_final = aim.is_none() || core.is_empty();
                board.prove(aim.filter(|_| !is_final).map_or(i64::MAX, |aim| aim + 1));
                self.core = Some(core);
                self.stride /= 4;
            }
            Outcome::Paused => self.stride /= 4,
            Outcome::Interrupted => board.close(),
        }
        board.prove(self.engine.root_min(self.objective));
        Ok(self.engine.work() - start + 1)
    }

    fn patience(&self) -> Option<u64> {
        None
    }

    fn statistics(&self) -> Statistics {
        self.engine.statistics()
    }
}
