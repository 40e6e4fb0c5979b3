//! The time-indexed relaxation: resources have a price at each time in place of a capacity, so each
//! job can be scheduled by itself, by dynamic programming over a tree of its tasks.
//!
//! Time is cut into *cells* of one width, so that the work does not depend on the unit. A task pays
//! the least that it could for any start within its cell. Its cells count from its head, and so no
//! time is rounded away along a chain. A resource's prices are on its own clock, which stops while
//! it is closed. Everything here is in whole numbers, so the bound is exact for any prices.

use super::Relaxation;
use super::forest::{self, Hold, Node, Way};
use super::jobs::JobCost;
use crate::schedule::pools::Pools;

/// Costs are scaled up to about this, so that prices can be whole numbers.
const PRECISION: i64 = 1 << 50;

/// No task pays more than this for one resource.
const MAX_PAYMENT: i64 = 1 << 60;

/// How time is cut up, and what is being bounded.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub cost: JobCost,
    /// No cost counts for more than this positive value, which the bound need not exceed.
    pub ceiling: i64,
    /// Resources are free from about this time on.
    pub horizon: i64,
    /// A cell is 2^shift long.
    pub shift: u32,
}

impl Layout {
    /// How many prices each resource has.
    pub fn periods(&self) -> usize {
        (self.horizon >> self.shift) as usize + 1
    }

    pub fn scale(&self) -> i64 {
        (PRECISION / self.ceiling).max(1)
    }
}

/// One resource's price in each period, and the sum over all the time before that. The last is 0.
struct Tariff {
    periods: Vec<(i64, i64)>,
    shift: u32,
}

impl Tariff {
    #[inline]
    fn until(&self, time: i64) -> i64 {
        let period = ((time >> self.shift) as usize).min(self.periods.len() - 1);
        let (price, before) = self.periods[period];
        before + price * (time & ((1 << self.shift) - 1))
    }

    /// The cheapest start of `length` within the cell that begins at `first`, with its price. That
    /// is piecewise linear, so only the ends of the cell and the changes of period need a look.
    #[inline]
    fn cheapest(&self, first: i64, next_cell: i64, length: i64) -> (i64, i64) {
        let mask = (1 << self.shift) - 1;
        let last = next_cell.min(first + mask);
        let changes = [(first | mask) + 1, ((first + length) | mask) + 1 - length];
        let priced = |start: i64| (self.until(start + length) - self.until(start), start);
        let others = [last, changes[0].min(last), changes[1].min(last)].map(priced);
        others.into_iter().fold(priced(first), |best, it| if it.0 < best.0 { it } else { best })
    }
}

pub(super) struct Grid {
    pub layout: Layout,
    /// Each before its parent.
    nodes: Vec<Node>,
    capacities: Vec<i64>,
    /// The steps that building it or solving it once takes.
    pub size: usize,
}

impl Grid {
    /// `None` if the deadline passes.
    pub fn new(relaxation: &Relaxation, pools: &Pools, layout: Layout) -> Option<Self> {
        let nodes = forest::plant(relaxation, pools, layout)?;
        let ways = nodes.iter().flat_map(|node| &node.ways);
        let steps: usize = ways.map(|way| way.costs.len() * way.holds.len().max(1)).sum();
        let capacity = |(id, _)| pools.capacity(relaxation.problem, id);
        let capacities: Vec<i64> = relaxation.problem.resources().map(capacity).collect();
        let size = steps + capacities.len() * layout.periods();
        Some(Grid { layout, nodes, capacities, size })
    }

