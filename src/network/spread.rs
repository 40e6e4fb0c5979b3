//! Carrying one change through the windows, in time proportional to the bounds that it moves.
//!
//! The earliest times before the change are a potential for the new ones, and those are one for
//! the latest times. So this is Dijkstra's method, and it moves each bound once.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::edge::{Edge, NO_BOUND, ORIGIN};
use super::solver::{EARLIEST, FREE, LATEST, Side, Solver, Stuck};

/// The best bound offered to each point so far.
#[derive(Default)]
struct Offers {
    bounds: Vec<i128>,
    heap: BinaryHeap<Reverse<(i128, u32)>>,
}

thread_local! {
    /// Kept by the thread, so that a copy of a network need not make its own.
    static OFFERS: RefCell<Offers> = RefCell::default();
}

impl Solver {
    /// Follows up a new edge. If that raises the earliest time that it starts from, the edge has
    /// closed a negative cycle.
    pub(super) fn spread(&mut self, edge: Edge) -> Result<(), Stuck> {
        for side in [EARLIEST, LATEST] {
            for gap in edge.gaps() {
                let (source, target) =
                    if side == LATEST { (gap.from, gap.to) } else { (gap.to, gap.from) };
                let bound = self.bounds[side][source];
                if bound != NO_BOUND && bound + gap.at_most < self.bounds[side][target] {
                    self.tighten(side, [(target, bound + gap.at_most)], source)?;
                }
            }
        }
        Ok(())
    }

    /// Lowers bounds on `side` to `seeds`, and follows that up. It fails if `fixed` would move.
    pub(super) fn tighten(
        &mut self,
        side: Side,
        seeds: impl IntoIterator<Item = (u32, i128)>,
        fixed: u32,
    ) -> Result<(), Stuck> {
        self.relax(side, seeds, fixed, |solver, point, bound| match side {
            EARLIEST => bound - solver.bounds[EARLIEST][point],
            _ => bound + solver.bounds[EARLIEST][point],
        })
    }

    /// As [`tighten`](Self::tighten). `key` takes a point's potential from its bound.
    fn relax(
        &mut self,
        side: Side,
        seeds: impl IntoIterator<Item = (u32, i128)>,
        fixed: u32,
        key: impl Fn(&Solver, u32, i128) -> i128,
    ) -> Result<(), Stuck> {
        OFFERS.with_borrow_mut(|offers| {
            if offers.bounds.len() < self.links.len() {
                offers.bounds.resize(self.links.len(), NO_BOUND);
            }
            let offer = |offers: &mut Offers, solver: &Solver, point: u32, bound: i128| {
                if bound < solver.bounds[side][point] && bound < offers.bounds[point as usize] {
                    offers.bounds[point as usize] = bound;
                    offers.heap.push(Reverse((key(solver, point, bound), point)));
                }
            };
            seeds.into_iter().for_each(|(point, bound)| offer(offers, self, point, bound));
            let mut outcome = Ok(());
            while let Some(Reverse((_, point))) = offers.heap.pop() {
                let bound = std::mem::replace(&mut offers.bounds[point as usize], NO_BOUND);
                if bound == NO_BOUND || outcome.is_err() {
                    continue;
                }
                let is_empty = bound.saturating_add(self.bounds[1 - side][point]) < 0;
                if point == fixed || is_empty || !self.is_in_range(side, bound) {
                    outcome = Err(Stuck);
                    continue;
                }
                self.set(side, point, bound);
                for link in &self.links[point] {
                    if let Some(weight) = link.weight(side) {
                        offer(offers, self, link.other, bound + weight);
                    }
                }
            }
            outcome
        })
    }

    /// The best bound on `side` that the neighbours of `point` give it.
    fn pulled(&self, side: Side, point: u32) -> i128 {
        let through = self.links[point].iter().filter_map(|link| {
            let bound = Some(self.bounds[side][link.other]).filter(|&bound| bound != NO_BOUND);
            Some(bound? + link.weight(1 - side)?)
        });
        through.min().unwrap_or(NO_BOUND)
    }

    /// Brings the latest times up to date, after new edges at the `touched` points.
    pub(super) fn settle_latest(&mut self, touched: &[u32]) -> Result<(), Stuck> {
        let seeds: Vec<_> =
            touched.iter().map(|&point| (point, self.pulled(LATEST, point))).collect();
        self.tighten(LATEST, seeds, ORIGIN)
    }

    /// Widens the bounds that may have rested on `edge`, which is gone: those that tight links
    /// lead to from it. They are freed, and then found again from the others.
    pub(super) fn retract(&mut self, edge: Edge) -> Result<(), Stuck> {
        for side in [EARLIEST, LATEST] {
            let old = self.resting_on(edge, side);
            let floor = self.clock.filter(|_| side == EARLIEST).map_or(FREE[side], |now| -now);
            let mut points: Vec<u32> = old.keys().copied().collect();
            points.sort_unstable();
            points.iter().for_each(|&point| self.set(side, point, NO_BOUND));
            let seeds: Vec<_> =
                points.iter().map(|&point| (point, self.pulled(side, point).min(floor))).collect();
            match side {
                EARLIEST => {
                    self.relax(side, seeds, ORIGIN, |_, point, bound| bound - old[&point])?
                }
                _ => self.tighten(side, seeds, ORIGIN)?,
            }
        }
        Ok(())
    }

    /// Each such point, with its bound.
    fn resting_on(&self, edge: Edge, side: Side) -> HashMap<u32, i128> {
        let bounds = &self.bounds[side];
        let is_tight = |source: u32, weight: i128, target: u32| {
            bounds[source] != NO_BOUND && bounds[source] + weight == bounds[target]
        };
        let mut open = Vec::new();
        for gap in edge.gaps() {
            let ends = if side == LATEST { (gap.from, gap.to) } else { (gap.to, gap.from) };
            open.extend(is_tight(ends.0, gap.at_most, ends.1).then_some(ends.1));
        }
        let mut found = HashMap::new();
        while let Some(point) = open.pop() {
            if point == ORIGIN || found.contains_key(&point) || self.anchor(side, point).is_some() {
                continue;
            }
            found.insert(point, bounds[point]);
            for link in &self.links[point] {
                if link.weight(side).is_some_and(|weight| is_tight(point, weight, link.other)) {
                    open.push(link.other);
                }
            }
        }
        found
    }
}
