//! Which strategies work on a model: the lead search alone at first, then a portfolio around it.

mod cores;
mod jump;
mod relaxed;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, OnceLock};

use fastrand::Rng;

use self::cores::Cores;
use self::jump::Jump;
use self::relaxed::Relaxed;
use super::linearise::{Linearised, is_small_enough, linearise};
use super::lower::{Lowered, Places};
use crate::kernel::{Lit, Solution};
use crate::model::flat::Flat;
use crate::search::Search;
use crate::search::portfolio::{
    self, Board, Exact, Goal, Neighbourhoods, Seat, Strategy, Widening,
};
use crate::temporal::Engine;
use crate::{Error, Options, Statistics};

/// The lead works alone for about 4 ms, and for as long again as it takes to set up the others.
const SOLO_WORK: u64 = 2_000_000;
const SOLO_WORK_PER_VARIABLE: u64 = 400;
const SOLO_TURN: u64 = 500_000;

/// The fraction of the decisions that the first neighbourhood sets free.
const FIRST_FREEDOM: f64 = 0.3;

/// Local search on the rows is of use only if they state this fraction of the facts.
const MIN_COVERAGE_TO_JUMP: f64 = 0.9;

/// An objective with fewer terms has no cores worth finding.
const MIN_TERMS_FOR_CORES: usize = 3;

pub(super) struct Team<'a> {
    pub flat: &'a Flat,
    pub places: &'a Places,
    pub goal: Goal<'a>,
    pub assumptions: &'a [Lit],
    pub options: &'a Options,
    /// Whether the search may leave the model's own orders.
    pub is_free: bool,
    /// Alike workers split the search and share clauses. The lead stays when it has a part that
    /// they cannot play: following the model's orders, or learning for a later solve.
    pub needs_lead: bool,
}

impl<'a> Team<'a> {
    /// Searches until `board` is closed. `lead` is the exact search on the model's own engine.
    pub fn run(
        &self,
        lead: &mut Exact<Goal<'a>>,
        board: &Board<Solution>,
    ) -> Result<Statistics, Error> {
        let threads = self.options.threads;
        let solo = SOLO_WORK + SOLO_WORK_PER_VARIABLE * lead.engine().domains.var_count() as u64;
        let mut spent = 0;
        // A cluster's cubes and clauses must stay out of the lead, whose engine may be used again.
        let is_alone = threads == 1 && !board.outpost.is_confined();
        let is_only_lead = is_alone && !self.is_free && self.options.link.is_none();
        while (is_only_lead || spent < solo) && !board.deadline.has_passed() {
            spent += lead.take_turn(board, SOLO_TURN)?.max(1);
        }
        if board.deadline.has_passed() {
            return Ok(lead.statistics());
        }
        let mut engine = lead.engine().clone();
        engine.backtrack(0);
        engine.reset_statistics();
        self.assumptions.iter().for_each(|&assumption| engine.require(assumption));
        let is_led = is_alone || self.needs_lead && !board.outpost.is_confined();
        let mut statistics = if is_led { Statistics::default() } else { lead.statistics() };
        let (lead, linearised) = (Mutex::new(is_led.then_some(lead)), OnceLock::new());
        statistics += portfolio::run(board, threads, |worker| {
            let (seed, led) = (self.options.seed_of(worker), usize::from(is_led));
            let copy = || {
                let mut engine = engine.clone();
                engine.shuffle_activity(&mut Rng::with_seed(seed));
                engine
            };
            let mut team: portfolio::Team<_> =
                match (worker == 0).then(|| lead.lock().ok()?.take()).flatten() {
                    Some(lead) => vec![Box::new(lead)],
                    None => {
                        let seat = Seat { index: worker - led, count: threads - led };
                        let exact = Exact::new(copy(), Search::new(), self.goal);
                        vec![Box::new(exact.seated(seat, engine.domains.var_count()))]
                    }
                };
            // Copying a large engine takes a while, so each copy asks first whether it is too late.
            let is_wanted = || self.is_free && !board.deadline.has_passed();
            if !self.goal.decisions.is_empty() && is_wanted() {
                team.push(Box::new(Neighbourhoods::new(copy(), self.goal, FIRST_FREEDOM, seed)));
            }
            if worker == 0 && board.objective().is_none() && is_wanted() {
                team.extend(
                    Widening::new(&engine, self.goal.objective).map(|it| Box::new(it) as _),
                );
            }
            if (worker == 0 || worker + 1 == threads)
                && is_wanted()
                && let Some(linearised) = linearised.get_or_init(|| self.linearise(&engine, board))
            {
                team.extend(self.on_rows(linearised, worker));
            }
            team
        })?;
        Ok(statistics)
    }

    fn linearise(&self, engine: &Engine, board: &Board<Solution>) -> Option<Linearised> {
        let mut engine = is_small_enough(self.flat, engine).then(|| engine.clone())?;
        board.objective().inspect(|&best| engine.require(self.goal.objective.at_most(best - 1)));
        let lowered = Lowered { engine, places: self.places.clone(), ..Lowered::new() };
        linearise(self.flat, lowered, self.goal.objective, &board.deadline)
    }

    /// The strategies that need the linear rows. The last worker has the relaxation, and the first
    /// has the others.
    fn on_rows(&self, linearised: &Linearised, worker: usize) -> portfolio::Team<'a, Solution> {
        let (mut team, seed) = (portfolio::Team::new(), self.options.seed_of(worker));
        let has_rows = !linearised.program.rows.is_empty();
        if has_rows && worker + 1 == self.options.threads {
            team.push(Box::new(Relaxed::new(linearised, self.goal, seed)));
        }
        if has_rows && worker == 0 && linearised.coverage >= MIN_COVERAGE_TO_JUMP {
            team.push(Box::new(Jump::new(linearised, seed)));
        }
        if worker == 0 && linearised.program.costs.len() >= MIN_TERMS_FOR_CORES {
            team.push(Box::new(Cores::new(linearised)));
        }
        team
    }
}
