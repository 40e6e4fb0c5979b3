//! Machine orders and lags as a network of longest paths, which may have cycles.
//!
//! Events that keep a fixed distance share a node, so a no-wait job is one node and a blocking job
//! has one more than it has tasks. Arcs can be added on trial, and their effect is passed on only
//! as far into the schedule as the caller needs to see.

use crate::grouped::Grouped;
use crate::walks::route_costs::{RouteCost, RouteCosts};
use crate::{Instance, Plan, Side};

/// The length of an arc that is not there.
const MISSING: i64 = -(1 << 60);

#[derive(Clone, Copy)]
struct Arc {
    node: usize,
    length: i64,
}

/// The arcs of all nodes in one direction. Each task has a place among them for its machine arc.
struct Arcs {
    items: Vec<Arc>,
    offsets: Vec<usize>,
    /// By task.
    machine_places: Vec<usize>,
}

/// A node, and a distance after it.
pub(super) type Event = (usize, i64);

/// What a trial has cost so far, and how to take it back.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: usize,
    sum: f64,
    peak: i64,
}

pub(super) struct Network {
    /// By task, its start and its end.
    pub events: Vec<[Event; 2]>,
    outward: Arcs,
    inward: Arcs,
    releases: Vec<i64>,
    deliveries: Vec<i64>,
    /// By node: the route cost of the route that ends there, and how long after the node.
    route_costs: Vec<Option<(RouteCost, i64)>>,
    peak_price: f64,
    heads: Vec<i64>,
    tails: Vec<i64>,
    /// The nodes by falling tail, and the inverse. Most arcs lead onward in this order.
    order: Vec<usize>,
    ranks: Vec<usize>,
    /// A bit for each rank whose head has risen and not been passed on.
    dirty: Vec<u64>,
    saved_dirty: Vec<u64>,
    trail: Vec<(usize, i64)>,
    sum: f64,
    peak: i64,
    /// Nodes visited, as a measure of work.
    pub visits: usize,
}

impl Arcs {
    /// `anchors` has the node at which each task's machine arc is listed.
    fn new(
        nodes: usize,
        fixed: impl Iterator<Item = (usize, Arc)>,
        anchors: impl Iterator<Item = usize>,
    ) -> Self {
        let missing = |(task, node)| (node, (Some(task), Arc { node, length: MISSING }));
        let all =
            anchors.enumerate().map(missing).chain(fixed.map(|(node, arc)| (node, (None, arc))));
        let grouped = Grouped::new(nodes, all);
        let mut places: Vec<_> =
            grouped.items().iter().enumerate().filter_map(|(at, it)| Some((it.0?, at))).collect();
        places.sort_unstable();
        let sizes = grouped.iter().scan(0, |total, group| Some((*total += group.len(), *total).1));
        Arcs {
            items: grouped.items().iter().map(|item| item.1).collect(),
            offsets: [0].into_iter().chain(sizes).collect(),
            machine_places: places.into_iter().map(|(_, place)| place).collect(),
        }
    }

    #[inline]
    fn of(&self, node: usize) -> &[Arc] {
        &self.items[self.offsets[node]..self.offsets[node + 1]]
    }
}

/// The events of each task, and the number of nodes.
fn merge_events(instance: &Instance, plan: &Plan) -> (Vec<[Event; 2]>, usize) {
    let (mut events, mut nodes) = (vec![[(0, 0); 2]; instance.tasks.len()], 0);
    let mut fresh = || ((nodes, 0), nodes += 1).0;
    for &task in &instance.graph.topological {
        let mode = &instance.modes[plan.slots[task].mode];
        let exact = instance.graph.forward_into[task].iter().find(|lag| {
            let mut back = instance.graph.backward_from[task].iter();
            [lag.from(), task].iter().all(|&it| plan.slots[it].is_present())
                && lag.to_side == Side::Start
                && back.any(|it| {
                    (it.to, it.to_side, it.from_side, -it.gap)
                        == (lag.from, lag.from_side, Side::Start, lag.gap)
                })
        });
        let start = exact.map_or_else(&mut fresh, |lag| {
            let (node, offset) = events[lag.from()][lag.from_side as usize];
            (node, offset + lag.gap)
        });
        let end = if mode.duration == mode.max_duration {
            (start.0, start.1 + mode.duration)
        } else {
            fresh()
        };
        events[task] = [start, end];
    }
    (events, nodes)
}

