//! Which strategies work on a model: the lead search alone at first, then a portfolio around it.

mod cores;
mod deferred;
mod jump;
mod lead;
mod relaxed;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, OnceLock};

use fastrand::Rng;

use self::cores::Cores;
use self::deferred::Deferred;
use self::jump::Jump;
use self::lead::Lead;
use self::relaxed::Relaxed;
use super::linearise::{Linearised, is_small_enough, linearise};
use super::lower::{Lowered, Places};
use super::reductions::Reductions;
use super::tasks::{Discovered, OrderKeeping, Planner, Source, Structure, may_hold_tasks};
use crate::kernel::{Lit, Solution};
use crate::model::flat::{Fact, Flat, Function, Kind, Tie};
use crate::propagators::Relation;
use crate::search::Search;
use crate::search::portfolio::{
    self, Board, Exact, Goal, Neighbourhoods, Seat, Strategy, Widening,
};
use crate::temporal::Engine;
use crate::{Error, Options, Statistics};

/// The lead works alone for about 4 ms, and for as long again as it takes to set up the others.
const SOLO_WORK: u64 = 2_000_000;
const SOLO_WORK_PER_VARIABLE: u64 = 400;
const SOLO_TURN: u64 = 500_000;

/// The fraction of the decisions that the first neighbourhood sets free.
const FIRST_FREEDOM: f64 = 0.3;

/// Unless this fraction of a model's arguments is in linear facts, the strategies on its rows wait
/// until the lead has done this many times the work that it did alone.
const MOSTLY_LINEAR: f64 = 0.7;
const ROWS_DELAY: u64 = 8;

/// The first neighbourhood of tasks sets about this many free.
const FIRST_FREE_TASKS: f64 = 20.0;

/// Local search on the rows is of use only if they state this fraction of the facts.
const MIN_COVERAGE_TO_JUMP: f64 = 0.9;

/// An objective with fewer terms has no cores worth finding.
const MIN_TERMS_FOR_CORES: usize = 3;

pub(super) struct Team<'a> {
    pub flat: &'a Flat,
    pub places: &'a Places,
    pub goal: Goal<'a>,
    pub assumptions: &'a [Lit],
    pub options: &'a Options,
    /// Whether the search may leave the model's own orders.
    pub is_free: bool,
    /// Alike workers split the search and share clauses. The lead stays when it has a part that
    /// they cannot play: following the model's orders, or learning for a later solve.
    pub needs_lead: bool,
}

impl<'a> Team<'a> {
    /// Searches until `board` is closed. `lead` is the exact search on the model's own engine.
    pub fn run(
        &self,
        lead: &mut Exact<Goal<'a>>,
        board: &Board<Solution>,
    ) -> Result<Statistics, Error> {
        let threads = self.options.threads;
        let solo = SOLO_WORK + SOLO_WORK_PER_VARIABLE * lead.engine().domains.var_count() as u64;
        let mut spent = 0;
        // A cluster's cubes and clauses must stay out of the lead, whose engine may be used again.
        let is_alone = threads == 1 && !board.outpost.is_confined();
        let is_only_lead = is_alone && !self.is_free && self.options.link.is_none();
        while (is_only_lead || spent < solo) && !board.deadline.has_passed() {
            spent += lead.take_turn(board, SOLO_TURN)?.max(1);
        }
        if board.deadline.has_passed() {
            return Ok(lead.statistics());
        }
        let mut engine = lead.engine().clone();
        engine.backtrack(0);
        engine.reset_statistics();
        self.assumptions.iter().for_each(|&assumption| engine.require(assumption));
        let reductions = self.reductions(board);
        reductions.fixings.iter().for_each(|&fixing| engine.require(fixing));
        if !reductions.is_empty() {
            let guard = lead.guard();
            reductions.post(lead.engine_mut(), guard);
        }
        // An order on values would get in the way of the strategies that change a solution in part.
        let ordered = (threads > 1 && !reductions.chains.is_empty()).then(|| {
            let mut ordered = engine.clone();
            reductions.post(&mut ordered, Lit::TRUE);
            ordered
        });
        let is_led = is_alone || self.needs_lead && !board.outpost.is_confined();
        let mut statistics = if is_led { Statistics::default() } else { lead.statistics() };
        let (lead, linearised) = (Mutex::new(is_led.then_some(lead)), OnceLock::new());
        let rows = || {
            let wanted = linearised.get_or_init(|| self.linearise(&engine, board)).as_ref();
            wanted.filter(|_| !board.deadline.has_passed())
        };
        let delay = if is_mostly_linear(self.flat) { 0 } else { ROWS_DELAY * solo };
        let structure = OnceLock::new();
        statistics += portfolio::run(board, threads, |worker| {
            let (seed, led) = (self.options.seed_of(worker), usize::from(is_led));
            let copy = move |engine: &Engine| {
                let mut engine = engine.clone();
                engine.shuffle_activity(&mut Rng::with_seed(seed));
                engine
            };
            let mut team: portfolio::Team<_> =
                match (worker == 0).then(|| lead.lock().ok()?.take()).flatten() {
                    Some(lead) if self.is_free => vec![Box::new(Lead::new(lead))],
                    Some(lead) => vec![Box::new(lead)],
                    None => {
                        let seat = Seat { index: worker - led, count: threads - led };
                        let engine = ordered.as_ref().unwrap_or(&engine);
                        let exact = Exact::new(copy(engine), Search::new(), self.goal);
                        vec![Box::new(exact.seated(seat, engine.domains.var_count()))]
                    }
                };
            // Copying a large engine takes a while, so each copy asks first whether it is too late.
            let is_wanted = || self.is_free && !board.deadline.has_passed();
            if is_wanted()
                && let Some(structure) = structure.get_or_init(|| self.discover(|| copy(&engine)))
            {
                team.extend(self.on_tasks(structure, || copy(&engine), seed));
            }
            if !self.goal.decisions.is_empty() && is_wanted() {
                let engine = &engine;
                team.push(Box::new(Deferred::until_answered(move || {
                    Some(Neighbourhoods::new(copy(engine), self.goal, FIRST_FREEDOM, seed))
                })));
            }
            if worker == 0 && board.objective().is_none() && is_wanted() {
                team.extend(
                    Widening::new(&engine, self.goal.objective).map(|it| Box::new(it) as _),
                );
            }
            if self.is_free {
                team.extend(self.on_rows(&rows, delay, worker));
            }
            team
        })?;
        Ok(statistics)
    }

