//! Propagating many new arcs at once, by Goldberg and Radzik's topological scan.
//!
//! Starting them one by one is quadratic on a chain that comes in the wrong order. Here each pass
//! scans the nodes in the order in which bounds flow, so an acyclic graph takes few passes.

use super::graph::{ArcId, Graph, Link};
use super::relax::break_cycle;
use crate::kernel::{Conflict, Domains, Node, Reason, State};

/// This many new arcs are worth propagating together rather than one by one.
pub(super) const BATCH_SIZE: usize = 64;

/// Carries the bounds of `frontier` along the firing arcs to a fixpoint.
pub(super) fn settle(
    graph: &Graph,
    domains: &mut Domains,
    mut frontier: Vec<Node>,
) -> Result<(), Conflict> {
    let mut scan = Scan {
        graph,
        parents: vec![None; graph.nodes.len()],
        marks: vec![0; graph.nodes.len()],
        mark: 0,
        is_unscanned: vec![false; graph.nodes.len()],
    };
    frontier.iter().for_each(|node| scan.is_unscanned[node.index()] = true);
    let mut lowered_since_check = 0;
    while !frontier.is_empty() {
        for node in scan.flow_order(domains, std::mem::take(&mut frontier)) {
            scan.lower_targets(domains, node, &mut frontier)?;
        }
        // The check is linear, so it waits until as much work has been done.
        lowered_since_check += frontier.len();
        if 4 * lowered_since_check >= graph.nodes.len() {
            lowered_since_check = 0;
            scan.break_cycles(domains, &frontier)?;
        }
    }
    Ok(())
}

struct Scan<'a> {
    graph: &'a Graph,
    /// By node, the arc that lowered it last. A cycle of these is negative.
    parents: Vec<Option<ArcId>>,
    marks: Vec<u64>,
    mark: u64,
    /// By node, whether its arcs have yet to carry its present bound.
    is_unscanned: Vec<bool>,
}

impl<'a> Scan<'a> {
    /// The arcs that carry the bound of `node`.
    fn carrying(&self, domains: &Domains, node: Node) -> &'a [Link] {
        let is_unbounded = self.graph.is_unbounded(node, domains.upper(node));
        if is_unbounded { &[] } else { self.graph.firing_from(node) }
    }

    /// The nodes that tight or violated arcs reach from a violated one, sources first.
    fn flow_order(&mut self, domains: &Domains, mut frontier: Vec<Node>) -> Vec<Node> {
        frontier.retain(|node| self.is_unscanned[node.index()]);
        frontier.sort_unstable();
        frontier.dedup();
        self.mark += 1;
        let (mut order, mut stack) = (Vec::new(), Vec::new());
        let slack =
            |node, link: &Link| domains.upper(node) + link.weight - domains.upper(link.other);
        for root in frontier {
            let links = self.carrying(domains, root);
            if self.marks[root.index()] == self.mark || links.iter().all(|l| slack(root, l) >= 0) {
                continue;
            }
            self.marks[root.index()] = self.mark;
            stack.push((root, links.iter()));
            while let Some((node, links)) = stack.last_mut() {
                let is_new = |other: Node| self.marks[other.index()] != self.mark;
                if let Some(link) = links.find(|link| slack(*node, link) <= 0 && is_new(link.other))
                {
                    self.marks[link.other.index()] = self.mark;
                    stack.push((link.other, self.carrying(domains, link.other).iter()));
                } else {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order.reverse();
        order
    }

    fn lower_targets(
        &mut self,
        domains: &mut Domains,
        node: Node,
        lowered: &mut Vec<Node>,
    ) -> Result<(), Conflict> {
        if !std::mem::take(&mut self.is_unscanned[node.index()]) {
            return Ok(());
        }
        for link in self.carrying(domains, node) {
            let bound = domains.upper(node) + link.weight;
            if bound < domains.upper(link.other) {
                domains.tighten(link.other.at_most(bound), Reason::Reasoner(link.arc.0))?;
                if domains.upper(link.other) == bound {
                    self.parents[link.other.index()] = Some(link.arc);
                    self.is_unscanned[link.other.index()] = true;
                    lowered.push(link.other);
                }
            }
        }
        Ok(())
    }

    fn break_cycles(&mut self, domains: &mut Domains, starts: &[Node]) -> Result<(), Conflict> {
        let first_walk = self.mark + 1;
        for &start in starts {
            self.mark += 1;
            let mut node = start;
            while self.marks[node.index()] < first_walk {
                let Some(arc) = self.parents[node.index()] else { break };
                self.marks[node.index()] = self.mark;
                node = self.graph.source(arc);
            }
            if self.marks[node.index()] == self.mark {
                let arc_into = |node: Node| self.parents[node.index()].expect("on a cycle");
                break_cycle(self.graph, domains, node, arc_into, &mut Vec::new())?;
            }
        }
        Ok(())
    }
}
