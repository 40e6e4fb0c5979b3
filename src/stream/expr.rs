//! Stream expressions: the syntax tree that the parser and the Rust API both build.

use std::fmt;
use std::ops;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::Stream;
use super::arithmetic::{Interval, Operator};

/// An integer at each instant, computed from streams. Any value but 0 is true.
///
/// Clones are cheap and share their parts. `+`, `-`, `*`, `/`, `%`, and the logical `!`, `&`,
/// `|` and `^`, work on expressions and on references to them. Where the left side of `&` or `|`
/// decides, the right side may be undefined.
#[derive(Clone)]
#[must_use]
pub struct Expr(Arc<Tree>);

struct Tree {
    kind: Kind,
    operands: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Constant(i64),
    /// The stream in this column of a letter.
    Stream(usize, Arc<Stream>),
    Binary(Operator),
    Abs,
    And,
    Or,
    If,
    /// The constant that the operand indexes.
    Lookup(Arc<[i64]>),
    /// The first operand indexes the others.
    Element,
    AllDifferent,
    Table(Arc<[Vec<i64>]>),
    Present,
    Next,
    FollowedBy,
    At(i64),
}

impl Expr {
    pub(super) fn new(kind: Kind, operands: impl IntoIterator<Item = Expr>) -> Self {
        Expr(Arc::new(Tree { kind, operands: operands.into_iter().collect() }))
    }

    pub(super) fn binary(&self, operator: Operator, other: impl Into<Expr>) -> Expr {
        let other = other.into();
        let divides = matches!(operator, Operator::Div | Operator::Rem);
        if let (Some(a), Some(b)) = (self.constant(), other.constant())
            && !(divides && b == 0)
            && [a, b, operator.apply(a, b)].iter().all(|&value| Interval::ALLOWED.contains(value))
        {
            return operator.apply(a, b).into();
        }
        Expr::new(Kind::Binary(operator), [self.clone(), other])
    }

