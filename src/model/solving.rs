//! The questions that a model answers.

use std::time::Instant;

use super::flat::Values;
use super::solver::{Listener, Listing, UNPROVED};
use super::{BoolVar, Explanation, Fixpoint, Model, Outcome, Solution, Solutions};
use crate::{Error, Options};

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
        let options = self.prepare(options)?;
        let listing = Listing::new(self.solver.clone(), &options)?;
        Ok(Solutions { model: self.id, listing, has_ended: false })
    }

    /// Propagates with no search, and returns what is left of the domains, or `None` if one is
    /// emptied. Earlier solves and the objective play no part.
    pub fn propagate(&self, options: &Options) -> Result<Option<Fixpoint>, Error> {
        self.validate()?;
        let (domains, fell_back) = self.solver.fixpoint(options).map_err(|it| self.blame(&it))?;
        let warnings = self.fallback_warnings(&fell_back);
        Ok(domains.map(|domains| Fixpoint { model: self.id, domains, warnings }))
    }

    /// If there is no solution, finds named constraints that conflict, none of which can be left
    /// out. Domains and unnamed constraints always apply. It works on one thread.
    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        self.validate()?;
        let named: Vec<usize> = self.names.keys().copied().collect();
        let found = self.solver.explain(&named, options).map_err(|it| self.blame(&it))?;
        Ok(Explanation {
            status: found.status,
            minimal: found.is_minimal,
            conflict: found.owners.iter().map(|owner| self.names[owner].clone()).collect(),
            statistics: found.statistics,
        })
    }

    /// Posts what is new, and returns `options` with what is left of the time limit.
    fn prepare(&mut self, options: &Options) -> Result<Options, Error> {
        let (started, mut options) = (Instant::now(), options.clone());
        if self.mistake.is_none() {
            self.mistake = self.solver.prepare().err();
        }
        options.time_limit = options.time_limit.map(|all| all.saturating_sub(started.elapsed()));
        self.validate().map(|()| options)
    }

    fn run(
        &mut self,
        assumptions: &[BoolVar],
        options: &Options,
        listener: Option<Listener>,
    ) -> Result<Outcome, Error> {
        let terms =
            assumptions.iter().map(|var| var.term(self.id)).collect::<Result<Vec<_>, _>>()?;
        let options = self.prepare(options)?;
        let answer = self.solver.solve(&terms, &options, listener)?;
        let mut warnings = self.fallback_warnings(self.solver.fell_back());
        warnings.extend(answer.is_unproved.then(|| UNPROVED.to_owned()));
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

    fn fallback_warnings(&self, owners: &[usize]) -> Vec<String> {
        let warning = |&owner| format!("{} {}", self.describe(owner), super::solver::FELL_BACK);
        owners.iter().map(warning).collect()
    }
}
