//! One check of the assertions: a solution first, and then the least of each cost in turn.
//!
//! The engine needs no bounds and keeps what it learns, and it alone takes pure differences. With
//! other arithmetic it gets a short turn. If that does not settle the question, a
//! [model](super::lowering) and the engine take ever longer turns.

use std::time::Duration;

use num_bigint::BigInt;

use super::budget::{Budget, Bulky};
use super::formula::Formula;
use super::linear::Linear;
use super::lowering::Lowering;
use super::model::{Model, Value};
use super::solver::{Answer, Claim, Solver};
use super::term::{Term, Terms};
use crate::model::BoolVar;
use crate::{Error, ErrorKind, Status};

/// The engine's first turn takes some tenths of a second at most, and its later ones about as
/// long as the model's.
const FIRST_WORK: u64 = 3_000_000;
const WORK_PER_MILLISECOND: u128 = 20_000;
const FIRST_TURN: Duration = Duration::from_secs(1);
const TURN_GROWTH: u32 = 3;

/// A cost is tested for having no least value whenever its gain has doubled this many times.
const DOUBLINGS_PER_RAY_TEST: u64 = 12;

/// A cost to minimise, as it is written and in normal form.
pub(super) struct Goal {
    pub term: Term,
    pub cost: Linear,
}

#[derive(Clone, Default)]
pub(super) struct Reached {
    /// The least cost of a solution so far.
    pub best: Option<BigInt>,
    /// No solution costs less.
    pub lower: Option<BigInt>,
    pub is_unbounded: bool,
}

impl Reached {
    pub fn is_proved(&self) -> bool {
        self.is_unbounded || self.best.is_some() && self.best == self.lower
    }
}

/// How several objectives combine.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Priority {
    /// Each keeps the optima of those before it.
    #[default]
    Lexicographic,
    /// Each is optimised on its own.
    Independent,
}

/// The model's side of one question.
struct Turns {
    /// Most questions are settled before there is one.
    lowering: Option<Bulky<Lowering>>,
    /// By assumption of the check, and then by assertion that a core may name.
    assumed: Option<Vec<BoolVar>>,
    length: Duration,
}

pub(super) struct Check<'a> {
    pub solver: &'a mut Solver,
    pub terms: &'a Terms,
    pub budget: Budget,
    pub assumptions: &'a [Claim],
    /// The optima so far.
    pub kept: Vec<Formula>,
}

