//! Shortest paths, by Dijkstra's method on weights that the earliest times make non-negative.
//!
//! A search on the side of the earliest times starts at a point `to`, and its length at `from` is
//! the most that `to - from` can be. On the other side it starts at `from`. No search goes on from
//! the origin, since the windows give the length of such a path at once.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashMap;

use super::edge::{Gap, ORIGIN};
use super::solver::{EARLIEST, LATEST, Link, Side, Solver};

/// Far enough for any search, and safe to add to.
const ANY_LENGTH: i128 = i128::MAX / 2;

#[derive(Clone, Copy, Default)]
struct Label {
    length: i128,
    search: u64,
    /// The point before it, and the place of the link there. At a start, the origin.
    via: (u32, u32),
}

/// Buffers that last from one search to the next, so that a short search is a cheap one.
#[derive(Default)]
pub(super) struct Routes {
    search: u64,
    labels: Vec<Label>,
    heap: BinaryHeap<Reverse<(i128, u32)>>,
    /// The points whose length is final, each after the one that leads to it.
    pub settled: Vec<u32>,
}

/// A copy of a network starts with no buffers.
impl Clone for Routes {
    fn clone(&self) -> Routes {
        Routes::default()
    }
}

impl Routes {
    pub fn length(&self, point: u32) -> Option<i128> {
        let label = &self.labels[point as usize];
        (label.search == self.search).then_some(label.length)
    }

    fn reach(&mut self, point: u32, length: i128, key: i128, via: (u32, u32)) {
        self.labels[point as usize] = Label { length, search: self.search, via };
        self.heap.push(Reverse((key, point)));
    }
}

/// Where a search may end early.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    point: u32,
    /// Only a length below this is of interest.
    below: i128,
    /// Whether the search is for this point alone.
    is_sought: bool,
}

impl Goal {
    fn sought(point: u32, below: i128) -> Goal {
        Goal { point, below, is_sought: true }
    }

    /// The search is for all that it would meet before it had `point` at this length.
    pub fn horizon(point: u32, below: i128) -> Goal {
        Goal { point, below, is_sought: false }
    }
}

impl Solver {
    /// Searches from `starts`. It goes on from a point that, at its length, `is_passed`, and
    /// along the links that it `follows`.
    pub(super) fn search(
        &mut self,
        (side, starts): (Side, &[u32]),
        goal: Option<Goal>,
        is_passed: impl Fn(u32, i128) -> bool,
        follows: impl Fn(&Link) -> bool,
    ) {
        let Solver { bounds, links, routes, .. } = self;
        let key = |point: u32, length: i128| match side {
            EARLIEST => length - bounds[EARLIEST][point],
            _ => length + bounds[EARLIEST][point],
        };
        let mut cutoff = goal.map_or(ANY_LENGTH, |goal| key(goal.point, goal.below));
        routes.search += 1;
        routes.labels.resize(links.len(), Label::default());
        routes.heap.clear();
        routes.settled.clear();
        starts.iter().for_each(|&start| routes.reach(start, 0, key(start, 0), (ORIGIN, 0)));
        while let Some(Reverse((queued, point))) = routes.heap.pop() {
            let length = routes.labels[point as usize].length;
            if queued >= cutoff {
                break;
            }
            if queued > key(point, length) {
                continue;
            }
            routes.settled.push(point);
            if !is_passed(point, length) {
                continue;
            }
            for (place, link) in (0..).zip(&links[point]) {
                let Some(weight) = link.weight(side) else { continue };
                let (next, length) = (link.other, length + weight);
                if routes.length(next).is_none_or(|old| length < old)
                    && key(next, length) < cutoff
                    && follows(link)
                {
                    routes.reach(next, length, key(next, length), (point, place));
                    if goal.is_some_and(|goal| goal.is_sought && goal.point == next) {
                        cutoff = key(next, length);
                    }
                }
            }
        }
    }

    fn search_back(&mut self, starts: &[u32], goal: Option<Goal>) {
        self.search((EARLIEST, starts), goal, |_, _| true, |_| true);
    }

