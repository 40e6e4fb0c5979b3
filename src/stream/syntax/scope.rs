//! What names mean, and the expression that a term stands for under them.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::tree::{Extent, Form, Loop, Name, Term, has_name};
use super::warnings::Warnings;
use crate::Error;
use crate::stream::Expr;
use crate::stream::arithmetic::Interval;

/// Terms and turns of loops that unrolling a program may take.
const MAX_WORK: usize = 2_000_000;

const UNDEFINED: &str = "the value is undefined, which makes its constraint false";

pub(super) enum Meaning<'a> {
    Value(Expr),
    Label(i64),
    Array(Array),
    Enumeration(Vec<&'a str>),
    Function(&'a [Name<'a>], &'a Term<'a>),
}

/// Streams or constants, row by row.
#[derive(Clone)]
pub(super) struct Array {
    dimensions: Vec<Interval>,
    pub items: Arc<[Expr]>,
}

impl Array {
    pub fn new(dimensions: Vec<Interval>, items: Vec<Expr>) -> Self {
        Array { dimensions, items: items.into() }
    }
}

pub(super) struct Scope<'a> {
    pub text: &'a str,
    pub warnings: Warnings<'a>,
    names: HashMap<&'a str, Meaning<'a>>,
    /// The counters of loops, and the parameters of the `let` being called.
    pub locals: HashMap<&'a str, Meaning<'a>>,
    /// How many terms are being worked out, one inside the other.
    pub depth: usize,
    work: usize,
    /// Inside a branch that constants rule out, where an index may be out of range.
    unreachable: bool,
    /// Inside a branch that some instants may not take, where an undefined value may do no harm.
    is_guarded: bool,
    /// An error now would be thrown away, so it is not worth placing or explaining.
    is_tentative: bool,
}

impl<'a> Scope<'a> {
    pub fn new(text: &'a str, warnings: Warnings<'a>) -> Self {
        Scope {
            text,
            warnings,
            names: HashMap::new(),
            locals: HashMap::new(),
            depth: 0,
            work: 0,
            unreachable: false,
            is_guarded: false,
            is_tentative: false,
        }
    }

    pub fn error(&self, span: &Range<usize>, message: impl Into<String>) -> Error {
        let error = Error::input(message);
        if self.is_tentative { error } else { error.at(self.text, span.clone()) }
    }

    pub fn define(&mut self, name: &Name<'a>, meaning: Meaning<'a>) -> Result<(), Error> {
        if self.names.try_insert(name.text, meaning).is_err() {
            return Err(self.error(&name.span, format!("`{}` is declared twice", name.text)));
        }
        Ok(())
    }

