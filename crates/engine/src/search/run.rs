//! The search loop: propagate, learn from a conflict or decide, and now and then restart.

use super::restarts::{RestartPolicy, Restarts};
use crate::kernel::{Halt, Lit, Solution, State};
use crate::temporal::Engine;

/// Chooses decisions ahead of the engine's own activity-based order.
pub trait Brancher: Send {
    /// A literal that is neither true nor false, or `None` to leave this choice to the engine.
    /// It may make equality literals, but must add no constraint.
    fn decide(&mut self, engine: &mut Engine) -> Option<Lit>;

    /// Called after each conflict, when `engine.last_learned()` is its clause.
    fn on_conflict(&mut self, _engine: &Engine) {}

    fn on_restart(&mut self) {}
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Solution(Solution),
    /// No solution satisfies these assumptions. With none, there is no solution at all.
    Infeasible(Vec<Lit>),
    /// The work budget is spent. Running again goes on from here.
    Paused,
    /// The engine's deadline passed.
    Interrupted,
}

/// The state of a search that outlasts one call.
#[derive(Default)]
pub struct Search {
    pub brancher: Option<Box<dyn Brancher>>,
    restarts: Restarts,
    /// The assumptions that the engine's first levels were opened for.
    assumed: Vec<Lit>,
    /// The greatest glue and length of a learned clause that goes into `collected`.
    collecting: Option<(u32, usize)>,
    collected: Vec<(Vec<Lit>, u32)>,
}

impl Search {
    pub fn new() -> Self {
        Search::default()
    }

    pub fn following(brancher: impl Brancher + 'static) -> Self {
        Search { brancher: Some(Box::new(brancher)), ..Search::default() }
    }

    pub fn restart_by(&mut self, policy: RestartPolicy) {
        self.restarts = Restarts::new(policy);
    }

    /// From now on, keeps a copy of each learned clause up to this glue and length.
    pub fn collect_clauses(&mut self, glue: u32, length: usize) {
        self.collecting = Some((glue, length));
    }

    /// The clauses collected since the last call, each with its glue.
    pub fn take_clauses(&mut self) -> Vec<(Vec<Lit>, u32)> {
        std::mem::take(&mut self.collected)
    }

    /// Looks for a solution in which `assumptions` hold. An optional one must come after
    /// assumptions that make it present.
    pub fn solve(&mut self, engine: &mut Engine, assumptions: &[Lit]) -> Outcome {
        engine.backtrack(0);
        self.run(engine, assumptions, u64::MAX)
    }

    /// Like [`solve`](Self::solve), but pauses after `budget` units of [`Engine::work`], and
    /// keeps the decisions already made if the assumptions are the same as last time.
    pub fn run(&mut self, engine: &mut Engine, assumptions: &[Lit], budget: u64) -> Outcome {
        if self.assumed != assumptions {
            engine.backtrack(0);
            assumptions.clone_into(&mut self.assumed);
        }
        let pause_at = engine.work().saturating_add(budget);
        loop {
            match engine.propagate() {
                Ok(()) => {}
                Err(Halt::Interrupted) => {
                    engine.backtrack(0);
                    return Outcome::Interrupted;
                }
                Err(Halt::Conflict) => {
                    engine.learn();
                    if engine.is_infeasible() {
                        return Outcome::Infeasible(Vec::new());
                    }
                    self.on_conflict(engine);
                    continue;
                }
            }
            if engine.work() >= pause_at {
                return Outcome::Paused;
            }
            if engine.is_reduction_due() {
                engine.reduce_clauses();
            } else if self.restarts.take_due() {
                engine.restart();
                self.brancher.iter_mut().for_each(|brancher| brancher.on_restart());
            } else if let Some(&assumption) = assumptions.get(engine.level()) {
                if engine.is_false(assumption) {
                    let present = engine.presence(assumption.var());
                    let mut core = engine.decisions_behind(&[!assumption, present]);
                    core.push(assumption);
                    return Outcome::Infeasible(core);
                }
                engine.decide(assumption);
            } else if !self.branch(engine) {
                return Outcome::Solution(engine.solution());
            }
        }
    }

    fn on_conflict(&mut self, engine: &Engine) {
        self.restarts.on_conflict();
        self.brancher.iter_mut().for_each(|brancher| brancher.on_conflict(engine));
        let (lits, glue) = engine.last_learned();
        if self.collecting.is_some_and(|most| glue <= most.0 && lits.len() <= most.1) {
            self.collected.push((lits.to_vec(), glue));
        }
    }

    /// Takes a decision, unless every variable is settled.
    fn branch(&mut self, engine: &mut Engine) -> bool {
        let chosen = self.brancher.as_mut().and_then(|brancher| brancher.decide(engine));
        chosen.or_else(|| engine.next_decision()).map(|decision| engine.decide(decision)).is_some()
    }
}
