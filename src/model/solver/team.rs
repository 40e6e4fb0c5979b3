//! Which strategies work on a model: the lead search alone at first, then a portfolio around it.

use std::sync::Mutex;

use fastrand::Rng;

use crate::kernel::{Lit, Solution};
use crate::search::Search;
use crate::search::portfolio::{self, Board, Exact, Goal, Neighbourhoods, Strategy};
use crate::{Error, Options, Statistics};

/// Work, about 40 ms of it, before the engine is copied for threads and neighbourhoods.
const SOLO_WORK: u64 = 20_000_000;
const SOLO_TURN: u64 = 500_000;

/// The fraction of the decisions that the first neighbourhood sets free.
const FIRST_FREEDOM: f64 = 0.3;

pub(super) struct Team<'a> {
    pub goal: Goal<'a>,
    pub assumptions: &'a [Lit],
    pub options: &'a Options,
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
        let is_alone = threads == 1 && self.goal.decisions.is_empty();
        let mut spent = 0;
        while (is_alone || spent < SOLO_WORK) && !board.deadline.has_passed() {
            spent += lead.take_turn(board, SOLO_TURN)?.max(1);
        }
        if board.deadline.has_passed() {
            return Ok(lead.statistics());
        }
        let mut engine = lead.engine().clone();
        engine.backtrack(0);
        self.assumptions.iter().for_each(|&assumption| engine.require(assumption));
        let is_led = threads == 1 || self.needs_lead;
        let mut statistics = if is_led { Statistics::default() } else { lead.statistics() };
        let lead = Mutex::new(is_led.then_some(lead));
        statistics += portfolio::run(board, threads, |worker| {
            let (seed, led) = (self.options.seed_of(worker), usize::from(is_led));
            let copy = || {
                let mut engine = engine.clone();
                engine.reset_statistics();
                engine.shuffle_activity(&mut Rng::with_seed(seed));
                engine
            };
            let mut team: portfolio::Team<_> =
                match (worker == 0).then(|| lead.lock().ok()?.take()).flatten() {
                    Some(lead) => vec![Box::new(lead)],
                    None => vec![Box::new(Exact::new(
                        copy(),
                        Search::new(),
                        self.goal,
                        worker - led,
                        threads - led,
                    ))],
                };
            if !self.goal.decisions.is_empty() {
                team.push(Box::new(Neighbourhoods::new(copy(), self.goal, FIRST_FREEDOM, seed)));
            }
            team
        })?;
        Ok(statistics)
    }
}
