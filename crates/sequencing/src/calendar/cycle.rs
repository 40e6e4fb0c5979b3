//! Breaks that come round for ever, such as nights and weekends. A query divides by the period,
//! and then searches one round.

use std::ops::Range;

use super::{Breaks, FOR_EVER};

/// It has both open and closed time in each round.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle {
    /// A multiple of the period. All time before it is open.
    pub from: i64,
    pub period: i64,
    /// The breaks within `0..period`.
    pub round: Breaks,
    /// The open time in a round.
    pub work: i64,
    /// The longest time without a break, which may reach into the next round.
    longest_shift: i64,
}

impl Cycle {
    /// `round` must have a break.
    pub(super) fn new(from: i64, period: i64, round: Breaks) -> Cycle {
        let spans = round.spans();
        let next_starts = spans[1..].iter().map(|span| span.start).chain([spans[0].start + period]);
        let longest_shift = spans.iter().zip(next_starts).map(|(span, next)| next - span.end).max();
        let (work, longest_shift) = (round.work_before(period), longest_shift.unwrap_or(0));
        Cycle { from, period, round, work, longest_shift }
    }

    /// The start of the round that holds `time`, or of the first round if that is later.
    fn round_of(&self, time: i64) -> i64 {
        if time <= self.from { self.from } else { time - time % self.period }
    }

    /// The breaks that end after `time`, in order. Two may touch where rounds meet.
    pub(super) fn breaks_from(&self, time: i64) -> impl Iterator<Item = Range<i64>> {
        let mut base = self.round_of(time);
        let mut rest = self.round.ending_after(time - base);
        std::iter::from_fn(move || {
            if rest.is_empty() {
                (base, rest) = (base + self.period, self.round.spans());
            }
            rest.split_off_first().map(|span| base + span.start..base + span.end)
        })
    }

    /// The breaks that start before `time`, latest first.
    pub(super) fn breaks_before(&self, time: i64) -> impl Iterator<Item = Range<i64>> {
        let mut base = self.round_of(time);
        let mut rest = self.round.starting_before(time - base);
        std::iter::from_fn(move || {
            if rest.is_empty() && base > self.from {
                (base, rest) = (base - self.period, self.round.spans());
            }
            rest.split_off_last().map(|span| base + span.start..base + span.end)
        })
    }

    pub fn work_before(&self, time: i64) -> i64 {
        if time <= self.from {
            return time;
        }
        let (rounds, rest) = ((time - self.from) / self.period, (time - self.from) % self.period);
        self.from + rounds * self.work + self.round.work_before(rest)
    }

    pub(super) fn last_time_at(&self, work: i64) -> i64 {
        if work < self.from {
            return work;
        }
        let (rounds, rest) = ((work - self.from) / self.work, (work - self.from) % self.work);
        self.from + rounds.saturating_mul(self.period).min(FOR_EVER) + self.round.last_time_at(rest)
    }

    pub(super) fn next_fit(&self, mut time: i64, length: i64) -> i64 {
        for span in self.breaks_from(time) {
            if time + length <= span.start {
                break;
            }
            if length > self.longest_shift {
                return FOR_EVER.max(time);
            }
            time = span.end;
        }
        time
    }

    pub(super) fn previous_fit(&self, mut time: i64, length: i64) -> i64 {
        if length > self.longest_shift {
            return time.min(self.from + self.round.spans()[0].start - length);
        }
        for span in self.breaks_before(time + length) {
            if span.end <= time {
                break;
            }
            time = span.start - length;
        }
        time
    }
}
