//! The portfolio for a problem that is only known as an engine.

use std::sync::Mutex;

use fastrand::Rng;

use super::{Board, Exact, Neighbourhoods, Strategy, Team, Translation};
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

/// Searches copies of `engine` until `board` is closed. A `lead` takes the place of the first
/// thread's exact search.
pub(crate) fn solve_with<'a>(
    lead: Option<Box<dyn Strategy<Solution> + Send + 'a>>,
    engine: &Engine,
    goal: Goal<'a>,
    board: &Board<Solution>,
    options: &Options,
) -> Result<Statistics, Error> {
    let led = usize::from(lead.is_some());
    let lead = Mutex::new(lead);
    super::run(board, options.threads, |worker| {
        let seed = options.seed_of(worker);
        let copy = || {
            let mut engine = engine.clone();
            engine.reset_statistics();
            engine.shuffle_activity(&mut Rng::with_seed(seed));
            engine
        };
        let lead = (worker == 0).then(|| lead.lock().ok()?.take()).flatten();
        let mut team: Team<_> = match lead {
            Some(lead) => vec![lead],
            None => {
                vec![Box::new(Exact::new(
                    copy(),
                    Search::new(),
                    goal,
                    worker - led,
                    options.threads - led,
                ))]
            }
        };
        if !goal.decisions.is_empty() {
            team.push(Box::new(Neighbourhoods::new(copy(), goal, FIRST_FREEDOM, seed)));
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
