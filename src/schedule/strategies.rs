//! The portfolio for one objective of a scheduling problem: which strategies take part.

use std::sync::OnceLock;

use fastrand::Rng;

use super::bounds::makespan_bound;
use super::encode::{Encoding, Scope};
use super::general::{Annealing, Dispatching, Judge, Paced, Windows};
use super::local::Heuristic;
use super::{Problem, Schedule};
use crate::kernel::{Lit, Solution, View};
use crate::search::Search;
use crate::search::portfolio::{self, Board, Exact, Neighbourhoods, Strategy, Team, Translation};
use crate::temporal::Engine;
use crate::{Error, ErrorKind, Options, Statistics};

/// Units of engine work in one unit of a heuristic's.
const HEURISTIC_UNIT: u64 = 40;

/// Work to encode one pair of tasks that share a resource.
const WORK_PER_PAIR: u64 = 300;

/// A heuristic may go this long for each pair without a better schedule, and keep its share.
const PATIENCE_PER_PAIR: u64 = 2000;

/// With more pairs than this, a problem that has a heuristic is left to it.
const MAX_PAIRS: u64 = 400_000;

/// The first neighbourhood frees about this many tasks.
const FIRST_FREE_TASKS: f64 = 20.0;

/// From this many tasks on, neighbourhoods are also cut out as problems of their own.
const MIN_TASKS_TO_CUT: usize = 100;

/// Dispatching has this much work for each task to itself, to find a start worth improving.
const HEAD_START_PER_TASK: u64 = 200_000;

/// A proof for a general problem grows unlikely with size, so its share of the work falls, by up
/// to this factor.
const MAX_PROOF_HANDICAP: u64 = 8;

/// The search for one objective, once the earlier ones have their values.
pub(super) struct Stage<'a> {
    problem: &'a Problem,
    /// The optima of the earlier objectives.
    reached: Vec<i64>,
    board: &'a Board<'a, Schedule>,
    options: &'a Options,
    /// A schedule to head for until there is a valid one.
    pub guide: OnceLock<Schedule>,
    /// Built once and copied, so that the workers' clauses mean the same to all of them.
    encoded: OnceLock<Result<(Engine, Encoding), Error>>,
}

impl<'a> Stage<'a> {
    pub fn new(
        problem: &'a Problem,
        reached: Vec<i64>,
        board: &'a Board<'a, Schedule>,
        options: &'a Options,
    ) -> Self {
        Stage { problem, reached, board, options, guide: OnceLock::new(), encoded: OnceLock::new() }
    }

    pub fn run(&self) -> Result<Statistics, Error> {
        self.board.prove(if self.is_makespan() { makespan_bound(self.problem) } else { 0 });
        portfolio::run(self.board, self.options.threads, |worker| self.team(worker))
    }

    fn is_makespan(&self) -> bool {
        let objective = self.problem.objectives.get(self.reached.len());
        objective == Some(&super::Measure::Makespan.into())
    }

    fn team(&self, worker: usize) -> Team<'_, Schedule> {
        let seed = self.options.seed_of(worker);
        let is_first_makespan = self.reached.is_empty() && self.is_makespan();
        let heuristic = is_first_makespan.then(|| Heuristic::new(self.problem, seed)).flatten();
        let exact = move |mut engine: Engine, translation| -> Box<dyn Strategy<_>> {
            engine.shuffle_activity(&mut Rng::with_seed(seed));
            Box::new(Exact::new(engine, Search::new(), translation, worker, self.options.threads))
        };
        let Some(heuristic) = heuristic else { return self.general_team(seed, exact) };
        let pairs = self.pair_count();
        let local = Local { heuristic, patience: pairs * PATIENCE_PER_PAIR, solutions: 0 };
        let mut team: Team<_> = vec![Box::new(local)];
        if pairs <= MAX_PAIRS {
            team.push(self.deferred(pairs * WORK_PER_PAIR, exact));
        }
        team
    }

    /// The team for a problem that is not a plain shop or project.
    fn general_team<'s>(&'s self, seed: u64, exact: impl Builder<'s> + 's) -> Team<'s, Schedule> {
        let (tasks, pairs) = (self.problem.tasks.len(), self.pair_count());
        let judge = Judge { problem: self.problem, reached: &self.reached };
        let most_pairs = Scope::of(self.problem).pairs as u64;
        let wait = (pairs.min(most_pairs) + 10 * tasks as u64) * WORK_PER_PAIR;
        let head_start = HEAD_START_PER_TASK * tasks as u64;
        let handicap = (tasks as u64 / 50).clamp(1, MAX_PROOF_HANDICAP);
        let mut team: Team<_> = vec![
            Box::new(Dispatching::new(judge, &self.guide, seed)),
            Paced::slowed(handicap, self.deferred(wait, exact)),
            Paced::after(head_start, Annealing::new(judge, seed)),
        ];
        if tasks >= MIN_TASKS_TO_CUT {
            team.push(Paced::after(head_start, Windows::new(judge, seed)));
        }
        if pairs <= most_pairs / 4 {
            let freedom = (FIRST_FREE_TASKS / tasks as f64).min(0.5);
            team.push(self.deferred(wait, move |engine, translation| -> Box<dyn Strategy<_>> {
                Box::new(Neighbourhoods::new(engine, translation, freedom, seed))
            }));
        }
        team
    }

    /// Pairs of modes that share a resource, which is what an encoding's size grows with.
    fn pair_count(&self) -> u64 {
        let mut users = vec![0_u64; self.problem.resources.len()];
        let modes = self.problem.tasks.iter().flat_map(|task| &task.modes);
        modes.flat_map(|mode| mode.resources()).for_each(|resource| users[resource.index()] += 1);
        users.iter().map(|count| count * count / 2).sum()
    }

    fn deferred<'s>(
        &'s self,
        wait: u64,
        build: impl Builder<'s> + 's,
    ) -> Box<dyn Strategy<Schedule> + 's> {
        Box::new(Deferred { stage: self, wait, build, strategy: None })
    }

    fn encode(&self) -> Result<(Engine, Encoding), Error> {
        let mut engine = Engine::new();
        engine.deadline = self.board.deadline.clone();
        let best = self.board.objective().filter(|_| self.is_makespan());
        let mut scope = Scope { objectives: self.reached.len() + 1, ..Scope::of(self.problem) };
        scope.horizon = scope.horizon.min(best.unwrap_or(i64::MAX));
        if self.pair_count() <= MAX_PAIRS
            && self.problem.resources.iter().all(|each| each.setups.is_empty())
        {
            scope.pairs = MAX_PAIRS as usize;
        }
        let encoding = Encoding::new(self.problem, scope, &mut engine)?;
        self.guide.get().inspect(|guide| encoding.prefer(&mut engine, guide));
        for (objective, &optimum) in encoding.objectives.iter().zip(&self.reached) {
            engine.require(objective.at_most(optimum));
        }
        Ok((engine, encoding))
    }
}

