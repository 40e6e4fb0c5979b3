//! Variables, and the integer expressions that operators and methods build from them.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Not, Rem, Sub};
use std::sync::Arc;

use super::Constraint;
use super::flat::Function;

/// Deeper nesting could overflow a thread's stack.
pub(super) const MAX_DEPTH: usize = 200;

/// An integer variable of the [`Model`](super::Model) that made it. It may be optional.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntVar {
    pub(super) model: u64,
    pub(super) var: usize,
}

/// A Boolean variable of the [`Model`](super::Model) that made it, or its negation. As a number
/// it is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BoolVar {
    pub(super) int: IntVar,
    pub(super) is_negated: bool,
}

impl Not for BoolVar {
    type Output = BoolVar;

    fn not(self) -> BoolVar {
        BoolVar { is_negated: !self.is_negated, ..self }
    }
}

/// An integer expression. Numbers, variables and constraints all convert into one.
///
/// `/` rounds toward zero and `%` has the sign of the dividend, as in Rust. Where a divisor is 0
/// or an index is out of range, the nearest constraint around it is false.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Expr {
    pub(super) terms: Vec<(i64, Atom)>,
    pub(super) constant: i64,
    pub(super) depth: usize,
    pub(super) has_overflowed: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Atom {
    Var(IntVar),
    Operation(Arc<Operation>),
}

#[derive(Debug)]
pub(super) enum Operation {
    Function(Function, Vec<Expr>),
    Truth(Constraint),
    /// The first if it is present, and otherwise the second.
    Fallback(Expr, Expr),
    TooDeep,
}

pub(super) fn exprs(items: impl IntoIterator<Item = impl Into<Expr>>) -> Vec<Expr> {
    items.into_iter().map(Into::into).collect()
}

pub(super) fn depth_of(items: &[Expr]) -> usize {
    items.iter().map(|item| item.depth).max().unwrap_or(0)
}

impl Expr {
    fn of(operation: Operation, inner_depth: usize) -> Expr {
        let operation = if inner_depth < MAX_DEPTH { operation } else { Operation::TooDeep };
        let terms = vec![(1, Atom::Operation(Arc::new(operation)))];
        Expr { terms, depth: inner_depth + 1, ..Expr::default() }
    }

    pub(super) fn function(function: Function, args: Vec<Expr>) -> Expr {
        let depth = depth_of(&args);
        Expr::of(Operation::Function(function, args), depth)
    }

    /// The sum of `items`.
    pub fn sum(items: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        items.into_iter().sum()
    }

    /// The greatest of `items`. With none, it is undefined.
    pub fn maximum(items: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        Expr::function(Function::Max, exprs(items))
    }

    /// The least of `items`. With none, it is undefined.
    pub fn minimum(items: impl IntoIterator<Item = impl Into<Expr>>) -> Expr {
        Expr::function(Function::Min, exprs(items))
    }

    /// `items[index]`, counting from 0.
    pub fn element(
        items: impl IntoIterator<Item = impl Into<Expr>>,
        index: impl Into<Expr>,
    ) -> Expr {
        let args = std::iter::once(index.into()).chain(items.into_iter().map(Into::into));
        Expr::function(Function::Element, args.collect())
    }

    /// `then` if `condition` holds, and `otherwise` if not. Both must be defined.
    pub fn if_then_else(
        condition: impl Into<Constraint>,
        then: impl Into<Expr>,
        otherwise: impl Into<Expr>,
    ) -> Expr {
        Expr::element([otherwise.into(), then.into()], condition.into())
    }

    fn as_constant(&self) -> Option<i64> {
        (self.terms.is_empty() && !self.has_overflowed).then_some(self.constant)
    }

    fn plus(mut self, other: Expr) -> Expr {
        let (constant, has_overflowed) = self.constant.overflowing_add(other.constant);
        self.terms.extend(other.terms);
        self.has_overflowed |= has_overflowed || other.has_overflowed;
        Expr { constant, depth: self.depth.max(other.depth), ..self }
    }

    fn scaled(mut self, factor: i64) -> Expr {
        for number in self.terms.iter_mut().map(|term| &mut term.0).chain([&mut self.constant]) {
            let (product, has_overflowed) = number.overflowing_mul(factor);
            *number = product;
            self.has_overflowed |= has_overflowed;
        }
        self
    }

