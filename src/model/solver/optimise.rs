//! Finding one solution or the best: the lead search alone at first, then a portfolio around it.

use std::sync::{Mutex, PoisonError};

use fastrand::Rng;

use super::lead::Lead;
use super::{Answer, Solver};
use crate::kernel::{Deadline, Lit, Solution, View};
use crate::model::flat::{Term, Values};
use crate::search::Search;
use crate::search::portfolio::{self, Board, Goal, Strategy};
use crate::{Error, Options, Progress, Statistics, Status, Stop};

/// Work, about 40 ms of it, before the engine is copied for threads and neighbourhoods.
const SOLO_WORK: u64 = 20_000_000;
const SOLO_TURN: u64 = 500_000;

/// Hears of each better solution, once it has been checked, and says whether to go on.
pub(crate) type Listener<'a> = &'a mut (dyn FnMut(&Values) -> Result<bool, Error> + Send);

impl Solver {
    /// Solves a prepared model, with the Booleans in `assumptions` true.
    pub fn solve(
        &mut self,
        assumptions: &[Term],
        options: &Options,
        listener: Option<Listener>,
    ) -> Result<Answer, Error> {
        let deadline = options.deadline();
        let mut answer = self.search(assumptions, options, &deadline, listener)?;
        answer.values.iter().try_for_each(|values| self.flat.verify(values))?;
        if !self.has_window() {
            return Ok(answer);
        }
        let (premises, unproved) = match answer.status {
            Status::Infeasible => {
                (answer.core.iter().map(|&at| assumptions[at]).collect(), Status::Unknown)
            }
            Status::Optimal => (assumptions.to_vec(), Status::Feasible),
            _ => return Ok(Answer { bound: None, ..answer }),
        };
        if self.is_proved_everywhere(&premises, answer.objective, &deadline) {
            return Ok(answer);
        }
        answer.is_unproved = !deadline.has_passed();
        Ok(Answer { status: unproved, bound: None, core: Vec::new(), ..answer })
    }

    fn search(
        &mut self,
        assumptions: &[Term],
        options: &Options,
        deadline: &Deadline,
        listener: Option<Listener>,
    ) -> Result<Answer, Error> {
        let sign = if self.flat.objective.is_some_and(|goal| goal.is_maximised) { -1 } else { 1 };
        let cost = self.flat.objective.map_or(Term::constant(0), |objective| objective.term);
        let (objective, decisions) = (self.lowered.view(cost)? * sign, self.decisions()?);
        let assumptions: Vec<Lit> = assumptions.iter().map(|&it| self.lowered.lit(it)).collect();
        let mut search = Search::new();
        search.brancher = self.brancher(options.seed)?;
        let (has_objective, has_window) = (self.flat.objective.is_some(), self.has_window());
        let shown = |value: Option<i64>| value.filter(|_| has_objective).map(|value| sign * value);

        let (flat, places, enough) = (&self.flat, &self.lowered.places, Stop::new());
        let audience = Mutex::new((listener, Ok(true)));
        let board = Board::new(deadline.clone().or(enough.clone()), |solution, progress| {
            let (objective, bound) = (shown(progress.objective), shown(progress.bound));
            options.report(&Progress {
                objective,
                bound: bound.filter(|_| !has_window),
                ..progress
            });
            let mut audience = audience.lock().unwrap_or_else(PoisonError::into_inner);
            if let (Some(solution), (Some(listener), verdict @ Ok(true))) =
                (solution, &mut *audience)
            {
                let values = places.values(solution);
                *verdict = flat.verify(&values).and_then(|()| listener(&values));
                if *verdict != Ok(true) {
                    enough.request();
                }
            }
        })
        .content_within(if has_window { 0.0 } else { options.gap });
        let mut lead =
            Lead::new(&mut self.lowered.engine, search, objective, &assumptions, self.is_last);
        let statistics =
            run(&mut lead, Goal { objective, decisions: &decisions }, &board, options)?;
        let summary = board.summary();
        drop(board);
        audience.into_inner().unwrap_or_else(PoisonError::into_inner).1?;

        let core = lead.core.as_ref().unwrap_or(&assumptions);
        let mut core: hashbrown::HashSet<Lit> = core.iter().copied().collect();
        let in_core = |&at: &usize| summary.best.is_none() && core.remove(&assumptions[at]);
        Ok(Answer {
            status: match summary.best {
                Some(_) if !has_objective => Status::Satisfiable,
                _ => summary.status,
            },
            values: summary.best.as_ref().map(|(_, solution)| places.values(solution)),
            objective: shown(summary.best.as_ref().map(|best| best.0)),
            bound: shown(summary.bound),
            core: match summary.status {
                Status::Infeasible => (0..assumptions.len()).filter(in_core).collect(),
                _ => Vec::new(),
            },
            statistics,
            is_unproved: false,
        })
    }

    /// The variables that a neighbourhood holds: those that the user branches on, or else sees.
    fn decisions(&mut self) -> Result<Vec<View>, Error> {
        let ordered = self.flat.orders.iter().flat_map(|(terms, _)| terms);
        let terms = match ordered.copied().collect::<Vec<_>>() {
            _ if self.flat.objective.is_none() => Vec::new(),
            terms if terms.is_empty() => self.shown(),
            _ if !self.is_free => Vec::new(),
            terms => terms,
        };
        self.lowered.views(&terms)
    }
}

fn run(
    mut lead: &mut Lead,
    goal: Goal,
    board: &Board<Solution>,
    options: &Options,
) -> Result<Statistics, Error> {
    if options.seed != 0 {
        lead.engine.shuffle_activity(&mut Rng::with_seed(options.seed));
    }
    let is_alone = options.threads == 1 && goal.decisions.is_empty();
    let mut spent = 0;
    while (is_alone || spent < SOLO_WORK) && !board.deadline.has_passed() {
        spent += lead.take_turn(board, SOLO_TURN)?;
    }
    if board.deadline.has_passed() {
        return Ok(lead.statistics());
    }
    let mut engine = lead.engine.clone();
    engine.backtrack(0);
    lead.assumptions.iter().for_each(|&assumption| engine.require(assumption));
    // Alike workers split the search and share clauses. The lead stays when it has a part that
    // they cannot play: following the model's orders, or learning for a later solve.
    if options.threads == 1 || !lead.is_last || lead.search.brancher.is_some() {
        return portfolio::solve_with(Some(Box::new(lead)), &engine, goal, board, options);
    }
    let mut statistics = portfolio::solve_with(None, &engine, goal, board, options)?;
    statistics += lead.statistics();
    Ok(statistics)
}