    /// Schedules each job at its least cost, when the whole of a resource costs `rents` for each
    /// unit of time, by resource and then by period. Returns the bound, both exact and as a
    /// fraction, and writes to `excess` how much longer each was rented than it was there.
    pub fn solve(&mut self, rents: &[f64], excess: &mut [f64]) -> (i64, f64) {
        let (periods, shift) = (self.layout.periods(), self.layout.shift);
        let tariffs: Vec<Tariff> = (rents.chunks(periods).zip(&self.capacities))
            .map(|(rents, &capacity)| self.tariff(rents, capacity))
            .collect();
        let income = |(tariff, &capacity): (&Tariff, &i64)| {
            i128::from(tariff.periods[periods].1) * i128::from(capacity)
        };
        let income: i128 = tariffs.iter().zip(&self.capacities).map(income).sum();
        let value = self.cheapest_forest(&tariffs) - income;
        excess.fill(-((1_i64 << shift) as f64));
        let mut cells = vec![0; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let (way, cell) = node.choices[node.parent.map_or(0, |parent| cells[parent])];
            cells[index] = cell as usize;
            for hold in &node.ways[way as usize].holds {
                let Some(&[first, next]) = hold.openings.get(cells[index]..cells[index] + 2) else {
                    continue;
                };
                let start = tariffs[hold.resource].cheapest(first, next, hold.length).1;
                let (end, share) = (
                    start + hold.length,
                    hold.amount as f64 / self.capacities[hold.resource] as f64,
                );
                for period in (start >> shift)..=((end - 1) >> shift).min(periods as i64 - 1) {
                    let time = end.min((period + 1) << shift) - start.max(period << shift);
                    excess[hold.resource * periods + period as usize] += share * time as f64;
                }
            }
        }
        let scale = self.layout.scale();
        let bound = super::divide_up(value, scale.into()).clamp(0, self.layout.ceiling.into());
        (bound as i64, value as f64 / scale as f64)
    }

    fn tariff(&self, rents: &[f64], capacity: i64) -> Tariff {
        let (shift, capacity) = (self.layout.shift, capacity.max(1));
        let dearest = (MAX_PAYMENT >> shift) / capacity / rents.len() as i64;
        let (per_unit, mut before) = (self.layout.scale() as f64 / capacity as f64, 0);
        let period = |rent: &f64| {
            let price = ((rent * per_unit) as i64).clamp(0, dearest);
            before += price << shift;
            (price, before - (price << shift))
        };
        Tariff { periods: rents.iter().chain([&0.0]).map(period).collect(), shift }
    }

    /// Fills in each node's choices, and returns the least cost of all the trees.
    fn cheapest_forest(&mut self, tariffs: &[Tariff]) -> i128 {
        self.nodes.iter_mut().for_each(|node| node.below.fill(0));
        let (mut total, mut costs, mut best) = (0, Vec::new(), Vec::new());
        for index in 0..self.nodes.len() {
            let Node { parent, ways, below, choices } = &mut self.nodes[index];
            best.clear();
            best.resize(choices.len(), i64::MAX);
            for (way, Way { costs: own, next, holds }) in (0..).zip(&*ways) {
                costs.clear();
                costs
                    .extend(own.iter().zip(&*below).map(|(own, below)| own.saturating_add(*below)));
                for Hold { resource, amount, length, openings } in holds {
                    let tariff = &tariffs[*resource];
                    for (cost, cell) in costs.iter_mut().zip(openings.windows(2)) {
                        *cost = cost
                            .saturating_add(amount * tariff.cheapest(cell[0], cell[1], *length).0);
                    }
                }
                for (cell, (&cost, &next)) in (0..).zip(costs.iter().zip(next)) {
                    if cost < best[next as usize] {
                        (best[next as usize], choices[next as usize]) = (cost, (way, cell));
                    }
                }
            }
            for cell in 1..best.len() {
                if best[cell - 1] <= best[cell] {
                    (best[cell], choices[cell]) = (best[cell - 1], choices[cell - 1]);
                }
            }
            match *parent {
                Some(parent) => {
                    let sums = self.nodes[parent].below.iter_mut().zip(&best);
                    sums.for_each(|(sum, &cost)| *sum = sum.saturating_add(cost));
                }
                None => total += i128::from(best[0]),
            }
        }
        total
    }
}