    /// The gap by which the last search, on `side`, came to `point`.
    pub(super) fn arrival(&self, side: Side, point: u32) -> Option<Gap> {
        let (before, place) = self.routes.labels[point as usize].via;
        (before != ORIGIN).then(|| self.links[before][place as usize].gap(before, side))
    }

    /// The most that `to - from` can be, going by their windows alone.
    fn by_windows(&self, from: u32, to: u32) -> Option<i128> {
        Some(self.latest(to)? - self.earliest(from)?)
    }

    /// The most that `to - from` can be.
    pub(super) fn longest(&mut self, from: u32, to: u32) -> Option<i128> {
        let below = self.by_windows(from, to).unwrap_or(ANY_LENGTH);
        self.search_back(&[to], Some(Goal::sought(from, below)));
        self.found_longest(from, to)
    }

    /// Searches from `to`, so that [`found_longest`](Self::found_longest) can answer for it.
    pub(super) fn explore(&mut self, to: u32) {
        self.search_back(&[to], None);
    }

    pub(super) fn found_longest(&self, from: u32, to: u32) -> Option<i128> {
        self.routes.length(from).into_iter().chain(self.by_windows(from, to)).min()
    }

    /// Drops each of `points` that a path of edges, not by the origin, puts after another.
    pub(super) fn retain_foremost(&mut self, points: &mut Vec<u32>) {
        self.search_back(points, None);
        points.retain(|&point| self.routes.length(point) == Some(0));
    }

    /// The shortest chain of gaps that leads from `from` to `to`, if its length is below `below`.
    pub(super) fn path(&mut self, from: u32, to: u32, below: i128) -> Option<Vec<Gap>> {
        let by_windows = self.by_windows(from, to).filter(|&length| length < below);
        if from != ORIGIN && to != ORIGIN {
            let below = by_windows.map_or(below, |length| length + 1);
            self.search_back(&[to], Some(Goal::sought(from, below)));
            if self.routes.length(from).is_some_and(|length| length < below) {
                let onward = |gap: &Gap| self.arrival(EARLIEST, gap.to);
                return Some(std::iter::successors(self.arrival(EARLIEST, from), onward).collect());
            }
        }
        by_windows?;
        let mut path = self.support(EARLIEST, from)?;
        path.reverse();
        path.extend(self.support(LATEST, to)?);
        Some(path)
    }

    /// The gap to or from the origin that gives `point` its bound on `side`.
    pub(super) fn anchor(&self, side: Side, point: u32) -> Option<Gap> {
        let bound = self.bounds[side][point];
        let is_cause = |link: &&Link| link.other == ORIGIN && link.weight(1 - side) == Some(bound);
        let stated = self.links[point].iter().find(is_cause).map(|link| link.gap(point, 1 - side));
        let is_held = side == EARLIEST && self.clock == Some(-bound);
        stated.or(is_held.then(|| Gap::clock(point, -bound)))
    }

    /// The gaps that give `point` its bound on `side`, from the origin on.
    pub(super) fn support(&self, side: Side, point: u32) -> Option<Vec<Gap>> {
        if point == ORIGIN {
            return Some(Vec::new());
        }
        let (bounds, mut open) = (&self.bounds[side], VecDeque::from([point]));
        let mut onward: HashMap<u32, Option<(u32, Gap)>> = [(point, None)].into();
        while let Some(point) = open.pop_front() {
            if let Some(anchor) = self.anchor(side, point) {
                let chain = std::iter::successors(Some((point, anchor)), |step| onward[&step.0]);
                return Some(chain.map(|step| step.1).collect());
            }
            for link in &self.links[point] {
                let through = |weight| bounds[link.other].checked_add(weight);
                if link.weight(1 - side).and_then(through) == Some(bounds[point])
                    && onward
                        .try_insert(link.other, Some((point, link.gap(point, 1 - side))))
                        .is_ok()
                {
                    open.push_back(link.other);
                }
            }
        }
        None
    }
}
