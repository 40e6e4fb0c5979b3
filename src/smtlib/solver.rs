//! The stack of assertions, and checking it on one engine that keeps what it has learned.
//!
//! An assertion that may be popped, or may be named in a core, holds under a selector that each
//! check assumes. Popping makes the selector false for good.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use num_bigint::BigInt;

use super::budget::{Budget, Bulky, out_of_time};
use super::encode::Encoding;
use super::exact::{Verdict, judge};
use super::formula::Formula;
use super::guide::Guide;
use super::integers::has_ray;
use super::linear::{Inequality, Linear};
use super::model::{Model, Value};
use super::normalise::Normaliser;
use super::term::Term;
use super::theory::Theory;
use crate::kernel::{Branching, Lit, State};
use crate::search::{Outcome, Search};
use crate::temporal::TheoryLevel;
use crate::{Error, Statistics};

/// The engine is built afresh once popped assertions own half its variables, and this many.
const MIN_GARBAGE: usize = 256;

/// A Boolean term, as written and in normal form.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub term: Term,
    pub formula: Formula,
}

pub(super) struct Assertion {
    pub claim: Claim,
    pub name: Option<Arc<str>>,
    /// How many scopes were open.
    pub depth: u64,
    pub span: std::ops::Range<usize>,
}

pub(super) enum Answer {
    Sat(Model),
    /// The names of the assertions in the core, and the positions of the assumptions in it.
    /// Unless names were tracked, there is no core.
    Unsat {
        core: Option<Vec<Arc<str>>>,
        assumptions: Vec<usize>,
    },
    Unknown,
}

/// An engine, and the assertions that it has been given so far.
struct Backend {
    encoding: Encoding,
    search: Search,
    theory: Theory,
    /// By assertion, its selector and how many variables it brought.
    posted: Vec<(Lit, usize)>,
    garbage: usize,
}

#[derive(Default)]
pub(super) struct Solver {
    pub normal: Normaliser,
    pub assertions: Vec<Assertion>,
    pub statistics: Statistics,
    pub seed: u64,
    tracks_names: bool,
    theory: TheoryLevel,
    backend: Option<Bulky<Backend>>,
}

impl Solver {
    pub fn configure(&mut self, tracks_names: bool, theory: TheoryLevel) {
        if (self.tracks_names, self.theory) != (tracks_names, theory) {
            (self.tracks_names, self.theory) = (tracks_names, theory);
            self.backend = None;
        }
    }

    /// Drops the assertions that were made inside more than `depth` scopes.
    pub fn pop_to(&mut self, depth: u64) {
        while self.assertions.pop_if(|assertion| assertion.depth > depth).is_some() {}
        let Some(Backend { encoding, posted, garbage, .. }) = self.backend.as_deref_mut() else {
            return;
        };
        for (selector, size) in posted.drain(self.assertions.len().min(posted.len())..) {
            encoding.engine.require(!selector);
            *garbage += size;
        }
        if *garbage > MIN_GARBAGE.max(encoding.engine.domains.var_count() / 2) {
            self.backend = None;
        }
    }

    /// The engine with every assertion, and what `extend` adds. After an error there is none.
    fn extended<T>(
        &mut self,
        budget: &mut Budget,
        extend: impl FnOnce(&mut Encoding, &Normaliser, &mut Budget) -> Result<T, Error>,
    ) -> Result<(Bulky<Backend>, T), Error> {
        let mut backend = self.backend.take().unwrap_or_else(|| self.new_backend().into());
        self.post_new_assertions(&mut backend, budget)?;
        let added = extend(&mut backend.encoding, &self.normal, budget)?;
        Ok((backend, added))
    }

    /// Solves with `assumptions`. When the time or the turn ends, that is an error of kind `Limit`.
    pub fn search(
        &mut self,
        assumptions: &[Formula],
        budget: &mut Budget,
    ) -> Result<Answer, Error> {
        let (mut backend, assumed) = self.extended(budget, |encoding, normal, budget| {
            let literals =
                assumptions.iter().map(|&formula| encoding.literal(normal, formula, budget));
            literals.collect::<Result<Vec<Lit>, _>>()
        })?;
        let answer = self.answer(&mut backend, &assumed, budget);
        self.statistics += backend.encoding.engine.statistics();
        backend.encoding.engine.reset_statistics();
        self.backend = Some(backend);
        answer
    }

    /// Makes the integers of a cost a part of every solution, as [`has_ray`](Self::has_ray) needs.
    pub fn mention(&mut self, cost: &Linear, budget: &mut Budget) -> Result<(), Error> {
        if self.normal.least(cost).is_none() {
            let mention = |encoding: &mut Encoding, normal: &_, budget: &mut _| {
                encoding.mention(normal, cost, budget)
            };
            self.backend = Some(self.extended(budget, mention)?.0);
        }
        Ok(())
    }

