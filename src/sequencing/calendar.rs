//! When a resource is closed, and how long work takes around that.

use std::ops::Range;

/// Sorted breaks that neither touch nor overlap. There may be thousands, so each query is a
/// binary search.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Calendar {
    breaks: Vec<Range<i64>>,
    /// The total length of the breaks before each one.
    closed_before: Vec<i64>,
}

impl Calendar {
    /// The end of a break that never ends, such as the one after the last shift.
    pub const FOR_EVER: i64 = 1 << 60;

    /// Closed in each of `breaks`, which may overlap and come in any order.
    pub fn closed(breaks: impl IntoIterator<Item = Range<i64>>) -> Self {
        let clamp = |time: i64| time.clamp(0, Self::FOR_EVER);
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
        Calendar { breaks, closed_before }
    }

    /// Closed at all times outside `shifts`.
    pub fn open(shifts: impl IntoIterator<Item = Range<i64>>) -> Self {
        let shifts = Calendar::closed(shifts).breaks;
        let starts = std::iter::once(0).chain(shifts.iter().map(|shift| shift.end));
        let ends = shifts.iter().map(|shift| shift.start).chain([Self::FOR_EVER]);
        Calendar::closed(starts.zip(ends).map(|(start, end)| start..end))
    }

    /// Closed whenever any of `calendars` is.
    pub fn union<'a>(calendars: impl IntoIterator<Item = &'a Calendar>) -> Self {
        Calendar::closed(calendars.into_iter().flat_map(|each| each.breaks.iter().cloned()))
    }

    pub fn breaks(&self) -> &[Range<i64>] {
        &self.breaks
    }

    pub fn is_always_open(&self) -> bool {
        self.breaks.is_empty()
    }

    /// The breaks that end after `time`, in order.
    pub fn breaks_from(&self, time: i64) -> &[Range<i64>] {
        &self.breaks[self.breaks.partition_point(|span| span.end <= time)..]
    }

    /// The open time in `0..time`.
    pub fn work_before(&self, time: i64) -> i64 {
        match self.breaks.partition_point(|span| span.start < time).checked_sub(1) {
            Some(last) => {
                let span = &self.breaks[last];
                time - self.closed_before[last] - (time.min(span.end) - span.start)
            }
            None => time,
        }
    }

    /// The last time by which no more than `work`, which is not negative, has been done.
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

    /// The first time by which `work` has been done.
    pub fn first_time_at(&self, work: i64) -> i64 {
        if work <= 0 { 0 } else { self.last_time_at(work - 1) + 1 }
    }

    /// The first start from `time` on that leaves `length`, which is positive, before a break.
    pub fn next_fit(&self, mut time: i64, length: i64) -> i64 {
        for span in self.breaks_from(time) {
            if time + length <= span.start {
                break;
            }
            time = span.end;
        }
        time
    }

    /// The last such start up to `time`. It is negative if there is none.
    pub fn previous_fit(&self, mut time: i64, length: i64) -> i64 {
        for span in self.breaks_before(time + length).iter().rev() {
            if span.end <= time {
                break;
            }
            time = span.start - length;
        }
        time
    }

    /// The breaks that start before `time`, in order.
    pub fn breaks_before(&self, time: i64) -> &[Range<i64>] {
        &self.breaks[..self.breaks.partition_point(|span| span.start < time)]
    }

    /// The time of the last opening or closing. From then on nothing changes.
    pub fn last_change(&self) -> i64 {
        match self.breaks.last() {
            Some(span) if span.end == Self::FOR_EVER => span.start,
            Some(span) => span.end,
            None => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_leave_merged_breaks_and_a_final_closure() {
        let calendar = Calendar::open([20..30, 5..10, 8..12, 40..40]);
        assert_eq!(calendar.breaks(), [0..5, 12..20, 30..Calendar::FOR_EVER]);
        assert_eq!(calendar.last_change(), 30);
        assert_eq!(calendar.breaks_from(20).len(), 1);
        let work = [0, 5, 6, 12, 19, 21, 99].map(|time| calendar.work_before(time));
        assert_eq!(work, [0, 0, 1, 7, 7, 8, 17]);
    }
}