impl Check<'_> {
    /// Fills in `reached` for each of `goals`, as far as the time allows. If that ends before any
    /// solution, it is an error of kind `Limit`.
    pub fn run(
        mut self,
        goals: &[Goal],
        priority: Priority,
        reached: &mut [Reached],
    ) -> Result<Answer, Error> {
        let mut model = match self.satisfy()? {
            Answer::Sat(model) => self.verified(model)?,
            refutation => return Ok(refutation),
        };
        for (place, goal) in goals.iter().enumerate() {
            match self.minimise(goal, &mut model, &mut reached[place]) {
                Err(error) if error.kind() == ErrorKind::Limit => {
                    for (goal, reached) in goals.iter().zip(reached).skip(place + 1) {
                        reached.best = Some(self.cost(goal, &mut model)?);
                    }
                    break;
                }
                other => other?,
            }
            if let Reached { best: Some(best), is_unbounded: false, .. } = &reached[place]
                && priority == Priority::Lexicographic
            {
                let optimum =
                    self.solver.normal.at_most(&goal.cost, best, &mut Budget::default())?;
                self.kept.push(optimum);
            }
        }
        Ok(Answer::Sat(model))
    }

    fn start_turns(&mut self) -> Turns {
        self.budget.work = FIRST_WORK;
        Turns { lowering: None, assumed: None, length: FIRST_TURN }
    }

    /// The engine's answer, unless its turn ends first.
    fn ask_engine(&mut self, probe: Option<Formula>) -> Result<Option<Answer>, Error> {
        let stated = self.assumptions.iter().map(|claim| claim.formula);
        let assumed: Vec<Formula> = stated.chain(self.kept.iter().copied()).chain(probe).collect();
        match self.solver.search(&assumed, &mut self.budget) {
            Err(error) if error.kind() == ErrorKind::Limit && self.budget.is_turn_over() => {
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    fn satisfy(&mut self) -> Result<Answer, Error> {
        let mut turns = self.start_turns();
        loop {
            if let Some(answer) = self.ask_engine(None)? {
                return Ok(answer);
            }
            if let Some((answer, _)) = self.ask_model(&mut turns, None)? {
                return Ok(answer);
            }
        }
    }

    /// Asks for ever larger gains while they come, and starts small again after a refusal.
    fn minimise(
        &mut self,
        goal: &Goal,
        model: &mut Model,
        reached: &mut Reached,
    ) -> Result<(), Error> {
        let (mut turns, mut gain) = (self.start_turns(), BigInt::from(1));
        reached.best = Some(self.cost(goal, model)?);
        reached.lower = self.solver.normal.least(&goal.cost);
        self.solver.mention(&goal.cost, &mut self.budget)?;
        while let Some(best) = reached.best.clone().filter(|_| !reached.is_proved()) {
            let middle = reached.lower.as_ref().map(|lower| lower + (&best - lower) / 2);
            let mut limit = middle.into_iter().fold(&best - &gain, BigInt::max);
            let probe = self.solver.normal.at_most(&goal.cost, &limit, &mut self.budget)?;
            let mut answer = self.ask_engine(Some(probe))?;
            if let Some(Answer::Sat(_)) = answer
                && reached.lower.is_none()
                && gain.bits().is_multiple_of(DOUBLINGS_PER_RAY_TEST)
            {
                reached.is_unbounded =
                    self.solver.has_ray(&goal.cost, &mut self.budget.until(None))?;
            }
            let mut is_least = false;
            if answer.is_none() {
                let Some(found) = self.ask_model(&mut turns, Some((&goal.cost, &best)))? else {
                    continue;
                };
                (answer, is_least, limit) = (Some(found.0), found.1, best - 1);
            }
            if let Some(Answer::Sat(better)) = answer {
                *model = self.verified(better)?;
                let cost = self.cost(goal, model)?;
                if cost > limit {
                    return Err(Error::internal("a model that was to be better is not"));
                }
                reached.lower = if is_least { Some(cost.clone()) } else { reached.lower.take() };
                (reached.best, gain) = (Some(cost), gain * 2);
            } else {
                (reached.lower, gain) = (Some(limit + 1), 1.into());
            }
        }
        Ok(())
    }

    /// Gives the model a turn, and sets the length of the engine's next one. With `improving`, it
    /// looks for a cost below the best so far, and says too whether its answer is the least.
    fn ask_model(
        &mut self,
        turns: &mut Turns,
        improving: Option<(&Linear, &BigInt)>,
    ) -> Result<Option<(Answer, bool)>, Error> {
        let (length, started) = (turns.length, std::time::Instant::now());
        turns.length *= TURN_GROWTH;
        self.budget.check_clock()?;
        let found = match self.model_turn(turns, improving, length) {
            Err(error) if error.kind() == ErrorKind::Internal => return Err(error),
            found => found.ok().flatten(),
        };
        // It stops early with no verdict only if it cannot hold the numbers, or would need a bound.
        let is_spent = started.elapsed() < length / 2;
        let work = u64::try_from(WORK_PER_MILLISECOND * length.as_millis()).unwrap_or(u64::MAX);
        self.budget.work = if is_spent { u64::MAX } else { work };
        Ok(found)
    }

    fn model_turn(
        &mut self,
        turns: &mut Turns,
        improving: Option<(&Linear, &BigInt)>,
        length: Duration,
    ) -> Result<Option<(Answer, bool)>, Error> {
        let lowering = turns.lowering.get_or_insert_with(|| Lowering::default().into());
        let (solver, budget) = (&*self.solver, &mut self.budget);
        let normal = &solver.normal;
        // Only a first solve needs a core, and what is required outright presolves better.
        let is_blamed =
            |place: usize| improving.is_none() && solver.is_tracked(&solver.assertions[place]);
        let blamed: Vec<usize> =
            (0..solver.assertions.len()).filter(|&place| is_blamed(place)).collect();
        let assumptions = self.assumptions.iter().map(|claim| claim.formula);
        if turns.assumed.is_none() {
            let formula = |place: usize| solver.assertions[place].claim.formula;
            let fixed =
                (0..solver.assertions.len()).filter(|&place| !is_blamed(place)).map(formula);
            let fixed = fixed.chain(assumptions.clone().filter(|_| improving.is_some()));
            for formula in fixed.chain(self.kept.iter().copied()) {
                lowering.require(normal, formula, budget)?;
            }
            let doubted = assumptions
                .filter(|_| improving.is_none())
                .chain(blamed.iter().map(|&it| formula(it)));
            let literals = doubted.map(|formula| lowering.literal(normal, formula, budget));
            turns.assumed = Some(literals.collect::<Result<_, _>>()?);
        }
        improving
            .iter()
            .try_for_each(|(cost, best)| lowering.minimize(normal, cost, best, budget))?;
        let assumed = turns.assumed.as_deref().unwrap_or_default();
        let outcome = lowering.solve(assumed, &budget.options(length).seed(solver.seed))?;
        let answer = match (&outcome.solution, outcome.status) {
            (Some(solution), _) => Some(Answer::Sat(lowering.values(normal, solution))),
            (None, Status::Infeasible) => {
                let in_core =
                    |place: &usize| assumed.get(*place).is_some_and(|it| outcome.core.contains(it));
                let count = self.assumptions.len();
                let core =
                    (count..assumed.len()).filter(in_core).map(|place| blamed[place - count]);
                Some(solver.refutation(core, (0..count).filter(in_core).collect()))
            }
            _ => None,
        };
        self.solver.statistics += outcome.statistics;
        Ok(answer.map(|answer| (answer, outcome.status == Status::Optimal)))
    }

    fn cost(&self, goal: &Goal, model: &mut Model) -> Result<BigInt, Error> {
        match model.value(self.terms, goal.term, &mut Budget::default())? {
            Value::Int(cost) => Ok(cost.clone()),
            Value::Bool(_) => unreachable!("a cost is an integer"),
        }
    }

    fn verified(&mut self, mut model: Model) -> Result<Model, Error> {
        let claims = self.solver.assertions.iter().map(|assertion| &assertion.claim);
        for claim in claims.chain(self.assumptions) {
            if *model.value(self.terms, claim.term, &mut self.budget)? != Value::Bool(true) {
                return Err(Error::internal("the model that was found breaks an assertion"));
            }
        }
        Ok(model)
    }
}
