//! The limits on time and size that every long loop outside the search obeys.

use std::ops::{Deref, DerefMut};
use std::time::{Duration, Instant};

use num_bigint::BigInt;

use crate::kernel::Deadline;
use crate::{Error, Options, Stop};

/// The most terms, and the most formulas, that a script may expand to.
const MAX_ITEMS: usize = 10_000_000;

pub(super) const MAX_DIGITS: usize = 10_000;

const STEPS_PER_CLOCK_READING: usize = 4096;

/// The engine's units of work that take about as long as one step of exact arithmetic.
const WORK_PER_STEP: u64 = 4;

/// What was built in less time than this is freed in a small part of that.
const QUICKLY_FREED: Duration = Duration::from_millis(200);

pub(super) struct Budget {
    ends: Option<Instant>,
    stop: Stop,
    steps: usize,
    /// What is left of the engine's turn, in its own units.
    pub work: u64,
}

impl Default for Budget {
    fn default() -> Budget {
        Budget { ends: None, stop: Stop::new(), steps: 0, work: u64::MAX }
    }
}

impl Budget {
    /// The time limit of `options` starts now.
    pub fn of(options: &Options) -> Budget {
        Budget { stop: options.stop.clone(), ..Budget::default() }.until(options.time_limit)
    }

    /// One with no limit on work, that ends with this one, or once `limit` has passed.
    pub fn until(&self, limit: Option<Duration>) -> Budget {
        let own = limit.and_then(|limit| Instant::now().checked_add(limit));
        let ends = self.ends.into_iter().chain(own).min();
        Budget { ends, stop: self.stop.clone(), steps: 0, work: u64::MAX }
    }

    pub fn deadline(&self) -> Deadline {
        Deadline::at(self.ends).or(self.stop.clone())
    }

    /// For a solve on one thread that takes at most `limit`.
    pub fn options(&self, limit: Duration) -> Options {
        let left = self.ends.map_or(limit, |ends| ends.saturating_duration_since(Instant::now()));
        Options::new().threads(1).stop(self.stop.clone()).time_limit(limit.min(left))
    }

    pub fn is_turn_over(&self) -> bool {
        self.work == 0 && self.check_clock().is_ok()
    }

    /// Counts one step of work on a store that now holds `items`.
    pub fn step(&mut self, items: usize) -> Result<(), Error> {
        if items > MAX_ITEMS {
            return Err(Error::input(format!("the script expands to more than {MAX_ITEMS} terms")));
        }
        self.tick()
    }

    pub fn tick(&mut self) -> Result<(), Error> {
        self.count(1)
    }

    /// Counts `steps` toward the next look at the clock.
    pub fn count(&mut self, steps: usize) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps < STEPS_PER_CLOCK_READING {
            return Ok(());
        }
        self.steps = 0;
        self.check_clock()
    }

    /// Counts `steps` of exact arithmetic, against the engine's turn as well.
    pub fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.work = self.work.saturating_sub(WORK_PER_STEP.saturating_mul(steps as u64));
        if self.work == 0 { Err(out_of_time()) } else { self.count(steps) }
    }

    pub fn check_clock(&self) -> Result<(), Error> {
        let is_late = self.ends.is_some_and(|ends| Instant::now() >= ends);
        if is_late || self.stop.is_requested() { Err(out_of_time()) } else { Ok(()) }
    }
}

pub(super) fn out_of_time() -> Error {
    Error::limit("the time limit passed")
}

/// Something that may grow to millions of small allocations. If it has had the time to, another
/// thread frees it, so that an answer need not wait.
pub(super) struct Bulky<T: Send + 'static>(Option<T>, Instant);

impl<T: Send> From<T> for Bulky<T> {
    fn from(content: T) -> Self {
        Bulky(Some(content), Instant::now())
    }
}

impl<T: Send> Deref for Bulky<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("it has not been dropped")
    }
}

impl<T: Send> DerefMut for Bulky<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("it has not been dropped")
    }
}

impl<T: Send> Drop for Bulky<T> {
    fn drop(&mut self) {
        if self.1.elapsed() > QUICKLY_FREED {
            let content = self.0.take();
            // If no thread can be had, the closure is dropped here, and the content with it.
            _ = std::thread::Builder::new().spawn(move || drop(content));
        }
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
