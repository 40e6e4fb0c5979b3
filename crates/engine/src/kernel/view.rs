//! `scale * node + offset`: lets one propagator serve every sign, offset and constant.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Lit, MAX_VALUE, Node, Var};

/// An affine image of a variable. Whoever builds one keeps its values within `±MAX_VALUE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct View {
    node: Node,
    /// Always positive: the node carries the sign.
    scale: i64,
    offset: i64,
}

impl View {
    pub fn constant(value: i64) -> View {
        View { node: Var::ZERO.plus(), scale: 1, offset: value }
    }

    pub fn node(self) -> Node {
        self.node
    }

    pub fn var(self) -> Var {
        self.node.var()
    }

    pub fn scale(self) -> i64 {
        self.scale
    }

    pub fn offset(self) -> i64 {
        self.offset
    }

    /// `self <= value`, for any `value` at all.
    pub fn at_most(self, value: i64) -> Lit {
        let shifted = value.saturating_sub(self.offset);
        let bound = if self.scale == 1 { shifted } else { shifted.div_euclid(self.scale) };
        self.node.at_most(bound.clamp(-2 * MAX_VALUE, 2 * MAX_VALUE))
    }

    pub fn at_least(self, value: i64) -> Lit {
        (-self).at_most(value.saturating_neg())
    }

    /// The view's value when its node has `value`.
    pub fn image(self, value: i64) -> i64 {
        value * self.scale + self.offset
    }

    /// The value of the variable that gives the view `value`, if there is one.
    pub fn preimage(self, value: i64) -> Option<i64> {
        let shifted = value.checked_sub(self.offset).filter(|&shifted| shifted != i64::MIN)?;
        if self.scale == 1 {
            return Some(self.node.signed(shifted));
        }
        (shifted % self.scale == 0).then(|| self.node.signed(shifted / self.scale))
    }
}

impl From<Node> for View {
    fn from(node: Node) -> View {
        View { node, scale: 1, offset: 0 }
    }
}

impl From<Var> for View {
    fn from(var: Var) -> View {
        var.plus().into()
    }
}

impl Neg for View {
    type Output = View;

    fn neg(self) -> View {
        View { node: -self.node, scale: self.scale, offset: -self.offset }
    }
}

impl Add<i64> for View {
    type Output = View;

    fn add(self, amount: i64) -> View {
        View { offset: self.offset + amount, ..self }
    }
}

impl Sub<i64> for View {
    type Output = View;

    fn sub(self, amount: i64) -> View {
        View { offset: self.offset - amount, ..self }
    }
}

impl Mul<i64> for View {
    type Output = View;

    fn mul(self, factor: i64) -> View {
        if factor == 0 || self.var() == Var::ZERO {
            return View::constant(self.offset * factor);
        }
        let node = if factor < 0 { -self.node } else { self.node };
        View { node, scale: self.scale * factor.abs(), offset: self.offset * factor }
    }
}
