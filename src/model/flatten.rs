//! Breaking a nested constraint or expression into flat facts, with hidden variables between.

use std::sync::Arc;

use hashbrown::HashMap;

use super::constraint::{Form, TOO_DEEP};
use super::expr::{Atom, Operation};
use super::flat::{Flat, Function, Kind, Range, Term, Tie, Variable, too_large};
use super::{BoolVar, Constraint, Expr, IntVar};
use crate::Error;
use crate::propagators::Relation;

/// Flattens one of the user's constraints or expressions, which must outlive it.
pub(super) struct Flattener<'a> {
    flat: &'a mut Flat,
    model: u64,
    /// What another front end's variables are in `flat`.
    guests: Option<&'a HashMap<IntVar, Term>>,
    /// The Booleans that say that what has been flattened of the current constraint is defined.
    defined: Vec<Term>,
    /// What shared parts became, by address, with their part of `defined`.
    operations: HashMap<*const Operation, (Term, Vec<Term>)>,
    truths: HashMap<*const Form, Term>,
    enforced: hashbrown::HashSet<(*const Form, Term)>,
}

impl IntVar {
    pub(super) fn term(self, model: u64) -> Result<Term, Error> {
        if self.model != model {
            return Err(Error::input("a variable belongs to another model"));
        }
        Ok(Term::of(self.var))
    }
}

impl BoolVar {
    pub(super) fn term(self, model: u64) -> Result<Term, Error> {
        self.int.term(model).map(|term| if self.is_negated { !term } else { term })
    }
}

impl<'a> Flattener<'a> {
    pub fn new(flat: &'a mut Flat, model: u64) -> Self {
        let (operations, truths, enforced) = Default::default();
        Flattener { flat, model, guests: None, defined: Vec::new(), operations, truths, enforced }
    }

    pub fn of_guests(flat: &'a mut Flat, guests: &'a HashMap<IntVar, Term>) -> Self {
        Flattener { guests: Some(guests), ..Flattener::new(flat, u64::MAX) }
    }

    fn variable(&self, var: IntVar) -> Result<Term, Error> {
        self.guests.and_then(|it| it.get(&var)).map_or_else(|| var.term(self.model), |&it| Ok(it))
    }

    /// Makes `constraint` hold whenever the Boolean `condition` is true.
    pub fn enforce(&mut self, constraint: &Constraint, condition: Term) -> Result<(), Error> {
        if !self.enforced.insert((Arc::as_ptr(&constraint.form), condition)) {
            return Ok(());
        }
        let tie = Tie::If(condition);
        let clause = match &*constraint.form {
            Form::All(parts) => return parts.iter().try_for_each(|it| self.enforce(it, condition)),
            Form::Any(parts) => parts.iter().map(|part| self.implicant(part)).collect(),
            Form::Var(_) | Form::Not(_) => self.truth(constraint).map(|truth| vec![truth]),
            form => {
                for defined in self.primitive(form, tie)? {
                    self.flat.add(Kind::Clause, vec![defined], tie);
                }
                return Ok(());
            }
        };
        self.flat.add(Kind::Clause, clause?, tie);
        Ok(())
    }

    /// A Boolean that implies `constraint`. That is cheaper than one that equals it.
    fn implicant(&mut self, constraint: &Constraint) -> Result<Term, Error> {
        match &*constraint.form {
            Form::Var(_) | Form::Not(_) => self.truth(constraint),
            Form::All(_) | Form::Any(_) if Arc::strong_count(&constraint.form) > 1 => {
                self.truth(constraint)
            }
            _ => {
                let implicant = self.flat.add_variable(Variable::BOOLEAN);
                self.enforce(constraint, implicant).map(|()| implicant)
            }
        }
    }

    /// A Boolean that is true exactly when `constraint` holds.
    pub fn truth(&mut self, constraint: &Constraint) -> Result<Term, Error> {
        if let Some(&known) = self.truths.get(&Arc::as_ptr(&constraint.form)) {
            return Ok(known);
        }
        let truth = match &*constraint.form {
            Form::Var(var) if var.is_negated => !self.variable(var.int)?,
            Form::Var(var) => self.variable(var.int)?,
            Form::Not(inner) => !self.truth(inner)?,
            Form::All(parts) => {
                let parts = parts.iter().map(|part| self.truth(part)).collect::<Result<_, _>>()?;
                self.all(parts)
            }
            Form::Any(parts) => {
                let parts = parts.iter().map(|part| self.truth(part).map(|truth| !truth));
                let parts = parts.collect::<Result<_, _>>()?;
                !self.all(parts)
            }
            form => {
                let holds = self.flat.add_variable(Variable::BOOLEAN);
                let defined = self.primitive(form, Tie::Iff(holds))?;
                self.all([defined, vec![holds]].concat())
            }
        };
        self.truths.insert(Arc::as_ptr(&constraint.form), truth);
        Ok(truth)
    }

