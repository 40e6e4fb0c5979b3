//! Iterative beam search on the order of whole jobs (Libralesso, Focke, Secardin and Jost 2022).
//!
//! It builds orders from the front and keeps the most promising of each length, more of them in
//! each round. So it packs the machines more tightly than any walk that must pass through whole
//! orders. The estimate is Lagrangian: the cost so far, the machines' time at the prices that the
//! best order implies, and for each job left the least that it could cost at those prices.

use fastrand::Rng;
use hashbrown::HashSet;

use super::JobOrder;
use super::sequence::{Sequence, Tally};
use crate::context::{Context, Goal};
use crate::walks::{Walk, closeness};

/// The most numbers that the nodes of one round may take up.
const MAX_CELLS: usize = 3_000_000;
/// Each round is this many times as wide as the one before.
const GROWTH: f64 = 1.5;

/// A route's best place is sought among about this many.
const PLACES_TRIED: usize = 200;

/// The orders of one length.
#[derive(Default)]
struct Layer {
    rows: Vec<i64>,
    /// For each node, a bit for each route that it has.
    taken: Vec<u64>,
    tallies: Vec<Tally>,
}

/// An order one longer than a node of the layer.
#[derive(Clone, Copy)]
struct Child {
    estimate: f64,
    parent: u32,
    route: u32,
}

/// The dual prices of one round.
#[derive(Default)]
struct Guide {
    /// By machine, its share of the price of time.
    shares: Vec<f64>,
    /// By place: the price of time after so many routes, and when the last of those ends.
    places: Vec<(f64, i64)>,
    /// By route: its work at those shares, and the place at which it costs least.
    routes: Vec<(f64, usize)>,
}

pub(in crate::walks) struct Beam<'a> {
    job_order: JobOrder<'a>,
    width: usize,
    guide: Guide,
    layer: Layer,
    /// The parent and the last route of each node, for each layer so far.
    history: Vec<Vec<(u32, u32)>>,
    /// How many nodes of the layer have had their children.
    expanded: usize,
    children: Vec<Child>,
    /// No child with a higher estimate is among the best.
    cutoff: f64,
    /// By route: the least that it can cost at a place still to come.
    duals: Vec<f64>,
    row: Vec<i64>,
}

impl Guide {
    /// The prices are rough, so each round has its own blend of them.
    fn new(sequence: &mut Sequence, rng: &mut Rng) -> Self {
        let (tilt, trust, scale) = (rng.f64(), 0.5 * rng.f64(), 0.8 + 0.2 * rng.f64());
        let (slopes, flows) = sequence.outline();
        // Idle time early in the routes holds up all that follows.
        let depths = sequence.line().machine_depths().into_iter();
        let evenly: Vec<f64> =
            depths.map(|depth| depth.map_or(0.0, |it| (-tilt * it).exp())).collect();
        let [total, flow] = [&evenly, &flows].map(|all| all.iter().sum::<f64>().max(1e-9));
        let blend = |(even, own): (&f64, &f64)| (1.0 - trust) * even / total + trust * own / flow;
        let shares = evenly.iter().zip(&flows).map(blend).collect();
        let mut places = vec![(0.0, 0); slopes.len() + 1];
        for (place, &(slope, end)) in slopes.iter().enumerate().rev() {
            places[place].0 = places[place + 1].0 + scale * slope;
            places[place + 1].1 = end;
        }
        let guide = Guide { shares, places, routes: Vec::new() };
        let routes = (0..slopes.len()).map(|route| {
            let work = sequence.line().priced_work(route, &guide.shares);
            let places = (1..=slopes.len()).rev().step_by(slopes.len().div_ceil(PLACES_TRIED));
            let costs = places.map(|place| (guide.cost_at(sequence, route, work, place), place));
            (work, costs.min_by(|one, other| one.0.total_cmp(&other.0)).map_or(1, |best| best.1))
        });
        Guide { routes: routes.collect(), ..guide }
    }

    /// What `route` costs, its `work` included, if it is the last of so many.
    fn cost_at(&self, sequence: &Sequence, route: usize, work: f64, place: usize) -> f64 {
        sequence.route_costs().by_route[route].cost(self.places[place].1)
            + self.places[place - 1].0 * work
    }
}

impl<'a> Beam<'a> {
    pub fn new(context: &mut Context<'a>, goal: Goal) -> Self {
        let (guide, layer, history, children, duals, row) = Default::default();
        let job_order = JobOrder::new(context, goal);
        let mut beam = Beam {
            job_order,
            width: 1,
            guide,
            layer,
            history,
            expanded: 0,
            children,
            cutoff: 0.0,
            duals,
            row,
        };
        beam.begin_round(context);
        beam
    }

    fn count(&self) -> usize {
        self.job_order.best.0.len()
    }

    fn begin_round(&mut self, context: &mut Context<'a>) {
        self.job_order.catch_up(context);
        self.job_order.return_to_best();
        let (count, sequence) = (self.count(), &mut self.job_order.sequence);
        self.guide = Guide::new(sequence, &mut context.rng);
        self.row = vec![0; sequence.line().width()];
        self.layer = Layer {
            rows: self.row.clone(),
            taken: vec![0; count.div_ceil(64)],
            tallies: vec![Tally::default()],
        };
        self.history.clear();
        self.begin_layer();
        context.effort.spend(10 * count * count.min(PLACES_TRIED));
    }

