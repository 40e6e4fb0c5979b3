//! The limits on time and size that every long loop outside the search obeys.

use num_bigint::BigInt;

use crate::Error;
use crate::kernel::Deadline;

/// The most terms, and the most formulas, that a script may expand to.
const MAX_ITEMS: usize = 10_000_000;

pub(super) const MAX_DIGITS: usize = 10_000;

const STEPS_PER_CLOCK_READING: u32 = 4096;

#[derive(Default)]
pub(super) struct Budget {
    pub deadline: Deadline,
    steps: u32,
}

impl Budget {
    pub fn until(deadline: Deadline) -> Budget {
        Budget { deadline, steps: 0 }
    }

    /// Counts one step of work on a store that now holds `items`.
    pub fn step(&mut self, items: usize) -> Result<(), Error> {
        if items > MAX_ITEMS {
            return Err(Error::input(format!("the script expands to more than {MAX_ITEMS} terms")));
        }
        self.tick()
    }

    pub fn tick(&mut self) -> Result<(), Error> {
        self.steps = (self.steps + 1) % STEPS_PER_CLOCK_READING;
        if self.steps == 0 && self.deadline.has_passed() {
            return Err(Error::limit("the time limit passed"));
        }
        Ok(())
    }
}

/// `left * right`, which repeated squaring could otherwise grow past all memory.
pub(super) fn product(left: &BigInt, right: &BigInt) -> Result<BigInt, Error> {
    const MAX_BITS: u64 = MAX_DIGITS as u64 * 10 / 3;
    if left.bits() + right.bits() > MAX_BITS { Err(too_many_digits()) } else { Ok(left * right) }
}

pub(super) fn too_many_digits() -> Error {
    Error::input(format!("this number is past the limit of {MAX_DIGITS} digits"))
}
