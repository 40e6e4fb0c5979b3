//! A finite list of breaks. There may be thousands, so each query is a binary search. The queries
//! mean what those of a [`Calendar`](super::Calendar) do.

use std::ops::Range;

use super::FOR_EVER;

/// Sorted breaks that neither touch nor overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Breaks {
    breaks: Vec<Range<i64>>,
    /// The total length of the breaks before each one.
    closed_before: Vec<i64>,
}

impl Breaks {
    /// Closed in each of `breaks`, which may overlap and come in any order.
    pub fn new(breaks: impl IntoIterator<Item = Range<i64>>) -> Self {
        let clamp = |time: i64| time.clamp(0, FOR_EVER);
        let mut spans: Vec<_> =
            breaks.into_iter().map(|span| clamp(span.start)..clamp(span.end)).collect();
        spans.sort_by_key(|span| span.start);
        let mut breaks: Vec<Range<i64>> = Vec::new();
        for span in spans.into_iter().filter(|span| !span.is_empty()) {
            match breaks.last_mut() {
                Some(last) if span.start <= last.end => last.end = last.end.max(span.end),
                _ => breaks.push(span),
            }
        }
        let running_total = |total: &mut i64, span: &Range<i64>| {
            Some(std::mem::replace(total, *total + (span.end - span.start)))
        };
        let closed_before = breaks.iter().scan(0, running_total).collect();
        Breaks { breaks, closed_before }
    }

    pub fn spans(&self) -> &[Range<i64>] {
        &self.breaks
    }

    /// The parts of `0..end` that are in no break.
    pub fn gaps(&self, end: i64) -> Vec<Range<i64>> {
        let starts = std::iter::once(0).chain(self.breaks.iter().map(|span| span.end));
        let ends = self.breaks.iter().map(|span| span.start.min(end)).chain([end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
    }

    /// The breaks that end after `time`, in order.
    pub fn ending_after(&self, time: i64) -> &[Range<i64>] {
        &self.breaks[self.breaks.partition_point(|span| span.end <= time)..]
    }

    pub fn work_before(&self, time: i64) -> i64 {
        match self.breaks.partition_point(|span| span.start < time).checked_sub(1) {
            Some(last) => {
                let span = &self.breaks[last];
                time - self.closed_before[last] - (time.min(span.end) - span.start)
            }
            None => time,
        }
    }

    pub fn last_time_at(&self, work: i64) -> i64 {
        let (mut low, mut high) = (0, self.breaks.len());
        while low < high {
            let middle = low.midpoint(high);
            let is_reached = self.breaks[middle].start - self.closed_before[middle] <= work;
            (low, high) = if is_reached { (middle + 1, high) } else { (low, middle) };
        }
        low.checked_sub(1).map_or(work, |last| {
            work + self.closed_before[last] + (self.breaks[last].end - self.breaks[last].start)
        })
    }

    pub fn next_fit(&self, mut time: i64, length: i64) -> i64 {
        for span in self.ending_after(time) {
            if time + length <= span.start {
                break;
            }
            time = span.end;
        }
        time
    }

    pub fn previous_fit(&self, mut time: i64, length: i64) -> i64 {
        for span in self.starting_before(time + length).iter().rev() {
            if span.end <= time {
                break;
            }
            time = span.start - length;
        }
        time
    }

    /// The breaks that start before `time`, in order.
    pub fn starting_before(&self, time: i64) -> &[Range<i64>] {
        &self.breaks[..self.breaks.partition_point(|span| span.start < time)]
    }
}
