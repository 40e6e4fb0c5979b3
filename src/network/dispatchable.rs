//! The dispatchable form of a controllable network, by Morris's method (2014): one in which an
//! event need only update its neighbours.
//!
//! From each negative edge a search runs back along non-negative ones. A point that it reaches
//! while the length is negative must follow the search's source. Where the length turns
//! non-negative, a new edge bypasses the negative one. Points whose time is fixed take no part:
//! their edges are plain bounds on the others, which keeps deadlines from adding edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::edge::{Contingency, NO_BOUND, ORIGIN};
use super::plan::Plan;
use super::solver::{EARLIEST, LATEST, Solver};

/// `point` is at least `delay` after the point that holds this, unless `until` happens first.
#[derive(Clone, Copy)]
pub(super) struct Follower {
    pub point: u32,
    pub until: Option<u32>,
    pub delay: i128,
}

/// Points, each with the weight of an edge.
type Weighted = Vec<(u32, i128)>;

/// Each list is by point.
pub(super) struct Form {
    /// Those of the origin count from time 0, and their delays may be negative.
    pub followers: Vec<Vec<Follower>>,
    /// The points that may be no more than so long after it.
    pub hurried: Vec<Weighted>,
    pub latest: Vec<i128>,
    /// The links that start there.
    pub starting: Vec<Vec<Contingency>>,
    pub is_contingent: Vec<bool>,
}

struct Builder<'a> {
    plan: &'a Plan,
    form: Form,
    /// By point, the sources of the edges into it that searches start from, and that they follow.
    negative: Vec<Weighted>,
    non_negative: Vec<Weighted>,
    ending: Vec<Option<Contingency>>,
    is_started: Vec<bool>,
    lengths: Vec<i128>,
    reached: Vec<u32>,
    heap: BinaryHeap<Reverse<(i128, u32)>>,
    work: usize,
}

/// The form of a network that is dynamically controllable, unless that takes over `max_work`.
pub(super) fn compile(plan: &Plan, solver: &Solver, max_work: usize) -> Option<Form> {
    let mut builder = Builder::new(plan, solver);
    // A point's searches need the bypasses of those that follow it, so the last go first.
    let mut stack: Vec<u32> = plan.pending().collect();
    stack.sort_by_key(|&point| Reverse(solver.bounds[EARLIEST][point]));
    stack.insert(0, ORIGIN);
    let mut is_done = vec![false; plan.points.len()];
    while let Some(&source) = stack.last() {
        if is_done[source as usize] || builder.finish(source, &mut stack) {
            is_done[source as usize] = true;
            stack.pop();
        }
        if builder.work > max_work {
            return None;
        }
    }
    let Builder { mut form, non_negative, .. } = builder;
    for (point, sources) in (0..).zip(non_negative) {
        for (source, weight) in sources {
            form.hurried[source as usize].push((point, weight));
        }
    }
    Some(form)
}

impl<'a> Builder<'a> {
    fn new(plan: &'a Plan, solver: &Solver) -> Self {
        let count = plan.points.len();
        let ending: Vec<_> = plan.points.indices().map(|point| plan.contingency(point)).collect();
        let mut form = Form {
            followers: vec![Vec::new(); count],
            hurried: vec![Vec::new(); count],
            latest: vec![NO_BOUND; count],
            starting: vec![Vec::new(); count],
            is_contingent: ending.iter().map(Option::is_some).collect(),
        };
        for &link in ending.iter().flatten() {
            let (start, link) = match plan.points[link.start].executed_at {
                Some(at) => (ORIGIN, Contingency { longest: at + link.longest, ..link }),
                None => (link.start, link),
            };
            form.starting[start as usize].push(link);
        }
        let (mut negative, mut non_negative) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for point in plan.pending() {
            for link in &solver.links[point] {
                let (into, out) = (link.weight(EARLIEST), link.weight(LATEST));
                if let Some(at) = plan.points[link.other].executed_at {
                    let latest = &mut form.latest[point as usize];
                    *latest = into.map_or(NO_BOUND, |weight| at + weight).min(*latest);
                    negative[ORIGIN as usize].extend(out.map(|weight| (point, weight - at)));
                } else if let Some(weight) = into {
                    let lists = if weight < 0 { &mut negative } else { &mut non_negative };
                    lists[point as usize].push((link.other, weight));
                }
            }
        }
        let (is_started, lengths) = (vec![false; count], vec![NO_BOUND; count]);
        let (reached, heap, work) = Default::default();
        Builder {
            plan,
            form,
            negative,
            non_negative,
            ending,
            is_started,
            lengths,
            reached,
            heap,
            work,
        }
    }

