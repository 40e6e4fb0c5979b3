//! Large neighbourhood search: hold most of the best answer fixed, and search the rest exactly.

use fastrand::Rng;

use super::exact::{Ending, Improver, Translation};
use super::{Board, Strategy};
use crate::search::Search;
use crate::temporal::Engine;
use crate::{Error, Statistics};

/// Work for one neighbourhood, beside what it takes to assign every variable a few times.
const BASE_BUDGET: u64 = 1_000_000;
const BUDGET_PER_VARIABLE: u64 = 200;

/// The fraction set free grows by this factor when a neighbourhood is searched to its end, and
/// shrinks by it when one is not.
const ADAPTATION: f64 = 1.1;

pub struct Neighbourhoods<T> {
    improver: Improver<T>,
    rng: Rng,
    freedom: f64,
    budget: u64,
}

impl<T> Neighbourhoods<T> {
    /// `freedom` is the fraction of the answer to set free at first.
    pub fn new(engine: Engine, translation: T, freedom: f64, seed: u64) -> Self {
        let budget = BASE_BUDGET + BUDGET_PER_VARIABLE * engine.domains.var_count() as u64;
        let improver = Improver::new(engine, Search::new(), translation);
        Neighbourhoods { improver, rng: Rng::with_seed(seed), freedom, budget }
    }

    /// Makes it search each neighbourhood with `search`.
    pub fn searching(mut self, search: Search) -> Self {
        self.improver.search = search;
        self
    }
}

impl<A, T: Translation<A>> Strategy<A> for Neighbourhoods<T> {
    fn take_turn(&mut self, board: &Board<A>, work: u64) -> Result<u64, Error> {
        let Some((_, answer)) = board.best() else { return Ok(work) };
        let start = self.improver.engine.work();
        self.improver.catch_up(board);
        let Improver { engine, translation, .. } = &mut self.improver;
        engine.backtrack(0);
        let held = translation.hold(engine, &answer, self.freedom, &mut self.rng);
        match self.improver.search(board, &held, self.budget)? {
            Ending::Improved => {}
            Ending::Refuted => self.freedom = (self.freedom * ADAPTATION).min(1.0),
            Ending::Unfinished => self.freedom = (self.freedom / ADAPTATION).max(1e-4),
        }
        Ok(self.improver.engine.work() - start + 10 * held.len() as u64)
    }

    fn patience(&self) -> Option<u64> {
        Some(4 * self.budget)
    }

    fn statistics(&self) -> Statistics {
        self.improver.engine.statistics()
    }
}
