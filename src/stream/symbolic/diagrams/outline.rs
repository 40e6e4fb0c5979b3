//! Decision diagrams copied out into one flat list, for passes that only read them.

use hashbrown::HashMap;
use num_bigint::BigUint;
use oxidd::bcdd::BCDDFunction;
use oxidd::{Edge, Function, HasLevel, InnerNode, Manager, Node};

use crate::stream::logic::{Aig, Bit};

/// The edge to the one terminal, which is node 0.
pub(super) const TOP: Bit = Bit(0);

/// `high` where the variable is true, and else `low`. Only `low` is ever negated.
#[derive(Clone, Copy)]
pub(in crate::stream::symbolic) struct Decision {
    pub variable: u32,
    pub high: Bit,
    pub low: Bit,
}

impl Decision {
    pub fn branches(self) -> [Bit; 2] {
        [self.high, self.low]
    }
}

/// Each decision comes after those that it leads to. The first stands in for the terminal.
pub(in crate::stream::symbolic) struct Outline {
    pub(super) decisions: Vec<Decision>,
    pub(super) roots: Vec<Bit>,
}

impl Outline {
    pub(super) fn empty() -> Self {
        let terminal = Decision { variable: u32::MAX, high: TOP, low: TOP };
        Outline { decisions: vec![terminal], roots: Vec::new() }
    }

    /// `order` has the variable at each level.
    pub(super) fn new(functions: &[BCDDFunction], order: &[u32]) -> Self {
        let (mut outline, mut places) = (Outline::empty(), HashMap::new());
        for function in functions {
            let root = function.with_manager_shared(|manager, edge| {
                outline.copy(manager, edge, order, &mut places)
            });
            outline.roots.push(root);
        }
        outline
    }

    fn copy<M: Manager<InnerNode: HasLevel>>(
        &mut self,
        manager: &M,
        edge: &M::Edge,
        order: &[u32],
        places: &mut HashMap<u32, Bit>,
    ) -> Bit {
        let (id, is_negated) = (edge.node_id() as u32, edge.tag() != M::EdgeTag::default());
        let Node::Inner(node) = manager.get_node(edge) else { return TOP.negated_if(is_negated) };
        if let Some(place) = places.get(&id) {
            return place.negated_if(is_negated);
        }
        let [high, low] = [0, 1].map(|side| self.copy(manager, &node.child(side), order, places));
        let place = Bit::of_node(self.decisions.len());
        self.decisions.push(Decision { variable: order[node.level() as usize], high, low });
        places.insert(id, place);
        place.negated_if(is_negated)
    }

    pub fn size(&self) -> usize {
        self.decisions.len()
    }

    /// The size without what only the last root needs.
    pub(super) fn size_before_last(&self) -> usize {
        self.roots.iter().rev().skip(1).map(|root| root.node()).max().unwrap_or(0) + 1
    }

    /// Cuts the last root down to the parts of it that lie among the first `size` decisions.
    pub(super) fn truncate(&mut self, size: usize) {
        self.roots.pop();
        self.decisions.truncate(size);
        let mut is_used = vec![false; size];
        let edges = self.decisions.iter().flat_map(|it| it.branches());
        edges.chain(self.roots.iter().copied()).for_each(|edge| is_used[edge.node()] = true);
        self.roots.extend((0..size).filter(|&it| !is_used[it]).map(Bit::of_node));
    }

    /// The variables that matter, in ascending order.
    pub fn support(&self) -> Vec<usize> {
        let mut variables: Vec<_> =
            self.decisions[1..].iter().map(|it| it.variable as usize).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The variables on a path to true that has the fewest `costly` ones.
    pub fn cheapest_path(&self, is_costly: impl Fn(usize) -> bool) -> Vec<usize> {
        // By edge: the cost of making it true.
        let mut costs = vec![0, u32::MAX];
        let best = |costs: &[u32], decision: &Decision, negate: bool| {
            let [high, low] = decision.branches().map(|it| it.negated_if(negate));
            if costs[high.0 as usize] < costs[low.0 as usize] { high } else { low }
        };
        for decision in &self.decisions[1..] {
            for negate in [false, true] {
                let below = costs[best(&costs, decision, negate).0 as usize];
                costs.push(below + u32::from(is_costly(decision.variable as usize)));
            }
        }
        let (mut edge, mut path) = (self.roots[0], Vec::new());
        while edge.node() > 0 {
            let decision = &self.decisions[edge.node()];
            path.push(decision.variable as usize);
            edge = best(&costs, decision, edge.is_negated());
        }
        path
    }

    /// A value for the first root, made bottom up.
    fn fold<T: Clone>(
        &self,
        top: T,
        negate: impl Fn(&T) -> T,
        mut decide: impl FnMut(usize, T, T) -> T,
    ) -> T {
        let mut values = vec![top];
        let read = |values: &[T], edge: Bit| match edge.is_negated() {
            true => negate(&values[edge.node()]),
            false => values[edge.node()].clone(),
        };
        for Decision { variable, high, low } in &self.decisions[1..] {
            values.push(decide(*variable as usize, read(&values, *high), read(&values, *low)));
        }
        read(&values, self.roots[0])
    }

    /// How many settings of this many `variables`, which include its support, make it true.
    pub fn count(&self, variables: usize) -> BigUint {
        let all = BigUint::from(1_u8) << variables;
        self.fold(all.clone(), |count| &all - count, |_, high, low| (high + low) >> 1_u8)
    }

    /// The same function as gates, given the bit for each variable.
    pub fn to_gates(&self, aig: &mut Aig, bits: &[Bit]) -> Bit {
        self.fold(
            Bit::TRUE,
            |&bit| !bit,
            |variable, high, low| aig.choose(bits[variable], high, low),
        )
    }

    /// Changes the variables that are `free` so that the function is true, if that can be done.
    /// From the top down, each keeps its value where it can.
    pub fn satisfy(&self, values: &mut [bool], is_free: impl Fn(usize) -> bool) -> bool {
        // By edge: whether it can be made true.
        let mut possible = vec![true, false];
        for &Decision { variable, high, low } in &self.decisions[1..] {
            let (is_free, value) = (is_free(variable as usize), values[variable as usize]);
            for negate in [false, true] {
                let [high, low] = [high, low].map(|it| possible[it.negated_if(negate).0 as usize]);
                possible.push(high && (is_free || value) || low && (is_free || !value));
            }
        }
        let mut edge = self.roots[0];
        let is_possible = possible[edge.0 as usize];
        while is_possible && edge.node() > 0 {
            let Decision { variable, high, low } = self.decisions[edge.node()];
            let branches = [low, high].map(|branch| branch.negated_if(edge.is_negated()));
            let value = &mut values[variable as usize];
            *value ^= !possible[branches[usize::from(*value)].0 as usize];
            edge = branches[usize::from(*value)];
        }
        is_possible
    }
}
