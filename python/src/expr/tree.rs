//! Expressions as Python built them. Unlike the solver's own they can be stored, and one kind
//! serves both models and stream programs.
//!
//! `sum()` over a long list makes a tree as deep as the list, so nothing here recurses.

use std::ops::{Add, Div, Rem, Sub};
use std::sync::Arc;

use hashbrown::HashMap;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::errors::bad_input;

/// Most operations have two, and then need no allocation for them.
pub type Operands<T> = SmallVec<[T; 2]>;

/// Pickles hold these names, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Op {
    Add,
    Sub,
    Neg,
    Mul,
    FloorDiv,
    Mod,
    Pow,
    Abs,
    Maximum,
    Minimum,
    /// The first operand indexes the others.
    Element,
    IfThenElse,
    ValueOr,
    Eq,
    Ne,
    Le,
    Lt,
    Not,
    AllOf,
    AnyOf,
    Xor,
    Implies,
    Iff,
    /// Its rows are one list of values.
    IsIn,
    AllDifferent,
    Table,
    /// Its rows are the start, the accepting states, and then the transitions.
    Regular,
    /// Its operands are one list and then the other.
    Inverse,
    Circuit,
    Subcircuit,
    /// Its operands come in pairs.
    NoOverlap,
    /// Its operands are the capacity and then triples.
    Cumulative,
    /// Its operands are the value and then the items.
    Count,
    /// Its rows are one list of values. Its operands are their counts and then the items.
    GlobalCardinality,
    /// The rows of these two hold just the length of the first list.
    LexAtMost,
    LexLessThan,
    /// Its rows are one list of values.
    ValuePrecedence,
    /// Its rows are one list of weights. Its operands are their bins and then the loads.
    BinPacking,
    /// Its operands come in fours.
    #[serde(rename = "no_overlap_2d")]
    NoOverlap2d,
    Next,
    /// Its rows hold just the instant.
    At,
    FollowedBy,
    Present,
}

impl Op {
    /// As Python spells it.
    pub fn name(self) -> String {
        self.symbol().map_or_else(
            || serde_json::to_string(&self).unwrap_or_default().replace('"', ""),
            str::to_owned,
        )
    }

    pub fn symbol(self) -> Option<&'static str> {
        Some(match self {
            Op::Add => "+",
            Op::Sub | Op::Neg => "-",
            Op::Mul => "*",
            Op::FloorDiv => "//",
            Op::Mod => "%",
            Op::Pow => "**",
            Op::Eq => "==",
            Op::Ne => "!=",
            Op::Le => "<=",
            Op::Lt => "<",
            Op::Not => "~",
            Op::Xor => "^",
            _ => return None,
        })
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Variable {
    /// Unique to it, and the same in every copy and every process.
    pub key: u64,
    pub name: Box<str>,
    pub is_boolean: bool,
    pub is_natural: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Constant(i64),
    Truth(bool),
    /// A value of an enumerated stream.
    Label(Box<str>),
    Variable(Variable),
    /// An operation, with the rows of constants that it takes beside its operands.
    Apply(Op, Box<[Vec<i64>]>),
}

pub struct Node {
    pub kind: Kind,
    pub operands: Operands<Arc<Node>>,
    /// It is plainly never negative.
    is_natural: bool,
    /// How many terms it has, once multiplied out as a sum.
    pub terms: u32,
    /// The most terms of any of its parts.
    pub longest_sum: u32,
}

impl Node {
    pub fn new(kind: Kind, operands: impl IntoIterator<Item = Arc<Node>>) -> Arc<Node> {
        let operands = Operands::from_iter(operands);
        let is_natural = match &kind {
            Kind::Constant(value) => *value >= 0,
            Kind::Variable(variable) => variable.is_natural,
            Kind::Apply(Op::Sub | Op::Neg, _) => false,
            Kind::Apply(Op::Abs, _) => true,
            Kind::Apply(Op::Mod, _) => operands.last().is_some_and(|divisor| divisor.is_natural),
            _ => operands.iter().all(|operand| operand.is_natural),
        };
        let terms = match (&kind, &*operands) {
            (Kind::Constant(_), _) => 0,
            (Kind::Apply(Op::Mul, _), [a, b]) if a.terms > 0 && b.terms > 0 => 1,
            (Kind::Apply(Op::Add | Op::Sub | Op::Neg | Op::Mul, _), _) => {
                operands.iter().fold(0, |terms, operand| operand.terms.saturating_add(terms))
            }
            _ => 1,
        };
        let longest_sum = operands.iter().map(|operand| operand.longest_sum).fold(terms, u32::max);
        Arc::new(Node { kind, operands, is_natural, terms, longest_sum })
    }