impl Network {
    /// For the modes of `plan`, with nothing on any machine.
    pub fn new(instance: &Instance, plan: &Plan, route_costs: &RouteCosts) -> Self {
        let (events, nodes) = merge_events(instance, plan);
        let (mut releases, mut deliveries) = (vec![0; nodes], vec![0; nodes]);
        let mut arcs: Vec<(Event, Event, i64)> = Vec::new();
        for (task, slot) in plan.slots.iter().enumerate().filter(|(_, slot)| slot.is_present()) {
            let (mode, own, [start, end]) =
                (&instance.modes[slot.mode], &instance.tasks[task], events[task]);
            arcs.push((start, end, mode.duration));
            // A limit that is far beyond the whole plan is not worth an arc.
            arcs.extend((mode.max_duration < plan.makespan()).then_some((
                end,
                start,
                -mode.max_duration,
            )));
            releases[start.0] = releases[start.0].max(own.earliest_start - start.1);
            releases[end.0] = releases[end.0].max(own.earliest_end - end.1);
            deliveries[end.0] = deliveries[end.0].max(end.1);
        }
        for lag in instance
            .lags
            .iter()
            .filter(|it| plan.slots[it.from()].is_present() && plan.slots[it.to()].is_present())
        {
            arcs.push((
                events[lag.from()][lag.from_side as usize],
                events[lag.to()][lag.to_side as usize],
                lag.gap,
            ));
        }
        arcs.retain(|(from, to, _)| from.0 != to.0);
        let mut by_node = vec![None; nodes];
        for (route, route_cost) in instance.routes.iter().zip(&route_costs.by_route) {
            let Some(&last) = route.iter().max_by_key(|&&task| plan.slots[task].end) else {
                continue;
            };
            let (node, offset) = events[last][1];
            deliveries[node] = deliveries[node].max(offset + route_cost.delivery);
            by_node[node] = (!route_costs.is_peak_only).then_some((*route_cost, offset));
        }
        let lengths = || arcs.iter().map(|&(from, to, gap)| (from.0, to.0, from.1 + gap - to.1));
        let outward = lengths().map(|(from, node, length)| (from, Arc { node, length }));
        let inward = lengths().map(|(node, to, length)| (to, Arc { node, length }));
        Network {
            outward: Arcs::new(nodes, outward, events.iter().map(|[_, end]| end.0)),
            inward: Arcs::new(nodes, inward, events.iter().map(|[start, _]| start.0)),
            events,
            releases,
            deliveries,
            route_costs: by_node,
            peak_price: route_costs.peak,
            heads: vec![0; nodes],
            tails: vec![0; nodes],
            order: (0..nodes).collect(),
            ranks: (0..nodes).collect(),
            dirty: vec![0; nodes.div_ceil(64)],
            saved_dirty: Vec::new(),
            trail: Vec::new(),
            sum: 0.0,
            peak: 0,
            visits: 0,
        }
    }

    /// Makes `second` follow `first` on their machine. Either may be missing.
    pub fn link(&mut self, first: Option<usize>, second: Option<usize>, setup: i64) {
        let (from, to) =
            (first.map(|task| self.events[task][1]), second.map(|task| self.events[task][0]));
        let length = from.zip(to).map_or(MISSING, |(from, to)| from.1 + setup - to.1);
        if let Some(task) = first {
            self.outward.items[self.outward.machine_places[task]] =
                Arc { node: to.map_or(0, |it| it.0), length };
        }
        if let Some(task) = second {
            self.inward.items[self.inward.machine_places[task]] =
                Arc { node: from.map_or(0, |it| it.0), length };
        }
    }

    #[inline]
    pub fn head(&self, (node, offset): Event) -> i64 {
        self.heads[node] + offset
    }

    /// The longest path from an event to the end, without the arcs on trial.
    #[inline]
    pub fn tail(&self, (node, offset): Event) -> i64 {
        self.tails[node] - offset
    }

    pub fn rank(&self, (node, _): Event) -> usize {
        self.ranks[node]
    }

    /// The least that the cost can come to, if the peak comes to at least `peak`.
    #[inline]
    pub fn bound(&self, peak: i64) -> f64 {
        self.sum + self.peak_price * self.peak.max(peak) as f64
    }