    fn minus(self, other: Expr) -> Expr {
        self.plus(other.scaled(-1))
    }

    fn times(self, other: Expr) -> Expr {
        match (self.as_constant(), other.as_constant()) {
            (Some(factor), _) => other.scaled(factor),
            (_, Some(factor)) => self.scaled(factor),
            _ => Expr::function(Function::Times, vec![self, other]),
        }
    }

    fn quotient(self, other: Expr) -> Expr {
        Expr::function(Function::Div, vec![self, other])
    }

    fn remainder(self, other: Expr) -> Expr {
        Expr::function(Function::Mod, vec![self, other])
    }
}

impl From<i64> for Expr {
    fn from(constant: i64) -> Expr {
        Expr { constant, ..Expr::default() }
    }
}

impl From<IntVar> for Expr {
    fn from(var: IntVar) -> Expr {
        Expr { terms: vec![(1, Atom::Var(var))], ..Expr::default() }
    }
}

impl From<BoolVar> for Expr {
    fn from(var: BoolVar) -> Expr {
        if var.is_negated { 1 - var.int } else { var.int.into() }
    }
}

impl From<Constraint> for Expr {
    fn from(constraint: Constraint) -> Expr {
        let depth = constraint.depth;
        Expr::of(Operation::Truth(constraint), depth)
    }
}

impl<T: Clone + Into<Expr>> From<&T> for Expr {
    fn from(item: &T) -> Expr {
        item.clone().into()
    }
}

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(items: I) -> Expr {
        items.map(Into::into).fold(Expr::default(), Expr::plus)
    }
}

macro_rules! operator {
    ($type:ty: $($operator:ident $method:ident $body:ident),*) => {$(
        impl<T: Into<Expr>> $operator<T> for $type {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                Expr::from(self).$body(other.into())
            }
        }

        impl $operator<$type> for i64 {
            type Output = Expr;

            fn $method(self, other: $type) -> Expr {
                Expr::from(self).$body(other.into())
            }
        }
    )*};
}

/// Gives variables and expressions the same operators and methods, with no trait to import.
macro_rules! numeric {
    ($($type:ty),*) => {$(
        operator!($type: Add add plus, Sub sub minus, Mul mul times, Div div quotient, Rem rem remainder);

        impl Neg for $type {
            type Output = Expr;

            fn neg(self) -> Expr {
                Expr::from(self).scaled(-1)
            }
        }

        impl $type {
            /// `self = other`.
            pub fn equals(self, other: impl Into<Expr>) -> Constraint {
                Constraint::is_zero(self - other)
            }

            /// `self != other`.
            pub fn differs_from(self, other: impl Into<Expr>) -> Constraint {
                Constraint::is_not_zero(self - other)
            }

            /// `self <= other`.
            pub fn at_most(self, other: impl Into<Expr>) -> Constraint {
                Constraint::is_at_most_zero(self - other)
            }

            /// `self >= other`.
            pub fn at_least(self, other: impl Into<Expr>) -> Constraint {
                other.into().at_most(self)
            }

            /// `self < other`.
            pub fn less_than(self, other: impl Into<Expr>) -> Constraint {
                (self + 1).at_most(other)
            }

            /// `self > other`.
            pub fn greater_than(self, other: impl Into<Expr>) -> Constraint {
                other.into().less_than(self)
            }

            /// `self` is one of `values`.
            pub fn is_in(self, values: impl IntoIterator<Item = i64>) -> Constraint {
                Constraint::member(self.into(), values.into_iter().collect())
            }

            /// The absolute value.
            pub fn abs(self) -> Expr {
                Expr::function(Function::Abs, vec![self.into()])
            }

            /// `self` to a power. A negative one divides 1 by the positive one, and `0^0` is 1.
            pub fn pow(self, exponent: impl Into<Expr>) -> Expr {
                Expr::function(Function::Pow, vec![self.into(), exponent.into()])
            }

            /// The value if all its variables are present, and otherwise `fallback`.
            pub fn value_or(self, fallback: impl Into<Expr>) -> Expr {
                let (value, fallback) = (Expr::from(self), fallback.into());
                let depth = value.depth.max(fallback.depth);
                Expr::of(Operation::Fallback(value, fallback), depth)
            }
        }
    )*};
}

numeric!(IntVar, BoolVar, Expr);
