//! When resources are closed during a task, worked out from their calendars' plain data.

use std::ops::Range;

use crate::schedule::Calendar;
use crate::sequencing::{Cycle, common_period};

/// The first part of `during` in which `calendar` is closed. A break may go on in the next part.
pub(super) fn first_closed(calendar: &Calendar, during: Range<i64>) -> Option<Range<i64>> {
    let regular = calendar.cycle().and_then(|cycle| regular(cycle, during.clone()).next());
    one_off(calendar, during).take(1).chain(regular).min_by_key(|span| span.start)
}

/// The time in `during` at which any of `calendars` is closed.
pub(super) fn time_closed(calendars: &[&Calendar], during: Range<i64>) -> i64 {
    let cycles: Vec<_> = calendars.iter().filter_map(|each| each.cycle()).collect();
    let breaks = calendars.iter().flat_map(|each| one_off(each, during.clone()));
    let mut closed: Vec<_> = breaks.chain(Some(during.end..during.end)).collect();
    closed.sort_by_key(|span| span.start);
    let (mut total, mut counted_to) = (0, during.start);
    for span in closed {
        total += time_off_shift(&cycles, counted_to..span.start);
        total += (span.end - span.start.max(counted_to)).max(0);
        counted_to = counted_to.max(span.end);
    }
    total
}

/// The time in `during` at which any of `cycles` is closed. Whole common periods are all alike,
/// so one is counted for them all.
fn time_off_shift(cycles: &[&Cycle], during: Range<i64>) -> i64 {
    let Some(last) = cycles.iter().map(|cycle| cycle.from).max() else { return 0 };
    let count = |during: Range<i64>| {
        let mut closed: Vec<_> = cycles.iter().flat_map(|it| regular(it, during.clone())).collect();
        closed.sort_by_key(|span| span.start);
        let add = |(total, counted_to): (i64, i64), span: &Range<i64>| {
            (total + (span.end - span.start.max(counted_to)).max(0), counted_to.max(span.end))
        };
        closed.iter().fold((0, during.start), add).0
    };
    let period = common_period(cycles.iter().copied()).unwrap_or(i64::MAX);
    match (during.end - during.start.max(last)) / period {
        ..=0 => count(during),
        rounds => {
            let rest = count(during.start..during.end - rounds * period);
            rest + rounds * count(during.end - period..during.end)
        }
    }
}

fn one_off(calendar: &Calendar, during: Range<i64>) -> impl Iterator<Item = Range<i64>> {
    let breaks = calendar.one_off_breaks();
    let later = &breaks[breaks.partition_point(|span| span.end <= during.start)..];
    clipped(later.iter().cloned(), during)
}

fn regular(cycle: &Cycle, during: Range<i64>) -> impl Iterator<Item = Range<i64>> {
    let (start, breaks) = (during.start, cycle.round.spans());
    let rounds = (start.max(cycle.from) / cycle.period..).map(|round| round * cycle.period);
    let later = rounds.flat_map(move |base| {
        let later = &breaks[breaks.partition_point(|span| base + span.end <= start)..];
        later.iter().map(move |span| base + span.start..base + span.end)
    });
    clipped(later, during)
}

/// The parts within `during` of `breaks`, which are in order and end after it starts.
fn clipped(
    breaks: impl Iterator<Item = Range<i64>>,
    during: Range<i64>,
) -> impl Iterator<Item = Range<i64>> {
    breaks
        .map(move |span| span.start.max(during.start)..span.end.min(during.end))
        .take_while(|overlap| !overlap.is_empty())
}
