//! Theory propagation at the level `paths`: finding the undecided edges that a new arc rules out.
//!
//! Two searches, forward from the arc's source and backward from its target, find the nodes whose
//! shortest path the arc has changed. Only an edge between those can close a new negative cycle.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{ArcId, Graph, Link};
use crate::kernel::{Conflict, Domains, Lit, Node, State};

#[derive(Clone, Copy)]
struct Label {
    search: u64,
    distance: i128,
    /// The last step of the path, pointing back toward the origin.
    step: Link,
    /// Whether every shortest path starts with the new arc.
    is_improved: bool,
    is_settled: bool,
}

/// Dijkstra's method on weights reduced by the bounds, cut short once no path uses the new arc.
#[derive(Clone, Default)]
struct Sweep {
    search: u64,
    labels: Vec<Option<Label>>,
    heap: BinaryHeap<Reverse<(i128, bool, Node)>>,
    improved: Vec<Node>,
}

impl Sweep {
    fn label(&self, node: Node) -> Option<Label> {
        self.labels[node.index()].filter(|label| label.search == self.search)
    }

    fn run<'a>(
        &mut self,
        domains: &Domains,
        (origin, first): (Node, Link),
        links: impl Fn(Node) -> &'a [Link],
        potential: impl Fn(Node) -> i64,
    ) {
        self.search += 1;
        self.improved.clear();
        self.heap.clear();
        let search = self.search;
        let start =
            Label { search, distance: 0, step: first, is_improved: false, is_settled: false };
        self.labels[origin.index()] = Some(start);
        self.heap.push(Reverse((0, false, origin)));
        let mut open_improved = 0;
        while let Some(Reverse((_, _, node))) = self.heap.pop() {
            let Some(label) = self.label(node).filter(|label| !label.is_settled) else { continue };
            self.labels[node.index()] = Some(Label { is_settled: true, ..label });
            if label.is_improved {
                open_improved -= 1;
                self.improved.push(node);
            }
            for link in links(node).iter().filter(|link| !domains.is_absent(link.other.var())) {
                let distance = label.distance + i128::from(link.weight);
                let is_improved = label.is_improved || link.arc == first.arc;
                let old = self.label(link.other);
                if old.is_some_and(|old| {
                    old.is_settled || (old.distance, old.is_improved) <= (distance, is_improved)
                }) {
                    continue;
                }
                open_improved +=
                    i32::from(is_improved) - i32::from(old.is_some_and(|old| old.is_improved));
                let step = Link { other: node, ..*link };
                self.labels[link.other.index()] =
                    Some(Label { distance, step, is_improved, ..start });
                let reduced = distance - i128::from(potential(link.other));
                self.heap.push(Reverse((reduced, is_improved, link.other)));
            }
            if open_improved == 0 {
                break;
            }
        }
    }

    /// Adds the enablers of the arcs from the improved `node` back to the origin.
    fn trace(&self, graph: &Graph, mut node: Node, reason: &mut Vec<Lit>) {
        while let Some(Label { step, .. }) = self.label(node).filter(|label| label.is_improved) {
            reason.extend(graph.enablers(step.arc).into_iter().filter(|&lit| lit != Lit::TRUE));
            node = step.other;
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Paths {
    /// By node, the firing arcs that enter it.
    incoming: Vec<Vec<Link>>,
    forward: Sweep,
    backward: Sweep,
    reason: Vec<Lit>,
}

impl Paths {
    pub fn start(&mut self, graph: &Graph, arc: ArcId) {
        self.incoming.resize_with(graph.nodes.len(), Vec::new);
        let link = graph.link(arc);
        self.incoming[link.other.index()].push(Link { other: graph.source(arc), ..link });
    }

    pub fn stop(&mut self, graph: &Graph, arc: ArcId) {
        self.incoming[graph.link(arc).other.index()].pop();
    }

    /// Falsifies each undecided edge that would close a negative cycle through the new `arc`.
    pub fn falsify_cycles(
        &mut self,
        graph: &Graph,
        domains: &mut Domains,
        arc: ArcId,
    ) -> Result<(), Conflict> {
        let Paths { incoming, forward, backward, reason } = self;
        let (source, link) = (graph.source(arc), graph.link(arc));
        forward.labels.resize(graph.nodes.len(), None);
        backward.labels.resize(graph.nodes.len(), None);
        forward.run(
            domains,
            (source, link),
            |node| graph.firing_from(node),
            |node| domains.upper(node),
        );
        if forward.improved.is_empty() {
            return Ok(());
        }
        backward.run(
            domains,
            (link.other, link),
            |node| &incoming[node.index()],
            |node| -domains.upper(node),
        );
        for &last in &forward.improved {
            let onward =
                forward.label(last).expect("it was reached").distance - i128::from(link.weight);
            let candidates = &graph.nodes[last.index()].conditional;
            domains.work += 16 + candidates.len() as u64;
            for &(closing, condition) in candidates {
                let Some(first) = backward.label(closing.other) else { continue };
                let ends_present = graph.guards[closing.arc.edge()].ends_present;
                if first.is_improved
                    && first.distance + onward + i128::from(closing.weight) < 0
                    && !domains.is_false(condition)
                    && domains.is_true(ends_present)
                {
                    reason.clear();
                    reason.push(ends_present);
                    forward.trace(graph, last, reason);
                    backward.trace(graph, closing.other, reason);
                    domains.tighten_because(!condition, reason)?;
                }
            }
        }
        Ok(())
    }
}
