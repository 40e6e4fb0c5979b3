//! Lets a dear propagator that only prunes earlier run less often while it finds nothing. Few
//! resources are bottlenecks, so most of its runs are in vain.

use crate::kernel::{Conflict, Propagation, State};

#[derive(Clone)]
pub(super) struct Backoff {
    /// How many runs to skip, after so many in vain.
    skips: fn(u64) -> u64,
    runs_in_vain: u64,
    to_skip: u64,
}

/// The length of the trail when a run began.
pub(super) struct Run(usize);

impl Backoff {
    pub fn new(skips: fn(u64) -> u64) -> Self {
        Backoff { skips, runs_in_vain: 0, to_skip: 0 }
    }

    /// `None` if this run is to be skipped. None at the root is.
    pub fn begin(&mut self, cx: &Propagation) -> Option<Run> {
        if self.to_skip > 0 && cx.domains().level() > 0 {
            self.to_skip -= 1;
            return None;
        }
        Some(Run(cx.domains().events().len()))
    }

    /// Takes note of a run's `outcome`, and passes it on.
    pub fn end(
        &mut self,
        cx: &Propagation,
        run: Run,
        outcome: Result<(), Conflict>,
    ) -> Result<(), Conflict> {
        let is_in_vain = outcome.is_ok() && cx.domains().events().len() == run.0;
        self.runs_in_vain = if is_in_vain { self.runs_in_vain + 1 } else { 0 };
        self.to_skip = (self.skips)(self.runs_in_vain);
        outcome
    }
}
