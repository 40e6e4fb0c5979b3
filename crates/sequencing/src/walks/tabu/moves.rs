//! The moves that might shorten a critical path, each with an estimate of the makespan after it.
//!
//! A *block* is a run of the path on one machine. The N7 neighbourhood (Zhang, Li, Guan and Rao 2007) shifts a block's first or
//! last operation into it, or an inner one to either end. A flexible operation may also go to
//! another machine. The estimate is the longest path through the operations that move, taken from
//! the old heads and tails, and costs O(1) a move.

use super::graph::{Graph, Move};
use super::shop::{Alternative, Op};
use super::side::Side;

/// How far along a machine one move is examined, lest an iteration take quadratic time.
const MAX_SCAN: usize = 32;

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
    #[inline]
    fn then(self, setup: i64, next: Segment) -> Segment {
        let (through, from_job) = (self.machine_to_machine + setup, self.job_to_machine + setup);
        Segment {
            machine_to_machine: through + next.machine_to_machine,
            machine_to_job: self.machine_to_job.max(through + next.machine_to_job),
            job_to_machine: next.job_to_machine.max(from_job + next.machine_to_machine),
            job_to_job: self.job_to_job.max(next.job_to_job).max(from_job + next.machine_to_job),
        }
    }

    /// The longest path of all, between machine neighbours with this head and this tail.
    fn longest(self, head: i64, tail: i64) -> i64 {
        let from_machine = head + self.machine_to_job.max(self.machine_to_machine + tail);
        from_machine.max(self.job_to_machine + tail).max(self.job_to_job)
    }
}

/// An operation of a block with the paths around it, read once for all the estimates. For shifts
/// to earlier, the block is mirrored: listed backward, with heads and tails exchanged.
#[derive(Clone, Copy)]
pub(super) struct Critical {
    op: Op,
    duration: i64,
    pub job_head: i64,
    pub job_tail: i64,
    /// Its neighbours on the machine, and their paths.
    behind: (Op, i64),
    ahead: (Op, i64),
}

impl Critical {
    #[inline]
    pub fn new(graph: &Graph, op: Op) -> Self {
        let neighbour = |side: &Side| (side.links(op).machine, side.path(side.links(op).machine));
        Critical {
            op,
            duration: graph.after.duration(op),
            job_head: graph.before.job_path(op),
            job_tail: graph.after.job_path(op),
            behind: neighbour(&graph.before),
            ahead: neighbour(&graph.after),
        }
    }

    pub fn mirrored(self) -> Self {
        Critical {
            job_head: self.job_tail,
            job_tail: self.job_head,
            behind: self.ahead,
            ahead: self.behind,
            ..self
        }
    }

    fn segment(self) -> Segment {
        Segment {
            machine_to_machine: self.duration,
            machine_to_job: self.duration + self.job_tail,
            job_to_machine: self.job_head + self.duration,
            job_to_job: self.job_head + self.duration + self.job_tail,
        }
    }
}

/// Moves an operation past its neighbours on its machine, up to and including `last`.
#[derive(Clone, Copy)]
pub(super) struct Shift {
    op: Op,
    last: Op,
    later: bool,
}

impl Shift {
    /// The sides behind and ahead of the operation as it moves.
    fn sides(self, graph: &Graph) -> (&Side, &Side) {
        if self.later { (&graph.before, &graph.after) } else { (&graph.after, &graph.before) }
    }

    /// Whether it surely closes no cycle. That would take a path from a successor to `last`,
    /// which the tail of that successor would then include.
    pub fn is_safe(self, graph: &Graph) -> bool {
        let (_, ahead) = self.sides(graph);
        !ahead.has_job_neighbour(self.op, |next, _| {
            next == self.last || ahead.path(next) - ahead.duration(next) >= ahead.path(self.last)
        })
    }

    /// The pairs that it reverses, each in its present order. A long shift gives only the farthest
    /// and the very nearest, which is enough to recognise the shift that undoes it.
    pub fn pairs(self, graph: &Graph) -> impl Iterator<Item = (Op, Op)> {
        let (behind, ahead) = self.sides(graph);
        let nearest = ahead.links(self.op).machine;
        std::iter::successors(Some(self.last), |&other| Some(behind.links(other).machine))
            .take_while(move |&other| other != nearest)
            .take(MAX_SCAN)
            .chain([nearest])
            .map(move |other| if self.later { (self.op, other) } else { (other, self.op) })
    }

    pub fn to_move(self, graph: &Graph) -> Move {
        let behind = if self.later { self.last } else { graph.before.links(self.last).machine };
        Move { op: self.op, mode: graph.mode(self.op), behind }
    }
}

/// Visits the shifts of one direction in a block of two or more. A swap of neighbours belongs to
/// both directions, and is visited only as a shift to later.
#[inline]
pub(super) fn shifts(
    block: &[Critical],
    later: bool,
    setup: impl Fn(Op, Op) -> i64,
    mut visit: impl FnMut(Shift, i64),
) {
    let [first, inner @ .., last] = block else { return };
    let mut offer = |moved: &Critical, passed: Segment, last: &Critical, is_swap: bool| {
        if later || !is_swap {
            let head = moved.behind.1 + setup(moved.behind.0, moved.ahead.0);
            let tail = last.ahead.1 + setup(moved.op, last.ahead.0);
            let estimate =
                passed.then(setup(last.op, moved.op), moved.segment()).longest(head, tail);
            visit(Shift { op: moved.op, last: last.op, later }, estimate);
        }
    };
    // A new first operation gains nothing where the schedule begins, nor a new last where it ends.
    if first.job_head > 0 {
        let mut passed = block[1].segment();
        for (index, (to, next)) in inner.iter().zip(&block[2..]).enumerate() {
            offer(first, passed, to, index == 0);
            passed = passed.then(setup(to.op, next.op), next.segment());
        }
    }
    let mut passed = last.segment();
    for (index, from) in inner.iter().rev().enumerate() {
        if last.job_tail > 0 {
            offer(from, passed, last, index == 0);
        }
        passed = from.segment().then(setup(from.op, from.ahead.0), passed);
    }
    offer(first, passed, last, inner.is_empty());
}

/// The best place for `op` on another machine: its predecessor there, and the estimate.
///
/// Some best place lies after all that end by the job's head and before all whose tail is no longer
/// than the job's, and no place in that range closes a cycle (Mastrolilli and Gambardella 2000).
#[inline]
pub(super) fn best_insertion(
    graph: &Graph,
    op: &Critical,
    to: Alternative,
    setup: impl Fn(Op, Op) -> i64,
) -> (Op, i64) {
    let sequence = graph.sequence(to.machine);
    let first = sequence.partition_point(|&other| graph.before.path(other) <= op.job_head);
    let mut previous = sequence[..first].last().copied().unwrap_or(graph.none());
    let mut best = (previous, i64::MAX);
    for next in sequence[first..].iter().copied().chain([graph.none()]).take(MAX_SCAN) {
        let start = op.job_head.max(graph.before.path(previous) + setup(previous, op.op));
        let rest = graph.after.path(next);
        let estimate = start + to.duration + op.job_tail.max(rest + setup(op.op, next));
        best = std::hint::select_unpredictable(estimate < best.1, (previous, estimate), best);
        if rest <= op.job_tail {
            break;
        }
        previous = next;
    }
    best
}
