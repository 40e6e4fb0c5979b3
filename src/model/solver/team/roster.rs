//! The strategies that each thread gets for a model, by its role.

use std::sync::OnceLock;

use fastrand::Rng;

use super::Team;
use super::cores::Cores;
use super::deferred::Deferred;
use super::jump::Jump;
use super::relaxed::Relaxed;
use crate::kernel::Solution;
use crate::model::flat::{Fact, Flat, Function, Kind, Term, Tie};
use crate::model::solver::linearise::{Linearised, is_small_enough, linearise};
use crate::model::solver::lower::Lowered;
use crate::model::solver::tasks::{
    Discovered, OrderKeeping, Planner, Source, Structure, first_freedom, may_hold_tasks,
};
use crate::propagators::Relation;
use crate::search::Search;
use crate::search::portfolio::{self, Board, Exact, Neighbourhoods, Role, Seat, Widening};
use crate::temporal::Engine;

/// The fraction of the decisions that the first neighbourhood sets free.
pub(super) const FIRST_FREEDOM: f64 = 0.3;

/// A model is mostly linear if this fraction of its arguments is in linear facts.
const MOSTLY_LINEAR: f64 = 0.7;
const LONG_SUM: usize = 10;

/// Local search on the rows is of use only if they state this fraction of the facts.
const MIN_COVERAGE_TO_JUMP: f64 = 0.9;

/// An objective with fewer terms has no cores worth finding.
const MIN_TERMS_FOR_CORES: usize = 3;

type Strategies<'a> = portfolio::Team<'a, Solution>;

pub(super) struct Roster<'a> {
    team: &'a Team<'a>,
    engine: &'a Engine,
    /// The engine for exact searches, which may have an order on interchangeable values too.
    ordered: &'a Engine,
    /// Whether the first thread has the lead for its exact search.
    is_led: bool,
    /// The work that the strategies on rows wait for.
    delay: u64,
    linearised: OnceLock<Option<Linearised>>,
    structure: OnceLock<Option<Structure>>,
}

impl<'a> Roster<'a> {
    pub fn new(
        team: &'a Team<'a>,
        engine: &'a Engine,
        ordered: Option<&'a Engine>,
        is_led: bool,
        delay: u64,
    ) -> Self {
        let (ordered, (linearised, structure)) = (ordered.unwrap_or(engine), Default::default());
        Roster { team, engine, ordered, is_led, delay, linearised, structure }
    }

    /// Specialists need an objective, and the freedom to search in their own way.
    fn role(&self, worker: usize) -> Role {
        let can_specialise = self.team.is_free && !self.team.goal.decisions.is_empty();
        if can_specialise { Role::of(worker) } else { Role::AllRounder }
    }

    fn copy(&self, engine: &Engine, worker: usize) -> Engine {
        let mut engine = engine.clone();
        engine.shuffle_activity(&mut Rng::with_seed(self.team.options.seed_of(worker)));
        engine
    }

