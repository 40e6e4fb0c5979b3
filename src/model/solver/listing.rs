//! Every solution of a flat model, one at a time.

use fastrand::Rng;

use super::window::Relaxation;
use super::{Refusal, Solver};
use crate::kernel::{Deadline, Lit};
use crate::model::flat::Values;
use crate::search::{Enumeration, Outcome};
use crate::{Error, Statistics};

pub(crate) enum Listed {
    Solution(Values),
    /// There are no more.
    End,
    /// There are no more in the window, but may be beyond it.
    Unproved,
    Interrupted,
}

pub(crate) struct Listing {
    solver: Solver,
    enumeration: Enumeration,
    deadline: Deadline,
    has_listed: bool,
}

impl Listing {
    /// Lists the solutions of a model that differ in a shown variable, on one thread.
    pub fn new(mut solver: Solver, seed: u64, deadline: Deadline) -> Result<Listing, Refusal> {
        solver.prepare(deadline.clone())?;
        let outputs = solver.lowered.views(&solver.shown())?;
        let brancher = solver.brancher(seed)?;
        let engine = &mut solver.lowered.engine;
        engine.deadline = deadline.clone();
        if seed != 0 {
            engine.shuffle_activity(&mut Rng::with_seed(seed));
        }
        let enumeration = Enumeration::new(engine, &outputs, brancher);
        Ok(Listing { solver, enumeration, deadline, has_listed: false })
    }

    pub fn advance(&mut self) -> Result<Listed, Error> {
        if self.deadline.has_passed() {
            return Ok(Listed::Interrupted);
        }
        Ok(match self.enumeration.next(&mut self.solver.lowered.engine) {
            Outcome::Solution(solution) => {
                let values = self.solver.lowered.places.values(&solution);
                self.solver.flat.verify(&values)?;
                self.has_listed = true;
                Listed::Solution(values)
            }
            Outcome::Infeasible(_) if self.is_complete() => Listed::End,
            Outcome::Infeasible(_) if !self.deadline.has_passed() => Listed::Unproved,
            _ => Listed::Interrupted,
        })
    }

    pub fn statistics(&self) -> Statistics {
        self.solver.lowered.engine.statistics()
    }

    /// Whether no solution lies outside the window.
    fn is_complete(&self) -> bool {
        if !self.solver.has_window() {
            return true;
        }
        if !self.has_listed {
            return self.solver.is_proved_everywhere(&[], None, &self.deadline);
        }
        Relaxation::new(&self.solver.flat, &[], &self.deadline).is_ok_and(|mut relaxation| {
            let outside: Vec<Lit> = relaxation.fences().into_iter().map(|fence| !fence).collect();
            relaxation.lowered.engine.add_clause(&outside);
            relaxation.refute(&self.deadline)
        })
    }
}
