//! The portfolio for one objective of a scheduling problem: which strategies take part.

mod bounding;
mod curfew;
mod encoded;
mod local;
mod paced;
mod packing;
mod side;

use std::sync::OnceLock;

use fastrand::Rng;

use super::encode::{Encoding, Scope, pair_count};
use super::restate::Restated;
use super::{Measure, Problem, Schedule};
use crate::model::solver::tasks::{Structure, first_freedom};
use crate::search::Search;
use crate::search::link::attend;
use crate::search::portfolio::{self, Board, Exact, Neighbourhoods, Role, Seat, Strategy, Team};
use crate::sequencing::Islands;
use crate::temporal::Engine;
use crate::{Error, Options, Statistics};
use bounding::Bounding;
use curfew::Tally;
pub(super) use curfew::{Allowance, Handover};
use encoded::Encoded;
use local::Local;
use paced::Paced;
use side::Sided;

/// Work to encode one pair of tasks that share a resource, and one task.
const WORK_PER_PAIR: u64 = 300;
const WORK_PER_TASK: u64 = 3000;

/// With more pairs than this, neighbourhoods are not searched on the whole problem's engine.
const MAX_PAIRS_TO_HOLD: u64 = 15_000;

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
    islands: Islands,
    /// Built once and copied, so that the workers' clauses mean the same to all of them.
    encoded: OnceLock<Result<(Engine, Encoding), Error>>,
    /// What the local search knows of the side constraints.
    structure: OnceLock<Option<Structure>>,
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
            islands: Islands::default(),
            encoded: OnceLock::new(),
            structure: OnceLock::new(),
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
        attend(self.options, self.board, self, || {
            portfolio::run(self.board, self.options.threads, |worker| self.team(worker))
        })
    }

    /// The usual role of thread number `worker`, unless this problem has no use for that.
    fn role(&self, worker: usize) -> Role {
        let is_provable = self.proof_handicap() == 1;
        match Role::of(worker) {
            // The heuristics know no such lags, and have had their turn on a stand-in.
            _ if !self.problem.working_lags.is_empty() => Role::Proof,
            _ if self.restated.is_none() => Role::AllRounder,
            Role::Proof | Role::Bounds if !is_provable => Role::LocalSearch,
            Role::Neighbourhoods if self.pairs > MAX_PAIRS_TO_HOLD => Role::LocalSearch,
            role => role,
        }
    }

    fn seat(&self, worker: usize, takes_part: impl Fn(Role) -> bool) -> Seat {
        Seat::of(worker, self.options.threads, |other| takes_part(self.role(other)))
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
        let role = self.role(worker);
        let walks = |role| !matches!(role, Role::Proof | Role::Bounds);
        if self.problem.has_side() && walks(role) {
            let sided = move |engine, translator| Sided::new(engine, translator, seed);
            team.push(Box::new(Encoded::new(self, sided)));
        } else if let Some(restated) = self.restated.filter(|_| walks(role)) {
            team.push(Box::new(Local::new(self, restated, seed, self.seat(worker, walks))));
        }
        if role.proves() || role == Role::Bounds {
            let exact = Paced::after(self.encoding_work(), self.exact(worker));
            let back_off = (tasks / TASKS_PER_BACK_OFF).clamp(1, MAX_BACK_OFF);
            team.push(Box::new(exact.slowed(self.proof_handicap()).backing_off_by(back_off)));
        }
        if role == Role::Proof {
            return team;
        }
        let bounding = Bounding::new(self.problem, self.reached.len(), &self.board.deadline);
        let bounder = Role::Bounds.first_among(self.options.threads, Role::of).unwrap_or(0);
        if let Some(bounding) = bounding.filter(|_| worker == bounder) {
            team.push(Box::new(bounding));
        }
        if self.pairs <= MAX_PAIRS_TO_HOLD
            && matches!(role, Role::AllRounder | Role::Neighbourhoods)
        {
            let freedom = first_freedom(self.problem.tasks.len());
            let neighbourhoods = Encoded::new(self, move |engine, translator| {
                Neighbourhoods::new(engine, translator, freedom, seed)
            });
            let wait = NEIGHBOURHOOD_WAIT + self.encoding_work();
            // Which jobs to give up on is a choice that they make better than any walk. And no
            // walk changes the variables of side constraints.
            let is_favoured = self.weighs(|it| it == Measure::TardyJobs) || self.problem.has_side();
            let handicap = if is_favoured || role == Role::Neighbourhoods {
                1
            } else {
                NEIGHBOURHOOD_HANDICAP
            };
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
            let common_vars = engine.domains.var_count();
            let exact = Exact::new(engine, Search::new(), translator);
            match self.role(worker) {
                Role::Bounds => exact.only_probing(),
                _ => exact.seated(self.seat(worker, Role::proves), common_vars),
            }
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
        let best = self.board.ceiling().filter(|_| self.is_makespan());
        let horizon = self.scope.horizon.min(best.unwrap_or(i64::MAX));
        let encoding = Encoding::new(self.problem, Scope { horizon, ..self.scope }, &mut engine)?;
        self.guide.get().inspect(|guide| encoding.prefer(&mut engine, guide));
        for (objective, &optimum) in encoding.objectives.iter().zip(&self.reached) {
            engine.require(objective.at_most(optimum));
        }
        self.board.outpost.note_engine(&engine);
        Ok((engine, encoding))
    }
}