    /// The exact search of a thread that does not have the lead, if its role has one.
    pub fn exact(&self, worker: usize) -> Strategies<'a> {
        let exact = || Exact::new(self.copy(self.ordered, worker), Search::new(), self.team.goal);
        let is_seated = |other| self.role(other).proves() && !(self.is_led && other == 0);
        match self.role(worker) {
            Role::LocalSearch | Role::Neighbourhoods => Vec::new(),
            Role::Bounds => vec![Box::new(exact().only_probing())],
            Role::AllRounder | Role::Proof => {
                let seat = Seat::of(worker, self.team.options.threads, is_seated);
                vec![Box::new(exact().seated(seat, self.ordered.domains.var_count()))]
            }
        }
    }

    /// The rest of a thread's strategies, in a free search.
    pub fn helpers<'s>(&'s self, worker: usize, board: &'s Board<Solution>) -> Strategies<'s> {
        let (goal, seed) = (self.team.goal, self.team.options.seed_of(worker));
        let improves = !matches!(self.role(worker), Role::Proof | Role::Bounds);
        // Copying a large engine takes a while, so each copy asks first whether it is too late.
        let is_wanted = || !board.deadline.has_passed();
        let mut team = if improves && is_wanted() { self.on_tasks(worker) } else { Vec::new() };
        if improves && !goal.decisions.is_empty() {
            team.push(Box::new(Deferred::until_answered(move || {
                Some(Neighbourhoods::new(self.copy(self.engine, worker), goal, FIRST_FREEDOM, seed))
            })));
        }
        if worker == 0 && board.objective().is_none() && is_wanted() {
            team.extend(Widening::new(self.engine, goal.objective).map(|it| Box::new(it) as _));
        }
        team.extend(self.on_rows(worker, board));
        team
    }

    /// The strategies that need to know the model's tasks.
    fn on_tasks(&self, worker: usize) -> Strategies<'_> {
        let Team { flat, places, goal, assumptions, options, .. } = *self.team;
        let (source, seed) = (Source { flat, places }, options.seed_of(worker));
        let copy = || self.copy(self.engine, worker);
        let discover = || Structure::discover(source, &mut copy(), assumptions);
        let Some(structure) = self.structure.get_or_init(|| may_hold_tasks(flat).then(discover)?)
        else {
            return Vec::new();
        };
        let host = Discovered { source, structure };
        let mut team = Strategies::new();
        if self.role(worker) != Role::Neighbourhoods {
            team.push(Box::new(Planner::new(host, goal, structure, copy(), seed)));
        }
        if flat.objective.is_some() {
            let freedom = first_freedom(structure.task_count());
            let translation = OrderKeeping::new(host, goal);
            team.push(Box::new(Neighbourhoods::new(copy(), translation, freedom, seed)));
        }
        team
    }

    /// The strategies that need the linear rows. Short of threads for them alone, the last thread
    /// has the relaxation, and the first has the others.
    fn on_rows<'s>(&'s self, worker: usize, board: &'s Board<Solution>) -> Strategies<'s> {
        let Team { goal, options, .. } = *self.team;
        let (mut team, seed, delay) = (Strategies::new(), options.seed_of(worker), self.delay);
        let rows = move || {
            let rows = self.linearised.get_or_init(|| self.linearise(board)).as_ref();
            rows.filter(|_| !board.deadline.has_passed())
        };
        let with_rows = move || rows().filter(|it| !it.program.rows.is_empty());
        let bounder = Role::Bounds.first_among(options.threads, |other| self.role(other));
        if worker == bounder.unwrap_or(options.threads - 1) {
            let relaxed = move || Some(Relaxed::new(with_rows()?, goal, seed));
            team.push(Box::new(Deferred::by(delay, relaxed)));
        }
        if worker == 0 || self.role(worker) == Role::LocalSearch {
            let covering = move || with_rows().filter(|it| it.coverage >= MIN_COVERAGE_TO_JUMP);
            team.push(Box::new(Deferred::by(delay, move || Some(Jump::new(covering()?, seed)))));
        }
        if worker == 0 {
            let sum = move || rows().filter(|it| it.program.costs.len() >= MIN_TERMS_FOR_CORES);
            team.push(Box::new(Deferred::by(delay, move || sum().map(Cores::new))));
        }
        team
    }

    fn linearise(&self, board: &Board<Solution>) -> Option<Linearised> {
        let Team { flat, places, goal, .. } = *self.team;
        let mut engine = is_small_enough(flat, self.engine).then(|| self.engine.clone())?;
        board.objective().inspect(|&best| engine.require(goal.objective.at_most(best - 1)));
        let lowered = Lowered { engine, places: places.clone(), ..Lowered::new() };
        linearise(flat, lowered, goal.objective, &board.deadline)
    }
}

/// Whether the objective is in a long sum, which clause learning alone seldom bounds well.
pub(super) fn minimises_a_sum(flat: &Flat) -> bool {
    let is_objective = |arg: &Term| flat.objective.is_some_and(|it| it.term.var == arg.var);
    let mut sums = flat.facts.iter().filter(|fact| matches!(fact.kind, Kind::Linear(_)));
    sums.any(|sum| sum.args.len() >= LONG_SUM && sum.args.iter().any(is_objective))
}

/// Whether most of the model is sums, choices among numbers and tours. The rows are then likely to
/// decide it, and are worth their setting up at once.
pub(super) fn is_mostly_linear(flat: &Flat) -> bool {
    let (mut linear, mut total) = (0, 0);
    for Fact { kind, args, tie, .. } in &flat.facts {
        let has_rows = match kind {
            Kind::Linear(relation) => *relation != Relation::NotEqual,
            Kind::Clause | Kind::Circuit | Kind::Cardinality(_) => true,
            Kind::Function(Function::Element) => {
                args.iter().filter(|arg| arg.var != 0).count() <= 2
            }
            _ => false,
        };
        linear += if has_rows && *tie == Tie::ALWAYS { args.len() } else { 0 };
        total += args.len() + usize::from(*tie != Tie::ALWAYS);
    }
    flat.objective.is_some() && linear as f64 >= MOSTLY_LINEAR * total as f64
}