    fn begin_layer(&mut self) {
        let (place, guide) = (self.history.len() + 1, &self.guide);
        let dual = |(route, &(work, best)): (usize, &(f64, usize))| {
            guide.cost_at(
                &self.job_order.sequence,
                route,
                work,
                best.max(place + 1).min(self.count()),
            )
        };
        self.duals = guide.routes.iter().enumerate().map(dual).collect();
        (self.expanded, self.cutoff) = (0, f64::INFINITY);
    }

    /// Rates the children of the next node.
    fn expand(&mut self) {
        let (parent, count) = (self.expanded, self.count());
        let (width, words) = (self.row.len(), count.div_ceil(64));
        let (row, taken) = (
            &self.layer.rows[parent * width..][..width],
            &self.layer.taken[parent * words..][..words],
        );
        let left = || (0..count).filter(|route| taken[route / 64] >> (route % 64) & 1 == 0);
        let (tally, price) =
            (self.layer.tallies[parent], self.guide.places[self.history.len() + 1].0);
        let priced = |row: &[i64]| {
            price
                * self
                    .guide
                    .shares
                    .iter()
                    .zip(row)
                    .map(|(share, &time)| share * time as f64)
                    .sum::<f64>()
        };
        let (rest, sequence) =
            (left().map(|route| self.duals[route]).sum::<f64>(), &mut self.job_order.sequence);
        let (base, is_last) = (tally.sum + priced(row) + rest, self.history.len() + 1 == count);
        for route in left() {
            // Even with no idle time and no cost of its own, it may be out of the running.
            if base + price * self.guide.routes[route].0 - self.duals[route] > self.cutoff {
                continue;
            }
            self.row.copy_from_slice(row);
            let own = sequence.extend(tally, route, &mut self.row);
            let estimate = if is_last {
                own.cost(sequence.route_costs())
            } else {
                own.sum + priced(&self.row) + rest - self.duals[route]
            };
            if estimate < self.cutoff {
                self.children.push(Child { estimate, parent: parent as u32, route: route as u32 });
            }
        }
        sequence.passages += 1 + count / 8;
        self.expanded += 1;
        if self.children.len() > 2 * self.kept() {
            self.cull();
        }
    }

    /// How many children are kept, as some will turn out to be alike.
    fn kept(&self) -> usize {
        2 * self.width
    }

    fn cull(&mut self) {
        let kept = self.kept();
        if self.children.len() > kept {
            self.cutoff = self
                .children
                .select_nth_unstable_by(kept, |a, b| a.estimate.total_cmp(&b.estimate))
                .1
                .estimate;
            self.children.truncate(kept);
        }
    }

    /// Makes the best children the layer.
    fn descend(&mut self) {
        self.cull();
        self.children.sort_unstable_by(|one, other| one.estimate.total_cmp(&other.estimate));
        let (width, words) = (self.row.len(), self.count().div_ceil(64));
        let (mut next, mut links, mut seen) = (Layer::default(), Vec::new(), HashSet::new());
        for Child { parent, route, .. } in self.children.drain(..) {
            let (from, own) = (parent as usize, route as usize);
            let taken = &self.layer.taken[from * words..][..words];
            // Of the orders with the same routes and the same last one, the best is enough.
            if links.len() == self.width || !seen.insert((taken, route)) {
                continue;
            }
            next.taken.extend(taken);
            next.taken[links.len() * words + own / 64] |= 1 << (own % 64);
            self.row.copy_from_slice(&self.layer.rows[from * width..][..width]);
            next.tallies.push(self.job_order.sequence.extend(
                self.layer.tallies[from],
                own,
                &mut self.row,
            ));
            next.rows.extend(&self.row);
            links.push((parent, route));
        }
        drop(seen);
        self.job_order.sequence.passages += 4 * links.len() + self.count() / 4;
        self.layer = next;
        self.history.push(links);
    }

    fn end_round(&mut self, context: &mut Context<'a>) {
        let mut node = 0;
        let last_first = self.history.iter().rev().map(|links| {
            let (parent, route) = links[node];
            node = parent as usize;
            route as usize
        });
        let mut order: Vec<usize> = last_first.collect();
        order.reverse();
        self.job_order.sequence.set_order(&order);
        self.job_order.cost = self.job_order.sequence.cost();
        self.job_order.note_if_best();
        self.job_order.offer(context);
        let most = MAX_CELLS / (self.count() + 2 * self.row.len());
        self.width = ((self.width as f64 * GROWTH).ceil() as usize).min(most.max(1));
    }
}

impl<'a> Walk<'a> for Beam<'a> {
    fn take_turn(&mut self, context: &mut Context<'a>) {
        while !context.effort.is_exhausted() {
            if self.expanded < self.layer.tallies.len() {
                self.expand();
            } else {
                self.descend();
                if self.history.len() < self.count() {
                    self.begin_layer();
                } else {
                    self.end_round(context);
                    self.begin_round(context);
                }
            }
            context.effort.spend(50 + self.job_order.take_work());
        }
    }

    fn promise(&self, context: &Context<'a>) -> f64 {
        closeness(&context.route_order.0, &context.best.cost)
    }
}
