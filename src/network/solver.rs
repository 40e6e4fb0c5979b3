//! The window of each point under edges that always apply, kept up in levels that can be undone.
//!
//! The kernel's difference reasoner does not serve here: exact decimals need 128 bits, and a
//! planner needs copies that share their memory, and edges that can be taken out again.
//!
//! A point with no earliest time still has one near `-FAR`, so that the earliest times are always
//! a potential. Real times stay far from there, which tells the two apart.

use std::ops::Range;

use super::edge::{Edge, Gap, NO_BOUND, ORIGIN, Owner};
use super::routes::Routes;
use super::shared::Shared;
use super::time::MAX_EXACT_BOUND;

pub(super) const FAR: i128 = 10_000 * MAX_EXACT_BOUND;

/// A point has an upper bound on each side: on its time, and on its time negated.
pub(super) type Side = usize;
pub(super) const LATEST: Side = 0;
pub(super) const EARLIEST: Side = 1;

/// By side, the bound of a point that nothing constrains.
pub(super) const FREE: [i128; 2] = [NO_BOUND, FAR];

/// A batch reads every point once, which fewer edges than this would not repay.
const MIN_BATCH: usize = 32;
const POINTS_PER_BATCHED_EDGE: usize = 512;

/// An edge, as one of its ends sees it. Packing saves a sixth of a large network's memory.
#[derive(Clone, Copy)]
#[repr(C, packed(8))]
pub(super) struct Link {
    weights: [i128; 2],
    pub other: u32,
    pub owner: Owner,
}

impl Link {
    /// On `side`, the bound of the other end is at most this end's plus this.
    #[inline]
    pub fn weight(&self, side: Side) -> Option<i128> {
        Some(self.weights[side]).filter(|&weight| weight != NO_BOUND)
    }

    /// The gap that carries the bound of this end, `point`, on `side`.
    pub fn gap(&self, point: u32, side: Side) -> Gap {
        let (from, to) = if side == LATEST { (point, self.other) } else { (self.other, point) };
        Gap { from, to, at_most: self.weights[side], owner: self.owner }
    }
}

/// There is no schedule, or a time is out of range.
pub(super) struct Stuck;

pub(super) enum Failure {
    /// Each gap starts where the one before ends, and they add up to less than 0.
    Cycle(Vec<Gap>),
    OutOfRange,
}

#[derive(Clone, Copy)]
struct Level {
    bounds: usize,
    added: usize,
    removed: usize,
    clock: Option<i128>,
}

#[derive(Clone)]
pub(super) struct Solver {
    /// By side and point.
    pub bounds: [Shared<i128>; 2],
    /// By point. The origin never moves and so has none, which also keeps copies small.
    pub links: Shared<Vec<Link>, 32>,
    /// No pending point is earlier than this. It has no edges, as each tick would add many.
    pub clock: Option<i128>,
    pub max_time: i128,
    pub routes: Routes,
    levels: Vec<Level>,
    old_bounds: Shared<(u32, u8, i128)>,
    /// The ends of each new edge.
    added: Shared<[u32; 2], 512>,
    /// A point, the place of one of its links, and the weights that it had.
    removed: Shared<(u32, usize, [i128; 2])>,
}

impl Solver {
    pub fn new(max_time: i128) -> Solver {
        Solver {
            bounds: [Shared::from_iter([0]), Shared::from_iter([0])],
            links: Shared::from_iter([Vec::new()]),
            clock: None,
            max_time,
            routes: Routes::default(),
            levels: Vec::new(),
            old_bounds: Shared::default(),
            added: Shared::default(),
            removed: Shared::default(),
        }
    }

    /// Makes room for the next point. The place of a popped one is free again, and is reused.
    pub fn include(&mut self, point: u32) {
        if point as usize == self.links.len() {
            self.links.push(Vec::new());
            [LATEST, EARLIEST].into_iter().for_each(|side| self.bounds[side].push(FREE[side]));
        }
    }

    pub fn earliest(&self, point: u32) -> Option<i128> {
        Some(-self.bounds[EARLIEST][point]).filter(|&time| time >= -self.max_time)
    }

    pub fn latest(&self, point: u32) -> Option<i128> {
        Some(self.bounds[LATEST][point]).filter(|&time| time != NO_BOUND)
    }

    /// No edge is long enough to span the stretch between real bounds and stand-ins, so a chain
    /// of edges that would confuse the two leaves a bound inside that stretch.
    #[inline]
    pub fn is_in_range(&self, side: Side, bound: i128) -> bool {
        bound.abs() <= self.max_time || side == EARLIEST && bound >= FAR - self.max_time
    }

    #[inline]
    pub fn set(&mut self, side: Side, point: u32, bound: i128) {
        let old = std::mem::replace(&mut self.bounds[side][point], bound);
        self.old_bounds.push((point, side as u8, old));
    }

    pub fn open(&mut self) {
        self.levels.push(Level {
            bounds: self.old_bounds.len(),
            added: self.added.len(),
            removed: self.removed.len(),
            clock: self.clock,
        });
    }

    pub fn undo(&mut self) {
        let level = self.levels.pop().expect("a level is open");
        while let Some((point, side, bound)) = self.old_bounds.pop_above(level.bounds) {
            self.bounds[usize::from(side)][point] = bound;
        }
        while let Some((point, place, weights)) = self.removed.pop_above(level.removed) {
            self.links[point][place].weights = weights;
        }
        while let Some(ends) = self.added.pop_above(level.added) {
            ends.into_iter().filter(|&end| end != ORIGIN).for_each(|end| _ = self.links[end].pop());
        }
        self.clock = level.clock;
    }

