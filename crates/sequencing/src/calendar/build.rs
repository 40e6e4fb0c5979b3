//! Making calendars, and new ones out of old. What gives an `Option` gives `None` if it would
//! have to list more than [`Calendar::MAX_SHIFTS`] shifts one by one.

use std::ops::Range;
use std::sync::Arc;

use super::{Breaks, Calendar, Cycle, FOR_EVER};

/// Far past any time in a problem, and a few of these still add up within an `i64`.
const MAX_PERIOD: i64 = 1 << 55;

/// The least time after which all of `cycles` repeat, unless that is absurdly long.
pub fn common_period<'a>(cycles: impl IntoIterator<Item = &'a Cycle>) -> Option<i64> {
    cycles.into_iter().try_fold(1, |common: i64, cycle| {
        let (mut divisor, mut rest) = (common, cycle.period);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        (common / divisor).checked_mul(cycle.period).filter(|&period| period <= MAX_PERIOD)
    })
}

fn listed(spans: impl Iterator<Item = Range<i64>>) -> Option<Vec<Range<i64>>> {
    let spans: Vec<_> = spans.take(Calendar::MAX_SHIFTS + 1).collect();
    (spans.len() <= Calendar::MAX_SHIFTS).then_some(spans)
}

/// The first multiple of `period` from `time` on.
fn rounded_up(time: i64, period: i64) -> i64 {
    (time + period - 1) / period * period
}

/// Where `spans` fall within a round of `period`.
fn wrapped(spans: &[Range<i64>], period: i64) -> impl Iterator<Item = Range<i64>> {
    spans.iter().flat_map(move |span| {
        let start = span.start.rem_euclid(period);
        let end = start + span.end.saturating_sub(span.start).min(period);
        [start..end.min(period), 0..end - period]
    })
}

impl Cycle {
    /// Its breaks that reach into `during`.
    fn laid_out(&self, during: Range<i64>) -> impl Iterator<Item = Range<i64>> {
        self.breaks_from(during.start).take_while(move |span| span.start < during.end)
    }
}

impl Calendar {
    pub const MAX_SHIFTS: usize = 1_000_000;

    /// Closed in each of `breaks`, which may overlap and come in any order.
    pub fn closed(breaks: impl IntoIterator<Item = Range<i64>>) -> Self {
        Calendar { once: Breaks::new(breaks), repeating: None }
    }

    /// Closed at all times outside `shifts`.
    pub fn open(shifts: impl IntoIterator<Item = Range<i64>>) -> Self {
        Calendar::closed(Breaks::new(shifts).gaps(FOR_EVER))
    }

    /// Closed in `once`, and from the time `from` on in `round` of each `period`. If that
    /// has breaks, those of `once` must all end.
    fn layered(mut once: Vec<Range<i64>>, from: i64, period: i64, round: Breaks) -> Self {
        match round.work_before(period) {
            0 => once.push(from..FOR_EVER),
            work if work < period => {
                let (cycle, once) = (Cycle::new(from, period, round), Breaks::new(once));
                let measured = |time| cycle.work_before(time);
                let lost = once.spans().iter().map(|it| measured(it.start)..measured(it.end));
                let lost = Breaks::new(lost);
                return Calendar { once, repeating: Some(Arc::new((cycle, lost))) };
            }
            _ => {}
        }
        Calendar::closed(once)
    }

    /// Open only during `shifts`, and the same again after each `period`, which is positive.
    pub fn repeating(period: i64, shifts: &[Range<i64>]) -> Option<Self> {
        let shifts: Vec<_> = shifts.iter().filter(|shift| !shift.is_empty()).cloned().collect();
        let round = Breaks::new(Breaks::new(wrapped(&shifts, period)).gaps(period));
        let regular = Calendar::layered(Vec::new(), 0, period, round);
        // The cycle also has each shift in the rounds before its first, which must be closed.
        let settled = shifts.iter().map(|shift| shift.end.saturating_sub(period)).fold(0, i64::max);
        let settled = settled.min(shifts.iter().map(|shift| shift.start).fold(0, i64::max));
        let early = shifts.iter().flat_map(|shift| {
            let length = shift.end.saturating_sub(shift.start).min(FOR_EVER);
            let first = shift.start.max(shift.start.rem_euclid(period) - period);
            (first..settled).step_by(period as usize).map(move |start| start..start + length)
        });
        let gaps = Breaks::new(listed(early)?).gaps(settled);
        let missed = gaps.into_iter().filter(|gap| regular.work_in(gap.clone()) > 0);
        Calendar::checked_union([&regular, &Calendar::closed(missed)])
    }

