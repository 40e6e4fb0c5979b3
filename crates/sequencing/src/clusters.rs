//! Tasks that hold each other in place, by maximum lags or by rules on the order of a machine.
//!
//! Lists that interleave such tasks with others are seldom valid. One that keeps each cluster
//! together is valid if each cluster is by itself, so it is the way to a first plan.

use super::grouped::Grouped;
use super::{Instance, OrderRule};
use tidewise_engine::propagators::Digraph;

pub(crate) struct Clusters {
    /// By task. A lag never leads to a cluster of a higher number.
    pub numbers: Vec<usize>,
    members: Grouped<usize>,
}

/// Numbers the strongly connected components of a graph, the sinks first.
pub(crate) fn components(nodes: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let mut graph = Digraph::default();
    Grouped::new(nodes, arcs).iter().for_each(|next| graph.add_node(next.iter().copied()));
    graph.find_components();
    graph.component
}

impl Clusters {
    /// `None` if each task would be a cluster by itself.
    pub fn new(instance: &Instance) -> Option<Self> {
        if !instance.graph.has_backward() && instance.order_rules.is_empty() {
            return None;
        }
        let mut arcs: Vec<_> = instance.lags.iter().map(|lag| (lag.from(), lag.to())).collect();
        let mut tie = |one: usize, other: usize| arcs.extend([(one, other), (other, one)]);
        for rule in &instance.order_rules {
            match rule {
                OrderRule::Consecutive { first, second } => tie(*first, *second),
                OrderRule::SameSequence { groups, .. } => {
                    let pairs = groups.iter().flat_map(|group| group.windows(2));
                    pairs.for_each(|pair| tie(pair[0], pair[1]));
                }
            }
        }
        let numbers = components(instance.tasks.len(), arcs.into_iter());
        let count = numbers.iter().max().map_or(0, |last| last + 1);
        let members = instance.graph.topological.iter().map(|&task| (numbers[task], task));
        let members = Grouped::new(count, members);
        (count < numbers.len()).then_some(Clusters { numbers, members })
    }

    /// `order` with each cluster gathered where its first task is, or else after its predecessors.
    pub fn gather(&self, instance: &Instance, order: &[usize]) -> Vec<usize> {
        let mut keys = vec![usize::MAX; self.members.len()];
        for (position, &task) in order.iter().enumerate().rev() {
            keys[self.numbers[task]] = position;
        }
        let graph = &instance.graph;
        for &task in self.members.items().iter().rev() {
            for lag in graph.forward_into[task].iter().chain(&graph.backward_into[task]) {
                let (own, earlier) = (self.numbers[task], self.numbers[lag.from()]);
                keys[own] = keys[own].max(keys[earlier]);
            }
        }
        let mut gathered = order.to_vec();
        gathered.sort_by_key(|&task| (keys[self.numbers[task]], !self.numbers[task]));
        gathered
    }
}
