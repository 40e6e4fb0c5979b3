//! The successors form one cycle. In a subcircuit, a node outside the cycle is its own successor.
//!
//! Besides all-different there are two rules. A path may not close while a node that must be in
//! the cycle is off it: O(n) per run. And what the cycle cannot reach is outside it: O(n²).

use super::components::Digraph;
use super::{Consistency, Post};
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};

impl Post<'_> {
    /// Requires that following `successors`, which count from 0, visits every node in one cycle.
    pub fn circuit(&mut self, successors: &[View]) {
        self.over_views(successors, |post| {
            if successors.len() > 1 {
                for (node, &successor) in successors.iter().enumerate() {
                    post.nonzero(successor - node as i64);
                }
            }
            post.subcircuit(successors);
        });
    }

    /// Like [`circuit`](Self::circuit), over just the nodes that are not their own successors.
    pub fn subcircuit(&mut self, successors: &[View]) {
        self.over_views(successors, |post| {
            let arcs =
                successors.iter().map(|&view| post.positions(view, successors.len())).collect();
            let skipped = successors.iter().zip(0..).map(|(&v, node)| post.engine.equals(v, node));
            let nodes = Nodes { successors: successors.to_vec(), skipped: skipped.collect() };
            post.all_different(successors);
            post.install(Paths { nodes: nodes.clone(), ..Paths::default() });
            if post.level != Consistency::Value {
                post.install(Reach { nodes, arcs, ..Reach::default() });
            }
        });
    }
}

#[derive(Clone, Default)]
struct Nodes {
    successors: Vec<View>,
    /// By node, the literal that says it is outside the cycle.
    skipped: Vec<Lit>,
}

#[derive(Clone, Default)]
struct Paths {
    nodes: Nodes,
    /// By node, its successor, if that is known and is another node.
    next: Vec<Option<usize>>,
    has_previous: Vec<bool>,
    /// By node, the first node of the path that it was found on.
    path_of: Vec<Option<usize>>,
    reason: Vec<Lit>,
}

impl Paths {
    /// Walks from `first` to the last node of its path or cycle, and writes down the arcs passed.
    fn walk(&mut self, state: &impl State, first: usize) -> usize {
        self.reason.clear();
        let mut node = first;
        loop {
            self.path_of[node] = Some(first);
            match self.next[node] {
                Some(next) if self.path_of[next].is_none() => {
                    self.reason.extend(state.fixing(self.nodes.successors[node]));
                    node = next;
                }
                _ => return node,
            }
        }
    }

    fn follow(&mut self, cx: &mut Propagation, first: usize) -> Result<(), Conflict> {
        let last = self.walk(cx, first);
        let closer = self.nodes.successors[last];
        let elsewhere = self.nodes.skipped.iter().zip(&self.path_of);
        let mut elsewhere =
            elsewhere.filter(|(_, path)| **path != Some(first)).map(|(&lit, _)| lit);
        if self.next[last] == Some(first) {
            self.reason.extend(cx.fixing(closer));
            return elsewhere.try_for_each(|skipped| cx.tighten(skipped, &self.reason));
        }
        match elsewhere.find(|&skipped| cx.is_false(skipped)) {
            Some(skipped) if last != first => {
                self.reason.push(!skipped);
                cx.remove(closer, first as i64, &self.reason)
            }
            _ => Ok(()),
        }
    }
}

impl Propagator for Paths {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.nodes.successors.iter().for_each(|&successor| watch.fixed(successor));
        self.nodes.skipped.iter().for_each(|&skipped| watch.literal(!skipped));
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let count = self.nodes.successors.len();
        cx.add_work(4 * count);
        self.next.clear();
        self.next.extend(self.nodes.successors.iter().enumerate().map(|(node, &successor)| {
            let next = usize::try_from(cx.fixed(successor)?).ok()?;
            (next != node && next < count).then_some(next)
        }));
        self.has_previous.clear();
        self.has_previous.resize(count, false);
        self.next.iter().flatten().for_each(|&next| self.has_previous[next] = true);
        self.path_of.clear();
        self.path_of.resize(count, None);
        // The paths come first, so whatever is left lies on a cycle.
        for on_cycle in [false, true] {
            for first in 0..count {
                let is_new = self.next[first].is_some() && self.path_of[first].is_none();
                if is_new && self.has_previous[first] == on_cycle {
                    self.follow(cx, first)?;
                }
            }
        }
        Ok(())
    }
}

#[derive(Clone, Default)]
struct Reach {
    nodes: Nodes,
    /// By node, each possible successor with its literal.
    arcs: Vec<Vec<(usize, Lit)>>,
    graph: Digraph,
    reason: Vec<Lit>,
}

impl Propagator for Reach {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.nodes.successors.iter().for_each(|&successor| watch.domain(successor));
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Reach { nodes, arcs, graph, reason } = self;
        graph.clear();
        for leaving in arcs.iter() {
            cx.add_work(leaving.len());
            graph.add_node(leaving.iter().filter(|arc| !cx.is_false(arc.1)).map(|arc| arc.0));
        }
        graph.find_components();
        // Of the nodes in the cycle, this one reaches no other component that has one.
        let in_cycle = (0..arcs.len()).filter(|&node| cx.is_false(nodes.skipped[node]));
        let Some(start) = in_cycle.min_by_key(|&node| graph.component[node]) else { return Ok(()) };
        graph.reach(start);
        let cut_off = || (0..arcs.len()).filter(|&node| !graph.is_reached[node]);
        if cut_off().all(|node| cx.is_true(nodes.skipped[node])) {
            return Ok(());
        }
        reason.clear();
        reason.push(!nodes.skipped[start]);
        for node in (0..arcs.len()).filter(|&node| graph.is_reached[node]) {
            let exits = arcs[node].iter().filter(|arc| !graph.is_reached[arc.0]);
            reason.extend(exits.map(|&(_, taken)| !taken));
        }
        cut_off().try_for_each(|node| cx.tighten(nodes.skipped[node], reason))
    }
}