    /// Makes the searches from `source`. If they meet points whose own have yet to be made, those
    /// go on `stack` instead, and it returns false.
    fn finish(&mut self, source: u32, stack: &mut Vec<u32>) -> bool {
        let (at, height) = (source as usize, stack.len());
        self.is_started[at] = true;
        let waits = self.form.starting[at].iter();
        let waits = waits.map(|link| (Some(link.end), vec![(link.end, -link.longest)]));
        let searches: Vec<_> = waits.chain([(None, self.negative[at].clone())]).collect();
        let (mut followers, mut bypasses) = (Vec::new(), Vec::new());
        for (until, seeds) in searches {
            self.search(source, until, &seeds);
            for point in self.reached.drain(..) {
                let length = std::mem::replace(&mut self.lengths[point as usize], NO_BOUND);
                if length >= 0 && source != ORIGIN {
                    bypasses.push((point, length));
                } else if !self.is_started[point as usize] {
                    stack.push(point);
                } else if !self.form.is_contingent[point as usize] {
                    followers.push(Follower { point, until, delay: -length });
                }
            }
        }
        if stack.len() > height {
            return false;
        }
        self.form.followers[at] = followers;
        let edges = &mut self.non_negative[at];
        edges.append(&mut bypasses);
        edges.sort_unstable();
        edges.dedup_by_key(|edge| edge.0);
        self.drop_dominated(at);
        true
    }

    /// Drops each non-negative edge into `target` that two others imply (Muscettola, Morris and
    /// Tsamardinos 1998). The second of those is shorter, so no edges stand in for each other.
    fn drop_dominated(&mut self, target: usize) {
        let mut edges = std::mem::take(&mut self.non_negative[target]);
        edges.iter().for_each(|&(source, weight)| self.lengths[source as usize] = weight);
        for &(middle, second) in &edges {
            self.work += self.non_negative[middle as usize].len();
            for &(source, first) in &self.non_negative[middle as usize] {
                let direct = &mut self.lengths[source as usize];
                if first + second <= *direct && second < *direct {
                    *direct = NO_BOUND;
                }
            }
        }
        edges.retain(|edge| {
            std::mem::replace(&mut self.lengths[edge.0 as usize], NO_BOUND) != NO_BOUND
        });
        self.non_negative[target] = edges;
    }

    /// `until` is the end of the link whose upper-case edge the search starts from, if it does.
    fn search(&mut self, source: u32, until: Option<u32>, seeds: &[(u32, i128)]) {
        let Builder { plan, form, non_negative, ending, lengths, reached, heap, work, .. } = self;
        let mut offer = |heap: &mut BinaryHeap<_>, lengths: &mut [i128], point: u32, length| {
            let old = &mut lengths[point as usize];
            if length < *old && point != source {
                reached.extend((*old == NO_BOUND).then_some(point));
                *old = length;
                heap.extend((length < 0 || source == ORIGIN).then_some(Reverse((length, point))));
            }
        };
        seeds.iter().for_each(|&(point, length)| offer(heap, lengths, point, length));
        while let Some(Reverse((length, point))) = heap.pop() {
            let at = point as usize;
            if length > lengths[at] {
                continue;
            }
            *work += 1 + non_negative[at].len();
            for &(other, weight) in &non_negative[at] {
                offer(heap, lengths, other, length + weight);
            }
            let mut latest = form.latest[at];
            if let Some(link) = ending[at].filter(|_| until != Some(point)) {
                match plan.points[link.start].executed_at {
                    Some(start) => latest = latest.min(start + link.shortest),
                    None => offer(heap, lengths, link.start, length + link.shortest),
                }
            }
            if latest != NO_BOUND {
                form.latest[source as usize] = form.latest[source as usize].min(latest + length);
            }
        }
    }
}
