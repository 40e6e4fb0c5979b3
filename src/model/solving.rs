//! The questions that a model answers.

use std::time::Instant;

use super::flat::Values;
use super::solver::{Answer, Listener, Listing, UNPROVED};
use super::{BoolVar, Fixpoint, Model, Outcome, Solution, Solutions};
use crate::{Cause, Error, Explanation, Options, Statistics, Status};

const CONSTANT_OBJECTIVE: &str = "the objective is constant, so every solution is optimal";

impl Model {
    /// Finds a solution, or the best one if there is an objective. What it learns speeds up
    /// later solves.
    pub fn solve(&mut self, options: &Options) -> Result<Outcome, Error> {
        self.solve_assuming(&[], options)
    }

    /// Solves with `assumptions` true for this solve only. If they cannot be, the outcome's
    /// `core` says which of them conflict.
    pub fn solve_assuming(
        &mut self,
        assumptions: &[BoolVar],
        options: &Options,
    ) -> Result<Outcome, Error> {
        self.run(assumptions, options, None)
    }

    /// Like [`solve_assuming`](Self::solve_assuming), and passes each better solution to
    /// `on_solution`, on any of the solver's threads. A [`Stop`](crate::Stop) ends it early.
    pub fn solve_with(
        &mut self,
        assumptions: &[BoolVar],
        options: &Options,
        mut on_solution: impl FnMut(&Solution) + Send,
    ) -> Result<Outcome, Error> {
        let model = self.id;
        let mut listener = |values: &Values| {
            on_solution(&Solution { model, values: values.clone() });
            Ok(true)
        };
        self.run(assumptions, options, Some(&mut listener))
    }

    /// Lists every solution of the model as it is now, once each, whatever its objective. It
    /// works on a copy and on one thread. A time limit counts from this call.
    pub fn solutions(&mut self, options: &Options) -> Result<Solutions, Error> {
        let deadline = options.deadline();
        let solver = match self.solver.without_objective() {
            Some(solver) => self.validate().map(|()| Some(solver))?,
            None => self.prepare(options)?.map(|_| self.solver.clone()),
        };
        let listing = match solver.map(|solver| Listing::new(solver, options.seed, deadline)) {
            Some(Err(refusal)) if refusal.is_interruption() => None,
            listing => listing.transpose().map_err(|it| self.blame(&it))?,
        };
        Ok(Solutions { model: self.id, listing, has_ended: false })
    }

    /// Propagates with no search, and returns what is left of the domains, or `None` if one is
    /// emptied. Earlier solves and the objective play no part.
    pub fn propagate(&self, options: &Options) -> Result<Option<Fixpoint>, Error> {
        self.validate()?;
        let plain = self.solver.without_objective();
        let solver = plain.as_ref().unwrap_or(&self.solver);
        let (domains, fell_back) = solver.fixpoint(options).map_err(|it| self.blame(&it))?;
        let warnings = self.fallback_warnings(&fell_back);
        Ok(domains.map(|domains| Fixpoint { model: self.id, domains, warnings }))
    }

    /// If there is no solution, finds constraints that conflict, none of which can be left out.
    /// It blames those that have a name or come from a file: domains and the others always apply.
    /// It works on one thread.
    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        self.validate()?;
        let in_file = 1..=self.stated.origins.0.len();
        let removable: Vec<usize> = in_file.chain(self.names.keys().copied()).collect();
        let found = match self.solver.explain(&removable, options) {
            Err(refusal) if refusal.is_interruption() => {
                return Ok(Explanation::new(Status::Unknown, Statistics::default()));
            }
            found => found.map_err(|it| self.blame(&it))?,
        };
        let names = found.owners.iter().filter_map(|owner| self.names.get(owner));
        let named = names.map(|name| Cause { text: name.clone(), line: None });
        Ok(Explanation {
            conflict: self.stated.causes(&found.owners).chain(named).collect(),
            minimal: found.is_minimal,
            ..Explanation::new(found.status, found.statistics)
        })
    }

    /// Posts what is new. Unless the time runs out, it returns `options` with what is left of it.
    fn prepare(&mut self, options: &Options) -> Result<Option<Options>, Error> {
        let (started, mut options) = (Instant::now(), options.clone());
        if self.mistake.is_none() {
            match self.solver.prepare(options.deadline()) {
                Err(refusal) if refusal.is_interruption() => return Ok(None),
                // What is wrong with an objective goes away with it.
                Err(refusal) if self.solver.objective_part.is_some() => {
                    return Err(self.blame(&refusal));
                }
                prepared => self.mistake = prepared.err(),
            }
        }
        options.time_limit = options.time_limit.map(|all| all.saturating_sub(started.elapsed()));
        self.validate().map(|()| Some(options))
    }

    fn run(
        &mut self,
        assumptions: &[BoolVar],
        options: &Options,
        listener: Option<Listener>,
    ) -> Result<Outcome, Error> {
        let terms =
            assumptions.iter().map(|var| var.term(self.id)).collect::<Result<Vec<_>, _>>()?;
        let answer = match self.prepare(options)? {
            Some(options) => self.solver.solve(&terms, &options, listener)?,
            None => Answer::unknown(),
        };
        let mut warnings = self.fallback_warnings(self.solver.fell_back());
        warnings.extend(answer.is_unproved.then(|| UNPROVED.to_owned()));
        warnings.extend(self.has_constant_objective().then(|| CONSTANT_OBJECTIVE.to_owned()));
        Ok(Outcome {
            status: answer.status,
            solution: answer.values.map(|values| Solution { model: self.id, values }),
            objective: answer.objective,
            bound: answer.bound,
            core: answer.core.iter().map(|&position| assumptions[position]).collect(),
            statistics: answer.statistics,
            warnings,
        })
    }

    fn has_constant_objective(&self) -> bool {
        let flat = &self.solver.flat;
        let ends = flat.objective.and_then(|objective| flat.range(objective.term).ends());
        ends.is_some_and(|(min, max)| min == max)
    }

    fn fallback_warnings(&self, owners: &[usize]) -> Vec<String> {
        let warning = |&owner| format!("{} {}", self.describe(owner), super::solver::FELL_BACK);
        owners.iter().map(warning).collect()
    }
}
