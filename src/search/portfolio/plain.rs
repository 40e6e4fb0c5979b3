//! The portfolio for a problem that is only known as an engine.

use fastrand::Rng;

use super::{Board, Exact, Neighbourhoods, Team, Translation};
use crate::kernel::{Lit, Solution, State, View};
use crate::search::Search;
use crate::temporal::Engine;
use crate::{Error, Options, Statistics};

/// The fraction of the decisions that the first neighbourhood sets free.
const FIRST_FREEDOM: f64 = 0.3;

#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    /// What to minimise. With a constant, the first solution ends the search.
    pub objective: View,
    /// The variables that make a solution, related ones side by side. A neighbourhood holds some
    /// of them at their best values. With none, only exact search runs.
    pub decisions: &'a [View],
}

/// Searches copies of `engine` until `board` is closed. `new_search` gives each worker, by its
/// number, the branching for its exact search.
pub(crate) fn solve(
    engine: &Engine,
    goal: Goal,
    board: &Board<Solution>,
    options: &Options,
    new_search: impl Fn(usize) -> Search + Sync,
) -> Result<Statistics, Error> {
    super::run(board, options.threads, |worker| {
        let seed = options.seed_of(worker);
        let mut engine = engine.clone();
        engine.backtrack(0);
        engine.reset_statistics();
        if seed != 0 {
            engine.shuffle_activity(&mut Rng::with_seed(seed));
        }
        let has_objective = engine.fixed(goal.objective).is_none();
        let spare = (has_objective && !goal.decisions.is_empty()).then(|| engine.clone());
        let mut team: Team<_> =
            vec![Box::new(Exact::new(engine, new_search(worker), goal, worker, options.threads))];
        if let Some(engine) = spare {
            team.push(Box::new(Neighbourhoods::new(engine, goal, FIRST_FREEDOM, seed)));
        }
        team
    })
}

impl Translation<Solution> for Goal<'_> {
    fn objective(&self) -> View {
        self.objective
    }

    fn answer(&self, solution: Solution) -> Result<(i64, Solution), Error> {
        Ok((solution.value(self.objective), solution))
    }

    fn prefer(&self, engine: &mut Engine, solution: &Solution) {
        engine.prefer_solution(solution);
    }

    fn hold(
        &self,
        engine: &mut Engine,
        solution: &Solution,
        freedom: f64,
        rng: &mut Rng,
    ) -> Vec<Lit> {
        let count = self.decisions.len();
        let (is_scattered, first) = (rng.bool(), rng.usize(..count));
        let mut held = Vec::new();
        for (index, &view) in self.decisions.iter().enumerate() {
            let place = ((index + count - first) % count) as f64 / count as f64;
            if (if is_scattered { rng.f64() } else { place }) < freedom
                || view.var() == self.objective.var()
            {
                continue;
            }
            match (engine.presence(view.var()), solution.get(view)) {
                (Lit::TRUE, Some(value)) => {
                    held.extend([view.at_least(value), view.at_most(value)])
                }
                (present, Some(_)) => held.push(present),
                (present, None) => held.push(!present),
            }
        }
        // What the objective's bound has ruled out since is left free.
        held.retain(|&lit| !engine.is_false(lit) && !engine.is_true(lit));
        held
    }
}
