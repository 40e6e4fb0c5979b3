//! When a resource is closed, and how long work takes around that.
//!
//! A calendar has two layers: a cycle of shifts that repeats for ever, and one-off breaks. Neither
//! is laid out along the other, so a query costs the same at any distance. The cycle maps time to
//! its own open time, and the one-off breaks, measured in that, map it on to the time worked.

mod breaks;
mod build;
mod cycle;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use breaks::Breaks;
pub use build::common_period;
pub use cycle::Cycle;

const FOR_EVER: i64 = 1 << 60;

/// All time before 0 is open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    once: Breaks,
    /// With it, the one-off breaks as measured in its open time.
    repeating: Option<Arc<(Cycle, Breaks)>>,
}

impl Calendar {
    /// The end of a break that never ends, such as the one after the last shift. A query about
    /// work that never fits gives this or more.
    pub const FOR_EVER: i64 = FOR_EVER;

    /// The breaks that do not repeat, in order.
    pub fn one_off_breaks(&self) -> &[Range<i64>] {
        self.once.spans()
    }

    pub fn cycle(&self) -> Option<&Cycle> {
        self.repeating.as_deref().map(|(cycle, _)| cycle)
    }

    pub fn is_always_open(&self) -> bool {
        self.once.spans().is_empty() && self.repeating.is_none()
    }

    /// The open time in `0..time`.
    pub fn work_before(&self, time: i64) -> i64 {
        match self.repeating.as_deref() {
            Some((cycle, lost)) => lost.work_before(cycle.work_before(time)),
            None => self.once.work_before(time),
        }
    }

    /// The open time in `during`.
    pub fn work_in(&self, during: Range<i64>) -> i64 {
        self.work_before(during.end) - self.work_before(during.start)
    }

    /// The last time by which no more than `work`, which is not negative, has been done.
    pub fn last_time_at(&self, work: i64) -> i64 {
        match self.repeating.as_deref() {
            Some((cycle, lost)) => cycle.last_time_at(lost.last_time_at(work)),
            None => self.once.last_time_at(work),
        }
    }

    /// The first time by which `work` has been done.
    pub fn first_time_at(&self, work: i64) -> i64 {
        if work <= 0 { 0 } else { self.last_time_at(work - 1) + 1 }
    }

    /// The first start from `time` on that leaves `length`, which is positive, before a break.
    pub fn next_fit(&self, mut time: i64, length: i64) -> i64 {
        let Some(cycle) = self.cycle() else { return self.once.next_fit(time, length) };
        while time < FOR_EVER {
            let in_shift = cycle.next_fit(time, length);
            time = self.once.next_fit(in_shift, length);
            if time == in_shift {
                break;
            }
        }
        time
    }

    /// The last such start up to `time`. It is negative if there is none.
    pub fn previous_fit(&self, mut time: i64, length: i64) -> i64 {
        let Some(cycle) = self.cycle() else { return self.once.previous_fit(time, length) };
        loop {
            let in_shift = cycle.previous_fit(time, length);
            time = self.once.previous_fit(in_shift, length);
            if time == in_shift {
                return time;
            }
        }
    }

    /// The earliest start of a stretch that ends at `time` and meets no break. It is past `time`
    /// if that is inside a break.
    pub fn shift_start(&self, time: i64) -> i64 {
        let regular = self.cycle().and_then(|cycle| cycle.breaks_before(time).next());
        let last = regular.iter().chain(self.once.starting_before(time).last());
        last.map(|span| span.end).max().unwrap_or(0)
    }

    /// The latest end of a stretch that starts at `time` and meets no break. It is before `time`
    /// if that is inside a break.
    pub fn shift_end(&self, time: i64) -> i64 {
        let regular = self.cycle().and_then(|cycle| cycle.breaks_from(time).next());
        let next = regular.iter().chain(self.once.ending_after(time).first());
        next.map(|span| span.start).min().unwrap_or(FOR_EVER)
    }

    /// The closed parts of `during`, in order. They neither touch nor overlap.
    pub fn breaks_in(&self, during: Range<i64>) -> impl Iterator<Item = Range<i64>> {
        let Range { mut start, end } = during;
        std::iter::from_fn(move || {
            let closes = self.shift_end(start).max(start);
            (closes < end).then(|| {
                start = self.next_fit(closes, 1).min(end);
                closes..start
            })
        })
    }

    /// The open parts of `during`, in order.
    pub fn shifts_in(&self, during: Range<i64>) -> impl Iterator<Item = Range<i64>> {
        let Range { mut start, end } = during;
        std::iter::from_fn(move || {
            let opens = self.next_fit(start, 1);
            (opens < end).then(|| {
                start = self.shift_end(opens).min(end);
                opens..start
            })
        })
    }

    /// From this time on nothing changes, or else everything repeats with the cycle.
    pub fn last_change(&self) -> i64 {
        let once = match self.once.spans().last() {
            Some(span) if span.end == FOR_EVER => span.start,
            Some(span) => span.end,
            None => 0,
        };
        once.max(self.cycle().map_or(0, |cycle| cycle.from))
    }
}