    /// Whether `cost` can fall without end, while every atom stays as in the solution just found.
    pub fn has_ray(&self, cost: &Linear, budget: &mut Budget) -> Result<bool, Error> {
        let (Some(backend), Some(falling)) = (&self.backend, Inequality::of(cost)) else {
            return Ok(false);
        };
        has_ray(backend.encoding.all_required().1, falling, self.normal.int_count(), budget)
    }

    fn new_backend(&self) -> Backend {
        let formulas = self.assertions.iter().map(|assertion| assertion.claim.formula);
        let encoding = Encoding::new(&self.normal, formulas, self.theory);
        let (search, theory) = Default::default();
        Backend { encoding, search, theory, posted: Vec::new(), garbage: 0 }
    }

    pub fn is_tracked(&self, assertion: &Assertion) -> bool {
        self.tracks_names && assertion.name.is_some()
    }

    fn post_new_assertions(&self, backend: &mut Backend, budget: &mut Budget) -> Result<(), Error> {
        let Backend { encoding, posted, .. } = backend;
        let (mut scope, mut scope_selector) = (0, Lit::TRUE);
        for assertion in &self.assertions[posted.len()..] {
            let before = encoding.engine.domains.var_count();
            let selector = if self.is_tracked(assertion) {
                new_selector(encoding)
            } else {
                if assertion.depth != scope {
                    (scope, scope_selector) = (assertion.depth, new_selector(encoding));
                }
                scope_selector
            };
            encoding.require(&self.normal, selector, assertion.claim.formula, budget)?;
            posted.push((selector, encoding.engine.domains.var_count() - before));
        }
        Ok(())
    }

    fn answer(
        &self,
        backend: &mut Backend,
        assumed: &[Lit],
        budget: &mut Budget,
    ) -> Result<Answer, Error> {
        let Backend { encoding, search, theory, posted, .. } = backend;
        theory.prepare(encoding, self.normal.int_count(), budget)?;
        let guide = Guide((!encoding.inequalities.is_empty()).then(|| theory.clone()));
        search.brancher = Some(Box::new(guide));
        let mut all: Vec<Lit> =
            posted.iter().map(|entry| entry.0).chain(assumed.iter().copied()).collect();
        all.dedup();
        encoding.engine.deadline = budget.deadline();
        if self.seed != 0 {
            encoding.engine.shuffle_activity(&mut fastrand::Rng::with_seed(self.seed));
        }
        loop {
            let turn = if encoding.is_general() { budget.work } else { u64::MAX };
            let engine = &mut encoding.engine;
            engine.backtrack(0);
            let before = engine.work();
            let outcome = search.run(engine, &all, turn);
            budget.work = budget.work.min(turn.saturating_sub(engine.work() - before));
            match outcome {
                Outcome::Solution(_) => {
                    match judge(encoding, theory, self.normal.int_count(), budget)? {
                        Verdict::Values(values) => {
                            return Ok(Answer::Sat(self.model(encoding, &values)));
                        }
                        Verdict::Conflict(lits) => {
                            let clause: Vec<Lit> = lits.iter().map(|&lit| !lit).collect();
                            encoding.engine.add_clause(&clause);
                        }
                    }
                }
                Outcome::Infeasible(core) => {
                    let mut lits: HashSet<Lit> = core.into_iter().collect();
                    let blamed = (0..posted.len()).filter(|&place| lits.contains(&posted[place].0));
                    let blamed: Vec<usize> = blamed.collect();
                    let assumptions =
                        (0..assumed.len()).filter(|&place| lits.remove(&assumed[place]));
                    return Ok(self.refutation(blamed, assumptions.collect()));
                }
                Outcome::Paused | Outcome::Interrupted => return Err(out_of_time()),
            }
        }
    }

    /// `blamed` and `assumptions` are places among the assertions and among the assumptions.
    pub fn refutation(
        &self,
        blamed: impl IntoIterator<Item = usize>,
        assumptions: Vec<usize>,
    ) -> Answer {
        let core = blamed.into_iter().filter_map(|place| self.assertions[place].name.clone());
        Answer::Unsat { core: self.tracks_names.then(|| core.collect()), assumptions }
    }

    fn model(&self, encoding: &Encoding, values: &[BigInt]) -> Model {
        let booleans = encoding.booleans.iter();
        let mut model: HashMap<Term, Value> = booleans
            .map(|&(term, lit)| (term, Value::Bool(encoding.engine.is_true(lit))))
            .collect();
        let ints = self.normal.declared_ints.iter().filter(|entry| encoding.var(entry.1).is_some());
        model.extend(ints.map(|&(term, int)| (term, Value::Int(values[int.index()].clone()))));
        Model(model)
    }
}

fn new_selector(encoding: &mut Encoding) -> Lit {
    let selector = encoding.engine.new_bool();
    encoding.engine.set_branching(selector.var(), Branching::Last);
    selector
}