    pub fn apply(op: Op, operands: impl IntoIterator<Item = Arc<Node>>) -> Arc<Node> {
        Node::new(Kind::Apply(op, Box::default()), operands)
    }

    /// Python's `a // b` or `a % b`, whichever this node is, from operators that round toward 0.
    pub fn floored<T>(&self, a: T, b: T) -> T
    where
        T: Clone + Add<Output = T> + Sub<Output = T> + Div<Output = T> + Rem<Output = T>,
    {
        let remainder = |a: T, b: T| (a % b.clone() + b.clone()) % b;
        let roundings_agree = self.operands.iter().all(|operand| operand.is_natural);
        match (matches!(self.kind, Kind::Apply(Op::Mod, _)), roundings_agree) {
            (true, true) => a % b,
            (true, false) => remainder(a, b),
            (false, true) => a / b,
            (false, false) => (a.clone() - remainder(a, b.clone())) / b,
        }
    }

    /// Computes a value for each part, bottom up, and just once for an operation that is shared.
    pub fn fold<T: Clone>(
        &self,
        mut combine: impl FnMut(&Node, Operands<T>) -> PyResult<T>,
    ) -> PyResult<T> {
        let uses = self.uses_of_shared_parts();
        let mut known: HashMap<*const Node, T> = HashMap::new();
        let (mut path, mut values) = (vec![(self, self.operands.iter())], Vec::new());
        while let Some((node, operands)) = path.last_mut() {
            if let Some(operand) = operands.next() {
                match known.get(&Arc::as_ptr(operand)) {
                    Some(value) => values.push(value.clone()),
                    None => path.push((operand, operand.operands.iter())),
                }
                continue;
            }
            let operands = values.drain(values.len() - node.operands.len()..).collect();
            let value = combine(node, operands)?;
            let address = std::ptr::from_ref::<Node>(node);
            if uses.get(&address).is_some_and(|&uses| uses > 1) {
                known.insert(address, value.clone());
            }
            values.push(value);
            path.pop();
        }
        Ok(values.swap_remove(0))
    }

    fn uses_of_shared_parts(&self) -> HashMap<*const Node, usize> {
        let (mut uses, mut unvisited) = (HashMap::new(), vec![self]);
        while let Some(node) = unvisited.pop() {
            for operand in node.operands.iter().filter(|operand| !operand.operands.is_empty()) {
                let is_new = Arc::strong_count(operand) == 1
                    || *uses.entry(Arc::as_ptr(operand)).and_modify(|n| *n += 1).or_insert(1) == 1;
                unvisited.extend(is_new.then_some(&**operand));
            }
        }
        uses
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut orphans = std::mem::take(&mut self.operands);
        while let Some(operand) = orphans.pop() {
            if let Some(mut last_owner) = Arc::into_inner(operand) {
                orphans.extend(std::mem::take(&mut last_owner.operands));
            }
        }
    }
}

/// The operands of an operation that takes exactly `N`.
pub fn exactly<const N: usize, T>(operands: Operands<T>) -> PyResult<[T; N]> {
    if operands.len() != N {
        return Err(malformed());
    }
    let mut operands = operands.into_iter();
    Ok(std::array::from_fn(|_| operands.next().expect("they were counted")))
}

/// Only a damaged pickle can cause this.
pub fn malformed() -> PyErr {
    bad_input("an expression is malformed")
}

/// What a model or a program has for each of its variables.
#[derive(Clone)]
pub struct Scope<T> {
    owner: &'static str,
    by_key: HashMap<u64, T>,
}

impl<T: Clone> Scope<T> {
    pub fn of(owner: &'static str) -> Self {
        Scope { owner, by_key: HashMap::new() }
    }

    pub fn insert(&mut self, key: u64, item: T) {
        self.by_key.insert(key, item);
    }

    pub fn get(&self, variable: &Variable) -> PyResult<T> {
        self.by_key.get(&variable.key).cloned().ok_or_else(|| {
            bad_input(format!("`{}` is not a variable of this {}", variable.name, self.owner))
        })
    }
}
