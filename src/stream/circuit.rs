//! The arithmetic of one instant, as a graph of gates with no temporal operator left.
//!
//! Adding a gate folds constants, drops tautologies and shares equal subexpressions. Operands
//! always come before their gate, so every pass is a loop.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use hashbrown::HashMap;

use super::arithmetic::{Interval, Operator};

/// The number of a gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node(u32);

pub(super) const FALSE: Node = Node(0);
pub(super) const TRUE: Node = Node(1);

/// One value for each node of a circuit.
#[derive(Clone, Debug, Default)]
pub(super) struct PerNode<T>(Vec<T>);

impl<T> Index<Node> for PerNode<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, node: Node) -> &T {
        &self.0[node.0 as usize]
    }
}

impl<T> IndexMut<Node> for PerNode<T> {
    #[inline(always)]
    fn index_mut(&mut self, node: Node) -> &mut T {
        &mut self.0[node.0 as usize]
    }
}

impl<T: Clone> PerNode<T> {
    pub fn fill(&mut self, value: T) {
        self.0.fill(value);
    }
}

/// Conditions are 0 or 1, so "and" is `Min`, "or" is `Max` and "not" is `Eq` with 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub(super) enum Gate {
    Constant(i64),
    /// A value picked at this instant: a declared stream, or a guess about the future.
    Choice(usize),
    /// A value carried over from the instant before.
    Register(usize),
    Binary(Operator, Node, Node),
    Abs(Node),
    If(Node, Node, Node),
    /// The index is always in range.
    Lookup(Node, Arc<[i64]>),
    /// The value of the node, with the global constraint that it spells out.
    Global(Node, Arc<Global>),
}

/// A constraint for which the kernel has a propagator that is stronger than its parts.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Global {
    pub members: Vec<Node>,
    /// The rows of a table. Without rows, the members are all different.
    pub rows: Option<Arc<[Vec<i64>]>>,
}

impl Gate {
    pub fn operands(&self) -> impl Iterator<Item = Node> {
        let (direct, count, members) = match self {
            Gate::Constant(_) | Gate::Choice(_) | Gate::Register(_) => ([FALSE; 3], 0, &[][..]),
            Gate::Abs(a) | Gate::Lookup(a, _) => ([*a; 3], 1, &[][..]),
            Gate::Binary(_, a, b) => ([*a, *b, *b], 2, &[][..]),
            Gate::If(a, b, c) => ([*a, *b, *c], 3, &[][..]),
            Gate::Global(a, global) => ([*a; 3], 1, &global.members[..]),
        };
        direct.into_iter().take(count).chain(members.iter().copied())
    }

    /// The value of a gate with operands.
    #[inline(always)]
    pub fn value(&self, of: &PerNode<i64>) -> i64 {
        match *self {
            Gate::Binary(operator, a, b) => operator.apply(of[a], of[b]),
            Gate::If(condition, a, b) => of[if of[condition] != 0 { a } else { b }],
            Gate::Abs(a) => of[a].abs(),
            Gate::Lookup(index, ref items) => items[of[index] as usize],
            Gate::Global(a, _) => of[a],
            Gate::Constant(_) | Gate::Choice(_) | Gate::Register(_) => unreachable!("a leaf"),
        }
    }

    /// An interval that holds every value of a gate with operands.
    pub fn bound(&self, of: &PerNode<Interval>) -> Interval {
        match *self {
            Gate::Binary(operator, a, b) => operator.bound(of[a], of[b]),
            Gate::If(condition, a, _) if of[condition].lo == 1 => of[a],
            Gate::If(condition, _, b) if of[condition].hi == 0 => of[b],
            Gate::If(_, a, b) => of[a].hull(of[b]),
            Gate::Abs(a) => of[a].abs(),
            Gate::Lookup(index, ref items) => {
                let items = &items[of[index].lo as usize..=of[index].hi as usize];
                items.iter().fold(Interval::point(items[0]), |hull, &item| hull.including(item))
            }
            Gate::Global(a, _) => of[a],
            Gate::Constant(_) | Gate::Choice(_) | Gate::Register(_) => unreachable!("a leaf"),
        }
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self, Gate::Constant(_) | Gate::Choice(_) | Gate::Register(_))
    }
}

/// `constant + sum(coefficient * node)`, with each node once and no coefficient 0.
#[derive(Clone, Debug, Default)]
pub(super) struct Linear {
    pub terms: Vec<(i64, Node)>,
    pub constant: i64,
}

