//! An order of routes on a line, and the best place in it for one more.
//!
//! Where only the peak costs, heads and tails rate every place exactly in one passage (Taillard
//! 1990). Otherwise the flow along the critical paths prices the state of each machine at each
//! place. That bounds the cost of the rest from below, so most places are given up after a passage
//! or two.

use fastrand::Rng;

use super::line::Line;
use crate::walks::route_costs::RouteCosts;

/// The search for a place settles for the best so far after this many passages.
const MAX_PASSAGES: usize = 1_000_000;

/// The prices serve for this many changes.
const MAX_STALE_CHANGES: usize = 3;

/// The cost of the first routes of an order.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub sum: f64,
    peak: i64,
}

/// The rows of a line after each of the first routes of an order.
struct Heads {
    width: usize,
    rows: Vec<i64>,
    tallies: Vec<Tally>,
    /// The rows up to this one are up to date.
    known: usize,
}

pub(super) struct Sequence<'a> {
    line: Line<'a>,
    route_costs: RouteCosts,
    order: Vec<usize>,
    heads: Heads,
    /// The mirrored line and its heads, if they rate a place exactly.
    tails: Option<(Line<'a>, Heads)>,
    /// For each place, what it costs for each machine to be free one later.
    prices: Vec<f64>,
    /// By route, its end when last traced.
    ends: Vec<i64>,
    row: Vec<i64>,
    /// Lower bounds, with their places.
    bounds: Vec<(f64, usize)>,
    /// Passages, as a measure of work.
    pub passages: usize,
    /// Changes since the prices were updated.
    stale: usize,
}

impl Heads {
    fn new(width: usize, routes: usize) -> Self {
        let tallies = vec![Tally::default(); routes + 1];
        Heads { width, rows: vec![0; width * (routes + 1)], tallies, known: 0 }
    }

    #[inline]
    fn row(&self, place: usize) -> &[i64] {
        &self.rows[place * self.width..][..self.width]
    }

    /// Adds a row, which `pass` makes from the last one.
    #[inline]
    fn push(&mut self, pass: impl FnOnce(&mut [i64], Tally) -> Tally) {
        let (old, new) = self.rows[self.known * self.width..].split_at_mut(self.width);
        new[..self.width].copy_from_slice(old);
        self.tallies[self.known + 1] = pass(&mut new[..self.width], self.tallies[self.known]);
        self.known += 1;
    }
}

impl Tally {
    #[inline]
    fn add(self, route_costs: &RouteCosts, route: usize, (end, setup): (i64, i64)) -> Tally {
        let route_cost = &route_costs.by_route[route];
        let own = if route_costs.is_peak_only {
            0.0
        } else {
            route_cost.cost(end) + route_costs.setup * setup as f64
        };
        Tally { sum: self.sum + own, peak: self.peak.max(end + route_cost.delivery) }
    }

    pub fn cost(self, route_costs: &RouteCosts) -> f64 {
        self.sum + route_costs.peak * self.peak as f64
    }
}

impl<'a> Sequence<'a> {
    pub fn new(line: Line<'a>, route_costs: RouteCosts, order: Vec<usize>) -> Self {
        let (width, count) = (line.width(), order.len());
        let tails = (route_costs.is_peak_only && !line.is_adaptive).then(|| {
            (
                line.mirrored(route_costs.by_route.iter().map(|it| it.delivery)),
                Heads::new(width, count),
            )
        });
        Sequence {
            heads: Heads::new(width, count),
            prices: vec![0.0; line.machines() * (count + 1)],
            ends: vec![0; count],
            row: vec![0; width],
            bounds: Vec::new(),
            passages: 0,
            stale: usize::MAX / 2,
            line,
            route_costs,
            order,
            tails,
        }
    }

    pub fn order(&self) -> &[usize] {
        &self.order
    }

    pub fn route_costs(&self) -> &RouteCosts {
        &self.route_costs
    }