    /// With assumptions there are none, as a core must also conflict without them. Nor are
    /// there on a cluster, whose cubes and clauses must hold on every machine.
    fn reductions(&self, board: &Board<Solution>) -> Reductions {
        match self.is_free && self.assumptions.is_empty() && self.options.link.is_none() {
            true => Reductions::find(self.flat, self.places, &board.deadline),
            false => Reductions::default(),
        }
    }

    fn source(&self) -> Source<'a> {
        Source { flat: self.flat, places: self.places }
    }

    fn discover(&self, copy: impl Fn() -> Engine) -> Option<Structure> {
        let discover = || Structure::discover(self.source(), &mut copy(), self.assumptions);
        may_hold_tasks(self.flat).then(discover)?
    }

    /// The strategies that need to know the model's tasks.
    fn on_tasks<'s>(
        &'s self,
        structure: &'s Structure,
        copy: impl Fn() -> Engine,
        seed: u64,
    ) -> portfolio::Team<'s, Solution> {
        let host = Discovered { source: self.source(), structure };
        let mut team: portfolio::Team<_> =
            vec![Box::new(Planner::new(host, self.goal, structure, copy(), seed))];
        if self.flat.objective.is_some() {
            let freedom = (FIRST_FREE_TASKS / structure.task_count() as f64).min(0.5);
            team.push(Box::new(Neighbourhoods::new(
                copy(),
                OrderKeeping::new(host, self.goal),
                freedom,
                seed,
            )));
        }
        team
    }

    fn linearise(&self, engine: &Engine, board: &Board<Solution>) -> Option<Linearised> {
        let mut engine = is_small_enough(self.flat, engine).then(|| engine.clone())?;
        board.objective().inspect(|&best| engine.require(self.goal.objective.at_most(best - 1)));
        let lowered = Lowered { engine, places: self.places.clone(), ..Lowered::new() };
        linearise(self.flat, lowered, self.goal.objective, &board.deadline)
    }

    /// The strategies that need the linear rows. The last worker has the relaxation, and the first
    /// has the others.
    fn on_rows<'b>(
        &'b self,
        rows: &'b impl Fn() -> Option<&'b Linearised>,
        delay: u64,
        worker: usize,
    ) -> portfolio::Team<'b, Solution> {
        let (mut team, seed) = (portfolio::Team::new(), self.options.seed_of(worker));
        let with_rows = move || rows().filter(|it| !it.program.rows.is_empty());
        if worker + 1 == self.options.threads {
            let relaxed = move || Some(Relaxed::new(with_rows()?, self.goal, seed));
            team.push(Box::new(Deferred::by(delay, relaxed)));
        }
        if worker == 0 {
            let covering = move || with_rows().filter(|it| it.coverage >= MIN_COVERAGE_TO_JUMP);
            team.push(Box::new(Deferred::by(delay, move || Some(Jump::new(covering()?, seed)))));
            let sum = move || rows().filter(|it| it.program.costs.len() >= MIN_TERMS_FOR_CORES);
            team.push(Box::new(Deferred::by(delay, move || sum().map(Cores::new))));
        }
        team
    }
}

/// Whether most of the model is sums, choices among numbers and tours. The rows are then likely to
/// decide it, and are worth their setting up at once.
fn is_mostly_linear(flat: &Flat) -> bool {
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