    fn all(&mut self, mut parts: Vec<Term>) -> Term {
        parts.retain(|&part| part != Term::TRUE);
        parts.dedup();
        match parts[..] {
            [] => Term::TRUE,
            [only] => only,
            _ => !self.reified(Kind::Clause, parts.into_iter().map(|part| !part).collect()),
        }
    }

    fn reified(&mut self, kind: Kind, args: Vec<Term>) -> Term {
        let truth = self.flat.add_variable(Variable::BOOLEAN);
        self.flat.add(kind, args, Tie::Iff(truth));
        truth
    }

    /// Adds the fact for `form`, and returns the Booleans that say that its parts are defined.
    fn primitive(&mut self, form: &Form, tie: Tie) -> Result<Vec<Term>, Error> {
        let outer = std::mem::take(&mut self.defined);
        match form {
            Form::Differ(one, other) => {
                let args = vec![self.truth(one)?, self.truth(other)?];
                self.flat.add(Kind::Xor, args, tie);
            }
            Form::Comparison(expr, relation) => {
                let args = self.sum(expr)?;
                self.flat.add(Kind::Linear(*relation), args, tie);
            }
            Form::Member(expr, values) => {
                let ranges: Vec<_> = values.iter().map(|&value| value..=value).collect();
                let term = self.term(expr)?;
                self.flat.add_member(term, &ranges, tie)?;
            }
            Form::Global(kind, args) => {
                let args = args.iter().map(|arg| self.term(arg)).collect::<Result<_, _>>()?;
                self.global(kind.clone(), args, tie);
            }
            Form::Malformed(message) => return Err(Error::input(message)),
            _ => unreachable!("a connective is not primitive"),
        }
        Ok(std::mem::replace(&mut self.defined, outer))
    }

    fn global(&mut self, kind: Kind, mut args: Vec<Term>, tie: Tie) {
        let has_optional = args.iter().any(|&arg| self.flat.is_optional(arg));
        if matches!(kind, Kind::AllDifferent) && has_optional {
            // Tasks of length 1 on one machine have different starts, and may be absent.
            let tasks = args.iter().flat_map(|&arg| [arg, Term::constant(1), Term::TRUE]);
            return self.global(Kind::NoOverlap, tasks.collect(), tie);
        }
        // An absent item stands at a value that the constraint says nothing of.
        let counted = match &kind {
            Kind::Cardinality(tallies) => Some((&tallies.values[..], tallies.weights.len())),
            Kind::ValuePrecedence(chain) => Some((&chain[..], args.len())),
            _ => None,
        };
        if let Some((values, items)) = counted.filter(|_| has_optional) {
            let listed: hashbrown::HashSet<i64> = values.iter().copied().collect();
            let unlisted = (1..).map(|depth| -depth).find(|value| !listed.contains(value));
            for item in &mut args[..items] {
                *item = self.fallback(*item, Term::constant(unlisted.unwrap_or(0)));
            }
        }
        // A negation is checked on a full assignment, so absence must be spelled out for it.
        if let (Some(width), Tie::Iff(_), true) = (kind.task_width(), tie, has_optional) {
            for task in args.chunks_exact_mut(width) {
                task[width - 1] = self.presence(task);
                for arg in task {
                    *arg = self.fallback(*arg, Term::constant(0));
                }
            }
        }
        self.flat.add(kind, args, tie);
    }

    /// An expression that must be defined, as one term.
    pub fn total(&mut self, expr: &Expr) -> Result<Term, Error> {
        let term = self.term(expr)?;
        for defined in std::mem::take(&mut self.defined) {
            self.flat.add(Kind::Clause, vec![defined], Tie::ALWAYS);
        }
        Ok(term)
    }

    fn sum(&mut self, expr: &Expr) -> Result<Vec<Term>, Error> {
        if expr.has_overflowed {
            return Err(too_large());
        }
        let mut terms = Vec::with_capacity(expr.terms.len() + 1);
        for (factor, atom) in &expr.terms {
            let term = match atom {
                Atom::Var(var) => self.variable(*var)?,
                Atom::Operation(operation) => self.shared(operation)?,
            };
            let scaled = term.affine(*factor, 0).ok_or_else(too_large)?;
            // An absent variable counts even where its factor is 0.
            if scaled.var != term.var && self.flat.is_optional(term) {
                let presence = self.presence(&[term]);
                let zero = Variable { presence, ..Variable::over(Range::between(0, 0)) };
                terms.push(self.flat.add_variable(zero));
            }
            terms.push(scaled);
        }
        terms.push(Term::constant(expr.constant));
        Ok(terms)
    }

    /// An expression as one term, which may take any value where the expression is undefined.
    pub fn term(&mut self, expr: &Expr) -> Result<Term, Error> {
        let mut terms = self.sum(expr)?;
        match terms[..] {
            [constant] => return Ok(constant),
            [term, constant] => return term.affine(1, constant.offset).ok_or_else(too_large),
            _ => {}
        }
        let ranges = terms.iter().map(|&term| self.flat.range(term));
        let total = self.result(ranges.fold(Range::between(0, 0), Range::plus), &terms);
        terms.push(Term { scale: -1, ..total });
        self.flat.add(Kind::Linear(Relation::Equal), terms, Tie::ALWAYS);
        Ok(total)
    }

