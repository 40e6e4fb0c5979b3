//! Constraints over another front end's variables: their value on plain numbers, and their text.
//!
//! The value is worked out from a constraint as it was written. It owes nothing to flattening, so a
//! checker can use it.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::constraint::Form;
use super::expr::{Atom, Operation};
use super::flat::{Function, Kind};
use super::{BoolVar, Constraint, Expr, IntVar};
use crate::propagators::Relation;

/// No model has an identity with this bit.
const GUEST: u64 = 1 << 63;
/// Text leaves out what is deeper, and parts past this many.
const SHOWN_DEPTH: usize = 4;
const SHOWN_PARTS: usize = 6;

impl IntVar {
    /// A variable of no model, which stands for what its front end knows by 63 bits and an index.
    pub(crate) fn guest(tag: u64, index: usize) -> IntVar {
        IntVar { model: GUEST | tag, var: index }
    }

    pub(crate) fn as_guest(self) -> Option<(u64, usize)> {
        (self.model & GUEST != 0).then_some((self.model & !GUEST, self.var))
    }
}

impl BoolVar {
    pub(crate) fn of(int: IntVar) -> BoolVar {
        BoolVar { int, is_negated: false }
    }

    /// Its variable, and the value of that for which it is true.
    pub(crate) fn parts(self) -> (IntVar, i64) {
        (self.int, i64::from(!self.is_negated))
    }
}

/// Where a divisor is 0, an index is out of range or a result is past 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Undefined;

/// `None` is absent.
type Value = Result<Option<i64>, Undefined>;

/// Works out expressions and constraints. A part that they share is worked out once.
pub(crate) struct Evaluator<F> {
    lookup: F,
    operations: HashMap<*const Operation, Value>,
    truths: HashMap<*const Form, bool>,
}

impl<F: FnMut(IntVar) -> Option<i64>> Evaluator<F> {
    /// `lookup` gives each variable's value, or `None` if it is absent. It hears of every variable.
    pub fn new(lookup: F) -> Self {
        Evaluator { lookup, operations: HashMap::new(), truths: HashMap::new() }
    }

    pub fn value(&mut self, expr: &Expr) -> Value {
        self.sum(expr)?.map(i64::try_from).transpose().map_err(|_| Undefined)
    }

    fn sum(&mut self, expr: &Expr) -> Result<Option<i128>, Undefined> {
        let values: Vec<Value> = expr.terms.iter().map(|(_, atom)| self.atom(atom)).collect();
        let mut total = Some(i128::from(expr.constant));
        for (value, &(factor, _)) in values.into_iter().zip(&expr.terms) {
            let product = value?.map(|value| i128::from(value) * i128::from(factor));
            total = total.zip(product).map(|(total, product)| total.saturating_add(product));
        }
        Ok(total)
    }

    fn values(&mut self, exprs: &[Expr]) -> Result<Vec<Option<i64>>, Undefined> {
        exprs.iter().map(|expr| self.value(expr)).collect::<Vec<_>>().into_iter().collect()
    }

    fn atom(&mut self, atom: &Atom) -> Value {
        let operation = match atom {
            Atom::Var(var) => return Ok((self.lookup)(*var)),
            Atom::Operation(operation) => operation,
        };
        if let Some(&known) = self.operations.get(&Arc::as_ptr(operation)) {
            return known;
        }
        let value = match &**operation {
            Operation::Truth(constraint) => Ok(Some(self.holds(constraint).into())),
            Operation::Fallback(value, fallback) => {
                let (value, fallback) = (self.value(value), self.value(fallback));
                value.and_then(|value| Ok(value.or(fallback?)))
            }
            Operation::Function(function, args) => {
                self.values(args).and_then(|it| apply(*function, &it))
            }
            Operation::TooDeep => Err(Undefined),
        };
        self.operations.insert(Arc::as_ptr(operation), value);
        value
    }

