//! Finding one solution or the best, and saying what has been proved of it.

use std::sync::{Mutex, PoisonError};

use fastrand::Rng;

use super::lower::Lowered;
use super::parcels::Parcels;
use super::team::Team;
use super::{Answer, Solver};
use crate::kernel::{Deadline, Lit, View};
use crate::model::flat::{Term, Values};
use crate::search::Search;
use crate::search::link::attend;
use crate::search::portfolio::{Board, Exact, Goal};
use crate::temporal::Engine;
use crate::{Error, Options, Progress, Status, Stop, lock};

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
        self.flat.restarts.filter(|_| !self.is_free).inspect(|&policy| search.restart_by(policy));
        self.lowered.branch_last(objective);
        let (has_objective, has_window) = (self.flat.objective.is_some(), self.has_window());
        let shown = |value: Option<i64>| value.filter(|_| has_objective).map(|value| sign * value);

        // If a callback panics, the next solve finds no engine and posts the model afresh.
        let mut lowered = std::mem::replace(&mut self.lowered, Lowered::new());
        let mut engine = std::mem::replace(&mut lowered.engine, Engine::new());
        let (flat, places, enough) = (&self.flat, &lowered.places, Stop::new());
        let audience = Mutex::new((listener, Ok(true)));
        let board = Board::new(deadline.clone().or(enough.clone()), |solution, progress| {
            let (objective, bound) = (shown(progress.objective), shown(progress.bound));
            options.report(&Progress::new(
                objective,
                bound.filter(|_| !has_window),
                progress.elapsed,
            ));
            let mut audience = lock(&audience);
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
        if options.seed != 0 {
            engine.shuffle_activity(&mut Rng::with_seed(options.seed));
        }
        let goal = Goal { objective, decisions: &decisions };
        let mut lead = Exact::new(engine, search, goal).alternating_values();
        let is_last = self.is_last && assumptions.is_empty();
        if !is_last {
            lead = lead.assuming(assumptions.clone());
        }
        let team = Team {
            flat,
            places,
            is_free: self.is_free || flat.orders.is_empty(),
            goal,
            assumptions: &assumptions,
            options,
            needs_lead: !is_last || !flat.orders.is_empty(),
        };
        let parcels = Parcels::new(&team, sign, lead.engine());
        let statistics = attend(options, &board, &parcels, || {
            board.outpost.note_engine(lead.engine());
            team.run(&mut lead, &board)
        });
        let summary = board.summary();
        drop(board);
        let heard = audience.into_inner().unwrap_or_else(PoisonError::into_inner).1;
        let (engine, core) = lead.finish();
        self.lowered = Lowered { engine, ..lowered };
        let (statistics, places) = (heard.and(statistics)?, &self.lowered.places);

        let core = core.as_ref().unwrap_or(&assumptions);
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
