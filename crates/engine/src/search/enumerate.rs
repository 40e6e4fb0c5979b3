//! Listing solutions, each assignment of the outputs once.

use super::restarts::Restarts;
use super::{Brancher, Outcome};
use crate::kernel::{Halt, Lit, Solution, State, View};
use crate::temporal::Engine;

/// One decision on an output, on the way to the part of the search space being listed.
#[derive(Clone, Copy)]
struct Step {
    lit: Lit,
    /// Nothing is left to list on its other side.
    is_last_side: bool,
}

/// Walks a tree of decisions on the outputs depth first, and searches freely below each leaf.
/// It adds no clause per solution, so time and memory per solution stay constant.
pub struct Enumeration {
    /// Those that are not optional come first, as they settle the others' presence.
    outputs: Vec<View>,
    /// By variable.
    is_output: Vec<bool>,
    brancher: Option<Box<dyn Brancher>>,
    restarts: Restarts,
    /// The engine's first levels are opened for these.
    path: Vec<Step>,
    is_finished: bool,
}

impl Enumeration {
    /// The presence of an optional output counts as an output.
    pub fn new(engine: &mut Engine, outputs: &[View], brancher: Option<Box<dyn Brancher>>) -> Self {
        engine.backtrack(0);
        let mut outputs = outputs.to_vec();
        outputs.sort_by_key(|output| engine.presence(output.var()) != Lit::TRUE);
        let mut is_output = vec![false; engine.domains.var_count()];
        outputs.iter().for_each(|output| is_output[output.var().index()] = true);
        let (path, restarts) = (Vec::new(), Restarts::default());
        Enumeration { outputs, is_output, brancher, restarts, path, is_finished: false }
    }

    /// The next solution, or `Infeasible` once there are no more. Nothing else may use the engine
    /// between two calls.
    pub fn next(&mut self, engine: &mut Engine) -> Outcome {
        while !self.is_finished {
            match engine.propagate() {
                Err(Halt::Interrupted) => {
                    engine.backtrack(0);
                    return Outcome::Interrupted;
                }
                Err(Halt::Conflict) => self.learn(engine),
                Ok(()) if self.descend(engine) => {}
                Ok(()) => {
                    let solution = engine.solution();
                    self.extend_path(engine, &solution);
                    self.turn(engine);
                    return Outcome::Solution(solution);
                }
            }
        }
        Outcome::Infeasible(Vec::new())
    }

    fn learn(&mut self, engine: &mut Engine) {
        engine.learn();
        self.is_finished = engine.is_infeasible();
        self.restarts.on_conflict();
        self.brancher.iter_mut().for_each(|brancher| brancher.on_conflict(engine));
    }

    /// Takes one step of the search, unless every variable is settled.
    fn descend(&mut self, engine: &mut Engine) -> bool {
        if engine.is_reduction_due() {
            engine.reduce_clauses();
        } else if let Some(step) = self.path.get(engine.level()) {
            if engine.is_false(step.lit) {
                self.path.truncate(engine.level() + 1);
                self.turn(engine);
            } else {
                engine.decide(step.lit);
            }
        } else if self.restarts.take_due() {
            engine.backtrack(self.path.len());
            self.brancher.iter_mut().for_each(|brancher| brancher.on_restart());
        } else {
            let chosen = self.brancher.as_mut().and_then(|brancher| brancher.decide(engine));
            let Some(decision) = chosen.or_else(|| engine.next_decision()) else { return false };
            engine.decide(decision);
        }
        true
    }

    /// Lengthens the path until `solution` has the only assignment of the outputs at its end.
    fn extend_path(&mut self, engine: &mut Engine, solution: &Solution) {
        while self.path.len() < engine.level() {
            let lit = engine.domains.decision(self.path.len() + 1);
            let subject = engine.equality_behind(lit.var()).map_or(lit.var(), |(var, _)| var);
            if ![lit.var(), subject]
                .iter()
                .any(|var| self.is_output.get(var.index()) == Some(&true))
            {
                break;
            }
            self.path.push(Step { lit, is_last_side: false });
        }
        if self.path.len() == engine.level() {
            return;
        }
        engine.backtrack(self.path.len());
        let mut is_at_fixpoint = true;
        for &output in &self.outputs {
            let (presence, value) = (engine.presence(output.var()), solution.get(output));
            let lits = value.map_or([!presence; 3], |value| {
                [presence, output.at_least(value), output.at_most(value)]
            });
            for lit in lits {
                if engine.is_true(lit) {
                    continue;
                }
                self.path.push(Step { lit, is_last_side: false });
                if is_at_fixpoint {
                    engine.decide(lit);
                    // Only the deadline can halt the way to a solution.
                    is_at_fixpoint = engine.propagate().is_ok();
                }
            }
        }
        if !is_at_fixpoint {
            engine.backtrack(0);
        }
    }

    /// Moves on to the other side of the last step that has one.
    fn turn(&mut self, engine: &mut Engine) {
        while self.path.pop_if(|step| step.is_last_side).is_some() {}
        let last = self.path.pop();
        engine.backtrack(self.path.len());
        match last {
            Some(step) => self.path.push(Step { lit: !step.lit, is_last_side: true }),
            None => self.is_finished = true,
        }
    }
}
