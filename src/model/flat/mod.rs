//! The flat form that `Model` and FlatZinc share: variables, and primitive facts about them.

mod check;
mod ranges;

use std::ops::{Not, RangeInclusive};
use std::sync::Arc;

use super::Propagator;
use crate::Error;
use crate::kernel::{MAX_VALUE, ValueSet};
use crate::propagators::{Consistency, Dfa, Relation};
use crate::search::{Order, RestartPolicy};
pub(crate) use check::Values;
pub(crate) use ranges::Range;

/// `scale * variable + offset`. A Boolean is a term over `0..=1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub var: usize,
    pub scale: i64,
    pub offset: i64,
}

impl Term {
    pub const FALSE: Term = Term::constant(0);
    pub const TRUE: Term = Term::constant(1);

    /// Variable 0 is fixed at 0.
    pub const fn constant(offset: i64) -> Term {
        Term { var: 0, scale: 0, offset }
    }

    pub const fn of(var: usize) -> Term {
        Term { var, scale: 1, offset: 0 }
    }

    pub fn as_constant(self) -> Option<i64> {
        (self.var == 0).then_some(self.offset)
    }

    /// `factor * self + shift`, unless a number overflows.
    pub fn affine(self, factor: i64, shift: i64) -> Option<Term> {
        let scale = self.scale.checked_mul(factor).filter(|&scale| scale != i64::MIN)?;
        let offset = self.offset.checked_mul(factor)?.checked_add(shift)?;
        Some(Term { var: if scale == 0 { 0 } else { self.var }, scale, offset })
    }
}

impl Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        Term { var: self.var, scale: -self.scale, offset: 1 - self.offset }
    }
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub range: Range,
    /// Its values, if they are not the whole range.
    pub members: Option<Arc<ValueSet>>,
    /// A Boolean that is not optional.
    pub presence: Term,
    /// Whether the user sees it. Solutions that differ only in the others count as one.
    pub is_shown: bool,
}

impl Variable {
    pub const BOOLEAN: Variable = Variable::over(Range::between(0, 1));

    pub const fn over(range: Range) -> Variable {
        Variable { range, members: None, presence: Term::TRUE, is_shown: false }
    }

    /// A variable over the union of `ranges`.
    pub fn among(ranges: &[RangeInclusive<i64>]) -> Result<Variable, Error> {
        if let [only] = ranges {
            return Ok(Variable::over(Range::stated(Some(*only.start()), Some(*only.end()))?));
        }
        Ok(match value_set(ranges)? {
            None => Variable::over(Range::between(1, 0)),
            Some(set) => {
                let range = Range::between(set.min(), set.max());
                Variable { members: Some(Arc::new(set)), ..Variable::over(range) }
            }
        })
    }
}

/// The union of `ranges`, or `None` if it is empty.
pub(crate) fn value_set(ranges: &[RangeInclusive<i64>]) -> Result<Option<ValueSet>, Error> {
    let mut ends = ranges.iter().flat_map(|range| [*range.start(), *range.end()]);
    if ends.any(|end| end.unsigned_abs() > MAX_VALUE as u64) {
        return Err(too_large());
    }
    Ok(ValueSet::from_ranges(ranges.iter().cloned()))
}

pub(crate) fn too_large() -> Error {
    Error::input("a value is too large").with_help("values must stay within ±2^60, about 10^18")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Abs,
    Times,
    /// Rounds toward zero.
    Div,
    /// Has the sign of the dividend.
    Mod,
    /// `x` to the power `-n` is `1 div x^n`.
    Pow,
    Max,
    Min,
    /// An index from 0, then the items.
    Element,
    /// A value, then the items. The result is how many of them equal it.
    Count,
}

/// What a [`Kind::Cardinality`] counts. Its arguments are an item for each of `weights`, and then
/// for each of `values` the least and the greatest weight of the items that take it.
pub(crate) struct Tallies {
    pub weights: Vec<i64>,
    pub values: Vec<i64>,
}

