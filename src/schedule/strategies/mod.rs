//! The portfolio for one objective of a scheduling problem: which strategies take part.

mod bounding;
mod curfew;
mod encoded;
mod local;
mod paced;

use std::sync::OnceLock;

use fastrand::Rng;

use super::encode::{Encoding, Scope, pair_count};
use super::restate::Restated;
use super::{Measure, Problem, Schedule};
use crate::search::Search;
use crate::search::portfolio::{self, Board, Exact, Neighbourhoods, Strategy, Team};
use crate::temporal::Engine;
use crate::{Error, Options, Statistics};
use bounding::Bounding;
use curfew::Tally;
pub(super) use curfew::{Allowance, Handover};
use encoded::Encoded;
use local::Local;
use paced::Paced;

/// Work to encode one pair of tasks that share a resource, and one task.
const WORK_PER_PAIR: u64 = 300;
const WORK_PER_TASK: u64 = 3000;

/// With more pairs than this, neighbourhoods are not searched on the whole problem's engine.
const MAX_PAIRS_TO_HOLD: u64 = 15_000;

/// The first neighbourhood frees about this many tasks.
const FIRST_FREE_TASKS: f64 = 20.0;

/// The local search mostly finds the same sooner. So they sit out this much work, and theirs
/// counts this many times.
const NEIGHBOURHOOD_WAIT: u64 = 5_000_000;
const NEIGHBOURHOOD_HANDICAP: u64 = 4;

/// The work of a proof counts this many times where not all pairs of tasks can be encoded.
const PARTIAL_PROOF_HANDICAP: u64 = 8;

/// Sums over jobs are seldom proved beyond some dozens of tasks, so there the work counts once more
/// for each so many.
const TASKS_PER_SUM_HANDICAP: u64 = 20;
const MAX_HANDICAP: u64 = 24;

/// A proof that is long in coming yields to the local search: by one step for each so many tasks,
/// as a larger problem is less likely to be proved at all.
const TASKS_PER_BACK_OFF: u64 = 100;
const MAX_BACK_OFF: u64 = 4;

/// The search for one objective, once the earlier ones have their values.
pub(super) struct Stage<'a> {
    problem: &'a Problem,
    /// What the earlier objectives have come down to.
    reached: Vec<i64>,
    board: &'a Board<'a, Schedule>,
    options: &'a Options,
    scope: Scope,
    pairs: u64,
    /// A schedule to head for until there is a valid one: the caller's, or else the first of the
    /// local search.
    guide: OnceLock<Schedule>,
    is_guided: bool,
    restated: Option<&'a Restated>,
    handover: Option<&'a Handover>,
    tally: Tally,
    /// Built once and copied, so that the workers' clauses mean the same to all of them.
    encoded: OnceLock<Result<(Engine, Encoding), Error>>,
}

impl<'a> Stage<'a> {
    pub fn new(
        problem: &'a Problem,
        restated: Option<&'a Restated>,
        reached: Vec<i64>,
        guide: Option<Schedule>,
        board: &'a Board<'a, Schedule>,
        options: &'a Options,
    ) -> Self {
        Stage {
            scope: Scope { objectives: reached.len() + 1, ..Scope::of(problem) },
            pairs: pair_count(problem),
            is_guided: guide.is_some(),
            guide: guide.map_or_else(OnceLock::new, OnceLock::from),
            restated,
            handover: None,
            tally: Tally::default(),
            encoded: OnceLock::new(),
            problem,
            reached,
            board,
            options,
        }
    }

    pub fn handing_over(self, handover: Option<&'a Handover>) -> Self {
        Stage { handover, ..self }
    }

    pub fn run(&self) -> Result<Statistics, Error> {
        if !self.problem.working_lags.is_empty() {
            // The heuristics know no such lags, and have had their turn on a stand-in.
            let alone = |worker| -> Team<'_, Schedule> { vec![Box::new(self.exact(worker))] };
            return portfolio::run(self.board, self.options.threads, alone);
        }
        portfolio::run(self.board, self.options.threads, |worker| self.team(worker))
    }

