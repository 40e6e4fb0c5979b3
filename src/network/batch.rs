//! Settling the earliest times after many changes at once, by Bellman and Ford's method with
//! Tarjan's subtree disassembly.
//!
//! When a point moves, the points that it had moved leave the queue, since they will move again.
//! That makes a chain linear in any order, and finds a negative cycle as soon as it closes.

use std::collections::VecDeque;

use super::edge::ORIGIN;
use super::solver::{EARLIEST, Solver, Stuck};

#[derive(Clone, Copy)]
struct Node {
    bound: i128,
    /// Its neighbours in a preorder walk of the tree of causes, whose root is the origin.
    previous: u32,
    next: u32,
    /// 0 outside the tree.
    depth: u32,
    is_queued: bool,
    needs_scan: bool,
}

struct Tree {
    nodes: Vec<Node>,
    queue: VecDeque<u32>,
}

impl Tree {
    fn node(&mut self, point: u32) -> &mut Node {
        &mut self.nodes[point as usize]
    }

    /// Makes `point` a leaf under `parent`, to be scanned. It fails if `parent` was below it.
    fn attach(&mut self, point: u32, parent: u32) -> Result<(), Stuck> {
        let Node { previous, mut next, depth, .. } = *self.node(point);
        if depth > 0 {
            while self.node(next).depth > depth {
                if next == parent {
                    return Err(Stuck);
                }
                let below = self.node(next);
                (below.depth, below.needs_scan, next) = (0, false, below.next);
            }
            self.node(previous).next = next;
            self.node(next).previous = previous;
        }
        let Node { next, depth, .. } = *self.node(parent);
        self.node(parent).next = point;
        self.node(next).previous = point;
        let node = self.node(point);
        (node.previous, node.next, node.depth, node.needs_scan) = (parent, next, depth + 1, true);
        if !std::mem::replace(&mut node.is_queued, true) {
            self.queue.push_back(point);
        }
        Ok(())
    }
}

impl Solver {
    /// Follows up new edges at the `touched` points.
    pub(super) fn settle(&mut self, touched: &[u32]) -> Result<(), Stuck> {
        let outside = |&bound| Node {
            bound,
            previous: ORIGIN,
            next: ORIGIN,
            depth: 0,
            is_queued: false,
            needs_scan: false,
        };
        let nodes = self.bounds[EARLIEST].iter().map(outside).collect();
        let mut tree = Tree { nodes, queue: VecDeque::new() };
        for &point in touched {
            let from_origin = self.links[point].iter().filter(|link| link.other == ORIGIN);
            let weights = from_origin.filter_map(|link| link.weight(1 - EARLIEST));
            tree.node(point).bound = weights.fold(tree.node(point).bound, i128::min);
            tree.attach(point, ORIGIN)?;
        }
        while let Some(point) = tree.queue.pop_front() {
            let node = tree.node(point);
            node.is_queued = false;
            if std::mem::take(&mut node.needs_scan) {
                self.scan(&mut tree, point)?;
            }
        }
        for (point, node) in (0..).zip(&tree.nodes) {
            if node.bound != self.bounds[EARLIEST][point] {
                self.is_in_range(EARLIEST, node.bound).then_some(()).ok_or(Stuck)?;
                self.set(EARLIEST, point, node.bound);
            }
        }
        self.settle_latest(touched)
    }

    fn scan(&self, tree: &mut Tree, point: u32) -> Result<(), Stuck> {
        let own = tree.node(point).bound;
        for link in &self.links[point] {
            let Some(bound) = link.weight(EARLIEST).map(|weight| own + weight) else { continue };
            if bound < tree.node(link.other).bound {
                if link.other == ORIGIN || bound < -self.max_time {
                    return Err(Stuck);
                }
                tree.node(link.other).bound = bound;
                tree.attach(link.other, point)?;
            }
        }
        Ok(())
    }
}