    pub fn holds(&mut self, constraint: &Constraint) -> bool {
        if let Some(&known) = self.truths.get(&Arc::as_ptr(&constraint.form)) {
            return known;
        }
        let truth = match &*constraint.form {
            Form::Var(var) => (self.lookup)(var.int) == Some(var.parts().1),
            Form::Not(inner) => !self.holds(inner),
            Form::All(parts) => parts.iter().filter(|part| !self.holds(part)).count() == 0,
            Form::Any(parts) => parts.iter().filter(|part| self.holds(part)).count() > 0,
            Form::Differ(one, other) => self.holds(one) != self.holds(other),
            Form::Comparison(expr, relation) => self.sum(expr).is_ok_and(|sum| {
                sum.is_none_or(|sum| Kind::Linear(*relation).holds(&[sum.signum() as i64]))
            }),
            Form::Member(expr, values) => {
                self.value(expr).is_ok_and(|value| value.is_none_or(|it| values.contains(&it)))
            }
            Form::Global(kind, args) => {
                self.values(args).is_ok_and(|args| global_holds(kind, &args))
            }
            Form::Malformed(_) => false,
        };
        self.truths.insert(Arc::as_ptr(&constraint.form), truth);
        truth
    }
}

fn apply(function: Function, args: &[Option<i64>]) -> Value {
    if let Some(args) = args.iter().copied().collect::<Option<Vec<i64>>>() {
        return function.apply(&args).map(Some).ok_or(Undefined);
    }
    match (function, args) {
        // What is absent equals nothing.
        (Function::Count, [value, items @ ..]) => {
            Ok(Some(items.iter().filter(|item| item.is_some() && *item == value).count() as i64))
        }
        (Function::Div | Function::Mod, [_, Some(0)]) => Err(Undefined),
        (Function::Element, [Some(index), items @ ..])
            if !(0..items.len() as i64).contains(index) =>
        {
            Err(Undefined)
        }
        _ => Ok(None),
    }
}

fn global_holds(kind: &Kind, args: &[Option<i64>]) -> bool {
    let width = if matches!(kind, Kind::AllDifferent) { Some(1) } else { kind.task_width() };
    // These speak of some values, and an absent item takes none of them.
    let (listed, items) = match kind {
        Kind::Cardinality(tallies) => (&tallies.values[..], tallies.weights.len()),
        Kind::ValuePrecedence(chain) => (&chain[..], args.len()),
        _ => (&[][..], 0),
    };
    let mut args = args.to_vec();
    let unlisted = (i64::MIN..).find(|value| !listed.contains(value));
    args[..items].iter_mut().for_each(|item| *item = item.or(unlisted));
    let mut present = Vec::new();
    for group in args.chunks(width.unwrap_or(1)) {
        match group.iter().copied().collect::<Option<Vec<i64>>>() {
            Some(values) => present.extend(values),
            None if width == Some(group.len()) => {}
            None => return true,
        }
    }
    kind.holds(&present)
}

impl Constraint {
    /// Its variables, each once, in the order in which they first come.
    pub(crate) fn variables(&self) -> Vec<IntVar> {
        let (mut variables, mut seen) = (Vec::new(), HashSet::new());
        let note = |var| {
            variables.extend(seen.insert(var).then_some(var));
            None
        };
        Evaluator::new(note).holds(self);
        variables
    }

    /// It as a formula, cut short if it is long. `name` names each variable.
    pub(crate) fn text(&self, name: &dyn Fn(IntVar) -> String) -> String {
        Writer { name, depth: 0 }.constraint(self)
    }
}

impl Expr {
    pub(crate) fn text(&self, name: &dyn Fn(IntVar) -> String) -> String {
        Writer { name, depth: 0 }.expr(self)
    }
}

#[derive(Clone, Copy)]
struct Writer<'a> {
    name: &'a dyn Fn(IntVar) -> String,
    depth: usize,
}

fn listed(parts: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let rest = (parts.len() > SHOWN_PARTS).then(|| "...".to_owned());
    parts.take(SHOWN_PARTS).chain(rest).collect::<Vec<_>>().join(separator)
}

