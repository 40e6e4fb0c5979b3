//! Constraints as values: comparisons, global constraints, and their logical combinations.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitXor, Not};
use std::sync::Arc;

use super::expr::{MAX_DEPTH, depth_of, exprs};
use super::flat::Kind;
use super::{BoolVar, Expr, Propagator};
use crate::propagators::{Dfa, Relation};

/// A statement that is true or false in each solution. It has no effect until it is given to
/// [`Model::require`](super::Model::require). Combine constraints with `!`, `&`, `|` and `^`, or
/// use one as a number, 0 or 1.
///
/// A comparison or global constraint holds whenever one of its variables is absent, except that
/// [`all_different`](Self::all_different), [`no_overlap`](Self::no_overlap) and
/// [`cumulative`](Self::cumulative) just leave out what is absent.
#[derive(Clone)]
#[must_use]
pub struct Constraint {
    pub(super) form: Arc<Form>,
    pub(super) depth: usize,
}

pub(super) enum Form {
    Var(BoolVar),
    Not(Constraint),
    All(Vec<Constraint>),
    Any(Vec<Constraint>),
    Differ(Constraint, Constraint),
    /// How the expression relates to 0.
    Comparison(Expr, Relation),
    Member(Expr, Vec<i64>),
    Global(Kind, Vec<Expr>),
    Malformed(String),
}

pub(super) const TOO_DEEP: &str = "it is nested more than 200 deep; use `sum`, `all`, `any` or \
    `maximum` for a long list, or `Model::define` for a step on the way";

impl Constraint {
    fn of(form: Form, inner_depth: usize) -> Constraint {
        let form = if inner_depth < MAX_DEPTH { form } else { Form::Malformed(TOO_DEEP.into()) };
        Constraint { form: Arc::new(form), depth: inner_depth + 1 }
    }

    fn compare(expr: Expr, relation: Relation) -> Constraint {
        let depth = expr.depth;
        Constraint::of(Form::Comparison(expr, relation), depth)
    }

    pub(super) fn is_zero(expr: Expr) -> Constraint {
        Constraint::compare(expr, Relation::Equal)
    }

    pub(super) fn is_not_zero(expr: Expr) -> Constraint {
        Constraint::compare(expr, Relation::NotEqual)
    }

    pub(super) fn is_at_most_zero(expr: Expr) -> Constraint {
        Constraint::compare(expr, Relation::AtMost)
    }

    pub(super) fn member(expr: Expr, values: Vec<i64>) -> Constraint {
        let depth = expr.depth;
        Constraint::of(Form::Member(expr, values), depth)
    }

    pub(super) fn global(kind: Kind, args: Vec<Expr>) -> Constraint {
        let depth = depth_of(&args);
        Constraint::of(Form::Global(kind, args), depth)
    }

    fn malformed(message: String) -> Constraint {
        Constraint::of(Form::Malformed(message), 0)
    }

    /// Joins `parts`, and takes in the parts of those that are joined the same way.
    fn join(is_all: bool, parts: impl Iterator<Item = Constraint>) -> Constraint {
        let (mut joined, mut depth) = (Vec::new(), 0);
        for mut part in parts {
            match (Arc::get_mut(&mut part.form), is_all) {
                (Some(Form::All(inner)), true) | (Some(Form::Any(inner)), false) => {
                    depth = depth.max(part.depth - 1);
                    if joined.is_empty() {
                        std::mem::swap(&mut joined, inner);
                    }
                    joined.append(inner);
                }
                _ => {
                    depth = depth.max(part.depth);
                    joined.push(part);
                }
            }
        }
        Constraint::of(if is_all { Form::All(joined) } else { Form::Any(joined) }, depth)
    }

    /// Every one of `parts` holds.
    pub fn all(parts: impl IntoIterator<Item = impl Into<Constraint>>) -> Constraint {
        Constraint::join(true, parts.into_iter().map(Into::into))
    }

    /// At least one of `parts` holds.
    pub fn any(parts: impl IntoIterator<Item = impl Into<Constraint>>) -> Constraint {
        Constraint::join(false, parts.into_iter().map(Into::into))
    }

    /// No two of `items` are equal.
    pub fn all_different(items: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
        Constraint::global(Kind::AllDifferent, exprs(items))
    }

    /// `items` equal one of `rows`.
    pub fn table(
        items: impl IntoIterator<Item = impl Into<Expr>>,
        rows: impl IntoIterator<Item = impl AsRef<[i64]>>,
    ) -> Constraint {
        let items = exprs(items);
        let rows: Vec<Vec<i64>> = rows.into_iter().map(|row| row.as_ref().to_vec()).collect();
        match rows.iter().position(|row| row.len() != items.len()) {
            Some(at) => Constraint::malformed(format!(
                "row {at} of the table has {} values for {} variables",
                rows[at].len(),
                items.len()
            )),
            None => Constraint::global(Kind::Table(rows.into()), items),
        }
    }

