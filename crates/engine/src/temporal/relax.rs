//! Carrying one change along the firing arcs, in time proportional to the bounds that it moves.
//!
//! The old bounds are a potential, so taking the largest drop first is Dijkstra's method on
//! reduced weights, and each node is tightened once.

use std::collections::BinaryHeap;

use super::graph::{ArcId, Graph, Link};
use crate::kernel::{Conflict, Domains, Lit, MAX_VALUE, Node, Reason, State};

/// The best bound offered to a node so far, and the arc that offers it.
#[derive(Clone, Copy)]
struct Offer {
    bound: i64,
    arc: ArcId,
}

const NO_OFFER: i64 = i64::MAX;

#[derive(Clone, Default)]
pub(super) struct Relaxation {
    /// Nodes with an offer, by how far it lowers them.
    heap: BinaryHeap<(i64, Node)>,
    offers: Vec<Offer>,
    cycle: Vec<Lit>,
}

impl Relaxation {
    /// Follows up a new bound on `node`.
    pub fn spread_from(
        &mut self,
        graph: &Graph,
        domains: &mut Domains,
        node: Node,
    ) -> Result<(), Conflict> {
        self.offers.resize(graph.nodes.len(), Offer { bound: NO_OFFER, arc: ArcId(0) });
        self.scan(graph, domains, node);
        self.settle(graph, domains, None)
    }

    /// Follows up the new `arc`. If that lowers the arc's own source, it closes a negative cycle.
    pub fn spread_along(
        &mut self,
        graph: &Graph,
        domains: &mut Domains,
        arc: ArcId,
    ) -> Result<(), Conflict> {
        self.offers.resize(graph.nodes.len(), Offer { bound: NO_OFFER, arc: ArcId(0) });
        let source = graph.source(arc);
        if !graph.is_unbounded(source, domains.upper(source)) {
            self.offer(graph, domains, domains.upper(source), graph.link(arc));
        }
        self.settle(graph, domains, Some(source))
    }

    #[inline]
    fn offer(&mut self, graph: &Graph, domains: &Domains, source_bound: i64, link: Link) {
        let (bound, mut old) = (source_bound + link.weight, domains.upper(link.other));
        if bound < old && bound < self.offers[link.other.index()].bound {
            if graph.is_unbounded(link.other, old) {
                // Among variables with no maximum, the minima are the potential.
                old = 4 * MAX_VALUE - domains.upper(-link.other);
            }
            self.offers[link.other.index()] = Offer { bound, arc: link.arc };
            self.heap.push((old - bound, link.other));
        }
    }

    fn scan(&mut self, graph: &Graph, domains: &mut Domains, node: Node) {
        let (bound, links) = (domains.upper(node), graph.firing_from(node));
        domains.work += links.len() as u64;
        for &link in links {
            self.offer(graph, domains, bound, link);
        }
    }

    fn settle(
        &mut self,
        graph: &Graph,
        domains: &mut Domains,
        origin: Option<Node>,
    ) -> Result<(), Conflict> {
        let mut outcome = Ok(());
        while let Some((_, node)) = self.heap.pop() {
            let Offer { bound, arc } = self.offers[node.index()];
            self.offers[node.index()].bound = NO_OFFER;
            if bound >= domains.upper(node) || outcome.is_err() {
                continue;
            }
            if Some(node) == origin {
                let arc_into = |node: Node| self.offers[node.index()].arc;
                outcome = break_cycle(graph, domains, node, arc_into, &mut self.cycle);
                continue;
            }
            outcome = domains.tighten(node.at_most(bound), Reason::Reasoner(arc.0));
            if domains.upper(node) == bound {
                self.scan(graph, domains, node);
            }
        }
        outcome
    }
}

/// Acts on the negative cycle that `arc_into` leads round from `node`. The nodes of a cycle are
/// present together, so this makes them absent, or is a conflict.
pub(super) fn break_cycle(
    graph: &Graph,
    domains: &mut Domains,
    node: Node,
    arc_into: impl Fn(Node) -> ArcId,
    reason: &mut Vec<Lit>,
) -> Result<(), Conflict> {
    reason.clear();
    let mut current = node;
    loop {
        let arc = arc_into(current);
        reason.extend(graph.enablers(arc).into_iter().filter(|&lit| lit != Lit::TRUE));
        current = graph.source(arc);
        if current == node {
            return domains.tighten_because(!domains.presence(node.var()), reason);
        }
    }
}
