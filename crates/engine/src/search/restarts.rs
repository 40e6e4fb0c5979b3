//! When to abandon the current decisions and start again with what has been learned.

/// The conflicts in each run, as multiples of a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RestartPolicy {
    /// 1, 1, 2, 1, 1, 2, 4, … (Luby, Sinclair and Zuckerman 1993).
    Luby(u64),
    /// 1, 2, 3, …
    Linear(u64),
    /// Each run is longer than the last by the factor, which is 1 for runs of one length.
    Geometric(u64, f64),
    Never,
}

#[derive(Clone)]
pub(super) struct Restarts {
    policy: RestartPolicy,
    round: u64,
    multiple: f64,
    conflicts: u64,
}

impl Default for Restarts {
    fn default() -> Self {
        Restarts::new(RestartPolicy::Luby(100))
    }
}

impl Restarts {
    pub fn new(policy: RestartPolicy) -> Restarts {
        Restarts { policy, round: 1, multiple: 1.0, conflicts: 0 }
    }

    pub fn on_conflict(&mut self) {
        self.conflicts += 1;
    }

    /// Whether the current run is over. If so, the next one begins.
    pub fn take_due(&mut self) -> bool {
        use RestartPolicy::{Geometric, Linear, Luby};
        let (Luby(unit) | Linear(unit) | Geometric(unit, _)) = self.policy else { return false };
        if (self.conflicts as f64) < (self.multiple * unit as f64).max(1.0) {
            return false;
        }
        self.conflicts = 0;
        match self.policy {
            Geometric(_, factor) => self.multiple *= factor,
            Luby(_) if self.multiple as u64 == 1 << self.round.trailing_zeros() => {
                (self.round, self.multiple) = (self.round + 1, 1.0);
            }
            Luby(_) => self.multiple *= 2.0,
            _ => self.multiple += 1.0,
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_policy_has_its_run_lengths() {
        for (policy, expected) in [
            (RestartPolicy::Luby(2), &[2, 2, 4, 2, 2, 4, 8][..]),
            (RestartPolicy::Linear(3), &[3, 6, 9]),
            (RestartPolicy::Geometric(4, 1.5), &[4, 6, 9]),
            (RestartPolicy::Never, &[]),
        ] {
            let (mut restarts, mut lengths, mut length) = (Restarts::new(policy), Vec::new(), 0);
            for _ in 0..24 {
                restarts.on_conflict();
                length += 1;
                lengths.extend(restarts.take_due().then(|| std::mem::take(&mut length)));
            }
            assert_eq!(lengths, expected);
        }
    }
}