    /// Closed whenever any of `calendars` is. They must have a [`Calendar::checked_union`], as
    /// those of one mode in a valid problem do.
    pub fn union<'a>(calendars: impl IntoIterator<Item = &'a Calendar>) -> Self {
        Calendar::checked_union(calendars).expect("validation limits the shifts of a mode")
    }

    /// Closed whenever any of `calendars` is.
    pub fn checked_union<'a>(calendars: impl IntoIterator<Item = &'a Calendar>) -> Option<Self> {
        let mut calendars: Vec<_> = calendars.into_iter().collect();
        calendars.retain(|each| !each.is_always_open());
        calendars.dedup();
        if let [only] = calendars[..] {
            return Some(only.clone());
        }
        let mut once: Vec<_> = calendars.iter().flat_map(|it| it.once.spans()).cloned().collect();
        let cycles = || calendars.iter().filter_map(|each| each.cycle());
        let period = common_period(cycles())?;
        if let Some(end) = once.iter().filter(|it| it.end == FOR_EVER).map(|it| it.start).min() {
            // Nothing repeats after the last shift, so the cycles before it are listed.
            once.extend(listed(cycles().flat_map(|cycle| cycle.laid_out(0..end)))?);
            return Some(Calendar::closed(once));
        }
        let from = rounded_up(cycles().map(|cycle| cycle.from).max().unwrap_or(0), period);
        once.extend(listed(cycles().flat_map(|cycle| cycle.laid_out(0..from)))?);
        let round = listed(cycles().flat_map(|cycle| cycle.laid_out(from..from + period)))?;
        let round = round.into_iter().map(|span| span.start - from..span.end - from);
        Some(Calendar::layered(once, from, period, Breaks::new(round)))
    }

    /// This calendar, but open during `overtime`.
    pub fn opened(&self, overtime: impl IntoIterator<Item = Range<i64>>) -> Option<Self> {
        let overtime = Breaks::new(overtime);
        let Some(last) = overtime.spans().last() else { return Some(self.clone()) };
        let (mut once, mut regular) = (self.once.spans().to_vec(), (0, 1, Breaks::default()));
        if let Some(cycle) = self.cycle() {
            let from = rounded_up(last.end, cycle.period).max(cycle.from);
            let gaps = overtime.gaps(from).into_iter();
            once.extend(listed(gaps.flat_map(|gap| cycle.laid_out(gap)))?);
            regular = (from, cycle.period, cycle.round.clone());
        }
        let open = Breaks::new(once).gaps(FOR_EVER).into_iter().chain(overtime.spans().to_vec());
        Some(Calendar::layered(Breaks::new(open).gaps(FOR_EVER), regular.0, regular.1, regular.2))
    }

    /// This calendar with each time `t` moved to `t * factor + delay`. Only the cycle reaches
    /// back into the time before `delay`.
    pub fn rescaled(&self, factor: i64, delay: i64) -> Option<Self> {
        let moved = |time: i64| time.saturating_mul(factor).saturating_add(delay).min(FOR_EVER);
        let moved_span = |span: Range<i64>| moved(span.start)..moved(span.end);
        let once = Calendar::closed(self.once.spans().iter().cloned().map(moved_span));
        let Some(cycle) = self.cycle() else { return Some(once) };
        let period = cycle.period.checked_mul(factor).filter(|&period| period <= MAX_PERIOD)?;
        let round: Vec<_> = cycle.round.spans().iter().cloned().map(moved_span).collect();
        let regular = Calendar::layered(vec![], 0, period, Breaks::new(wrapped(&round, period)));
        let regular = regular.opened((cycle.from > 0).then(|| 0..moved(cycle.from)))?;
        Calendar::checked_union([&regular, &once])
    }
}
