//! The search for the prices that give the [grid](super::grid) its highest bound.
//!
//! It is the volume algorithm (Barahona and Anbil 2000), a subgradient method that steers by an
//! average of past subgradients. It starts on a coarse grid, where steps are cheap and prices
//! spread quickly, and halves the cells each time that it stalls. Floating point only proposes
//! prices: the grid rounds them, and works out the bound exactly.

use super::Relaxation;
use super::grid::{Grid, Layout};
use super::jobs::JobCost;
use crate::kernel::Deadline;
use crate::schedule::pools::Pools;
use crate::schedule::{Objective, Problem};

/// The first grid has from half this many periods to this many.
const FIRST_PERIODS: i64 = 16;

/// No grid is refined beyond this many periods or this size. A first grid may be larger.
const MAX_PERIODS: usize = 1024;
const MAX_REFINED_SIZE: usize = 300_000;
const MAX_SIZE: usize = 3_000_000;

/// The steps on a grid that can still be refined.
const MAX_COARSE_STEPS: u32 = 100;

/// A step aims to close this share of the gap at first. It ends a grid by falling to the least.
const FIRST_PACE: f64 = 0.1;
const LEAST_PACE: f64 = 0.0005;

/// The pace falls after this many steps in vain.
const PATIENCE: u32 = 5;

/// The most that a new subgradient counts in the average.
const MAX_NOVELTY: f64 = 0.2;

pub(in crate::schedule) struct Lagrangian<'a> {
    relaxation: Relaxation<'a>,
    pools: Pools,
    /// A bound on the terms of the objective that the grid leaves out.
    other_costs: i64,
    /// `None` once there is nothing more to gain.
    ascent: Option<Ascent>,
}

/// The search on one grid.
struct Ascent {
    grid: Grid,
    /// The best prices so far, and their value.
    rents: Vec<f64>,
    value: f64,
    direction: Vec<f64>,
    pace: f64,
    steps: u32,
    steps_in_vain: u32,
}

impl<'a> Lagrangian<'a> {
    /// Whether it has anything to say about `objective`.
    pub fn applies_to(objective: &Objective) -> bool {
        !JobCost::of(objective).is_zero()
    }

    /// For a valid problem, of which some schedule costs `best` and ends at `makespan`.
    pub fn new(
        problem: &'a Problem,
        objective: &Objective,
        [best, makespan]: [i64; 2],
        deadline: &'a Deadline,
    ) -> Self {
        let relaxation = Relaxation::new(problem, deadline);
        let other_costs = relaxation.other_costs(objective).min(best.into()) as i64;
        let layout = Layout {
            cost: JobCost::of(objective),
            ceiling: (best - other_costs).max(1),
            horizon: makespan + makespan / 8,
            shift: (makespan / FIRST_PERIODS).checked_ilog2().map_or(0, |log| log + 1),
        };
        let pools = Pools::find(problem, 0, false);
        let modes = problem.tasks.iter().flat_map(|task| &task.modes).filter(|it| pools.keeps(it));
        let rows: usize = modes.map(|mode| mode.demands.len().max(1)).sum();
        let prices = problem.resources.len() * layout.periods();
        let fits = rows * layout.periods() + prices <= MAX_SIZE;
        let grid = fits.then(|| Grid::new(&relaxation, &pools, layout)).flatten();
        let ascent = grid.map(|grid| Ascent::new(grid, vec![0.0; prices]));
        Lagrangian { relaxation, pools, other_costs, ascent }
    }

    /// Tries one set of prices, given that some schedule costs `best`. Returns their bound and the
    /// size of the work, or `None` once it has converged.
    pub fn step(&mut self, best: i64) -> Option<(i64, usize)> {
        let ascent = self.ascent.as_mut()?;
        let bound = self.other_costs + ascent.step((best - self.other_costs) as f64);
        let (layout, mut size) = (ascent.grid.layout, ascent.grid.size);
        let is_finest =
            layout.shift == 0 || 2 * layout.periods() > MAX_PERIODS || 2 * size > MAX_REFINED_SIZE;
        if ascent.pace < LEAST_PACE || (!is_finest && ascent.steps >= MAX_COARSE_STEPS) {
            let coarse = self.ascent.take().filter(|_| !is_finest);
            self.ascent = coarse.and_then(|coarse| coarse.refined(&self.relaxation, &self.pools));
            size *= 5;
        }
        Some((bound, size))
    }
}

impl Ascent {
    fn new(grid: Grid, rents: Vec<f64>) -> Self {
        let (direction, value) = (vec![0.0; rents.len()], f64::NEG_INFINITY);
        Ascent { grid, rents, value, direction, pace: FIRST_PACE, steps: 0, steps_in_vain: 0 }
    }

    /// The same prices on a grid with cells of half the width.
    fn refined(self, relaxation: &Relaxation, pools: &Pools) -> Option<Ascent> {
        let coarse = self.grid.layout;
        let fine = Layout { shift: coarse.shift - 1, ..coarse };
        let rows = self.rents.chunks(coarse.periods());
        let rents = rows.flat_map(|row| (0..fine.periods()).map(|period| row[period / 2]));
        Some(Ascent::new(Grid::new(relaxation, pools, fine)?, rents.collect()))
    }

    /// Steps from the best prices toward the value `target`, and returns the bound there.
    fn step(&mut self, target: f64) -> i64 {
        // A price of 0 cannot fall, so its part of the direction must not shorten the step.
        let parts = self.rents.iter().zip(&self.direction);
        let norm: f64 =
            parts.filter(|&(&rent, &way)| rent > 0.0 || way > 0.0).map(|it| it.1 * it.1).sum();
        let length =
            if norm > 0.0 { self.pace * (target - self.value).max(1.0) / norm } else { 0.0 };
        let moved = |(rent, way): (&f64, &f64)| (rent + length * way).max(0.0);
        let trial: Vec<f64> = self.rents.iter().zip(&self.direction).map(moved).collect();
        let mut excess = vec![0.0; trial.len()];
        let (bound, value) = self.grid.solve(&trial, &mut excess);
        let agrees = self.steer(&trial, &excess);
        if value > self.value {
            (self.rents, self.value, self.steps_in_vain) = (trial, value, 0);
            self.pace = if agrees { (self.pace * 1.2).min(2.0) } else { self.pace };
        } else {
            self.steps_in_vain += 1;
            if self.steps_in_vain.is_multiple_of(PATIENCE) {
                self.pace *= 0.66;
            }
        }
        self.steps += 1;
        bound
    }

    /// Mixes the subgradient `excess` at `rents` into the direction, so as to make that short. It
    /// says whether the two agreed.
    fn steer(&mut self, rents: &[f64], excess: &[f64]) -> bool {
        let (mut old, mut mixed, mut new) = (0.0, 0.0, 0.0);
        for ((&rent, &way), &excess) in rents.iter().zip(&self.direction).zip(excess) {
            if rent > 0.0 || way > 0.0 || excess > 0.0 {
                (old, mixed, new) = (old + way * way, mixed + way * excess, new + excess * excess);
            }
        }
        let shortest = (old - mixed) / (old - 2.0 * mixed + new).max(f64::MIN_POSITIVE);
        let novelty =
            if self.steps == 0 { 1.0 } else { shortest.clamp(MAX_NOVELTY / 10.0, MAX_NOVELTY) };
        for (way, excess) in self.direction.iter_mut().zip(excess) {
            *way += novelty * (excess - *way);
        }
        mixed > 0.0
    }
}