    /// Keeps what `change` does only if it succeeds.
    pub fn attempt<T, E>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.open();
        let outcome = change(self);
        if outcome.is_err() {
            self.undo();
            return outcome;
        }
        self.levels.pop();
        if self.levels.is_empty() {
            self.old_bounds.truncate(0);
            self.added.truncate(0);
            while let Some((point, ..)) = self.removed.pop_above(0) {
                self.links[point].retain(|link| { link.weights } != [NO_BOUND; 2]);
            }
        }
        outcome
    }

    /// Undoes whatever `trial` does.
    pub fn probe<T>(&mut self, trial: impl FnOnce(&mut Self) -> T) -> T {
        self.open();
        let outcome = trial(self);
        self.undo();
        outcome
    }

    /// Adds the edges of these `numbers` together. If that fails, it halves them until the first
    /// misfit stands alone, and those before it stay.
    pub fn enforce(
        &mut self,
        numbers: Range<usize>,
        edge: &impl Fn(usize) -> Edge,
    ) -> Result<(), Failure> {
        if self.attempt(|solver| solver.add(numbers.clone(), edge)).is_ok() {
            return Ok(());
        }
        if numbers.len() == 1 {
            return edge(numbers.start).gaps().try_for_each(|gap| self.enforce_gap(gap));
        }
        let middle = numbers.start + numbers.len() / 2;
        self.enforce(numbers.start..middle, edge)?;
        self.enforce(middle..numbers.end, edge)
    }

    pub fn enforce_gaps(&mut self, gaps: &[Gap]) -> Result<(), Failure> {
        self.enforce(0..gaps.len(), &|number| gaps[number].into())
    }

    fn enforce_gap(&mut self, gap: Gap) -> Result<(), Failure> {
        self.attempt(|solver| solver.add(0..1, &|_| gap.into())).map_err(|_| self.blame(gap))
    }

    /// Why `gap` does not fit.
    pub fn blame(&mut self, gap: Gap) -> Failure {
        match self.path(gap.to, gap.from, -gap.at_most) {
            Some(back) => Failure::Cycle(std::iter::once(gap).chain(back).collect()),
            None => Failure::OutOfRange,
        }
    }

    fn add(&mut self, numbers: Range<usize>, edge: &impl Fn(usize) -> Edge) -> Result<(), Stuck> {
        let mut edges = numbers.map(edge);
        if edges.len() < MIN_BATCH.max(self.links.len() / POINTS_PER_BATCHED_EDGE) {
            return edges.try_for_each(|edge| self.link(edge).and_then(|()| self.spread(edge)));
        }
        let mut degrees = vec![0_u32; self.links.len()];
        for Edge { from, to, .. } in edges.clone() {
            degrees[from as usize] += 1;
            degrees[to as usize] += 1;
        }
        let touched: Vec<u32> =
            (1..degrees.len() as u32).filter(|&point| degrees[point as usize] > 0).collect();
        for &point in &touched {
            self.links[point].reserve(degrees[point as usize] as usize);
        }
        edges.try_for_each(|edge| self.link(edge))?;
        self.settle(&touched)
    }

    fn link(&mut self, Edge { from, to, weights, owner }: Edge) -> Result<(), Stuck> {
        let [forward, backward] = weights;
        if from == to {
            return if forward.min(backward) < 0 { Err(Stuck) } else { Ok(()) };
        }
        if forward.saturating_add(backward) < 0 {
            return Err(Stuck);
        }
        for (end, other, weights) in [(from, to, weights), (to, from, [backward, forward])] {
            if end != ORIGIN {
                self.links[end].push(Link { weights, other, owner });
            }
        }
        self.added.push([from, to]);
        Ok(())
    }

    /// Takes out an edge that is there, and widens the windows that rested on it.
    pub fn remove(&mut self, edge: Edge) -> Result<(), Stuck> {
        for end in [edge.from, edge.to] {
            for place in 0..self.links[end].len() {
                if self.links[end][place].owner == edge.owner {
                    let link = &mut self.links[end][place];
                    self.removed.push((end, place, link.weights));
                    link.weights = [NO_BOUND; 2];
                }
            }
        }
        self.retract(edge)
    }

    /// Makes each tick `factor` ticks. After a failure the solver is of no further use.
    pub fn refine(&mut self, factor: i128) -> Result<(), Stuck> {
        let max_time = self.max_time;
        let scaled = |ticks: i128| match ticks {
            NO_BOUND => Ok(NO_BOUND),
            _ => ticks.checked_mul(factor).filter(|ticks| ticks.abs() <= max_time).ok_or(Stuck),
        };
        let old_bounds = self.old_bounds.iter_mut().map(|entry| &mut entry.2);
        for bound in self.bounds.iter_mut().flat_map(Shared::iter_mut).chain(old_bounds) {
            let is_stand_in = (max_time + 1..=FAR).contains(bound);
            *bound = if is_stand_in { FAR - scaled(FAR - *bound)? } else { scaled(*bound)? };
        }
        for link in self.links.iter_mut().flatten() {
            link.weights = [scaled(link.weights[0])?, scaled(link.weights[1])?];
        }
        let clocks = self.levels.iter_mut().flat_map(|level| &mut level.clock);
        let weights = self.removed.iter_mut().flat_map(|entry| &mut entry.2);
        for ticks in clocks.chain(weights).chain(&mut self.clock) {
            *ticks = scaled(*ticks)?;
        }
        Ok(())
    }
}