    pub fn find(&self, name: &Name) -> Option<&Meaning<'a>> {
        self.locals.get(name.text).or_else(|| self.names.get(name.text))
    }

    pub fn functions(&self) -> impl Iterator<Item = &'a str> {
        self.names.iter().filter(|(_, it)| matches!(it, Meaning::Function(..))).map(|it| *it.0)
    }

    pub fn meaning(&self, name: &Name) -> Result<&Meaning<'a>, Error> {
        self.find(name).ok_or_else(|| {
            let known = self
                .names
                .keys()
                .chain(self.locals.keys())
                .copied()
                .take_while(|_| !self.is_tentative);
            self.error(&name.span, format!("`{}` is not declared", name.text))
                .suggesting(name.text, known)
        })
    }

    /// What `term` stands for, unless it has a fault or needs a later declaration.
    pub fn expr_if_known(&mut self, term: &Term<'a>) -> Option<Expr> {
        self.is_tentative = true;
        let expr = self.expr(term).ok();
        self.is_tentative = false;
        expr
    }

    pub fn enumeration(&self, name: &Name) -> Result<&[&'a str], Error> {
        match self.meaning(name)? {
            Meaning::Enumeration(labels) => Ok(labels),
            _ => Err(self.error(&name.span, format!("`{}` is not an `enum`", name.text))),
        }
    }

    pub fn spend(&mut self, work: usize, span: &Range<usize>) -> Result<(), Error> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WORK {
            return Err(self.error(span, format!("the program unrolls to over {MAX_WORK} terms")));
        }
        Ok(())
    }

    pub fn constant(&mut self, term: &Term<'a>) -> Result<i64, Error> {
        self.expr(term)?.constant().ok_or_else(|| {
            self.error(&term.span, "this must be a constant within ±10^18")
                .with_help("use numbers, `param`s and loop counters")
        })
    }

    pub fn extent(&mut self, Extent { from, to }: &Extent<'a>) -> Result<Interval, Error> {
        if let Some(to) = to {
            return Ok(Interval::new(self.constant(from)?, self.constant(to)?));
        }
        let count = match &from.form {
            Form::Named(name, _) if matches!(self.meaning(name)?, Meaning::Enumeration(_)) => {
                self.enumeration(name)?.len() as i64
            }
            _ => self.constant(from)?,
        };
        if count < 0 {
            return Err(self.error(&from.span, format!("a size cannot be {count}")));
        }
        Ok(Interval::new(0, count - 1))
    }

    /// Runs `body` for each setting of the loop's counters.
    pub fn repeat(
        &mut self,
        header: &Loop<'a>,
        body: &mut dyn FnMut(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut running = Vec::new();
        let result = self.count_through(header, &mut running, body);
        // After an error, which a `let` may recover from, some counters are still defined.
        for (name, _) in &header.counters[..running.len()] {
            self.locals.remove(name.text);
        }
        result
    }

    /// `running` holds the values that are left for each counter that is defined.
    fn count_through(
        &mut self,
        header: &Loop<'a>,
        running: &mut Vec<Interval>,
        body: &mut dyn FnMut(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        loop {
            if let Some((name, extent)) = header.counters.get(running.len()) {
                let values = self.extent(extent)?;
                if self.find(name).is_some() {
                    return Err(
                        self.error(&name.span, format!("`{}` is declared twice", name.text))
                    );
                }
                self.locals.insert(name.text, Meaning::Value(0.into()));
                running.push(values);
            } else if header.filter.as_ref().map_or(Ok(1), |filter| self.constant(filter))? != 0 {
                body(self)?;
            }
            while running.pop_if(|left| left.is_empty()).is_some() {
                self.locals.remove(header.counters[running.len()].0.text);
            }
            let Some(innermost) = running.len().checked_sub(1) else { return Ok(()) };
            let name = &header.counters[innermost].0;
            self.spend(1, &name.span)?;
            self.locals.insert(name.text, Meaning::Value(running[innermost].lo.into()));
            running[innermost].lo += 1;
        }
    }

    pub fn expr(&mut self, term: &Term<'a>) -> Result<Expr, Error> {
        self.spend(1, &term.span)?;
        self.depth += 1;
        let expr = self.evaluate(term);
        self.depth -= 1;
        expr
    }

    fn evaluate(&mut self, term: &Term<'a>) -> Result<Expr, Error> {
        match &term.form {
            Form::Number(number) => Ok((*number).into()),
            Form::Named(name, indices) => self.named(name, indices),
            Form::Parenthesised(inner) => self.expr(inner),
            Form::Prefix(operator, inner) => self.expr(inner).map(|inner| match *operator {
                "first" => inner.first(),
                "next" => inner.next(),
                "abs" => inner.abs(),
                "not" => !inner,
                _ => -inner,
            }),
            Form::Chain(first, rest) => {
                self.review_chain(first, rest)?;
                let first = self.expr(first)?;
                rest.iter().try_fold(first, |left, (op, right)| self.infix(&left, op, right))
            }
            Form::FollowedBy(heads, rest) => {
                let rest = self.expr(rest)?;
                heads.iter().try_rfold(rest, |rest, head| Ok(self.expr(head)?.followed_by(rest)))
            }
            Form::Conditional(cases, otherwise) => self.conditional(cases, otherwise),
            Form::Call(name, header, arguments) => self.call(name, header.as_deref(), arguments),
            Form::List(_) => Err(self.error(&term.span, "expected one value, found a list")),
        }
    }

    /// A term that is needed where `taken` is true. `None` leaves that to each instant.
    fn branch(&mut self, term: &Term<'a>, taken: Option<bool>) -> Result<Expr, Error> {
        let outer = (self.unreachable, self.is_guarded);
        self.unreachable |= taken == Some(false);
        self.is_guarded |= taken.is_none();
        let expr = self.expr(term);
        (self.unreachable, self.is_guarded) = outer;
        expr
    }

    fn infix(&mut self, left: &Expr, operator: &str, right: &Term<'a>) -> Result<Expr, Error> {
        if operator == "@" {
            let instant = u32::try_from(self.constant(right)?);
            let message = "an instant must be at least 0 and below 2^32";
            return instant.map(|at| left.at(at)).map_err(|_| self.error(&right.span, message));
        }
        let truth = left.constant().map(|value| value != 0);
        let taken = match operator {
            "or" => truth.map(|truth| !truth),
            "and" | "->" => truth,
            _ => Some(true),
        };
        let (span, right) = (right.span.clone(), self.branch(right, taken)?);
        if matches!(operator, "/" | "%") && right.constant() == Some(0) && !self.unreachable {
            self.warnings.add(span, "this divisor is always 0", UNDEFINED);
        }
        Ok(match operator {
            "or" => left.or(right),
            "and" => left.and(right),
            "->" => left.implies(right),
            "<->" => left.iff(right),
            "eq" | "==" => left.equals(right),
            "ne" | "!=" => left.differs_from(right),
            "lt" | "<" => left.less_than(right),
            "le" | "<=" => left.at_most(right),
            "gt" | ">" => left.greater_than(right),
            "ge" | ">=" => left.at_least(right),
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            "/" => left / right,
            _ => left % right,
        })
    }

    fn conditional(&mut self, cases: &[[Term<'a>; 2]], last: &Term<'a>) -> Result<Expr, Error> {
        // Whether the cases so far all fail.
        let mut reached = Some(true);
        let both = |a: Option<bool>, b| {
            if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
        };
        let mut branches = Vec::new();
        for [condition, then] in cases {
            let condition = self.branch(condition, reached)?;
            let truth = condition.constant().map(|value| value != 0);
            branches.push((condition, self.branch(then, both(reached, truth))?));
            reached = both(reached, truth.map(|truth| !truth));
        }
        let last = self.branch(last, reached)?;
        Ok(branches
            .iter()
            .rfold(last, |rest, (condition, then)| Expr::if_then_else(condition, then, rest)))
    }

    fn named(&mut self, name: &Name<'a>, indices: &[Term<'a>]) -> Result<Expr, Error> {
        let truth = ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(name.text));
        if let Some(truth) = truth.filter(|_| indices.is_empty() && self.find(name).is_none()) {
            return Ok((truth as i64).into());
        }
        let fault = match (self.meaning(name)?, indices.len()) {
            (Meaning::Value(value), 0) => return Ok(value.clone()),
            (Meaning::Label(value), 0) => return Ok((*value).into()),
            (Meaning::Array(array), given) if given == array.dimensions.len() => {
                return Ok(self.select(array.clone(), indices)?.remove(0));
            }
            (Meaning::Array(array), _) => match array.dimensions.len() {
                1 => "is an array and needs one index".to_owned(),
                count => format!("is an array and needs {count} indices"),
            },
            (Meaning::Enumeration(_), _) => "is an `enum`, not a value".to_owned(),
            (Meaning::Function(..), _) => "takes values, in parentheses".to_owned(),
            _ => "is not an array".to_owned(),
        };
        Err(self.error(&name.span, format!("`{}` {fault}", name.text)))
    }

    /// The array, or the row of one, that `term` names, if it does.
    pub fn part_of_array(&mut self, term: &Term<'a>) -> Result<Option<Array>, Error> {
        let Form::Named(name, indices) = &term.form else { return Ok(None) };
        let Some(Meaning::Array(array)) = self.find(name) else { return Ok(None) };
        let dimensions = array.dimensions.get(indices.len()..).unwrap_or_default().to_vec();
        if dimensions.is_empty() {
            return Ok(None);
        }
        let items = self.select(array.clone(), indices)?;
        self.spend(items.len(), &term.span)?;
        Ok(Some(Array::new(dimensions, items)))
    }

    /// The items that are left of `array` once its first dimensions are indexed.
    fn select(&mut self, array: Array, indices: &[Term<'a>]) -> Result<Vec<Expr>, Error> {
        let holds_streams = array.items.first().is_some_and(|item| item.constant().is_none());
        let (mut items, mut rows) = (array.items, 0..usize::MAX);
        for (term, &range) in indices.iter().zip(&array.dimensions) {
            let index = self.expr(term)?;
            rows.end = rows.end.min(items.len());
            let width = if rows.is_empty() { 1 } else { rows.len() / range.size() as usize };
            match index.constant() {
                Some(at) if range.contains(at) && !rows.is_empty() => {
                    let start = rows.start + (at - range.lo) as usize * width;
                    rows = start..start + width;
                }
                constant => {
                    if let Some(at) = constant.filter(|_| !self.unreachable) {
                        self.stray_index(term, at, range, holds_streams)?;
                    }
                    self.spend(rows.len() / 8, &term.span)?;
                    let column = |offset| items[rows.clone()].iter().skip(offset).step_by(width);
                    let pick = |offset| Expr::element(column(offset), &index - range.lo);
                    (items, rows) = ((0..width).map(pick).collect(), 0..width);
                }
            }
        }
        Ok(items[rows.start..rows.end.min(items.len())].to_vec())
    }

    /// Reports a constant index past its array. It is only a warning where the program may still
    /// mean something, and for a plain number, which St-CSP programs may have.
    fn stray_index(
        &mut self,
        term: &Term,
        at: i64,
        range: Interval,
        holds_streams: bool,
    ) -> Result<(), Error> {
        let message = format!("index {at} is outside {}..{}", range.lo, range.hi);
        if holds_streams || !self.is_guarded && has_name(term) {
            return Err(self.error(&term.span, message));
        }
        self.warnings.add(term.span.clone(), message, UNDEFINED);
        Ok(())
    }

    pub fn rows(&mut self, term: &Term<'a>, width: usize) -> Result<Arc<[Vec<i64>]>, Error> {
        let Array { dimensions, items } = self.constant_array(term)?;
        self.spend(items.len(), &term.span)?;
        let cells: Option<Vec<i64>> = items.iter().map(Expr::constant).collect();
        let found = dimensions.get(1).map_or(1, |columns| columns.hi + 1);
        match cells {
            Some(cells) if cells.is_empty() => Ok(Arc::default()),
            Some(cells) if dimensions.len() <= 2 && found == width as i64 => {
                Ok(cells.chunks(width).map(<[i64]>::to_vec).collect())
            }
            _ => Err(self.error(&term.span, format!("expected rows of {width} constants each"))),
        }
    }

    /// The array that `{1, 2}`, `{{1, 2}, {3, 4}}` or a name stands for.
    pub fn constant_array(&mut self, term: &Term<'a>) -> Result<Array, Error> {
        let terms = match &term.form {
            Form::List(terms) => terms,
            Form::Named(name, indices) if indices.is_empty() => match self.meaning(name)? {
                Meaning::Array(array) => return Ok(array.clone()),
                _ => return Err(self.error(&term.span, format!("`{}` is not an array", name.text))),
            },
            _ => return Err(self.error(&term.span, "expected a list such as `{3, 1, 4}`")),
        };
        let (mut shape, mut items) = (None, Vec::new());
        for term in terms {
            let row = match term.form {
                Form::List(_) => self.constant_array(term)?,
                _ => Array::new(vec![], vec![self.constant(term)?.into()]),
            };
            if *shape.get_or_insert_with(|| row.dimensions.clone()) != row.dimensions {
                return Err(self.error(&term.span, "this row differs in length from the first"));
            }
            items.extend_from_slice(&row.items);
        }
        let outer = Interval::new(0, terms.len() as i64 - 1);
        Ok(Array::new([outer].into_iter().chain(shape.into_iter().flatten()).collect(), items))
    }
}
