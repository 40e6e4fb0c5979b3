//! When to abandon the current decisions and start again with what has been learned.

/// Conflicts in the shortest run.
const UNIT: u64 = 100;

/// Runs whose lengths follow Luby's sequence 1, 1, 2, 1, 1, 2, 4, …
#[derive(Clone)]
pub(super) struct Restarts {
    round: u64,
    length: u64,
    conflicts: u64,
}

impl Default for Restarts {
    fn default() -> Self {
        Restarts { round: 1, length: 1, conflicts: 0 }
    }
}

impl Restarts {
    pub fn on_conflict(&mut self) {
        self.conflicts += 1;
    }

    /// Whether the current run is over. If so, the next one begins.
    pub fn take_due(&mut self) -> bool {
        if self.conflicts < self.length * UNIT {
            return false;
        }
        self.conflicts = 0;
        if self.length == 1 << self.round.trailing_zeros() {
            (self.round, self.length) = (self.round + 1, 1);
        } else {
            self.length *= 2;
        }
        true
    }
}
