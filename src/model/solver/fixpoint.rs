//! What propagation alone leaves of each domain.

use std::ops::RangeInclusive;

use super::window::{Relaxation, close};
use super::{Refusal, Solver};
use crate::kernel::{Halt, State, Var};
use crate::model::flat::Term;
use crate::{Error, Options};

/// A domain as increasing runs of values. An open end is `i64::MIN` or `i64::MAX`.
pub(crate) type Runs = Vec<RangeInclusive<i64>>;

impl Solver {
    /// The domain of each variable at the fixpoint, or `None` after a conflict, and the owners
    /// that fell back. It starts afresh, with no presolve, so each level shows just as it is.
    pub fn fixpoint(&self, options: &Options) -> Result<(Option<Vec<Runs>>, Vec<usize>), Refusal> {
        let deadline = options.deadline();
        let mut lowered = Relaxation::new(&self.flat, &[], &deadline)?.lowered;
        lowered.engine.deadline = deadline;
        match lowered.engine.propagate() {
            Ok(()) => {}
            Err(Halt::Conflict) => return Ok((None, lowered.fell_back)),
            Err(Halt::Interrupted) => {
                return Err(Error::limit("propagation was stopped before its fixpoint").into());
            }
        }
        let mut domains = Vec::new();
        for var in 0..self.flat.variables.len() {
            let (view, engine) = (lowered.view(Term::of(var))?, &lowered.engine);
            let (least, most) = close(lowered.places.ranges[var], 0);
            let widen = |(first, last): (i64, i64)| {
                (if first < least { i64::MIN } else { first })..=(if last > most {
                    i64::MAX
                } else {
                    last
                })
            };
            let runs = match engine.fixed(view) {
                _ if engine.is_absent(view.var()) => Vec::new(),
                Some(value) => vec![(value, value)],
                None => runs_of(engine, view.var()),
            };
            domains.push(runs.into_iter().map(widen).collect());
        }
        Ok((Some(domains), lowered.fell_back))
    }
}

/// The runs of consecutive values of `var`.
fn runs_of(state: &impl State, var: Var) -> Vec<(i64, i64)> {
    let mut runs = Vec::new();
    let mut holes = state.holes(var).map(|(value, _)| value).peekable();
    let next_from = |from: i64| state.values_between(var.into(), from, i64::MAX).next();
    let mut next = next_from(state.min(var));
    while let Some(first) = next {
        while holes.next_if(|&hole| hole < first).is_some() {}
        let limit = holes.peek().map_or(state.max(var), |hole| hole - 1);
        let last = state.domains().end_of_run(var, first).min(limit);
        runs.push((first, last));
        next = next_from(last + 1);
    }
    runs
}
