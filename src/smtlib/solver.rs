//! The stack of assertions, and checking it on one engine that keeps what it has learned.
//!
//! An assertion that may be popped, or may be named in a core, holds under a selector that each
//! check assumes. Popping makes the selector false for good.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use num_bigint::BigInt;

use super::budget::Budget;
use super::encode::Encoding;
use super::exact::{Verdict, judge};
use super::formula::Formula;
use super::guide::Guide;
use super::model::{Model, Value, is_true};
use super::normalise::Normaliser;
use super::term::{Term, Terms};
use crate::kernel::{Branching, Lit, State};
use crate::search::{Outcome, Search};
use crate::temporal::TheoryLevel;
use crate::{Error, ErrorKind, Statistics};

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
    backend: Option<Backend>,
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
        let Some(Backend { encoding, posted, garbage, .. }) = &mut self.backend else { return };
        for (selector, size) in posted.drain(self.assertions.len().min(posted.len())..) {
            encoding.engine.require(!selector);
            *garbage += size;
        }
        if *garbage > MIN_GARBAGE.max(encoding.engine.domains.var_count() / 2) {
            self.backend = None;
        }
    }

    pub fn check(
        &mut self,
        terms: &Terms,
        assumptions: &[Claim],
        budget: &mut Budget,
    ) -> Result<Answer, Error> {
        let mut backend = self.backend.take().unwrap_or_else(|| self.new_backend());
        let answer = self.answer(&mut backend, assumptions, budget);
        self.statistics += backend.encoding.engine.statistics();
        backend.encoding.engine.reset_statistics();
        self.backend = answer.is_ok().then_some(backend);
        match answer {
            Ok(Answer::Sat(model)) => self.verify(model, terms, assumptions).map(Answer::Sat),
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Answer::Unknown),
            other => other,
        }
    }

    fn new_backend(&self) -> Backend {
        let formulas = self.assertions.iter().map(|assertion| assertion.claim.formula);
        let encoding = Encoding::new(&self.normal, formulas, self.theory);
        let mut search = Search::new();
        search.brancher = Some(Box::new(Guide));
        Backend { encoding, search, posted: Vec::new(), garbage: 0 }
    }

    fn is_tracked(&self, assertion: &Assertion) -> bool {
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
        assumptions: &[Claim],
        budget: &mut Budget,
    ) -> Result<Answer, Error> {
        self.post_new_assertions(backend, budget)?;
        let Backend { encoding, search, posted, .. } = backend;
        let assumed =
            assumptions.iter().map(|claim| encoding.literal(&self.normal, claim.formula, budget));
        let assumed: Vec<Lit> = assumed.collect::<Result<_, _>>()?;
        let mut all: Vec<Lit> =
            posted.iter().map(|entry| entry.0).chain(assumed.iter().copied()).collect();
        all.dedup();
        encoding.engine.deadline = budget.deadline.clone();
        if self.seed != 0 {
            encoding.engine.shuffle_activity(&mut fastrand::Rng::with_seed(self.seed));
        }
        loop {
            match search.solve(&mut encoding.engine, &all) {
                Outcome::Solution(_) => match judge(encoding, self.normal.int_count(), budget)? {
                    Verdict::Values(values) => {
                        return Ok(Answer::Sat(self.model(encoding, &values)));
                    }
                    Verdict::Cycle(lits) => {
                        encoding
                            .engine
                            .add_clause(&lits.iter().map(|&lit| !lit).collect::<Vec<_>>());
                    }
                },
                Outcome::Infeasible(core) => return Ok(self.refutation(core, posted, &assumed)),
                Outcome::Paused | Outcome::Interrupted => return Ok(Answer::Unknown),
            }
        }
    }

    fn refutation(&self, core: Vec<Lit>, posted: &[(Lit, usize)], assumed: &[Lit]) -> Answer {
        let mut lits: HashSet<Lit> = core.into_iter().collect();
        let blamed =
            self.assertions.iter().zip(posted).filter(|(_, entry)| lits.contains(&entry.0));
        let core = blamed.filter_map(|(assertion, _)| assertion.name.clone()).collect();
        let assumptions =
            (0..assumed.len()).filter(|&index| lits.remove(&assumed[index])).collect();
        Answer::Unsat { core: self.tracks_names.then_some(core), assumptions }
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

    fn verify(
        &self,
        mut model: Model,
        terms: &Terms,
        assumptions: &[Claim],
    ) -> Result<Model, Error> {
        for claim in self.assertions.iter().map(|assertion| &assertion.claim).chain(assumptions) {
            if !is_true(model.value(terms, claim.term)?) {
                return Err(Error::internal("the model that was found breaks an assertion"));
            }
        }
        Ok(model)
    }
}

fn new_selector(encoding: &mut Encoding) -> Lit {
    let selector = encoding.engine.new_bool();
    encoding.engine.set_branching(selector.var(), Branching::Last);
    selector
}
