//! Why a model has no solution: constraints that conflict, none of which can be left out.

use super::window::Relaxation;
use super::{Refusal, Solver};
use crate::kernel::Lit;
use crate::search::{Outcome, Search, Verdict, shrink};
use crate::{Options, Statistics, Status};

pub(crate) struct Conflict {
    /// `Infeasible`, `Satisfiable` or `Unknown`.
    pub status: Status,
    pub is_minimal: bool,
    pub owners: Vec<usize>,
    pub statistics: Statistics,
}

struct Prober {
    relaxation: Relaxation,
    search: Search,
    fences: Vec<Lit>,
}

impl Prober {
    fn test(&mut self, switches: &[Lit]) -> Verdict<Lit> {
        let engine = &mut self.relaxation.lowered.engine;
        match self.search.solve(engine, &[&self.fences, switches].concat()) {
            Outcome::Solution(_) => return Verdict::Solvable,
            Outcome::Infeasible(core) if self.fences.is_empty() => return Verdict::Core(core),
            Outcome::Infeasible(_) => {}
            Outcome::Paused | Outcome::Interrupted => return Verdict::Stopped,
        }
        match self.search.solve(engine, switches) {
            // Only the relaxation has a solution.
            Outcome::Solution(_) => Verdict::Undecided,
            Outcome::Infeasible(core) => Verdict::Core(core),
            Outcome::Paused | Outcome::Interrupted => Verdict::Stopped,
        }
    }
}

impl Solver {
    /// Finds a conflict among the `removable` owners, which are in increasing order. All other
    /// constraints always apply.
    pub fn explain(&self, removable: &[usize], options: &Options) -> Result<Conflict, Refusal> {
        let deadline = options.deadline();
        let mut relaxation = Relaxation::new(&self.flat, removable, &deadline)?;
        let (switches, mut fences) = (relaxation.switches.clone(), relaxation.fences());
        if relaxation.is_window_enough(&self.flat) {
            fences.drain(..).for_each(|fence| relaxation.lowered.engine.require(fence));
        }
        relaxation.lowered.engine.deadline = deadline;
        let mut prober = Prober { relaxation, search: Search::new(), fences };
        let (status, mut core, is_minimal) = match prober.test(&switches) {
            Verdict::Core(core) => {
                let found = shrink(&switches, &core, |on| Ok::<_, Refusal>(prober.test(on)))?;
                (Status::Infeasible, found.rules, found.is_minimal)
            }
            Verdict::Solvable => (Status::Satisfiable, Vec::new(), false),
            _ => (Status::Unknown, Vec::new(), false),
        };
        core.sort_unstable();
        let chosen =
            removable.iter().zip(&switches).filter(|(_, on)| core.binary_search(on).is_ok());
        let statistics = prober.relaxation.lowered.engine.statistics();
        Ok(Conflict { status, is_minimal, owners: chosen.map(|(&it, _)| it).collect(), statistics })
    }
}