    /// `word` leads a deterministic automaton from `start` to one of the `accepting` states.
    /// Each transition is a state, a symbol and the next state.
    pub fn regular(
        word: impl IntoIterator<Item = impl Into<Expr>>,
        start: usize,
        transitions: impl IntoIterator<Item = (usize, i64, usize)>,
        accepting: impl IntoIterator<Item = usize>,
    ) -> Constraint {
        let mut transitions: Vec<_> = transitions.into_iter().collect();
        transitions.sort_unstable();
        transitions.dedup();
        let clash = transitions.windows(2).find(|two| (two[0].0, two[0].1) == (two[1].0, two[1].1));
        if let Some(&[(state, symbol, _), _]) = clash {
            return Constraint::malformed(format!("state {state} has two transitions on {symbol}"));
        }
        // States are renumbered, as a user's may be far apart.
        let mut numbers = hashbrown::HashMap::new();
        let mut number = |state: usize| {
            let next = numbers.len();
            *numbers.entry(state).or_insert(next)
        };
        let dfa = Dfa {
            start: number(start),
            accepting: accepting.into_iter().map(&mut number).collect(),
            transitions: transitions.iter().map(|&(a, on, b)| (number(a), on, number(b))).collect(),
        };
        Constraint::global(Kind::Regular(Arc::new(dfa)), exprs(word))
    }

    /// `forward[i] = j` exactly when `backward[j] = i`, counting from 0.
    pub fn inverse(
        forward: impl IntoIterator<Item = impl Into<Expr>>,
        backward: impl IntoIterator<Item = impl Into<Expr>>,
    ) -> Constraint {
        let (forward, backward) = (exprs(forward), exprs(backward));
        if forward.len() != backward.len() {
            return Constraint::malformed("the two lists of `inverse` differ in length".into());
        }
        Constraint::global(Kind::Inverse, [forward, backward].concat())
    }

    /// Going from each node `i` to `next[i]`, counting from 0, visits all nodes in one cycle.
    pub fn circuit(next: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
        Constraint::global(Kind::Circuit, exprs(next))
    }

    /// Like [`circuit`](Self::circuit), but a node with `next[i] = i` is left out of the cycle.
    pub fn subcircuit(next: impl IntoIterator<Item = impl Into<Expr>>) -> Constraint {
        Constraint::global(Kind::Subcircuit, exprs(next))
    }

    /// No two tasks, each a start and a duration, run at once. A duration may not be negative,
    /// and a task of duration 0 may fall inside another.
    pub fn no_overlap(
        tasks: impl IntoIterator<Item = (impl Into<Expr>, impl Into<Expr>)>,
    ) -> Constraint {
        let args = tasks.into_iter().flat_map(|task| [task.0.into(), task.1.into(), 1.into()]);
        Constraint::global(Kind::NoOverlap, args.collect())
    }

    /// Tasks, each a start, a duration and a demand, never demand more than `capacity` at once.
    /// No duration, demand or capacity may be negative. A task of duration 0 demands nothing.
    pub fn cumulative(
        tasks: impl IntoIterator<Item = (impl Into<Expr>, impl Into<Expr>, impl Into<Expr>)>,
        capacity: impl Into<Expr>,
    ) -> Constraint {
        let tasks = tasks.into_iter();
        let args = tasks.flat_map(|task| [task.0.into(), task.1.into(), task.2.into(), 1.into()]);
        Constraint::global(Kind::Cumulative, args.chain([capacity.into()]).collect())
    }

    /// A constraint on `items` that your own `propagator` defines.
    pub fn custom(
        items: impl IntoIterator<Item = impl Into<Expr>>,
        propagator: impl Propagator,
    ) -> Constraint {
        Constraint::global(Kind::Custom(Arc::new(propagator)), exprs(items))
    }
}

impl From<BoolVar> for Constraint {
    fn from(var: BoolVar) -> Constraint {
        Constraint::of(Form::Var(var), 0)
    }
}

impl From<bool> for Constraint {
    fn from(truth: bool) -> Constraint {
        Constraint::join(truth, std::iter::empty())
    }
}

impl<T: Clone + Into<Constraint>> From<&T> for Constraint {
    fn from(item: &T) -> Constraint {
        item.clone().into()
    }
}

impl Not for Constraint {
    type Output = Constraint;

    fn not(self) -> Constraint {
        let depth = self.depth;
        Constraint::of(Form::Not(self), depth)
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Constraint").finish_non_exhaustive()
    }
}

/// Gives Booleans and constraints the same operators and methods, with no trait to import.
macro_rules! logical {
    ($($type:ty),*) => {$(
        impl<T: Into<Constraint>> BitAnd<T> for $type {
            type Output = Constraint;

            fn bitand(self, other: T) -> Constraint {
                Constraint::all([self.into(), other.into()])
            }
        }

        impl<T: Into<Constraint>> BitOr<T> for $type {
            type Output = Constraint;

            fn bitor(self, other: T) -> Constraint {
                Constraint::any([self.into(), other.into()])
            }
        }

        impl<T: Into<Constraint>> BitXor<T> for $type {
            type Output = Constraint;

            fn bitxor(self, other: T) -> Constraint {
                let (one, other): (Constraint, Constraint) = (self.into(), other.into());
                let depth = one.depth.max(other.depth);
                Constraint::of(Form::Differ(one, other), depth)
            }
        }

        impl $type {
            /// If `self` holds, so does `consequence`.
            pub fn implies(self, consequence: impl Into<Constraint>) -> Constraint {
                !self | consequence
            }

            /// Both hold, or neither does.
            pub fn iff(self, other: impl Into<Constraint>) -> Constraint {
                !self ^ other
            }
        }
    )*};
}

logical!(BoolVar, Constraint);