    fn is_makespan(&self) -> bool {
        self.problem.objectives.get(self.reached.len()) == Some(&Measure::Makespan.into())
    }

    /// Whether the current objective weighs such a measure.
    fn weighs(&self, is_such: impl Fn(Measure) -> bool) -> bool {
        let objective = self.problem.objectives.get(self.reached.len());
        objective.is_some_and(|it| it.weights().any(|(measure, _)| is_such(measure)))
    }

    fn team(&self, worker: usize) -> Team<'_, Schedule> {
        let (tasks, seed) = (self.problem.tasks.len() as u64, self.options.seed_of(worker));
        let mut team: Team<_> = Vec::new();
        if let Some(restated) = self.restated {
            team.push(Box::new(Local::new(self, restated, seed)));
        }
        let handicap = self.proof_handicap();
        let exact = Paced::after(self.encoding_work(), self.exact(worker)).slowed(handicap);
        team.push(Box::new(
            exact.backing_off_by((tasks / TASKS_PER_BACK_OFF).clamp(1, MAX_BACK_OFF)),
        ));
        let bounding = Bounding::new(self.problem, self.reached.len(), &self.board.deadline);
        if let Some(bounding) = bounding.filter(|_| worker == 0) {
            team.push(Box::new(bounding));
        }
        if self.pairs <= MAX_PAIRS_TO_HOLD {
            let freedom = (FIRST_FREE_TASKS / tasks as f64).min(0.5);
            let neighbourhoods = Encoded::new(self, move |engine, translator| {
                Neighbourhoods::new(engine, translator, freedom, seed)
            });
            let wait = NEIGHBOURHOOD_WAIT + self.encoding_work();
            // Which jobs to give up on is a choice that they make better than any walk.
            let handicap =
                if self.weighs(|it| it == Measure::TardyJobs) { 1 } else { NEIGHBOURHOOD_HANDICAP };
            team.push(Box::new(Paced::after(wait, neighbourhoods).slowed(handicap)));
        }
        team
    }

    /// How many times the work of the exact search counts.
    fn proof_handicap(&self) -> u64 {
        let is_sum = |measure| !matches!(measure, Measure::Makespan | Measure::MaxTardiness);
        let by_size = match self.weighs(is_sum) {
            true => (self.problem.tasks.len() as u64 / TASKS_PER_SUM_HANDICAP).min(MAX_HANDICAP),
            false => 1,
        };
        by_size.max(if self.pairs <= self.scope.pairs as u64 { 1 } else { PARTIAL_PROOF_HANDICAP })
    }

    fn exact(&self, worker: usize) -> impl Strategy<Schedule> {
        Encoded::new(self, move |mut engine, translator| {
            engine.shuffle_activity(&mut Rng::with_seed(self.options.seed_of(worker)));
            Exact::new(engine, Search::new(), translator, worker, self.options.threads)
        })
    }

    /// A strategy on the engine is set up only once its threads have been given as much work as
    /// that takes. By then a heuristic may have closed the problem, or shortened the horizon.
    fn encoding_work(&self) -> u64 {
        let pairs = self.pairs.min(self.scope.pairs as u64);
        let work = pairs * WORK_PER_PAIR + self.problem.tasks.len() as u64 * WORK_PER_TASK;
        work / self.options.threads as u64
    }

    fn encode(&self) -> Result<(Engine, Encoding), Error> {
        let mut engine = Engine::new();
        engine.deadline = self.board.deadline.clone();
        let best = self.board.objective().filter(|_| self.is_makespan());
        let horizon = self.scope.horizon.min(best.unwrap_or(i64::MAX));
        let encoding = Encoding::new(self.problem, Scope { horizon, ..self.scope }, &mut engine)?;
        self.guide.get().inspect(|guide| encoding.prefer(&mut engine, guide));
        for (objective, &optimum) in encoding.objectives.iter().zip(&self.reached) {
            engine.require(objective.at_most(optimum));
        }
        Ok((engine, encoding))
    }
}