impl Writer<'_> {
    fn inner(self) -> Self {
        Writer { depth: self.depth + 1, ..self }
    }

    fn enclosed(self, constraint: &Constraint) -> String {
        match &*constraint.form {
            Form::Var(_) | Form::Global(..) => self.inner().constraint(constraint),
            _ => format!("({})", self.inner().constraint(constraint)),
        }
    }

    fn constraint(self, constraint: &Constraint) -> String {
        let joined =
            |parts: &[Constraint], word| listed(parts.iter().map(|it| self.enclosed(it)), word);
        match &*constraint.form {
            Form::Var(var) => {
                format!("{}{}", if var.is_negated { "not " } else { "" }, (self.name)(var.int))
            }
            _ if self.depth > SHOWN_DEPTH => "...".into(),
            Form::Not(inner) => format!("not {}", self.enclosed(inner)),
            Form::All(parts) if parts.is_empty() => "true".into(),
            Form::Any(parts) if parts.is_empty() => "false".into(),
            Form::All(parts) => joined(parts, " and "),
            Form::Any(parts) => joined(parts, " or "),
            Form::Differ(one, other) => {
                format!("{} xor {}", self.enclosed(one), self.enclosed(other))
            }
            Form::Comparison(expr, relation) => {
                let symbol = match relation {
                    Relation::AtMost => "<=",
                    Relation::Equal => "==",
                    Relation::NotEqual => "!=",
                };
                format!("{} {symbol} {}", self.side(expr, 1), self.side(expr, -1))
            }
            Form::Member(expr, values) => {
                format!(
                    "{} in [{}]",
                    self.expr(expr),
                    listed(values.iter().map(i64::to_string), ", ")
                )
            }
            Form::Global(kind, args) => {
                let name = match kind {
                    Kind::AllDifferent => "all_different",
                    Kind::NoOverlap => "no_overlap",
                    Kind::Cumulative => "cumulative",
                    Kind::NoOverlap2d => "no_overlap_2d",
                    Kind::Table(_) => "table",
                    _ => "a global constraint on ",
                };
                let firsts = args.chunks_exact(kind.task_width().unwrap_or(1));
                format!("{name}({})", listed(firsts.map(|it| self.inner().expr(&it[0])), ", "))
            }
            Form::Malformed(_) => "...".into(),
        }
    }

    /// The sum of the parts of `expr` that have this sign, without it.
    fn side(self, expr: &Expr, sign: i64) -> String {
        let terms: Vec<_> = expr.terms.iter().filter(|term| term.0.signum() == sign).collect();
        let terms = listed(
            terms.into_iter().map(|(factor, atom)| match factor.unsigned_abs() {
                1 => self.atom(atom),
                factor => format!("{factor} * {}", self.atom(atom)),
            }),
            " + ",
        );
        let constant =
            if expr.constant.signum() == sign { expr.constant.unsigned_abs() } else { 0 };
        match (terms.is_empty(), constant) {
            (true, _) => constant.to_string(),
            (false, 0) => terms,
            (false, _) => format!("{terms} + {constant}"),
        }
    }

    fn expr(self, expr: &Expr) -> String {
        match (self.side(expr, 1), self.side(expr, -1)) {
            (added, taken) if taken == "0" => added,
            (added, taken) if taken.contains(" + ") => format!("{added} - ({taken})"),
            (added, taken) => format!("{added} - {taken}"),
        }
    }

    fn atom(self, atom: &Atom) -> String {
        let operation = match atom {
            Atom::Var(var) => return (self.name)(*var),
            Atom::Operation(_) if self.depth >= SHOWN_DEPTH => return "...".into(),
            Atom::Operation(operation) => operation,
        };
        let inner = self.inner();
        match &**operation {
            Operation::Truth(constraint) => self.enclosed(constraint),
            Operation::Fallback(value, other) => {
                format!("value_or({}, {})", inner.expr(value), inner.expr(other))
            }
            Operation::Function(function, args) => {
                let args = listed(args.iter().map(|arg| inner.expr(arg)), ", ");
                format!("{}({args})", format!("{function:?}").to_lowercase())
            }
            Operation::TooDeep => "...".into(),
        }
    }
}
