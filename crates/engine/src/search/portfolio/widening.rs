//! Looking for a first solution among small values, when some ranges are very wide.
//!
//! A model with no bounds mostly has a small solution, which a search of the whole range can take
//! for ever to reach. This keeps each wide variable within a radius of 0, and widens that in steps.

use super::{Board, RETIRED, Strategy};
use crate::kernel::{Lit, Solution, State, Var, View};
use crate::search::{Outcome, Search};
use crate::temporal::Engine;
use crate::{Error, Statistics};

const RADII: [i64; 6] = [1 << 4, 1 << 8, 1 << 12, 1 << 16, 1 << 24, 1 << 32];
const WIDE: u64 = 1 << 24;

/// A radius that is neither solved nor refuted in this much work is left for the next.
const WORK_PER_RADIUS: u64 = 100_000_000;

pub struct Widening {
    engine: Engine,
    search: Search,
    objective: View,
    /// Each wide variable, and its value that is nearest to 0.
    centres: Vec<(Var, i64)>,
    radii: &'static [i64],
    spent: u64,
}

impl Widening {
    /// There is none unless `engine`, which is at the root, has a wide variable.
    pub fn new(engine: &Engine, objective: View) -> Option<Widening> {
        let vars = (0..engine.domains.var_count()).map(Var::from_index);
        let wide =
            vars.filter(|&var| engine.width(var) > WIDE && engine.presence(var) == Lit::TRUE);
        let centres: Vec<_> =
            wide.map(|var| (var, 0.clamp(engine.min(var), engine.max(var)))).collect();
        (!centres.is_empty()).then(|| {
            let (engine, search) = (engine.clone(), Search::new());
            Widening { engine, search, objective, centres, radii: &RADII, spent: 0 }
        })
    }
}

impl Strategy<Solution> for Widening {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        let (Some(&radius), None) = (self.radii.first(), board.objective()) else {
            return Ok(RETIRED);
        };
        let near = |&(var, centre): &(Var, i64)| {
            [var.at_most(centre + radius), var.at_least(centre - radius)]
        };
        let assumptions: Vec<Lit> = self.centres.iter().flat_map(near).collect();
        let start = self.engine.work();
        self.engine.deadline = board.deadline.clone();
        let outcome = self.search.run(&mut self.engine, &assumptions, work);
        let work = self.engine.work() - start;
        self.spent += work;
        match outcome {
            Outcome::Solution(solution) => board.offer(solution.value(self.objective), solution),
            Outcome::Infeasible(core) if core.is_empty() => board.prove(i64::MAX),
            Outcome::Paused if self.spent < WORK_PER_RADIUS => {}
            _ => (self.radii, self.spent) = (&self.radii[1..], 0),
        }
        Ok(work)
    }

    fn patience(&self) -> Option<u64> {
        None
    }

    fn statistics(&self) -> Statistics {
        self.engine.statistics()
    }
}
