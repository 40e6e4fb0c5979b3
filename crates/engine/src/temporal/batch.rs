//! Propagating many new arcs at once, by Goldberg and Radzik's topological scan.
//!
//! Starting them one by one is quadratic on a chain that comes in the wrong order. Here each pass
//! scans the nodes in the order in which bounds flow, so an acyclic graph takes few passes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{ArcId, Graph, Link};
use super::relax::break_cycle;
use crate::kernel::{Conflict, Deadline, Domains, Halt, Node, Reason, State};

/// This many new arcs are worth propagating together rather than one by one.
pub(super) const BATCH_SIZE: usize = 64;

/// The first passes sweep up and down the nodes as they lie in memory. That costs far less than
/// finding the order of flow, which early bounds say little about.
const PLAIN_PASSES: usize = 8;

const STEPS_PER_CLOCK_READING: usize = 1 << 16;

const SCANS_PER_SOURCE: usize = 2;

/// Sweeping this many entries of a large heap for stale ones costs about as much as popping one.
const SWEPT_PER_POP: usize = 32;

/// Carries the bounds of `frontier` along the firing arcs to a fixpoint.
pub(super) fn settle(
    graph: &Graph,
    domains: &mut Domains,
    frontier: Vec<Node>,
    deadline: &Deadline,
) -> Result<(), Halt> {
    let mut scan = Scan {
        graph,
        deadline,
        steps: 0,
        parents: vec![None; graph.nodes.len()],
        marks: vec![0; graph.nodes.len()],
        mark: 0,
        is_unscanned: vec![false; graph.nodes.len()],
    };
    frontier.iter().for_each(|node| scan.is_unscanned[node.index()] = true);
    let (mut maxima, minima) = frontier.into_iter().partition(|node| node.is_plus());
    scan.run_passes(domains, minima)?;
    scan.narrowest_first(domains, &mut maxima)?;
    scan.run_passes(domains, maxima)
}

struct Scan<'a> {
    graph: &'a Graph,
    deadline: &'a Deadline,
    /// Since the clock was last read.
    steps: usize,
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

    fn run_passes(&mut self, domains: &mut Domains, mut frontier: Vec<Node>) -> Result<(), Halt> {
        let (mut pass, mut lowered_since_check) = (0, 0);
        while !frontier.is_empty() {
            let mut order = std::mem::take(&mut frontier);
            order.retain(|node| self.is_unscanned[node.index()]);
            order.sort_unstable();
            order.dedup();
            if pass >= PLAIN_PASSES {
                order = self.flow_order(domains, order);
            } else if pass % 2 == 1 {
                order.reverse();
            }
            pass += 1;
            for node in order {
                self.lower_targets(domains, node, &mut frontier)?;
            }
            // The check is linear, so it waits until as much work has been done.
            lowered_since_check += frontier.len();
            if 4 * lowered_since_check >= self.graph.nodes.len() {
                lowered_since_check = 0;
                self.break_cycles(domains, &frontier)?;
            }
        }
        Ok(())
    }

    /// Settled minima are a potential for the maxima, so taking the narrowest domain first is
    /// Dijkstra's method. Optional variables and sums can spoil that, so the scans are capped.
    fn narrowest_first(
        &mut self,
        domains: &mut Domains,
        frontier: &mut Vec<Node>,
    ) -> Result<(), Halt> {
        let entry = |domains: &Domains, node: Node| {
            Reverse((domains.upper(node) + domains.upper(-node), node))
        };
        let mut heap: BinaryHeap<_> = frontier.iter().map(|&node| entry(domains, node)).collect();
        let mut scans_left = SCANS_PER_SOURCE * frontier.len();
        let (mut lowered, mut stale_pops) = (Vec::new(), 0);
        while let Some(Reverse((_, node))) = heap.pop() {
            if !self.is_unscanned[node.index()] {
                stale_pops += 1;
                if stale_pops * SWEPT_PER_POP > heap.len() {
                    heap.retain(|Reverse((_, node))| self.is_unscanned[node.index()]);
                    stale_pops = 0;
                }
                continue;
            }
            scans_left -= 1;
            self.lower_targets(domains, node, &mut lowered)?;
            heap.extend(lowered.drain(..).map(|node| entry(domains, node)));
            if scans_left == 0 {
                break;
            }
        }
        *frontier = heap.into_iter().map(|Reverse((_, node))| node).collect();
        Ok(())
    }

    /// The nodes that tight or violated arcs reach from a violated one, sources first.
    fn flow_order(&mut self, domains: &Domains, frontier: Vec<Node>) -> Vec<Node> {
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
    ) -> Result<(), Halt> {
        self.steps += 1 + self.carrying(domains, node).len();
        if self.steps >= STEPS_PER_CLOCK_READING {
            self.steps = 0;
            if self.deadline.has_passed() {
                return Err(Halt::Interrupted);
            }
        }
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

#[test]
fn an_interrupted_batch_is_finished_by_the_next_call() {
    let mut engine = super::Engine::new();
    let chain: Vec<_> = (0..40_000).map(|_| engine.new_int(0, 100_000)).collect();
    chain.windows(2).for_each(|pair| engine.add_difference(pair[1].into(), pair[0].into(), -2));
    engine.deadline = Deadline::at(Some(std::time::Instant::now()));
    assert_eq!(engine.propagate(), Err(Halt::Interrupted));
    assert!(engine.min(chain[39_999]) < 79_998 || engine.max(chain[0]) > 20_002);
    engine.deadline = Deadline::default();
    assert_eq!(engine.propagate(), Ok(()));
    assert_eq!((engine.min(chain[39_999]), engine.max(chain[0])), (79_998, 20_002));
}