    fn presence(&mut self, terms: &[Term]) -> Term {
        self.all(terms.iter().map(|term| self.flat.variables[term.var].presence).collect())
    }

    /// A variable that is present when all of `args` are.
    fn result(&mut self, range: Range, args: &[Term]) -> Term {
        let presence = self.presence(args);
        self.flat.add_variable(Variable { presence, ..Variable::over(range) })
    }

    fn shared(&mut self, operation: &Arc<Operation>) -> Result<Term, Error> {
        let address = Arc::as_ptr(operation);
        if !self.operations.contains_key(&address) {
            let outer = std::mem::take(&mut self.defined);
            let term = self.operation(operation)?;
            let inner = std::mem::replace(&mut self.defined, outer);
            let defined = if inner.is_empty() { inner } else { vec![self.all(inner)] };
            self.operations.insert(address, (term, defined));
        }
        let (term, defined) = &self.operations[&address];
        self.defined.extend(defined);
        Ok(*term)
    }

    fn operation(&mut self, operation: &Operation) -> Result<Term, Error> {
        match operation {
            Operation::Truth(constraint) => self.truth(constraint),
            Operation::Fallback(value, fallback) => {
                let (value, fallback) = (self.term(value)?, self.term(fallback)?);
                Ok(self.fallback(value, fallback))
            }
            Operation::Function(function, args) => {
                let args = args.iter().map(|arg| self.term(arg));
                let args: Vec<Term> = args.collect::<Result<_, _>>()?;
                if *function == Function::Count && args.iter().any(|&it| self.flat.is_optional(it))
                {
                    return self.count_present(args[0], &args[1..]);
                }
                self.function(*function, args)
            }
            Operation::TooDeep => Err(Error::input(TOO_DEEP)),
        }
    }

    /// How many of `items` equal `value`. What is absent equals nothing.
    fn count_present(&mut self, value: Term, items: &[Term]) -> Result<Term, Error> {
        let negated = value.affine(-1, 0).ok_or_else(too_large)?;
        let is_equal = |&item| !self.reified(Kind::Linear(Relation::NotEqual), vec![item, negated]);
        let mut terms: Vec<Term> = items.iter().map(is_equal).collect();
        let count = self.result(Range::between(0, items.len() as i64), &[]);
        terms.push(Term { scale: -1, ..count });
        self.flat.add(Kind::Linear(Relation::Equal), terms, Tie::ALWAYS);
        Ok(count)
    }

    fn fallback(&mut self, value: Term, fallback: Term) -> Term {
        if !self.flat.is_optional(value) {
            return value;
        }
        let is_present = self.presence(&[value]);
        let has_fallback = self.presence(&[fallback]);
        let presence = match has_fallback {
            Term::TRUE => Term::TRUE,
            _ => !self.all(vec![!is_present, !has_fallback]),
        };
        let range = self.flat.range(value).hull(self.flat.range(fallback));
        let result = self.flat.add_variable(Variable { presence, ..Variable::over(range) });
        for (source, when) in [(value, is_present), (fallback, !is_present)] {
            let args = vec![source, Term { scale: -1, ..result }];
            self.flat.add(Kind::Linear(Relation::Equal), args, Tie::If(when));
        }
        result
    }

    fn function(&mut self, function: Function, mut args: Vec<Term>) -> Result<Term, Error> {
        let ranges: Vec<Range> = args.iter().map(|&arg| self.flat.range(arg)).collect();
        let is_not_zero = |this: &mut Self, at: usize| match ranges[at].contains(0) {
            true => this.reified(Kind::Linear(Relation::NotEqual), vec![args[at]]),
            false => Term::TRUE,
        };
        let defined = match function {
            Function::Max | Function::Min if args.is_empty() => Term::FALSE,
            Function::Div | Function::Mod => is_not_zero(self, 1),
            Function::Pow if ranges[1].min.is_none_or(|min| min < 0) => {
                let negated = args[1].affine(-1, 0).ok_or_else(too_large)?;
                let is_natural = self.reified(Kind::Linear(Relation::AtMost), vec![negated]);
                let has_base = is_not_zero(self, 0);
                !self.all(vec![!is_natural, !has_base])
            }
            Function::Element => {
                let last = args.len() as i64 - 2;
                if ranges[0].ends().is_some_and(|(min, max)| min >= 0 && max <= last) {
                    Term::TRUE
                } else {
                    let inside = self.flat.add_variable(Variable::BOOLEAN);
                    self.flat.add_member(args[0], &[0..=last], Tie::Iff(inside))?;
                    inside
                }
            }
            _ => Term::TRUE,
        };
        self.defined.extend(Some(defined).filter(|&defined| defined != Term::TRUE));
        let result = self.result(Range::of(function, &ranges), &args);
        args.push(result);
        self.flat.add(Kind::Function(function), args, Tie::If(defined));
        Ok(result)
    }
}