impl Linear {
    pub fn bound(&self, of: &PerNode<Interval>) -> Interval {
        let (mut lo, mut hi) = (i128::from(self.constant), i128::from(self.constant));
        for &(coefficient, node) in &self.terms {
            let [a, b] = [of[node].lo, of[node].hi].map(|x| x as i128 * coefficient as i128);
            (lo, hi) = (lo.saturating_add(a.min(b)), hi.saturating_add(a.max(b)));
        }
        let narrow = |x: i128| x.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        Interval::new(narrow(lo), narrow(hi))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Circuit {
    gates: PerNode<Gate>,
    pub bounds: PerNode<Interval>,
    known: HashMap<Gate, Node>,
    /// Whether some gate may pass the allowed magnitude, which makes the circuit unusable.
    pub overflows: bool,
}

impl Index<Node> for Circuit {
    type Output = Gate;
    fn index(&self, node: Node) -> &Gate {
        &self.gates[node]
    }
}

impl Circuit {
    pub fn new() -> Self {
        let (gates, bounds) = (PerNode(vec![]), PerNode(vec![]));
        let mut circuit = Circuit { gates, bounds, known: HashMap::new(), overflows: false };
        circuit.constant(0);
        circuit.constant(1);
        circuit
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + ExactSizeIterator + use<> {
        (0..self.gates.0.len() as u32).map(Node)
    }

    pub fn per_node<T>(&self, value: impl FnMut(Node) -> T) -> PerNode<T> {
        PerNode(self.nodes().map(value).collect())
    }

    pub fn constant(&mut self, value: i64) -> Node {
        self.insert(Gate::Constant(value), Interval::point(value))
    }

    /// The gate, or a constant if `bounds` leave it one value.
    pub fn insert(&mut self, gate: Gate, bounds: Interval) -> Node {
        self.overflows |= !Interval::ALLOWED.covers(bounds);
        let gate = if bounds.is_point() { Gate::Constant(bounds.lo) } else { gate };
        *self.known.entry(gate).or_insert_with_key(|gate| {
            self.gates.0.push(gate.clone());
            self.bounds.0.push(bounds);
            Node(self.gates.0.len() as u32 - 1)
        })
    }

    /// Adds a gate with operands.
    pub fn add(&mut self, gate: Gate) -> Node {
        match gate {
            Gate::Binary(operator, a, b) => self.binary(operator, a, b),
            Gate::If(condition, a, b) if condition == TRUE || a == b => a,
            Gate::If(FALSE, _, b) => b,
            Gate::Abs(a) if self.bounds[a].lo >= 0 => a,
            _ => self.insert(gate.clone(), gate.bound(&self.bounds)),
        }
    }

    pub fn binary(&mut self, operator: Operator, a: Node, b: Node) -> Node {
        use Operator::{Add, Div, Eq, Le, Lt, Max, Min, Mul, Ne, Sub};
        let (a, b) = if operator.is_commutative() && a < b { (b, a) } else { (a, b) };
        let (left, right) = (self.bounds[a], self.bounds[b]);
        match (operator, b) {
            (Add | Sub, FALSE) | (Mul | Div, TRUE) => return a,
            (Sub, _) if a == b => return FALSE,
            (Min | Max, _) if a == b => return a,
            (Min | Max, _) if left.hi <= right.lo => return if operator == Min { a } else { b },
            (Min | Max, _) if right.hi <= left.lo => return if operator == Min { b } else { a },
            (Ne, FALSE) | (Eq, TRUE) if left == Interval::BOOLEAN => return a,
            (Eq, FALSE) | (Ne, TRUE) => match self[a] {
                Gate::Binary(Eq, x, y) => return self.binary(Ne, x, y),
                Gate::Binary(Ne, x, y) => return self.binary(Eq, x, y),
                Gate::Binary(Le, x, y) => return self.binary(Lt, y, x),
                Gate::Binary(Lt, x, y) => return self.binary(Le, y, x),
                _ => {}
            },
            _ => {}
        }
        let mut bounds = operator.bound(left, right);
        if operator.is_comparison() && !bounds.is_point() {
            // Terms that cancel decide `x + 1 > x`, however wide x is.
            bounds = operator.bound(self.difference(a, b).bound(&self.bounds), Interval::point(0));
        }
        self.insert(Gate::Binary(operator, a, b), bounds)
    }

    pub fn with_constant(&mut self, operator: Operator, a: Node, constant: i64) -> Node {
        let constant = self.constant(constant);
        self.binary(operator, a, constant)
    }

    pub fn and(&mut self, a: Node, b: Node) -> Node {
        self.binary(Operator::Min, a, b)
    }

    pub fn or(&mut self, a: Node, b: Node) -> Node {
        self.binary(Operator::Max, a, b)
    }

    pub fn not(&mut self, a: Node) -> Node {
        self.binary(Operator::Eq, a, FALSE)
    }

    pub fn implies(&mut self, a: Node, b: Node) -> Node {
        let not_a = self.not(a);
        self.or(not_a, b)
    }

    /// 1 where `a` is not 0.
    pub fn truth(&mut self, a: Node) -> Node {
        self.binary(Operator::Ne, a, FALSE)
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = Node>) -> Node {
        conditions.into_iter().fold(TRUE, |all, condition| self.and(all, condition))
    }

    pub fn is_boolean(&self, node: Node) -> bool {
        Interval::BOOLEAN.covers(self.bounds[node])
    }

    /// `a - b`, with sums and constant factors multiplied out.
    pub fn difference(&self, a: Node, b: Node) -> Linear {
        self.expand(a, b).unwrap_or_else(|| Linear { terms: vec![(1, a), (-1, b)], constant: 0 })
    }

    /// `None` if a coefficient would pass the allowed magnitude.
    fn expand(&self, a: Node, b: Node) -> Option<Linear> {
        let allowed = |value: Option<i64>| value.filter(|&value| Interval::ALLOWED.contains(value));
        let mut linear = Linear::default();
        // Taking the latest node first meets each shared part once, with its whole coefficient.
        let mut pending = BTreeMap::from([(a, 1_i64)]);
        *pending.entry(b).or_default() -= 1;
        while let Some((node, factor)) = pending.pop_last() {
            let parts = match self[node] {
                _ if factor == 0 => continue,
                Gate::Constant(value) => {
                    let term = factor.checked_mul(value)?;
                    linear.constant = allowed(linear.constant.checked_add(term))?;
                    continue;
                }
                Gate::Binary(Operator::Add, x, y) => [(x, 1), (y, 1)],
                Gate::Binary(Operator::Sub, x, y) => [(x, 1), (y, -1)],
                Gate::Binary(Operator::Mul, x, y) if self.bounds[y].is_point() => {
                    [(x, self.bounds[y].lo), (y, 0)]
                }
                Gate::Binary(Operator::Mul, x, y) if self.bounds[x].is_point() => {
                    [(y, self.bounds[x].lo), (x, 0)]
                }
                _ => {
                    linear.terms.push((factor, node));
                    continue;
                }
            };
            for (part, scale) in parts {
                let total = pending.entry(part).or_default();
                *total = allowed(total.checked_add(factor.checked_mul(scale)?))?;
            }
        }
        Some(linear)
    }

    /// The operands of a tree of `operator` gates on conditions: its conjuncts or its disjuncts.
    pub fn flatten(&self, operator: Operator, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut pending: std::collections::BTreeSet<Node> = roots.into_iter().collect();
        let mut parts = Vec::new();
        while let Some(node) = pending.pop_last() {
            match self[node] {
                Gate::Binary(found, a, b)
                    if found == operator && self.is_boolean(a) && self.is_boolean(b) =>
                {
                    pending.extend([a, b]);
                }
                _ => parts.push(node),
            }
        }
        parts.reverse();
        parts
    }

    /// The nodes that `roots` depend on, themselves included, in order.
    pub fn cone(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut needed = self.per_node(|_| false);
        roots.into_iter().for_each(|root| needed[root] = true);
        for node in self.nodes().rev() {
            if needed[node] {
                self[node].operands().for_each(|operand| needed[operand] = true);
            }
        }
        self.nodes().filter(|&node| needed[node]).collect()
    }

    /// Copies the nodes `cone` of `source`, with `leaf` replacing choices and registers.
    pub fn import(
        &mut self,
        source: &Circuit,
        cone: &[Node],
        mut leaf: impl FnMut(&mut Circuit, &Gate, Interval) -> Node,
    ) -> PerNode<Node> {
        let mut copy = source.per_node(|_| FALSE);
        for &node in cone {
            copy[node] = match source[node] {
                Gate::Constant(value) => self.constant(value),
                Gate::Choice(_) | Gate::Register(_) => {
                    leaf(self, &source[node], source.bounds[node])
                }
                Gate::Binary(operator, a, b) => self.binary(operator, copy[a], copy[b]),
                Gate::Abs(a) => self.add(Gate::Abs(copy[a])),
                Gate::If(c, a, b) => self.add(Gate::If(copy[c], copy[a], copy[b])),
                Gate::Lookup(a, ref items) => self.add(Gate::Lookup(copy[a], items.clone())),
                Gate::Global(a, ref global) => {
                    let members = global.members.iter().map(|&member| copy[member]).collect();
                    let global = Arc::new(Global { members, rows: global.rows.clone() });
                    self.add(Gate::Global(copy[a], global))
                }
            };
        }
        copy
    }
}
