//! The moves that might shorten a critical path, each with an estimate of the makespan after it.
//!
//! A *block* is a run of the path on one machine. The N7 neighbourhood shifts a block's first or
//! last operation into it, or an inner one to either end. A flexible operation may also go to
//! another machine. The estimate is the longest path through the operations that move, taken from
//! the old heads and tails, and costs O(1) a move.

use super::graph::{Graph, Move, Side};
use super::{Alternative, Op, Shop};

/// Moves an operation past some of its neighbours on its machine.
#[derive(Clone, Copy)]
pub(super) struct Shift<'a> {
    pub op: Op,
    /// Nearest first.
    pub past: &'a [Op],
    pub later: bool,
}

impl Shift<'_> {
    /// The pairs that it reverses, each in its present order.
    pub fn pairs(self) -> impl Iterator<Item = (Op, Op)> {
        self.past
            .iter()
            .map(move |&other| if self.later { (self.op, other) } else { (other, self.op) })
    }

    pub fn to_move(self, graph: &Graph) -> Move {
        let last = self.past[self.past.len() - 1];
        let behind = if self.later { last } else { graph.before.links(last).machine };
        Move { op: self.op, mode: graph.mode(self.op), behind }
    }
}

/// The longest paths through consecutive operations of a machine, by where they enter and leave.
/// One that enters or leaves by a job includes the whole head or tail of that job neighbour.
#[derive(Clone, Copy)]
struct Segment {
    machine_to_machine: i64,
    machine_to_job: i64,
    job_to_machine: i64,
    job_to_job: i64,
}

impl Segment {
    fn then(self, next: Segment) -> Segment {
        Segment {
            machine_to_machine: self.machine_to_machine + next.machine_to_machine,
            machine_to_job: self.machine_to_job.max(self.machine_to_machine + next.machine_to_job),
            job_to_machine: next.job_to_machine.max(self.job_to_machine + next.machine_to_machine),
            job_to_job: (self.job_to_job.max(next.job_to_job))
                .max(self.job_to_machine + next.machine_to_job),
        }
    }

    /// The longest path of all, between machine neighbours with this head and this tail.
    fn longest(self, head: i64, tail: i64) -> i64 {
        let from_machine = head + self.machine_to_job.max(self.machine_to_machine + tail);
        from_machine.max(self.job_to_machine + tail).max(self.job_to_job)
    }
}

/// The graph, facing the way that an operation is to move.
#[derive(Clone, Copy)]
struct Facing<'a> {
    behind: &'a Side,
    ahead: &'a Side,
}

impl<'a> Facing<'a> {
    fn new(graph: &'a Graph, later: bool) -> Self {
        let (before, after) = (&graph.before, &graph.after);
        if later {
            Facing { behind: before, ahead: after }
        } else {
            Facing { behind: after, ahead: before }
        }
    }

    fn segment(self, op: Op) -> Segment {
        let (head, tail) = (self.behind.job_path(op), self.ahead.job_path(op));
        let duration = self.ahead.duration(op);
        Segment {
            machine_to_machine: duration,
            machine_to_job: duration + tail,
            job_to_machine: head + duration,
            job_to_job: head + duration + tail,
        }
    }

    /// Whether the heads and tails prove that no path leads from the next operation of the job of
    /// `op` to `other`. Then `op` can go just ahead of `other` without closing a cycle.
    fn can_pass(self, op: Op, other: Op) -> bool {
        let Facing { behind, ahead } = self;
        let next = ahead.links(op).job;
        let tail_is_short = ahead.path(next) - ahead.duration(next) < ahead.path(other);
        let head_is_long = behind.path(next) > behind.path(other) - behind.duration(other);
        (next != other) & (tail_is_short | head_is_long)
    }

    /// The estimate for moving `op` past `passed`, which ends with `last`.
    fn estimate(self, op: Op, passed: Segment, last: Op) -> i64 {
        let (head, tail) = (self.behind.machine_path(op), self.ahead.machine_path(last));
        passed.then(self.segment(op)).longest(head, tail)
    }
}

/// Visits the shifts of one direction in a block of two or more, which is listed in that direction.
/// A swap of neighbours belongs to both directions, and is visited only as a shift to later.
pub(super) fn shifts<'a>(
    graph: &Graph,
    block: &'a [Op],
    later: bool,
    mut visit: impl FnMut(Shift<'a>, i64),
) {
    let facing = Facing::new(graph, later);
    let mut offer = |from: usize, to: usize, passed: Segment| {
        let (op, last) = (block[from], block[to]);
        if (later || to > from + 1) && facing.can_pass(op, last) {
            let shift = Shift { op, past: &block[from + 1..=to], later };
            visit(shift, facing.estimate(op, passed, last));
        }
    };
    let last = block.len() - 1;
    let mut passed = facing.segment(block[1]);
    for to in 1..last {
        offer(0, to, passed);
        passed = passed.then(facing.segment(block[to + 1]));
    }
    let mut passed = facing.segment(block[last]);
    for from in (0..last).rev() {
        offer(from, last, passed);
        passed = facing.segment(block[from]).then(passed);
    }
}

/// The best place for `op` on another machine: its predecessor there, and the estimate.
pub(super) fn best_insertion(graph: &Graph, op: Op, to: Alternative) -> Option<(Op, i64)> {
    let (later, earlier) = (Facing::new(graph, true), Facing::new(graph, false));
    let (head, tail) = (graph.before.job_path(op), graph.after.job_path(op));
    let sequence = graph.sequence(to.machine);
    // Passing an operation that ends by `head` costs nothing, and shortens the tail.
    let first = sequence.partition_point(|&other| graph.before.path(other) <= head);
    let at = |place: usize| sequence.get(place).copied().unwrap_or(graph.none());
    let mut best: Option<(Op, i64)> = None;
    for place in first..=sequence.len() {
        let (previous, next) = (at(place.wrapping_sub(1)), at(place));
        if previous != graph.none() && !later.can_pass(op, previous) {
            break;
        }
        let (start, rest) = (head.max(graph.before.path(previous)), graph.after.path(next));
        let estimate = start + to.duration + tail.max(rest);
        let is_better = best.is_none_or(|(_, least)| estimate < least);
        if is_better && (next == graph.none() || earlier.can_pass(op, next)) {
            best = Some((previous, estimate));
        }
        if rest <= tail {
            break;
        }
    }
    best
}

/// The modes that would take `op` to another machine.
pub(super) fn other_machines(
    shop: &Shop,
    op: Op,
    mode: u32,
) -> impl Iterator<Item = (u32, Alternative)> {
    let machine = shop.alternative(op, mode).machine;
    (0..).zip(shop.alternatives(op).iter().copied()).filter(move |(_, to)| to.machine != machine)
}