    /// The value, if it is plain without knowing any stream.
    pub(super) fn constant(&self) -> Option<i64> {
        match self.0.kind {
            Kind::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// Whether its form shows that it is always 0 or 1.
    pub(super) fn is_boolean(&self) -> bool {
        let (mut pending, mut patience) = (vec![self], 64);
        while let Some(Expr(tree)) = pending.pop() {
            patience -= 1;
            match &tree.kind {
                _ if patience == 0 => return false,
                Kind::Constant(0 | 1) | Kind::And | Kind::Or => {}
                Kind::AllDifferent | Kind::Table(_) | Kind::Present => {}
                Kind::Binary(operator) if operator.is_comparison() => {}
                Kind::Stream(_, stream) if stream.values() == (0..=1) => {}
                Kind::Next | Kind::At(_) | Kind::FollowedBy => pending.extend(&tree.operands),
                Kind::If | Kind::Element => pending.extend(&tree.operands[1..]),
                _ => return false,
            }
        }
        true
    }

    /// The name of a stream that it reads at every instant, and not only at fixed ones.
    pub(super) fn varying_stream(&self) -> Option<&str> {
        let (mut pending, mut seen) = (vec![self], HashSet::new());
        while let Some(Expr(tree)) = pending.pop() {
            match &tree.kind {
                Kind::Stream(_, stream) => return Some(stream.name()),
                Kind::At(_) => {}
                _ if seen.insert(Arc::as_ptr(tree)) => pending.extend(tree.operands.iter().rev()),
                _ => {}
            }
        }
        None
    }

    /// 1 where the two are equal, else 0.
    pub fn equals(&self, other: impl Into<Expr>) -> Expr {
        self.binary(Operator::Eq, other)
    }

    /// 1 where the two differ, else 0.
    pub fn differs_from(&self, other: impl Into<Expr>) -> Expr {
        self.binary(Operator::Ne, other)
    }

    /// 1 where `self <= other`, else 0.
    pub fn at_most(&self, other: impl Into<Expr>) -> Expr {
        self.binary(Operator::Le, other)
    }

    /// 1 where `self >= other`, else 0.
    pub fn at_least(&self, other: impl Into<Expr>) -> Expr {
        other.into().at_most(self)
    }

    /// 1 where `self < other`, else 0.
    pub fn less_than(&self, other: impl Into<Expr>) -> Expr {
        self.binary(Operator::Lt, other)
    }

    /// 1 where `self > other`, else 0.
    pub fn greater_than(&self, other: impl Into<Expr>) -> Expr {
        other.into().less_than(self)
    }

    /// 1 where `self` is one of `values`, else 0.
    pub fn is_in(&self, values: impl IntoIterator<Item = i64>) -> Expr {
        Expr::table([self], values.into_iter().map(|value| [value]))
    }

    /// The sum of `items`.
    pub fn sum(items: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        items.into_iter().sum()
    }

    /// The least of `items`. With none, it is undefined.
    pub fn minimum(items: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        Expr::reduce(Operator::Min, items)
    }

    /// The greatest of `items`. With none, it is undefined.
    pub fn maximum(items: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        Expr::reduce(Operator::Max, items)
    }

    fn reduce(operator: Operator, items: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        let joined = items.into_iter().map(Into::into).reduce(|a, b| a.binary(operator, b));
        joined.unwrap_or_else(|| Expr::from(1) / 0)
    }

    /// The absolute value.
    pub fn abs(&self) -> Expr {
        match self.constant().and_then(i64::checked_abs) {
            Some(value) => value.into(),
            None => Expr::new(Kind::Abs, [self.clone()]),
        }
    }

    pub(super) fn and(&self, other: impl Into<Expr>) -> Expr {
        match self.constant() {
            Some(0) => 0.into(),
            Some(_) => other.into().differs_from(0),
            None => Expr::new(Kind::And, [self.clone(), other.into()]),
        }
    }

    pub(super) fn or(&self, other: impl Into<Expr>) -> Expr {
        match self.constant() {
            Some(0) => other.into().differs_from(0),
            Some(_) => 1.into(),
            None => Expr::new(Kind::Or, [self.clone(), other.into()]),
        }
    }

    /// 1 where `self` is false or `other` is true.
    pub fn implies(&self, other: impl Into<Expr>) -> Expr {
        (!self).or(other)
    }

    /// 1 where both are true, or neither is.
    pub fn iff(&self, other: impl Into<Expr>) -> Expr {
        (!self).equals(!other.into())
    }

    /// 1 where every one of `parts` is true.
    pub fn all(parts: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        parts.into_iter().fold(1.into(), |all: Expr, part| all.and(part))
    }

    /// 1 where at least one of `parts` is true.
    pub fn any(parts: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        parts.into_iter().fold(0.into(), |any: Expr, part| any.or(part))
    }

    /// `then` where `condition` is true, and `otherwise` where it is false.
    pub fn if_then_else(
        condition: impl Into<Expr>,
        then: impl Into<Expr>,
        otherwise: impl Into<Expr>,
    ) -> Expr {
        let condition = condition.into();
        match condition.constant() {
            Some(0) => otherwise.into(),
            Some(_) => then.into(),
            None => Expr::new(Kind::If, [condition, then.into(), otherwise.into()]),
        }
    }

    /// The value at instant 0.
    pub fn first(&self) -> Expr {
        self.at(0)
    }

    /// The value at the given instant.
    pub fn at(&self, instant: u32) -> Expr {
        Expr::new(Kind::At(instant.into()), [self.clone()])
    }

    /// The value one instant later.
    pub fn next(&self) -> Expr {
        Expr::new(Kind::Next, [self.clone()])
    }

    /// `self` at instant 0, and from then on the value that `rest` had one instant earlier.
    pub fn followed_by(&self, rest: impl Into<Expr>) -> Expr {
        Expr::new(Kind::FollowedBy, [self.clone(), rest.into()])
    }

    /// The values at this instant and at the following ones, `length` in all.
    ///
    /// ```
    /// # use tidewise::stream::{Expr, Program};
    /// let mut program = Program::new();
    /// let works = program.bool("works");
    /// program.require(Expr::sum(works.window(7)).at_most(5));
    /// ```
    pub fn window(&self, length: usize) -> Vec<Expr> {
        std::iter::successors(Some(self.clone()), |it| Some(it.next())).take(length).collect()
    }

    /// The values at this instant and at those before it, `length` in all. Before instant 0
    /// they are 0.
    pub fn past(&self, length: usize) -> Vec<Expr> {
        let earlier = |it: &Expr| Some(Expr::from(0).followed_by(it));
        std::iter::successors(Some(self.clone()), earlier).take(length).collect()
    }

    /// 0 where the value needs an optional stream that is absent, else 1.
    pub fn present(&self) -> Expr {
        Expr::new(Kind::Present, [self.clone()])
    }

    /// The value where it is [`present`](Self::present), and otherwise `fallback`.
    pub fn value_or(&self, fallback: impl Into<Expr>) -> Expr {
        Expr::if_then_else(self.present(), self, fallback)
    }

    /// The item that `index` counts to from 0. It is undefined where there is no such item.
    pub fn element(items: impl IntoIterator<Item: Into<Expr>>, index: impl Into<Expr>) -> Expr {
        let items: Vec<Expr> = items.into_iter().map(Into::into).collect();
        match items.iter().map(Expr::constant).collect() {
            Some(constants) => Expr::new(Kind::Lookup(constants), [index.into()]),
            None => Expr::new(Kind::Element, [index.into()].into_iter().chain(items)),
        }
    }

    /// 1 where no two of the members that are present are equal.
    pub fn all_different(members: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        Expr::new(Kind::AllDifferent, members.into_iter().map(Into::into))
    }

    /// 1 where the members, in order, equal one of the rows.
    pub fn table(
        members: impl IntoIterator<Item: Into<Expr>>,
        rows: impl IntoIterator<Item: AsRef<[i64]>>,
    ) -> Expr {
        let rows = rows.into_iter().map(|row| row.as_ref().to_vec()).collect();
        Expr::new(Kind::Table(rows), members.into_iter().map(Into::into))
    }
}

/// Computes a value for each part of some expressions: once, bottom up and without recursion.
pub(super) struct Fold<T>(HashMap<*const Tree, T>);

impl<T: Clone> Fold<T> {
    pub fn new() -> Self {
        Fold(HashMap::new())
    }

    /// Parts are known by address, so every `root` must outlive this fold.
    pub fn run<E>(
        &mut self,
        root: &Expr,
        mut combine: impl FnMut(&Kind, &[T]) -> Result<T, E>,
    ) -> Result<T, E> {
        let address = |expr: &Expr| Arc::as_ptr(&expr.0);
        let mut stack = vec![(root, false)];
        while let Some((expr, operands_done)) = stack.pop() {
            let Tree { kind, operands } = &*expr.0;
            if operands_done {
                let values: Vec<T> = operands.iter().map(|e| self.0[&address(e)].clone()).collect();
                self.0.insert(address(expr), combine(kind, &values)?);
            } else if !self.0.contains_key(&address(expr)) {
                stack.push((expr, true));
                stack.extend(operands.iter().rev().map(|operand| (operand, false)));
            }
        }
        Ok(self.0[&address(root)].clone())
    }
}

/// The derived drop would recurse once per term of a long sum.
impl Drop for Tree {
    fn drop(&mut self) {
        while let Some(Expr(operand)) = self.operands.pop() {
            if let Some(mut last_owner) = Arc::into_inner(operand) {
                self.operands.append(&mut last_owner.operands);
            }
        }
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Expr").field(&self.0.kind).finish_non_exhaustive()
    }
}

impl From<i64> for Expr {
    fn from(value: i64) -> Self {
        Expr::new(Kind::Constant(value), [])
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl<T: Into<Expr>> std::iter::Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Expr {
        terms.fold(0.into(), |sum, term| sum + term)
    }
}

macro_rules! operators {
    ($left:ty: $($name:ident $method:ident),*) => {
        $(impl<T: Into<Expr>> ops::$name<T> for $left {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                self.binary(Operator::$name, other)
            }
        }

        impl ops::$name<$left> for i64 {
            type Output = Expr;
            fn $method(self, other: $left) -> Expr {
                Expr::from(self).binary(Operator::$name, other)
            }
        })*

        impl<T: Into<Expr>> ops::BitAnd<T> for $left {
            type Output = Expr;
            fn bitand(self, other: T) -> Expr {
                self.and(other)
            }
        }

        impl<T: Into<Expr>> ops::BitOr<T> for $left {
            type Output = Expr;
            fn bitor(self, other: T) -> Expr {
                self.or(other)
            }
        }

        impl<T: Into<Expr>> ops::BitXor<T> for $left {
            type Output = Expr;
            fn bitxor(self, other: T) -> Expr {
                !self.iff(other)
            }
        }

        impl ops::Neg for $left {
            type Output = Expr;
            fn neg(self) -> Expr {
                Expr::from(0).binary(Operator::Sub, self)
            }
        }

        impl ops::Not for $left {
            type Output = Expr;
            fn not(self) -> Expr {
                self.equals(0)
            }
        }
    };
}

operators!(Expr: Add add, Sub sub, Mul mul, Div div, Rem rem);
operators!(&Expr: Add add, Sub sub, Mul mul, Div div, Rem rem);
