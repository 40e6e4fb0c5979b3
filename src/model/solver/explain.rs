//! Why a model has no solution: constraints that conflict, none of which can be left out.

use super::window::Relaxation;
use super::{Refusal, Solver};
use crate::kernel::Lit;
use crate::search::{Outcome, Search};
use crate::{Options, Statistics, Status};

pub(crate) struct Conflict {
    /// `Infeasible`, `Satisfiable` or `Unknown`.
    pub status: Status,
    pub is_minimal: bool,
    pub owners: Vec<usize>,
    pub statistics: Statistics,
}

enum Verdict {
    Core(Vec<Lit>),
    Satisfiable,
    /// Only the relaxation has a solution.
    Doubtful,
    Interrupted,
}

struct Prober {
    relaxation: Relaxation,
    search: Search,
    fences: Vec<Lit>,
}

impl Prober {
    fn test(&mut self, switches: &[Lit]) -> Verdict {
        let engine = &mut self.relaxation.lowered.engine;
        match self.search.solve(engine, &[&self.fences, switches].concat()) {
            Outcome::Solution(_) => return Verdict::Satisfiable,
            Outcome::Infeasible(core) if self.fences.is_empty() => return Verdict::Core(core),
            Outcome::Infeasible(_) => {}
            Outcome::Paused | Outcome::Interrupted => return Verdict::Interrupted,
        }
        match self.search.solve(engine, switches) {
            Outcome::Solution(_) => Verdict::Doubtful,
            Outcome::Infeasible(core) => Verdict::Core(core),
            Outcome::Paused | Outcome::Interrupted => Verdict::Interrupted,
        }
    }

    /// Drops what it can of `core`, and says whether the rest is known to be minimal.
    fn shrink(&mut self, mut core: Vec<Lit>) -> (Vec<Lit>, bool) {
        let (mut needed, mut is_minimal) = (Vec::new(), true);
        while let Some(suspect) = core.pop() {
            match self.test(&[&core[..], &[!suspect]].concat()) {
                Verdict::Core(mut smaller) => {
                    smaller.retain(|&lit| lit != !suspect);
                    self.relaxation.lowered.engine.require(!suspect);
                    core = smaller;
                }
                Verdict::Interrupted => return ([needed, core, vec![suspect]].concat(), false),
                verdict => {
                    is_minimal &= matches!(verdict, Verdict::Satisfiable);
                    self.relaxation.lowered.engine.require(suspect);
                    needed.push(suspect);
                }
            }
        }
        (needed, is_minimal)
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
        let (status, (mut core, is_minimal)) = match prober.test(&switches) {
            Verdict::Core(core) => (Status::Infeasible, prober.shrink(core)),
            Verdict::Satisfiable => (Status::Satisfiable, (Vec::new(), false)),
            Verdict::Doubtful | Verdict::Interrupted => (Status::Unknown, (Vec::new(), false)),
        };
        core.sort_unstable();
        let chosen =
            removable.iter().zip(&switches).filter(|(_, on)| core.binary_search(on).is_ok());
        let statistics = prober.relaxation.lowered.engine.statistics();
        Ok(Conflict { status, is_minimal, owners: chosen.map(|(&it, _)| it).collect(), statistics })
    }
}
