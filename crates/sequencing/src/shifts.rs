//! A calendar with its first shifts laid out and indexed, so that fitting a task between breaks
//! takes a few nanoseconds. Beyond them the calendar itself answers.

use std::ops::Range;

use super::{Calendar, LAST_TIME};

/// A query walks over at most this many shifts before it asks the calendar.
const MAX_WALK: usize = 8;

pub struct Shifts {
    pub calendar: Calendar,
    spans: Vec<Range<i64>>,
    /// For each stretch of `1 << bucket_bits` instants, the first span that ends after it begins.
    buckets: Vec<u32>,
    bucket_bits: u32,
}

impl Shifts {
    /// Lays out up to `count` shifts.
    pub fn new(calendar: Calendar, count: usize) -> Self {
        let spans: Vec<_> = calendar.shifts_in(0..LAST_TIME).take(count).collect();
        let last_start = spans.last().map_or(0, |span| span.start);
        let bucket_bits = (last_start / (4 * spans.len() as i64 + 1)).max(1).ilog2();
        let first_span =
            |bucket: i64| spans.partition_point(|span| span.end <= bucket << bucket_bits) as u32;
        let buckets: Vec<u32> = (0..=last_start >> bucket_bits).map(first_span).collect();
        Shifts { calendar, spans, buckets, bucket_bits }
    }

    /// The first few shifts that end after `time`.
    #[inline]
    fn ahead(&self, time: i64) -> impl Iterator<Item = &Range<i64>> {
        let bucket = ((time >> self.bucket_bits) as usize).min(self.buckets.len() - 1);
        let spans = self.spans[self.buckets[bucket] as usize..].iter().take(MAX_WALK);
        spans.filter(move |span| span.end > time)
    }

    /// The first start from `time` on, and the end, of `work` that is done in one piece unless it
    /// may pause. The end is past `LAST_TIME` if it never fits.
    #[inline]
    pub fn first_span(&self, time: i64, work: i64, may_pause: bool) -> (i64, i64) {
        let (mut first, mut left) = (None, work);
        for shift in self.ahead(time) {
            let start = time.max(shift.start);
            if start + left <= shift.end {
                return (first.unwrap_or(start), start + left);
            } else if may_pause {
                first = first.or(Some(start));
                left -= shift.end - start;
            }
        }
        self.ask_calendar(time, work, may_pause)
    }

    #[cold]
    fn ask_calendar(&self, time: i64, work: i64, may_pause: bool) -> (i64, i64) {
        let calendar = &self.calendar;
        let start = calendar.next_fit(time, if may_pause { 1 } else { work });
        match may_pause && start <= LAST_TIME {
            true => (start, calendar.first_time_at(calendar.work_before(start) + work)),
            false => (start, start + work),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_agrees_with_the_calendar() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..200 {
            let starts: Vec<i64> = (0..rng.usize(1..40)).map(|_| rng.i64(0..400)).collect();
            let calendar = Calendar::closed(starts.iter().map(|&at| at..at + rng.i64(1..9)));
            let shifts = Shifts::new(calendar, rng.usize(..50));
            for _ in 0..50 {
                let (time, work, may_pause) = (rng.i64(0..450), rng.i64(1..60), rng.bool());
                let expected = shifts.ask_calendar(time, work, may_pause);
                assert_eq!(shifts.first_span(time, work, may_pause), expected);
            }
        }
    }
}
