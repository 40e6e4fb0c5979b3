//! The translation for a problem that is only known as an engine: its answers are its solutions.

use fastrand::Rng;

use super::Translation;
use crate::Error;
use crate::kernel::{Lit, Solution, State, View};
use crate::temporal::Engine;

#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// What to minimise. With a constant, the first solution ends the search.
    pub objective: View,
    /// The variables that make a solution, related ones side by side. A neighbourhood holds some
    /// of them at their best values.
    pub decisions: &'a [View],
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
        // Where Booleans choose a few things among many, the unchosen must be free to take over.
        let frees_unchosen = rng.bool();
        let mut held = Vec::new();
        for (index, &view) in self.decisions.iter().enumerate() {
            let place = ((index + count - first) % count) as f64 / count as f64;
            if (if is_scattered { rng.f64() } else { place }) < freedom
                || view.var() == self.objective.var()
            {
                continue;
            }
            match (engine.presence(view.var()), solution.get(view)) {
                (Lit::TRUE, Some(0)) if frees_unchosen && engine.root_max(view) == 1 => {}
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