/// What a fact says of its arguments. Positions count from 0.
#[derive(Clone)]
pub(crate) enum Kind {
    /// How their sum relates to 0.
    Linear(Relation),
    /// One of the Booleans is true.
    Clause,
    /// An odd number of the Booleans are true.
    Xor,
    Member(Arc<ValueSet>),
    /// The last is this function of the others.
    Function(Function),
    AllDifferent,
    Table(Arc<[Vec<i64>]>),
    Regular(Arc<Dfa>),
    /// The first and second halves are inverse permutations.
    Inverse,
    Circuit,
    Subcircuit,
    /// Start, duration, demand and presence for each task, then the capacity.
    Cumulative,
    /// Start, duration and presence for each task.
    NoOverlap,
    /// X, y, width, height and presence for each rectangle.
    NoOverlap2d,
    Cardinality(Arc<Tallies>),
    /// The first half comes before the second in a dictionary's order, or may also equal it.
    Lex {
        is_strict: bool,
    },
    /// No value of this chain occurs until the one before it has.
    ValuePrecedence(Arc<[i64]>),
    Custom(Arc<dyn Propagator>),
}

impl Kind {
    /// The arguments per task, for a kind that skips a task with an absent variable. Any other
    /// kind simply holds when one of its variables is absent.
    pub fn task_width(&self) -> Option<usize> {
        match self {
            Kind::Cumulative => Some(4),
            Kind::NoOverlap => Some(3),
            Kind::NoOverlap2d => Some(5),
            _ => None,
        }
    }
}

/// How a fact is tied to a Boolean that is not optional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tie {
    If(Term),
    Iff(Term),
}

impl Tie {
    pub const ALWAYS: Tie = Tie::If(Term::TRUE);

    pub fn term(self) -> Term {
        let (Tie::If(term) | Tie::Iff(term)) = self;
        term
    }
}

#[derive(Clone)]
pub(crate) struct Fact {
    pub kind: Kind,
    pub args: Vec<Term>,
    pub tie: Tie,
    pub consistency: Consistency,
    /// The number of the user's constraint that it comes from.
    pub owner: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Objective {
    /// It is not optional.
    pub term: Term,
    pub is_maximised: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Size {
    pub variables: usize,
    pub facts: usize,
}

#[derive(Clone)]
pub(crate) struct Flat {
    pub variables: Vec<Variable>,
    pub facts: Vec<Fact>,
    pub objective: Option<Objective>,
    pub orders: Vec<(Vec<Term>, Order)>,
    pub hints: Vec<(Term, i64)>,
    pub restarts: Option<RestartPolicy>,
    /// The owner of the facts that are added next.
    pub owner: usize,
}

impl Flat {
    pub fn new() -> Flat {
        Flat {
            variables: vec![Variable::over(Range::between(0, 0))],
            facts: Vec::new(),
            objective: None,
            orders: Vec::new(),
            hints: Vec::new(),
            restarts: None,
            owner: 0,
        }
    }

    pub fn add_variable(&mut self, variable: Variable) -> Term {
        self.variables.push(variable);
        Term::of(self.variables.len() - 1)
    }

    pub fn add(&mut self, kind: Kind, args: Vec<Term>, tie: Tie) {
        let (consistency, owner) = (Consistency::Automatic, self.owner);
        self.facts.push(Fact { kind, args, tie, consistency, owner });
    }

    /// Adds the fact that `term` is in the union of `ranges`.
    pub fn add_member(
        &mut self,
        term: Term,
        ranges: &[RangeInclusive<i64>],
        tie: Tie,
    ) -> Result<(), Error> {
        match value_set(ranges)? {
            Some(set) => self.add(Kind::Member(Arc::new(set)), vec![term], tie),
            None => self.add(Kind::Table(Arc::new([])), vec![term], tie),
        }
        Ok(())
    }

    /// How many variables and facts there are, to tell later which are new.
    pub fn size(&self) -> Size {
        Size { variables: self.variables.len(), facts: self.facts.len() }
    }

    /// Whether a variable added since `start` has an open end, which the search would invent.
    pub fn is_open_since(&self, start: Size) -> bool {
        self.variables[start.variables..].iter().any(|variable| variable.range.ends().is_none())
    }

    /// Takes back what was added from `start` to `end`, to which nothing else may refer. The
    /// variables keep their places, fixed at 0.
    pub fn retract(&mut self, start: Size, end: Size) {
        self.facts.drain(start.facts..end.facts);
        self.variables[start.variables..end.variables].fill(Variable::over(Range::between(0, 0)));
    }

    pub fn is_optional(&self, term: Term) -> bool {
        self.variables[term.var].presence != Term::TRUE
    }

    pub fn range(&self, term: Term) -> Range {
        self.variables[term.var].range.image(term)
    }
}
