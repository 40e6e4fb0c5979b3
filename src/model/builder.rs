//! Stating a model.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::expr::exprs;
use super::flat::{Fact, Flat, Kind, Objective, Range, Term, Tie, Variable};
use super::flatten::Flattener;
use super::solver::{Refusal, Solver};
use super::stated::Stated;
use super::{BoolVar, Constraint, Decision, Domains, Expr, IntVar, ValueOrder, VariableOrder};
use crate::propagators::Relation;
use crate::search::Order;
use crate::{Consistency, Error};

/// An integer model, and what solving it has learned so far. It can grow between solves.
///
/// Stating a model never fails. The first mistake, such as a variable of another model or a
/// number past ±2^60, is kept, and [`validate`](Self::validate) and every solve return it.
pub struct Model {
    /// Tells this model's variables from those of any other.
    pub(super) id: u64,
    pub(super) solver: Solver,
    /// By owner. Required constraints count from 1, and the rest belongs to 0.
    pub(super) names: BTreeMap<usize, String>,
    pub(super) required: usize,
    pub(super) stated: Stated,
    pub(super) mistake: Option<Refusal>,
}

/// A constraint that has just been required, for saying more about it.
#[derive(Debug)]
pub struct Requirement<'a> {
    model: &'a mut Model,
    first_fact: usize,
}

impl Requirement<'_> {
    /// Names it in messages, and lets [`Model::explain`] blame it.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.model.names.insert(self.model.required, name.into());
        self
    }

    /// Sets how hard each of its parts is propagated. This changes the work, never the answer.
    pub fn consistency(self, level: Consistency) -> Self {
        let facts = &mut self.model.solver.flat.facts[self.first_fact..];
        facts.iter_mut().for_each(|fact| fact.consistency = level);
        self
    }
}

fn range_of(bounds: impl RangeBounds<i64>) -> Result<Range, Error> {
    let end = |bound: Bound<&i64>, inward: i64| match bound {
        Bound::Included(&value) => Some(value),
        Bound::Excluded(&value) => Some(value.saturating_add(inward)),
        Bound::Unbounded => None,
    };
    Range::stated(end(bounds.start_bound(), 1), end(bounds.end_bound(), -1))
}

impl Model {
    /// A model with nothing in it.
    pub fn new() -> Model {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let (id, solver) = (MADE.fetch_add(1, Ordering::Relaxed), Solver::new(Flat::new()));
        let (names, stated) = Default::default();
        Model { id, solver, names, required: 0, stated, mistake: None }
    }

    /// A variable over a range such as `0..=9`, `1..n`, `0..` or `..`.
    pub fn int(&mut self, range: impl RangeBounds<i64>) -> IntVar {
        self.show(range_of(range).map(Variable::over))
    }

    /// `count` variables over one range.
    pub fn ints(&mut self, count: usize, range: impl RangeBounds<i64> + Clone) -> Vec<IntVar> {
        (0..count).map(|_| self.int(range.clone())).collect()
    }

    /// A variable that takes one of `values`.
    pub fn int_in(&mut self, values: impl IntoIterator<Item = i64>) -> IntVar {
        self.show(Variable::among(&values.into_iter().map(|it| it..=it).collect::<Vec<_>>()))
    }

    /// A variable that has a value only when `presence` is true. See [`Constraint`] for what
    /// its absence means to a constraint, and [`IntVar::value_or`] for its use in an objective.
    pub fn optional_int(&mut self, range: impl RangeBounds<i64>, presence: BoolVar) -> IntVar {
        let with =
            |range| Ok(Variable { presence: presence.term(self.id)?, ..Variable::over(range) });
        self.show(range_of(range).and_then(with))
    }

    /// A Boolean variable.
    pub fn bool(&mut self) -> BoolVar {
        BoolVar { int: self.int(0..=1), is_negated: false }
    }

    /// `count` Boolean variables.
    pub fn bools(&mut self, count: usize) -> Vec<BoolVar> {
        (0..count).map(|_| self.bool()).collect()
    }

