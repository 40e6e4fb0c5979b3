//! Solving a flat model, again and again as it grows.

mod embedded;
mod explain;
mod fixpoint;
mod linearise;
mod listing;
mod lower;
mod optimise;
mod parcels;
mod post;
mod presolve;
mod reductions;
pub(crate) mod tasks;
mod team;
mod window;

use super::flat::{Flat, Kind, Objective, Size, Term, Tie, Values};
use crate::kernel::{Deadline, Lit};
use crate::propagators::Relation;
use crate::search::{Brancher, Ordered, Outcome, Search};
use crate::{Error, Statistics, Status};
pub(crate) use embedded::{Embedded, Guests};
pub(crate) use fixpoint::Runs;
pub(crate) use listing::{Listed, Listing};
use lower::Lowered;
pub(crate) use lower::Refusal;
pub(crate) use optimise::Listener;
use window::Relaxation;

/// Why a search that ended has not proved its claim.
pub(crate) const UNPROVED: &str = "the search covered values up to ±2^50, and an integer with no \
    bounds may lie beyond that; give it bounds to get a proof";

/// What is said of a constraint whose consistency level is out of reach.
pub(crate) const FELL_BACK: &str =
    "is too large for the consistency level asked of it, and is propagated at a weaker one";

/// What a solve found.
pub(crate) struct Answer {
    pub status: Status,
    pub values: Option<Values>,
    pub objective: Option<i64>,
    pub bound: Option<i64>,
    /// The positions of assumptions that conflict.
    pub core: Vec<usize>,
    pub statistics: Statistics,
    /// The search ended, but its proof does not hold beyond the window.
    pub is_unproved: bool,
}

impl Answer {
    pub fn unknown() -> Answer {
        let (values, objective, bound, core, statistics, is_unproved) = Default::default();
        Answer { status: Status::Unknown, values, objective, bound, core, statistics, is_unproved }
    }
}

#[derive(Clone)]
pub(crate) struct Solver {
    pub flat: Flat,
    /// The model's orders are advice, and the solver's own takes turns with them.
    pub is_free: bool,
    /// No solve will follow the next one.
    pub is_last: bool,
    /// The part of `flat` that states the objective, if that part can rule solutions out.
    pub objective_part: Option<(Size, Size)>,
    lowered: Lowered,
}

impl Solver {
    pub fn new(flat: Flat) -> Solver {
        Solver {
            flat,
            is_free: false,
            is_last: false,
            objective_part: None,
            lowered: Lowered::new(),
        }
    }

    /// Drops the objective. If it ruled solutions out, so may what was learned, which goes too.
    pub fn clear_objective(&mut self) {
        self.flat.objective = None;
        if let Some((start, end)) = self.objective_part.take() {
            self.flat.retract(start, end);
            self.lowered = Lowered::new();
        }
    }

    /// A new solver for the model without its objective, if that has other solutions.
    pub fn without_objective(&self) -> Option<Solver> {
        let objective_part = Some(self.objective_part?);
        let mut solver = Solver { objective_part, ..Solver::new(self.flat.clone()) };
        solver.clear_objective();
        Some(solver)
    }

    /// Posts what the model has gained. After a refusal, the next call starts afresh.
    pub fn prepare(&mut self, deadline: Deadline) -> Result<(), Refusal> {
        let posted = self.lowered.catch_up(&self.flat, &deadline);
        posted.inspect_err(|_| self.lowered = Lowered::new())?;
        for (term, value) in std::mem::take(&mut self.flat.hints) {
            // A hint is advice, so one that is out of range is passed over.
            if let Ok(view) = self.lowered.view(term) {
                self.lowered.engine.prefer(view, value);
            }
        }
        self.lowered.engine.reset_statistics();
        Ok(())
    }

    /// The owners whose consistency level would have taken too much work.
    pub fn fell_back(&self) -> &[usize] {
        &self.lowered.fell_back
    }

    fn brancher(&mut self, seed: u64) -> Result<Option<Box<dyn Brancher>>, Error> {
        let mut phases = Vec::new();
        for (terms, order) in &self.flat.orders {
            phases.push((self.lowered.views(terms)?, order.clone()));
        }
        let is_wanted = !phases.is_empty();
        Ok(is_wanted.then(|| Box::new(Ordered::new(phases, self.is_free, seed)) as _))
    }

    fn shown(&self) -> Vec<Term> {
        let shown = self.flat.variables.iter().enumerate().filter(|(_, each)| each.is_shown);
        shown.map(|(var, _)| Term::of(var)).collect()
    }

    fn has_window(&self) -> bool {
        self.lowered.places.ranges.iter().any(|range| range.ends().is_none())
    }

    /// Whether the search's proof that no solution meets `assumptions` and beats `best` also
    /// holds outside the window.
    fn is_proved_everywhere(
        &self,
        assumptions: &[Term],
        best: Option<i64>,
        deadline: &Deadline,
    ) -> bool {
        let mut flat = self.flat.clone();
        assumptions.iter().for_each(|&term| flat.add(Kind::Clause, vec![term], Tie::ALWAYS));
        if let Some((Objective { term, is_maximised }, best)) = flat.objective.zip(best) {
            let sign = if is_maximised { -1 } else { 1 };
            let Some(excess) = term.affine(sign, 1 - sign * best) else { return false };
            flat.add(Kind::Linear(Relation::AtMost), vec![excess], Tie::ALWAYS);
        }
        Relaxation::new(&flat, &[], deadline).is_ok_and(|relaxation| {
            relaxation.is_window_enough(&flat) || relaxation.refute(deadline)
        })
    }
}

impl Relaxation {
    /// Whether it is proved, in time, to have no solution.
    fn refute(mut self, deadline: &Deadline) -> bool {
        let fences = self.fences();
        let engine = &mut self.lowered.engine;
        engine.deadline = deadline.clone();
        fences.iter().for_each(|&fence: &Lit| engine.prefer_literal(!fence));
        matches!(Search::new().solve(engine, &[]), Outcome::Infeasible(_))
    }
}
