//! Shortest paths, by Dijkstra's method on weights that the minima make non-negative.
//!
//! A search runs on the arcs between minima. So it starts at the point `to`, and its length at
//! the point `from` is the most that `to - from` can be.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::plan::ORIGIN;
use super::solver::{Gap, Solver, var};
use crate::kernel::{State, Var};
use crate::temporal::graph::ArcId;

/// Far enough for any search, and safe to add to.
pub(super) const ANY_LENGTH: i128 = i128::MAX / 2;

#[derive(Clone, Copy, Default)]
struct Label {
    search: u64,
    length: i128,
    arc: Option<ArcId>,
}

/// Buffers that last from one search to the next, so that a short search is a cheap one.
#[derive(Clone, Default)]
pub(super) struct Routes {
    search: u64,
    labels: Vec<Label>,
    /// Points by their length plus their minimum.
    heap: BinaryHeap<Reverse<(i128, u32)>>,
}

impl Routes {
    fn length(&self, point: u32) -> Option<i128> {
        let label = &self.labels[point as usize];
        (label.search == self.search).then_some(label.length)
    }

    fn reach(&mut self, point: u32, length: i128, key: i128, arc: Option<ArcId>) {
        self.labels[point as usize] = Label { search: self.search, length, arc };
        self.heap.push(Reverse((key, point)));
    }
}

/// Where a search may end early.
#[derive(Clone, Copy)]
struct Goal {
    point: u32,
    /// Only a length below this is of interest.
    below: i128,
}

/// Whether a search goes on from the origin. The bounds give the length of such a path at once.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Passed,
    Avoided,
}

impl Solver {
    fn search(&mut self, starts: &[u32], goal: Option<Goal>, origin: Origin) {
        let Solver { domains, graph, routes, .. } = self;
        let key = |point: u32, length: i128| length - i128::from(domains.upper(var(point).minus()));
        let mut cutoff = goal.map_or(ANY_LENGTH, |goal| key(goal.point, goal.below));
        routes.search += 1;
        routes.labels.resize(domains.var_count(), Label::default());
        routes.heap.clear();
        starts.iter().for_each(|&start| routes.reach(start, 0, key(start, 0), None));
        while let Some(Reverse((queued, point))) = routes.heap.pop() {
            let length = routes.labels[point as usize].length;
            if queued >= cutoff {
                break;
            }
            if queued > key(point, length) || point == ORIGIN && origin == Origin::Avoided {
                continue;
            }
            for link in graph.firing_from(var(point).minus()) {
                let next = link.other.var().index() as u32;
                let length = length + i128::from(link.weight);
                if key(next, length) < cutoff && routes.length(next).is_none_or(|old| length < old)
                {
                    routes.reach(next, length, key(next, length), Some(link.arc));
                    if goal.is_some_and(|goal| goal.point == next) {
                        cutoff = key(next, length);
                    }
                }
            }
        }
    }

    /// The most that `to - from` can be, going by their windows alone.
    fn by_windows(&self, from: u32, to: u32) -> Option<i128> {
        Some(i128::from(self.latest(to)? - self.earliest(from)?))
    }

    /// The most that `to - from` can be.
    pub fn longest(&mut self, from: u32, to: u32) -> Option<i128> {
        let below = self.by_windows(from, to).unwrap_or(ANY_LENGTH);
        self.search(&[to], Some(Goal { point: from, below }), Origin::Avoided);
        self.found_longest(from, to)
    }

    /// Searches from `to`, so that [`found_longest`](Self::found_longest) can answer for it.
    pub fn explore(&mut self, to: u32) {
        self.search(&[to], None, Origin::Avoided);
    }

    pub fn found_longest(&self, from: u32, to: u32) -> Option<i128> {
        self.routes.length(from).into_iter().chain(self.by_windows(from, to)).min()
    }

    /// Drops each of `points` that a path of edges, not by the origin, puts after another.
    pub fn retain_foremost(&mut self, points: &mut Vec<u32>) {
        self.search(points, None, Origin::Avoided);
        points.retain(|&point| self.routes.length(point) == Some(0));
    }

    /// The shortest chain of gaps that leads from `from` to `to`, if its length is below `below`.
    pub fn path(&mut self, from: u32, to: u32, below: i128) -> Option<Vec<Gap>> {
        self.search(&[to], Some(Goal { point: from, below }), Origin::Passed);
        self.routes.length(from).filter(|&length| length < below)?;
        let arc_at = |point: Var| self.routes.labels[point.index()].arc;
        let onward = |&arc: &ArcId| arc_at(self.graph.source(arc).var());
        let arcs = std::iter::successors(arc_at(var(from)), onward);
        Some(arcs.map(|arc| self.gap(arc.edge())).collect())
    }
}
