//! Which strategies work on a model: the lead search alone at first, then a portfolio around it.

mod cores;
mod deferred;
mod jump;
mod lead;
mod relaxed;
mod roster;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use self::lead::Lead;
use self::roster::{Roster, is_mostly_linear, minimises_a_sum};
use super::lower::Places;
use super::reductions::Reductions;
use crate::kernel::{Lit, Solution};
use crate::model::flat::Flat;
use crate::search::portfolio::{self, Board, Exact, Goal, Strategy};
use crate::{Error, Options, Statistics, lock};

/// The lead works alone for about 40 ms, or 4 ms where linear rows are likely to decide the model,
/// and for as long again as it takes to set up the others.
const SOLO_WORK: u64 = 20_000_000;
const LINEAR_SOLO_WORK: u64 = 2_000_000;
const SOLO_WORK_PER_VARIABLE: u64 = 400;
const SOLO_TURN: u64 = 500_000;

/// On other models, the strategies on rows wait until it has done this many times that work.
const ROWS_DELAY: u64 = 3;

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
        let is_linear = is_mostly_linear(self.flat);
        let solo =
            if is_linear && minimises_a_sum(self.flat) { LINEAR_SOLO_WORK } else { SOLO_WORK }
                + SOLO_WORK_PER_VARIABLE * lead.engine().domains.var_count() as u64;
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
        let reductions = self.reductions(board);
        reductions.fixings.iter().for_each(|&fixing| engine.require(fixing));
        if !reductions.is_empty() {
            let guard = lead.guard();
            reductions.post(lead.engine_mut(), guard);
        }
        // An order on values would get in the way of the strategies that change a solution in part.
        let ordered = (threads > 1 && !reductions.chains.is_empty()).then(|| {
            let mut ordered = engine.clone();
            reductions.post(&mut ordered, Lit::TRUE);
            ordered
        });
        let is_led = is_alone || self.needs_lead && !board.outpost.is_confined();
        let mut statistics = if is_led { Statistics::default() } else { lead.statistics() };
        let lead = Mutex::new(is_led.then_some(lead));
        let rows_delay = if is_linear { 0 } else { ROWS_DELAY * solo };
        let roster = Roster::new(self, &engine, ordered.as_ref(), is_led, rows_delay);
        statistics += portfolio::run(board, threads, |worker| {
            let mut team = portfolio::Team::new();
            match (worker == 0).then(|| lock(&lead).take()).flatten() {
                Some(lead) if self.is_free => team.push(Box::new(Lead::new(lead))),
                Some(lead) => team.push(Box::new(lead)),
                None => team.extend(roster.exact(worker)),
            }
            if self.is_free {
                team.extend(roster.helpers(worker, board));
            }
            team
        })?;
        Ok(statistics)
    }

    /// With assumptions there are none, as a core must also conflict without them. Nor are
    /// there on a cluster, whose cubes and clauses must hold on every machine.
    fn reductions(&self, board: &Board<Solution>) -> Reductions {
        match self.is_free && self.assumptions.is_empty() && self.options.link.is_none() {
            true => Reductions::find(self.flat, self.places, &board.deadline),
            false => Reductions::default(),
        }
    }
}
