//! Branch and cut: exact search and neighbourhoods on an engine that has the linear relaxation.
//!
//! Its share of the work follows the part of the gap that the relaxation closes at the root.

use crate::kernel::{Halt, Handle, Solution, State};
use crate::model::solver::linearise::Linearised;
use crate::propagators::{FractionalBranching, Relaxation};
use crate::search::Search;
use crate::search::portfolio::{Board, Exact, Goal, Neighbourhoods, RETIRED, Strategy};
use crate::temporal::Engine;
use crate::{Error, Statistics};

/// With this much of the gap closed, it gets this many eighths of the plain exact search's work.
const SHARES: [(f64, u64); 3] = [(0.6, 96), (0.2, 12), (0.0, 1)];

/// Early solutions are too poor to measure the gap by. So for this much work, a relaxation that
/// raises the bound is judged by how much of the model it states.
const TRIAL_WORK: u64 = 60_000_000;

/// Once it has worked this much longer than it took to gain anything last, it has stalled, and its
/// share is this many times smaller.
const PATIENCE: u64 = 15_000_000;
const STALLED_RATE: u64 = 8;

/// A better answer from elsewhere ends a dive, so a turn must be long enough for one.
const MIN_TURN: u64 = 2_000_000;

/// A relaxation that raises no bound is kept only if it states this fraction of the facts.
const MIN_COVERAGE: f64 = 0.95;

/// Neighbourhoods that find nothing get one part in this many of the work.
const IDLE_NEIGHBOURHOODS: u64 = 6;

pub(super) struct Relaxed<'a> {
    goal: Goal<'a>,
    relaxation: Handle<Relaxation>,
    is_covering: bool,
    seed: u64,
    spent: u64,
    spent_at_success: u64,
    /// The bound on the objective at the root, without the relaxation and with it.
    plain_bound: i64,
    bound: i64,
    stage: Stage<'a>,
}

enum Stage<'a> {
    Root(Box<Engine>),
    Tree(Box<Tree<'a>>),
    Retired,
}

struct Tree<'a> {
    exact: Exact<Goal<'a>>,
    neighbourhoods: Option<Neighbourhoods<Goal<'a>>>,
    /// The work that neighbourhoods may do before the exact search has its next turn.
    credit: i64,
}

impl<'a> Relaxed<'a> {
    pub fn new(linearised: &Linearised, goal: Goal<'a>, seed: u64) -> Self {
        let mut engine = linearised.engine.clone();
        let bound = engine.root_min(goal.objective);
        let relaxation = Relaxation::post(&mut engine, linearised.program.clone());
        let (is_covering, stage) =
            (linearised.coverage >= MIN_COVERAGE, Stage::Root(Box::new(engine)));
        let (spent, spent_at_success) = (0, 0);
        Relaxed {
            goal,
            relaxation,
            is_covering,
            seed,
            spent,
            spent_at_success,
            plain_bound: bound,
            bound,
            stage,
        }
    }

    /// One run of the relaxation at the root. It returns the next stage, and the work done.
    fn strengthen(&mut self, mut engine: Box<Engine>, board: &Board<Solution>) -> (Stage<'a>, u64) {
        let start = engine.work();
        engine.deadline = board.deadline.clone();
        engine.wake(self.relaxation);
        let outcome = engine.propagate();
        self.bound = engine.root_min(self.goal.objective);
        board.prove(if outcome == Err(Halt::Conflict) { i64::MAX } else { self.bound });
        let (work, (relaxation, _)) = (engine.work() - start, engine.propagator(self.relaxation));
        let stage = if outcome.is_err() || relaxation.is_too_large() {
            Stage::Retired
        } else if relaxation.has_root_work() {
            Stage::Root(engine)
        } else if self.bound > self.plain_bound || self.is_covering {
            Stage::Tree(Box::new(self.tree(*engine)))
        } else {
            Stage::Retired
        };
        (stage, work)
    }

    fn tree(&self, engine: Engine) -> Tree<'a> {
        let search = || Search::following(FractionalBranching::new(self.relaxation));
        let neighbourhoods = (!self.goal.decisions.is_empty()).then(|| {
            Neighbourhoods::new(engine.clone(), self.goal, super::roster::FIRST_FREEDOM, self.seed)
                .searching(search())
        });
        Tree { exact: Exact::new(engine, search(), self.goal), neighbourhoods, credit: 0 }
    }

    fn share(&self, board: &Board<Solution>) -> u64 {
        let gain = (self.bound - self.plain_bound) as f64;
        let is_on_trial = self.spent < TRIAL_WORK;
        let closed = match board.objective().filter(|_| !is_on_trial) {
            Some(best) => gain / best.saturating_sub(self.plain_bound).max(1) as f64,
            None if gain > 0.0 => SHARES[usize::from(!self.is_covering)].0,
            None if self.is_covering && is_on_trial && matches!(self.stage, Stage::Root(_)) => {
                SHARES[1].0
            }
            None => 0.0,
        };
        SHARES.iter().find(|share| closed >= share.0).map_or(1, |share| share.1)
    }
}

impl Tree<'_> {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        let best = board.objective();
        let Some(neighbourhoods) =
            self.neighbourhoods.as_mut().filter(|_| self.credit > 0 && best.is_some())
        else {
            let spent = self.exact.take_turn(board, work)?;
            self.credit = self.credit.min(0) + (spent / IDLE_NEIGHBOURHOODS) as i64;
            return Ok(spent);
        };
        let spent = neighbourhoods.take_turn(board, work)?;
        self.credit += spent as i64 * if board.objective() == best { -1 } else { 3 };
        Ok(spent)
    }
}

impl Strategy<Solution> for Relaxed<'_> {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        let before = (board.objective(), board.bound());
        let (stage, spent) = match std::mem::replace(&mut self.stage, Stage::Retired) {
            Stage::Root(engine) => self.strengthen(engine, board),
            Stage::Tree(mut tree) => {
                let spent = tree.take_turn(board, work.max(MIN_TURN))?;
                (Stage::Tree(tree), spent)
            }
            Stage::Retired => return Ok(RETIRED),
        };
        (self.stage, self.spent) = (stage, self.spent + spent);
        if before != (board.objective(), board.bound()) {
            self.spent_at_success = self.spent;
        }
        let is_stalled = self.spent > 2 * self.spent_at_success + PATIENCE;
        Ok(spent * 8 / (self.share(board) / if is_stalled { STALLED_RATE } else { 1 }).max(1))
    }

    fn patience(&self) -> Option<u64> {
        None
    }

    fn statistics(&self) -> Statistics {
        let Stage::Tree(tree) = &self.stage else { return Statistics::default() };
        let mut total = tree.exact.statistics();
        tree.neighbourhoods.iter().for_each(|it| total += it.statistics());
        total
    }
}