    /// Computes all paths afresh. The nodes of the tasks in `foremost` get the first ranks. It fails
    /// if the arcs seem to have a positive cycle.
    pub fn refresh(&mut self, foremost: &[usize]) -> Option<()> {
        let count = self.order.len();
        self.tails.clone_from(&self.deliveries);
        self.order.reverse();
        self.rank_in_order();
        self.relax_all(false)?;
        self.order.reverse();
        self.order.sort_by_key(|&node| -self.tails[node]);
        self.ranks.fill(1);
        foremost
            .iter()
            .flat_map(|&task| self.events[task])
            .for_each(|(node, _)| self.ranks[node] = 0);
        self.order.sort_by_key(|&node| self.ranks[node]);
        self.rank_in_order();
        self.heads.clone_from(&self.releases);
        self.relax_all(true)?;
        self.peak =
            self.heads.iter().zip(&self.tails).map(|(head, tail)| head + tail).fold(0, i64::max);
        let costs = self
            .route_costs
            .iter()
            .zip(&self.heads)
            .filter_map(|(it, head)| it.map(|(it, offset)| it.cost(head + offset)));
        self.sum = costs.sum();
        self.trail.clear();
        self.saved_dirty.clear();
        self.visits += 2 * count;
        Some(())
    }

    fn rank_in_order(&mut self) {
        self.order.iter().enumerate().for_each(|(rank, &node)| self.ranks[node] = rank);
    }

    /// The label-correcting method, lowest rank first.
    fn relax_all(&mut self, is_outward: bool) -> Option<()> {
        let (arcs, paths) = if is_outward {
            (&self.outward, &mut self.heads)
        } else {
            (&self.inward, &mut self.tails)
        };
        self.dirty.fill(0);
        (0..paths.len()).for_each(|rank| self.dirty[rank / 64] |= 1 << (rank % 64));
        let (mut word, mut left) = (0, 30 * paths.len() + 1000);
        while let Some(&bits) = self.dirty.get(word) {
            if bits == 0 {
                word += 1;
                continue;
            }
            self.dirty[word] &= bits - 1;
            let node = self.order[word * 64 + bits.trailing_zeros() as usize];
            for arc in arcs.of(node) {
                if paths[node] + arc.length > paths[arc.node] {
                    paths[arc.node] = paths[node] + arc.length;
                    let rank = self.ranks[arc.node];
                    self.dirty[rank / 64] |= 1 << (rank % 64);
                    word = word.min(rank / 64);
                }
            }
            self.visits += 1;
            left = left.checked_sub(1)?;
        }
        Some(())
    }

    pub fn mark(&mut self) -> Mark {
        self.saved_dirty.extend(&self.dirty);
        Mark { trail: self.trail.len(), sum: self.sum, peak: self.peak }
    }

    /// Takes back the heads since the latest mark that has not been undone.
    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.trail..).rev().for_each(|(node, head)| self.heads[node] = head);
        let saved = self.saved_dirty.len() - self.dirty.len();
        self.dirty.copy_from_slice(&self.saved_dirty[saved..]);
        self.saved_dirty.truncate(saved);
        (self.sum, self.peak) = (mark.sum, mark.peak);
    }

    /// Notes that a new arc leaves an event.
    pub fn touch(&mut self, (node, _): Event) {
        self.dirty[self.ranks[node] / 64] |= 1 << (self.ranks[node] % 64);
    }

    /// Passes on the heads that have risen, up to `last_rank`. It fails if the cost passes `limit`,
    /// or if the head of `guard` rises: a new arc from there has then closed a positive cycle.
    pub fn settle(&mut self, last_rank: usize, guard: Option<Event>, limit: f64) -> Option<()> {
        let guard = guard.map_or(usize::MAX, |(node, _)| node);
        let (mut word, mut left) = (0, 10 * self.order.len() + 100);
        while let Some(&bits) = self.dirty.get(word) {
            let rank = word * 64 + bits.trailing_zeros() as usize;
            if rank > last_rank {
                break;
            } else if bits == 0 {
                word += 1;
                continue;
            }
            self.dirty[word] &= bits - 1;
            let node = self.order[rank];
            self.visits += 1;
            for arc in self.outward.of(node) {
                let (head, old) = (self.heads[node] + arc.length, self.heads[arc.node]);
                if head > old {
                    self.trail.push((arc.node, old));
                    self.heads[arc.node] = head;
                    self.peak = self.peak.max(head + self.tails[arc.node]);
                    if let Some((route_cost, offset)) = &self.route_costs[arc.node] {
                        self.sum += route_cost.cost(head + offset) - route_cost.cost(old + offset);
                    }
                    if arc.node == guard || self.bound(0) > limit {
                        return None;
                    }
                    let rank = self.ranks[arc.node];
                    self.dirty[rank / 64] |= 1 << (rank % 64);
                    word = word.min(rank / 64);
                }
            }
            left = left.checked_sub(1)?;
        }
        Some(())
    }
}
