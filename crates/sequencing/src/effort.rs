//! A count of work in place of a clock, so that a seed gives the same plans again.

use tidewise_engine::kernel::Deadline;

const TICKS_PER_CLOCK_READING: u64 = 200_000;

/// In ticks of very roughly a nanosecond.
pub(crate) struct Effort {
    pub spent: u64,
    /// Where the present turn ends.
    pub limit: u64,
    next_reading: u64,
    pub deadline: Deadline,
    is_interrupted: bool,
}

impl Effort {
    pub fn new(deadline: Deadline) -> Self {
        Effort { spent: 0, limit: 0, next_reading: 0, deadline, is_interrupted: false }
    }

    #[inline]
    pub fn spend(&mut self, ticks: usize) {
        self.spent += ticks as u64;
        if self.spent >= self.next_reading {
            self.next_reading = self.spent + TICKS_PER_CLOCK_READING;
            self.is_interrupted = self.deadline.has_passed();
        }
    }

    /// Whether the deadline has passed, so that even a step under way should give up.
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }

    pub fn is_exhausted(&self) -> bool {
        self.is_interrupted || self.spent >= self.limit
    }
}