    /// Requires `constraint` in every solution from now on.
    pub fn require(&mut self, constraint: impl Into<Constraint>) -> Requirement<'_> {
        let (constraint, first_fact) = (constraint.into(), self.solver.flat.facts.len());
        self.required += 1;
        self.solver.flat.owner = self.required;
        self.flatten(|flattener| flattener.enforce(&constraint, Term::TRUE));
        self.solver.flat.owner = 0;
        Requirement { model: self, first_fact }
    }

    /// A variable that is true exactly when `constraint` holds.
    pub fn reify(&mut self, constraint: impl Into<Constraint>) -> BoolVar {
        BoolVar { int: self.define(constraint.into()), is_negated: false }
    }

    /// A variable that equals `expr`, which must be defined. It is absent when a variable of
    /// `expr` is.
    pub fn define(&mut self, expr: impl Into<Expr>) -> IntVar {
        let term = self.term(&expr.into());
        let flat = &self.solver.flat;
        let presence = flat.variables[term.var].presence;
        let var = self.show(Ok(Variable { presence, ..Variable::over(flat.range(term)) }));
        let args = vec![term, Term { var: var.var, scale: -1, offset: 0 }];
        self.solver.flat.add(Kind::Linear(Relation::Equal), args, Tie::ALWAYS);
        var
    }

    /// Makes solves look for the least value of `objective`, in place of any earlier one.
    /// While it is the objective, a solve returns only solutions in which it is defined.
    pub fn minimize(&mut self, objective: impl Into<Expr>) {
        self.set_objective(&objective.into(), false);
    }

    /// Makes solves look for the greatest value of `objective`, in place of any earlier one.
    pub fn maximize(&mut self, objective: impl Into<Expr>) {
        self.set_objective(&objective.into(), true);
    }

    /// Drops the objective, so that any solution will do.
    pub fn clear_objective(&mut self) {
        self.solver.clear_objective();
    }

    /// Makes the next solve try `value` first for `var`, an integer or Boolean variable. A hint
    /// that is in no solution costs only time.
    pub fn hint(&mut self, var: impl Into<Expr>, value: impl Into<i64>) {
        let term = self.advice(&var.into());
        self.solver.flat.hints.push((term, value.into()));
    }

    /// Makes the search fix `vars` in the given order, after those of earlier calls. The solver's
    /// own order, which is often faster, takes care of the rest.
    pub fn branch(
        &mut self,
        vars: impl IntoIterator<Item = impl Into<Expr>>,
        variable: VariableOrder,
        value: ValueOrder,
    ) {
        self.add_order(&exprs(vars), Order::Standard(variable, value));
    }

    /// Like [`branch`](Self::branch), with an order of your own. `choose` returns `None` when it
    /// has nothing left to decide. A decision that is already true or false is left to the solver.
    pub fn branch_with(
        &mut self,
        vars: impl IntoIterator<Item = impl Into<Expr>>,
        choose: impl Fn(&Domains) -> Option<Decision> + Send + Sync + 'static,
    ) {
        let order =
            Order::Custom(Arc::new(move |domains, views| choose(&Domains { domains, views })));
        self.add_order(&exprs(vars), order);
    }

    /// Returns the first mistake made in stating the model, if there was one.
    pub fn validate(&self) -> Result<(), Error> {
        self.mistake.as_ref().map_or(Ok(()), |mistake| Err(self.blame(mistake)))
    }

    pub(super) fn describe(&self, owner: usize) -> String {
        match self.names.get(&owner) {
            Some(name) => format!("constraint `{name}`"),
            None if owner == 0 => "a definition or the objective".into(),
            None => format!("constraint number {owner}"),
        }
    }

    pub(super) fn blame(&self, refusal @ Refusal { owner, error }: &Refusal) -> Error {
        let Some(owner) = *owner else { return error.clone() };
        let Stated { file, text, origins, .. } = &self.stated;
        if origins.span(owner).is_some() {
            return origins.blame(file, text, refusal);
        }
        let named = Error::input(format!("in {}: {}", self.describe(owner), error.message()));
        error.help().into_iter().fold(named, Error::with_help)
    }

    fn note<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        let owner = Some(self.solver.flat.owner).filter(|&owner| owner != 0);
        result.map_err(|error| _ = self.mistake.get_or_insert(Refusal { owner, error })).ok()
    }

    fn show(&mut self, variable: Result<Variable, Error>) -> IntVar {
        let variable =
            Variable { is_shown: true, ..self.note(variable).unwrap_or(Variable::BOOLEAN) };
        IntVar { model: self.id, var: self.solver.flat.add_variable(variable).var }
    }

    fn flatten<T>(&mut self, work: impl FnOnce(&mut Flattener) -> Result<T, Error>) -> Option<T> {
        let result = work(&mut Flattener::new(&mut self.solver.flat, self.id));
        self.note(result)
    }

    fn term(&mut self, expr: &Expr) -> Term {
        self.flatten(|flattener| flattener.total(expr)).unwrap_or(Term::constant(0))
    }

    /// The term for an expression that guides the search, and so may rule out no solution.
    fn advice(&mut self, expr: &Expr) -> Term {
        let start = self.solver.flat.size();
        let term = self.flatten(|flattener| flattener.term(expr)).unwrap_or(Term::constant(0));
        let flat = &mut self.solver.flat;
        let is_in_range = term == Term::of(term.var) || flat.range(term).ends().is_some();
        if is_in_range && !flat.is_open_since(start) {
            return term;
        }
        flat.retract(start, flat.size());
        let warning = "a hint or search order on an expression with no bounds is ignored";
        if !self.warnings().iter().any(|given| given == warning) {
            self.warn(warning.into());
        }
        Term::constant(0)
    }

    fn set_objective(&mut self, objective: &Expr, is_maximised: bool) {
        self.solver.clear_objective();
        let start = self.solver.flat.size();
        let term = self.term(objective);
        // An objective rules solutions out where it is undefined, or would leave the window.
        let flat = &self.solver.flat;
        let is_demand = |fact: &Fact| matches!(fact.kind, Kind::Clause) && fact.tie == Tie::ALWAYS;
        if flat.is_open_since(start) || flat.facts[start.facts..].iter().any(is_demand) {
            self.solver.objective_part = Some((start, flat.size()));
        }
        if self.solver.flat.is_optional(term) {
            let error = Error::input("the objective has an optional variable");
            self.note::<()>(Err(error.with_help("say what its absence costs with `value_or`")));
        }
        self.solver.flat.objective = Some(Objective { term, is_maximised });
    }

    fn add_order(&mut self, vars: &[Expr], order: Order) {
        let terms = vars.iter().map(|var| self.advice(var)).collect();
        self.solver.flat.orders.push((terms, order));
    }
}

impl Default for Model {
    fn default() -> Model {
        Model::new()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Model").field("constraints", &self.required).finish_non_exhaustive()
    }
}