    pub fn line(&self) -> &Line<'a> {
        &self.line
    }

    /// Sends `route` through behind `row`, and adds it to `tally`.
    #[inline]
    pub fn extend(&mut self, tally: Tally, route: usize, row: &mut [i64]) -> Tally {
        self.passages += 2;
        tally.add(&self.route_costs, route, self.line.pass(route, row))
    }

    /// For each place, what a delay of its route costs and when that ends. And for each machine,
    /// the flow through it.
    pub fn outline(&mut self) -> (Vec<(f64, i64)>, Vec<f64>) {
        self.cost();
        let mut slopes: Vec<_> = self
            .order
            .iter()
            .map(|&it| (self.route_costs.by_route[it].slope(self.ends[it]), self.ends[it]))
            .collect();
        slopes.last_mut().into_iter().for_each(|last| last.0 += self.route_costs.peak);
        let mut flows = vec![0.0; self.line.machines()];
        if self.tails.is_none() {
            self.update_prices();
            self.prices
                .iter()
                .enumerate()
                .for_each(|(cell, price)| flows[cell % self.line.machines()] += price);
        }
        (slopes, flows)
    }

    pub fn set_order(&mut self, order: &[usize]) {
        self.order.clear();
        self.order.extend(order);
        self.forget(0, 0);
    }

    /// Only so many routes at the front and at the back are as they were.
    fn forget(&mut self, front: usize, back: usize) {
        self.heads.known = self.heads.known.min(front);
        if let Some((_, tails)) = &mut self.tails {
            tails.known = tails.known.min(back);
        }
    }

    pub fn remove(&mut self, place: usize) -> usize {
        self.forget(place, self.order.len() - place - 1);
        self.order.remove(place)
    }

    pub fn insert(&mut self, place: usize, route: usize) {
        self.forget(place, self.order.len() - place);
        self.order.insert(place, route);
    }

    pub fn cost(&mut self) -> f64 {
        let Sequence { line, route_costs, heads, ends, .. } = self;
        for &route in &self.order[heads.known..] {
            heads.push(|row, tally| {
                let passage = if self.tails.is_some() {
                    line.pass(route, row)
                } else {
                    line.trace(route, row)
                };
                ends[route] = passage.0;
                tally.add(route_costs, route, passage)
            });
            self.passages += 1;
        }
        heads.tallies[self.order.len()].cost(route_costs)
    }

    /// Writes the modes that the line chooses for `order`.
    pub fn choose_modes(&mut self, order: &[usize], modes: &mut [usize]) {
        if self.line.is_adaptive {
            self.row.fill(0);
            order.iter().for_each(|&route| _ = self.line.trace(route, &mut self.row));
            self.line.write_modes(modes);
            self.passages += order.len();
            self.forget(0, 0);
        }
    }

    /// The best place for `route`, at random among equals, and the cost with it there. It is `None`
    /// if that would be more than `limit`.
    pub fn best_place(&mut self, route: usize, limit: f64, rng: &mut Rng) -> Option<(usize, f64)> {
        let cost = self.cost();
        match self.tails.is_some() {
            true => self.best_by_tails(route, rng).filter(|best| best.1 <= limit),
            false => self.best_by_prices(route, cost, limit, rng),
        }
    }

    fn best_by_tails(&mut self, route: usize, rng: &mut Rng) -> Option<(usize, f64)> {
        let (mirror, tails) = self.tails.as_mut()?;
        let count = self.order.len();
        self.passages += 2 * count - tails.known;
        for &later in self.order.iter().rev().skip(tails.known) {
            tails.push(|row, tally| Tally {
                peak: tally.peak.max(mirror.pass(later, row).0),
                ..tally
            });
        }
        let (mut best, mut ties) = ((0, i64::MAX), 0);
        for place in 0..=count {
            self.row.copy_from_slice(self.heads.row(place));
            let own = self.heads.tallies[place].add(
                &self.route_costs,
                route,
                self.line.pass(route, &mut self.row),
            );
            let through = self.line.join(&self.row, tails.row(count - place));
            let peak = through.max(own.peak).max(tails.tallies[count - place].peak);
            if peak <= best.1 {
                ties = if peak < best.1 { 1 } else { ties + 1 };
                best = if rng.u32(..ties) == 0 { (place, peak) } else { best };
            }
        }
        Some((best.0, self.route_costs.peak * best.1 as f64))
    }

    fn best_by_prices(
        &mut self,
        route: usize,
        cost: f64,
        mut limit: f64,
        rng: &mut Rng,
    ) -> Option<(usize, f64)> {
        self.update_prices();
        let mut bounds = std::mem::take(&mut self.bounds);
        // With setups, the prices hold only once the next route has had its new ones.
        let depth = usize::from(self.line.width() > self.line.machines());
        for place in 0..=self.order.len() {
            let bound = self.rate(&[route], place..place, cost, depth..=depth, limit);
            bounds.extend((bound <= limit).then_some((bound, place)));
        }
        bounds.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        let (mut best, mut ties, most) = (None, 0, self.passages + MAX_PASSAGES);
        for (bound, place) in bounds.drain(..) {
            // Of many equal places a few are enough.
            if bound > limit || bound == limit && ties > 3 || self.passages > most {
                break;
            }
            let own = self.rate(&[route], place..place, cost, depth + 1..=usize::MAX, limit);
            if own <= limit {
                ties = if own < limit { 1 } else { ties + 1 };
                best = if rng.u32(..ties) == 0 { Some((place, own)) } else { best };
                limit = own;
            }
        }
        self.bounds = bounds;
        best
    }

    /// The cost with `route` at `place`, where it is `cost` without. It stops at a lower bound when
    /// that passes `limit` after a number of further routes in `depths`, or after the most of those.
    #[inline]
    fn rate(
        &mut self,
        routes: &[usize],
        places: std::ops::Range<usize>,
        cost: f64,
        depths: std::ops::RangeInclusive<usize>,
        limit: f64,
    ) -> f64 {
        let Sequence { line, route_costs, heads, row, order, .. } = self;
        let machines = line.machines();
        row.copy_from_slice(heads.row(places.start));
        let pass =
            |tally: Tally, &route: &usize| tally.add(route_costs, route, line.pass(route, row));
        let mut tally = routes.iter().fold(heads.tallies[places.start], pass);
        self.passages += routes.len();
        for (depth, at) in (places.end..order.len()).enumerate() {
            if depth >= *depths.start() && (depth < 4 || depth % 2 == 0) {
                let delays = row.iter().zip(heads.row(at)).map(|(new, old)| (new - old) as f64);
                let prices = &self.prices[at * machines..][..machines];
                let foreseen: f64 =
                    prices.iter().zip(delays).map(|(price, delay)| price * delay).sum();
                let bound = cost + tally.sum - heads.tallies[at].sum + foreseen;
                self.passages += 1;
                if bound > limit || depth == *depths.end() {
                    return bound;
                }
            }
            tally = tally.add(route_costs, order[at], line.pass(order[at], row));
            self.passages += 1;
        }
        tally.cost(route_costs)
    }

    /// Puts `routes` in place of the same ones from `first` on, unless the cost would pass `limit`.
    /// The sequence must be one that is rated by prices.
    pub fn try_change(&mut self, first: usize, routes: &[usize], limit: f64) -> Option<f64> {
        let (cost, places) = (self.cost(), first..first + routes.len());
        if self.stale > MAX_STALE_CHANGES {
            self.update_prices();
        }
        let depth = usize::from(self.line.width() > self.line.machines());
        let new = Some(self.rate(routes, places.clone(), cost, depth..=usize::MAX, limit))
            .filter(|&new| new <= limit)?;
        self.forget(first, self.order.len() - places.end);
        self.order[places].copy_from_slice(routes);
        self.stale += 1;
        Some(new)
    }

    fn update_prices(&mut self) {
        let (machines, count) = (self.line.machines(), self.order.len());
        self.prices[count * machines..][..machines].fill(0.0);
        let mut peak = Some(self.heads.tallies[count].peak);
        for (place, &route) in self.order.iter().enumerate().rev() {
            let (before, after) = self.prices[place * machines..].split_at_mut(machines);
            before.copy_from_slice(&after[..machines]);
            let (route_cost, end, visits) =
                (&self.route_costs.by_route[route], self.ends[route], self.line.visits(route));
            let is_peak = peak.take_if(|peak| *peak == end + route_cost.delivery).is_some();
            let mut flow =
                route_cost.slope(end) + if is_peak { self.route_costs.peak } else { 0.0 };
            visits.iter().for_each(|visit| before[visit.machine] = 0.0);
            for visit in visits.iter().rev() {
                if let Some(source) = before.get_mut(visit.source) {
                    *source += flow + after[visit.machine];
                }
                flow = 0.0;
            }
        }
        (self.passages, self.stale) = (self.passages + 2 * count, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Weights;
    use crate::context::{Context, Goal};
    use crate::tests::line_shop;
    use tidewise_engine::kernel::Deadline;

    #[test]
    fn the_best_place_is_that_of_timing_every_place_in_full() {
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let objective = match seed % 2 {
                0 => Weights { makespan: 1, ..Weights::default() },
                _ => Weights { tardiness: 1, ..Weights::default() },
            };
            let instance =
                line_shop(rng, 4, [None, Some(0), Some(3)][seed as usize % 3], objective);
            let (count, modes) = (instance.routes.len(), Vec::from_iter(0..instance.tasks.len()));
            let mut context = Context::new(&instance, seed, Deadline::default());
            let mut cost_with_last_at = |place: usize| {
                let order = (0..place).chain([count - 1]).chain(place..count - 1);
                let tasks: Vec<_> =
                    order.flat_map(|route| instance.routes[route].to_vec()).collect();
                context.time(&tasks, &modes).cost.objectives[0]
            };
            let least = (0..count).map(&mut cost_with_last_at).min().unwrap();
            let route_costs =
                RouteCosts::new(&instance, &Goal::new(&instance, 0, &[0]), &context.best);
            let mut sequence =
                Sequence::new(Line::new(&instance, &modes), route_costs, (0..count).collect());
            let route = sequence.remove(count - 1);
            let (_, cost) = sequence.best_place(route, f64::INFINITY, rng).unwrap();
            assert_eq!(cost, least as f64, "seed {seed}");
        }
    }
}
