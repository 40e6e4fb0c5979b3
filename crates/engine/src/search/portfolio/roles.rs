//! The part that each thread plays.
//!
//! Whether a proof or a better answer is the nearer goal is not known beforehand, so the first
//! four threads do both, and shift their work as the run goes. Further threads specialise.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Every strategy in turn.
    AllRounder,
    LocalSearch,
    Neighbourhoods,
    /// Relaxations, and refuting the objective's values from below.
    Bounds,
    Proof,
}

/// Threads that raise bounds mostly repeat each other, so only this many do nothing else.
const MAX_BOUNDERS: usize = 2;

impl Role {
    pub fn of(thread: usize) -> Role {
        match thread % 8 {
            ..4 => Role::AllRounder,
            4 => Role::LocalSearch,
            5 => Role::Neighbourhoods,
            6 if thread / 8 < MAX_BOUNDERS => Role::Bounds,
            _ => Role::Proof,
        }
    }

    /// The thread for a job that only one should do: the first that plays this role.
    pub fn first_among(self, threads: usize, role_of: impl Fn(usize) -> Role) -> Option<usize> {
        (0..threads).find(|&thread| role_of(thread) == self)
    }

    /// Whether it takes a part of the exact search.
    pub fn proves(self) -> bool {
        matches!(self, Role::AllRounder | Role::Proof)
    }
}

/// A thread's place among those that share one job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seat {
    pub index: usize,
    pub count: usize,
}

impl Seat {
    pub const ALONE: Seat = Seat { index: 0, count: 1 };

    /// The seat of `thread` among those of the `threads` that take part.
    pub fn of(thread: usize, threads: usize, takes_part: impl Fn(usize) -> bool) -> Seat {
        let among = |count| (0..count).filter(|&other| takes_part(other)).count();
        Seat { index: among(thread), count: among(threads) }
    }

    /// The turns from the root of a balanced binary tree to this seat's leaf.
    pub fn path(mut self) -> impl Iterator<Item = bool> {
        std::iter::from_fn(move || {
            let half = Some(self.count / 2).filter(|&half| half > 0)?;
            let is_left = self.index < half;
            self = match is_left {
                true => Seat { count: half, ..self },
                false => Seat { index: self.index - half, count: self.count - half },
            };
            Some(is_left)
        })
    }

    /// The length of the longest such path.
    pub fn depth(self) -> usize {
        self.count.next_power_of_two().ilog2() as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mix_is_as_the_manual_says() {
        use Role::{AllRounder, Bounds, LocalSearch, Neighbourhoods, Proof};
        for (threads, mix) in [(2, [2, 0, 0, 0, 0]), (8, [4, 1, 1, 1, 1]), (64, [32, 8, 8, 2, 14])]
        {
            let count = |role| (0..threads).filter(|&thread| Role::of(thread) == role).count();
            assert_eq!([AllRounder, LocalSearch, Neighbourhoods, Bounds, Proof].map(count), mix);
        }
    }

    #[test]
    fn the_paths_of_any_number_of_seats_partition_the_tree() {
        for count in 1..=70 {
            let paths: Vec<Vec<bool>> =
                (0..count).map(|index| Seat { index, count }.path().collect()).collect();
            let depth = Seat { index: 0, count }.depth();
            for leaf in 0..1 << depth {
                let turns: Vec<bool> = (0..depth).map(|bit| leaf >> bit & 1 == 1).collect();
                assert_eq!(paths.iter().filter(|path| turns.starts_with(path)).count(), 1);
            }
        }
    }
}
