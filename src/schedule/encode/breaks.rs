//! Breaks and shifts. They cost no variables: a bound steps over them by binary search.

use std::sync::Arc;

use super::tasks::Span;
use crate::kernel::{
    Conflict, Cost, Lit, Past, Propagation, Propagator, State, Subscriptions, View,
};
use crate::schedule::{Calendar, MAX_TIME};
use crate::temporal::Engine;

/// Keeps `span`, which takes time, clear of the breaks if `condition` is true.
pub(super) fn avoid(engine: &mut Engine, condition: Lit, span: Span, calendar: &Arc<Calendar>) {
    let mut post = |from, to, rule| {
        engine.post_if(condition, Step { from, to, rule, calendar: calendar.clone() })
    };
    post(span.start, span.start, Rule::Fits(span.shortest));
    if span.start.var() != span.end.var() {
        let last_start = span.end - span.shortest;
        post(last_start, last_start, Rule::Fits(span.shortest));
        post(span.end, span.start, Rule::SameShift);
    }
}

/// Makes `span` begin and end in open time, and hold from `least` to `most` of it, if `condition`
/// is true.
pub(super) fn pause(
    engine: &mut Engine,
    condition: Lit,
    span: Span,
    [least, most]: [i64; 2],
    calendar: &Arc<Calendar>,
) {
    let mut post = |from, to, rule| {
        engine.post_if(condition, Step { from, to, rule, calendar: calendar.clone() })
    };
    post(span.start, span.start, Rule::Fits(1));
    post(span.end - 1, span.end - 1, Rule::Fits(1));
    post(span.start, span.end, Rule::Work(least));
    if most < MAX_TIME {
        post(span.end, span.start, Rule::Work(-most));
    }
}

/// Puts at least `lag` of open time from one time to another, if `condition` is true. That implies
/// the presence of both.
pub(super) fn work_between(
    engine: &mut Engine,
    condition: Lit,
    [from, to]: [View; 2],
    lag: i64,
    calendar: &Arc<Calendar>,
) {
    if lag > 0 {
        // It is implied, and shows a cycle at once.
        engine.add_difference_if(condition, to, from, -lag);
    }
    engine.post_if(condition, Step { from, to, rule: Rule::Work(lag), calendar: calendar.clone() });
}

#[derive(Clone, Copy)]
enum Rule {
    /// `from` and `to` are one time, which is followed by this much open time.
    Fits(i64),
    /// No break lies between the start `to` and the end `from`.
    SameShift,
    /// The open time before `to` exceeds that before `from` by at least this.
    Work(i64),
}

/// `to >= earliest(from)`, which is the same as `from <= latest(to)`, for two times that have one
/// presence. Each function gives the weakest reason for the other. Bounds consistent.
#[derive(Clone)]
struct Step {
    from: View,
    to: View,
    rule: Rule,
    calendar: Arc<Calendar>,
}

const RAISED: u32 = 0;
const LOWERED: u32 = 1;

impl Step {
    fn earliest(&self, from: i64) -> i64 {
        let calendar = &self.calendar;
        match self.rule {
            Rule::Fits(length) => calendar.next_fit(from, length),
            Rule::SameShift => calendar.shift_start(from),
            Rule::Work(work) => calendar.first_time_at(calendar.work_before(from) + work),
        }
    }

    fn latest(&self, to: i64) -> i64 {
        let calendar = &self.calendar;
        match self.rule {
            Rule::Fits(length) => calendar.previous_fit(to, length),
            Rule::SameShift => calendar.shift_end(to).min(MAX_TIME),
            Rule::Work(work) => match calendar.work_before(to) - work {
                ..0 => -1,
                done => calendar.last_time_at(done),
            },
        }
    }
}

impl Propagator for Step {
    fn subscribe(&self, watch: &mut Subscriptions) {
        watch.min(self.from);
        watch.max(self.to);
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        if cx.is_absent(self.from.var()) {
            return Ok(());
        }
        cx.add_work(30);
        let earliest = self.earliest(cx.min(self.from)).min(Calendar::FOR_EVER);
        cx.tighten_lazily(self.to.at_least(earliest), RAISED)?;
        cx.tighten_lazily(self.from.at_most(self.latest(cx.max(self.to))), LOWERED)
    }

    fn explain(&mut self, lit: Lit, hint: u32, _past: &Past, reason: &mut Vec<Lit>) {
        reason.push(match hint {
            RAISED => !self.from.at_most(self.latest(-(-self.to).image(lit.bound()) - 1)),
            _ => !self.to.at_least(self.earliest(self.from.image(lit.bound()) + 1)),
        });
    }
}
