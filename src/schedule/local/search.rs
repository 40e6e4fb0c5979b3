//! What the heuristics have in common: a compact schedule, and a count of work in place of a clock.

use crate::kernel::Deadline;

/// A resumable search for a short makespan.
pub(super) trait Search: Send {
    /// Does one small piece of work. The first yields a plan, unless the deadline cuts it short.
    fn step(&mut self, effort: &mut Effort);

    /// The shortest plan so far.
    fn best(&self) -> Option<&Plan>;

    /// Takes in a valid plan that is shorter than [`best`](Search::best).
    fn adopt(&mut self, plan: Plan);
}

/// A schedule, indexed by the search's own numbering of the tasks.
#[derive(Clone, Debug, Default)]
pub(super) struct Plan {
    pub starts: Vec<i64>,
    pub modes: Vec<u32>,
    pub makespan: i64,
}

/// The tasks by key, and by number among equals. Searches number each task after its predecessors,
/// so ordering a plan by its starts keeps every precedence, even between tasks of length 0.
pub(super) fn order_by(keys: &[i64]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..keys.len() as u32).collect();
    order.sort_by_key(|&task| keys[task as usize]);
    order
}

/// The work that one run may still do, in ticks of very roughly a nanosecond.
pub(super) struct Effort<'a> {
    ticks_left: u64,
    ticks_since_clock: u64,
    deadline: &'a Deadline,
    interrupted: bool,
}

impl<'a> Effort<'a> {
    const TICKS_PER_UNIT: u64 = 100;
    const TICKS_PER_CLOCK_READING: u64 = 200_000;

    pub fn new(units: u64, deadline: &'a Deadline) -> Self {
        let ticks_left = units.saturating_mul(Self::TICKS_PER_UNIT);
        Effort { ticks_left, ticks_since_clock: 0, deadline, interrupted: false }
    }

    pub fn spend(&mut self, ticks: usize) {
        self.ticks_left = self.ticks_left.saturating_sub(ticks as u64);
        self.ticks_since_clock += ticks as u64;
        if self.ticks_since_clock >= Self::TICKS_PER_CLOCK_READING {
            self.ticks_since_clock = 0;
            self.interrupted = self.deadline.has_passed();
        }
    }

    /// Whether the deadline has passed, so that even a step under way should give up.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted
    }

    pub fn is_exhausted(&self) -> bool {
        self.interrupted || self.ticks_left == 0
    }
}