/// A heuristic as a strategy.
struct Local<'a> {
    heuristic: Heuristic<'a>,
    patience: u64,
    solutions: u64,
}

impl Strategy<Schedule> for Local<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        board.best().inspect(|(_, schedule)| self.heuristic.accept(schedule));
        if let Some(found) =
            self.heuristic.run(work / HEURISTIC_UNIT, board.bound(), &board.deadline)
        {
            self.solutions += 1;
            board.offer(found.makespan(), found);
        }
        Ok(work)
    }

    fn patience(&self) -> Option<u64> {
        Some(self.patience)
    }

    fn statistics(&self) -> Statistics {
        Statistics { solutions: self.solutions, ..Statistics::default() }
    }
}

trait Builder<'a>: Fn(Engine, Translator<'a>) -> Box<dyn Strategy<Schedule> + 'a> {}

impl<'a, F: Fn(Engine, Translator<'a>) -> Box<dyn Strategy<Schedule> + 'a>> Builder<'a> for F {}

/// A strategy on the engine, set up only once it has been given as much work as that takes.
/// By then a heuristic may have closed the problem, or at least shortened the horizon.
struct Deferred<'a, B> {
    stage: &'a Stage<'a>,
    wait: u64,
    build: B,
    strategy: Option<Box<dyn Strategy<Schedule> + 'a>>,
}

impl<'a, B: Builder<'a>> Strategy<Schedule> for Deferred<'a, B> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        if let Some(strategy) = &mut self.strategy {
            return strategy.take_turn(board, work);
        }
        if self.wait > 0 {
            self.wait = self.wait.saturating_sub(work);
            return Ok(work);
        }
        let stage = self.stage;
        match stage.encoded.get_or_init(|| stage.encode()) {
            Ok((engine, encoding)) => {
                let translator = Translator { stage, encoding };
                self.strategy = Some((self.build)(engine.clone(), translator));
            }
            Err(error) if error.kind() == ErrorKind::Limit => board.close(),
            Err(error) => return Err(error.clone()),
        }
        Ok(0)
    }

    fn patience(&self) -> Option<u64> {
        self.strategy.as_ref()?.patience()
    }

    fn statistics(&self) -> Statistics {
        self.strategy.as_ref().map(|strategy| strategy.statistics()).unwrap_or_default()
    }
}

struct Translator<'a> {
    stage: &'a Stage<'a>,
    encoding: &'a Encoding,
}

impl Translation<Schedule> for Translator<'_> {
    fn objective(&self) -> View {
        let objective = self.encoding.objectives.get(self.stage.reached.len());
        objective.copied().unwrap_or(View::constant(0))
    }

    fn answer(&self, solution: Solution) -> Result<(i64, Schedule), Error> {
        let Stage { problem, reached, .. } = self.stage;
        let schedule = self.encoding.schedule(&solution);
        let value = problem.evaluate(&schedule).get(reached.len()).copied().unwrap_or(0);
        if value > solution.value(self.objective()) {
            return Err(Error::internal("the solver underrated the cost of a schedule"));
        }
        Ok((value, schedule))
    }

    fn prefer(&self, engine: &mut Engine, schedule: &Schedule) {
        self.encoding.prefer(engine, schedule);
    }

    fn hold(
        &self,
        engine: &mut Engine,
        schedule: &Schedule,
        freedom: f64,
        rng: &mut Rng,
    ) -> Vec<Lit> {
        self.encoding.hold(engine, schedule, freedom, rng)
    }
}
