//! Logic as and-inverter graphs: what the symbolic engine reads, and what its controllers are.

mod sequential;
mod words;

use std::ops::Not;

use hashbrown::HashMap;

pub(crate) use sequential::Sequential;
pub(crate) use words::width;

/// A node or its negation, numbered as in AIGER: twice the node, plus one to negate it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bit(pub u32);

impl Bit {
    pub const FALSE: Bit = Bit(0);
    pub const TRUE: Bit = Bit(1);

    pub fn of_node(node: usize) -> Bit {
        Bit(2 * node as u32)
    }

    pub fn of_leaf(leaf: usize) -> Bit {
        Bit::of_node(leaf + 1)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn negated_if(self, negate: bool) -> Bit {
        Bit(self.0 ^ u32::from(negate))
    }

    /// Its value, given that of each node.
    pub fn value(self, nodes: &[bool]) -> bool {
        nodes[self.node()] != self.is_negated()
    }

    /// What it became, given what each node became.
    pub fn image(self, nodes: &[Bit]) -> Bit {
        nodes[self.node()].negated_if(self.is_negated())
    }
}

impl Not for Bit {
    type Output = Bit;
    fn not(self) -> Bit {
        self.negated_if(true)
    }
}

/// Node 0 is false. The leaves come next, and then the gates, each after its operands.
#[derive(Clone, Debug, Default)]
pub(crate) struct Aig {
    pub leaves: usize,
    pub gates: Vec<[Bit; 2]>,
    known: HashMap<[Bit; 2], Bit>,
}

impl Aig {
    pub fn new(leaves: usize) -> Self {
        Aig { leaves, ..Aig::default() }
    }

    pub fn nodes(&self) -> usize {
        1 + self.leaves + self.gates.len()
    }

    /// The operands of `node`, if it is a gate.
    pub fn operands(&self, node: usize) -> Option<[Bit; 2]> {
        node.checked_sub(1 + self.leaves).map(|gate| self.gates[gate])
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = (a.max(b), a.min(b));
        if b == Bit::FALSE || a == !b {
            return Bit::FALSE;
        }
        if b == Bit::TRUE || a == b {
            return a;
        }
        let fresh = Bit::of_node(self.nodes());
        *self.known.entry([a, b]).or_insert_with(|| {
            self.gates.push([a, b]);
            fresh
        })
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, !b, b)
    }

    pub fn choose(&mut self, test: Bit, then: Bit, otherwise: Bit) -> Bit {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Bit::TRUE, _) => self.or(test, otherwise),
            (_, Bit::TRUE) => self.or(!test, then),
            _ => {
                let (a, b) = (self.and(test, then), self.and(!test, otherwise));
                self.or(a, b)
            }
        }
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    /// The value of each node.
    pub fn evaluate(&self, leaves: impl IntoIterator<Item = bool>) -> Vec<bool> {
        let mut values = Vec::with_capacity(self.nodes());
        values.push(false);
        values.extend(leaves);
        for [a, b] in &self.gates {
            values.push(a.value(&values) && b.value(&values));
        }
        values
    }

    /// For each node, whether `roots` depend on it. A leaf depends on the bit that `next` gives.
    pub fn cone(
        &self,
        roots: impl IntoIterator<Item = Bit>,
        next: impl Fn(usize) -> Option<Bit>,
    ) -> Vec<bool> {
        let mut needed = vec![false; self.nodes()];
        let mut pending: Vec<Bit> = roots.into_iter().collect();
        while let Some(node) = pending.pop().map(Bit::node) {
            if node > 0 && !std::mem::replace(&mut needed[node], true) {
                match self.operands(node) {
                    Some(operands) => pending.extend(operands),
                    None => pending.extend(next(node - 1)),
                }
            }
        }
        needed
    }

    /// Copies the gates of `source` that are `wanted`, and returns what each node became.
    pub fn import(
        &mut self,
        source: &Aig,
        leaves: impl IntoIterator<Item = Bit>,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<Bit> {
        let mut images = vec![Bit::FALSE];
        images.extend(leaves);
        for [a, b] in &source.gates {
            let (a, b) = (a.image(&images), b.image(&images));
            images.push(if wanted(images.len()) { self.and(a, b) } else { Bit::FALSE });
        }
        images
    }
}
