//! Variables, their two signed nodes, and the one kind of literal: `node <= bound`.

use std::fmt;
use std::ops::{Neg, Not};

/// Every variable and view stays within `±MAX_VALUE`, so a few bounds add up without overflow.
pub const MAX_VALUE: i64 = 1 << 60;

/// An integer variable. A Boolean is one over `0..=1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    /// Fixed at 0. Constants are views of it.
    pub const ZERO: Var = Var(0);

    pub fn from_index(index: usize) -> Var {
        Var(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub const fn plus(self) -> Node {
        Node(self.0 << 1)
    }

    pub const fn minus(self) -> Node {
        Node(self.0 << 1 | 1)
    }

    pub fn at_most(self, value: i64) -> Lit {
        self.plus().at_most(value)
    }

    pub fn at_least(self, value: i64) -> Lit {
        self.minus().at_most(-value)
    }
}

/// `+x` or `-x`. Only upper bounds are stored, since `min(x) = -max(-x)`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    pub fn from_index(index: usize) -> Node {
        Node(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    pub fn is_plus(self) -> bool {
        self.0 & 1 == 0
    }

    /// Turns a value of this node into one of its variable, or back.
    pub fn signed(self, value: i64) -> i64 {
        if self.is_plus() { value } else { -value }
    }

    pub const fn at_most(self, bound: i64) -> Lit {
        Lit { bound, node: self }
    }
}

impl Neg for Node {
    type Output = Node;

    fn neg(self) -> Node {
        Node(self.0 ^ 1)
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}x{}", if self.is_plus() { "" } else { "-" }, self.var().0)
    }
}

/// `node <= bound`. Packed into 12 bytes, because clauses are mostly these.
#[derive(Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(from = "(u32, i64)", into = "(u32, i64)")]
#[repr(C, packed(4))]
pub struct Lit {
    bound: i64,
    node: Node,
}

impl Lit {
    pub const TRUE: Lit = Var::ZERO.plus().at_most(0);
    pub const FALSE: Lit = Var::ZERO.minus().at_most(-1);

    pub fn constant(value: bool) -> Lit {
        if value { Lit::TRUE } else { Lit::FALSE }
    }

    pub fn node(self) -> Node {
        self.node
    }

    pub fn bound(self) -> i64 {
        self.bound
    }

    pub fn var(self) -> Var {
        self.node.var()
    }

    /// Sorts `clause` in falling order, with only the weaker of any two bounds on one node.
    pub fn keep_weakest(clause: &mut Vec<Lit>) {
        clause.sort_unstable_by(|one, other| other.cmp(one));
        clause.dedup_by_key(|lit| lit.node());
    }

    /// Whether this is the same bound as `other`, or a tighter one.
    pub fn entails(self, other: Lit) -> bool {
        self.node == other.node && self.bound() <= other.bound()
    }
}

impl From<(u32, i64)> for Lit {
    fn from((node, bound): (u32, i64)) -> Lit {
        Node(node).at_most(bound)
    }
}

impl From<Lit> for (u32, i64) {
    fn from(lit: Lit) -> (u32, i64) {
        (lit.node.0, lit.bound)
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        (-self.node).at_most(-1 - self.bound)
    }
}

impl Ord for Lit {
    fn cmp(&self, other: &Lit) -> std::cmp::Ordering {
        (self.node, self.bound()).cmp(&(other.node, other.bound()))
    }
}

impl PartialOrd for Lit {
    fn partial_cmp(&self, other: &Lit) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let relation = if self.node.is_plus() { "<=" } else { ">=" };
        write!(out, "x{}{relation}{}", self.var().0, self.node.signed(self.bound))
    }
}
