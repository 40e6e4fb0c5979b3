//! The times of one task, after those before it in the list.

use std::ops::Range;

use super::{Earliest, Entry, Timetable, Totals};
use crate::mode::Span;
use crate::{Instance, Side, Slot};

impl Timetable<'_> {
    /// Times one task, and returns the position to go back to, if any.
    #[inline]
    pub(super) fn time_any<const TRIAL: bool>(
        &mut self,
        position: usize,
        totals: &mut Totals,
    ) -> Option<usize> {
        if self.instance.steps.all[self.list[position].mode].may_be_held {
            return self.time_with_holds::<TRIAL>(position, totals);
        }
        self.time::<TRIAL>(position, totals);
        None
    }

    /// Times simple steps on trial, up to the first that is not, and returns their number. This is
    /// [`time`](Self::time) cut down to what they need, which takes a quarter of the instructions.
    #[inline(never)]
    pub(super) fn time_simple(&mut self, positions: Range<usize>, totals: &mut Totals) -> usize {
        let (steps, setups) = (&self.instance.steps.all[..], &self.instance.steps.setups[..]);
        let (slots, machines) = (&mut self.slots[..], self.availability.machines_mut());
        let (previous, list) = (&mut self.previous[..slots.len()], &self.list[positions]);
        for (done, &Entry { task, mode }) in list.iter().enumerate() {
            let step = &steps[mode];
            let (true, Some((machine, row))) = (step.is_simple, step.machine) else { return done };
            let last = &mut machines[machine as usize];
            let (setup, before) = (setups[row as usize + last.detail as usize], last.task);
            let ready = step.release.max(slots[step.predecessor as usize].end + step.gap);
            let mut start = ready.max(last.since + setup);
            let mut end = start + step.duration;
            if step.has_shifts || end > step.latest_end {
                (start, end) = fit(self.instance, Entry { task, mode }, (start, end), totals);
            }
            (last.since, last.task, last.detail) = (end, task as u32, step.family);
            totals.setup_time += setup;
            let old = slots[task];
            if (start != old.start) | (mode != old.mode) | (before != previous[task]) {
                self.trial.overwritten.push((task as u32, previous[task], old));
                (slots[task], previous[task]) = (Slot { start, end, mode }, before);
            }
        }
        list.len()
    }

    #[inline]
    pub(super) fn time<const TRIAL: bool>(&mut self, position: usize, totals: &mut Totals) {
        let (instance, Entry { task, mut mode }) = (self.instance, self.list[position]);
        let step = &instance.steps.all[mode];
        let [start, end] = if step.may_be_held || !TRIAL { self.holds[task] } else { [0, 0] };
        let mut opening = Earliest::at([step.release.max(start), end]);
        if step.is_elaborate {
            let span = self.time_elaborate::<TRIAL>(Entry { task, mode }, &mut opening, totals);
            return self.record::<TRIAL>(Entry { task, mode }, span, &opening, totals);
        }
        opening.wait_for(self.slots[step.predecessor as usize].end + step.gap, step.predecessor);
        if step.has_other_limits {
            self.wait_for_lags(task, &mut opening);
        }
        if step.is_pooled {
            mode = self.best_of_pool(task, opening.start);
        }
        self.availability.wait(instance, mode, &mut opening);
        let mut span = (opening.start, opening.start + step.duration);
        if step.has_shifts
            || step.has_other_limits
            || opening.end > span.1
            || span.1 > step.latest_end
        {
            span = fit(instance, Entry { task, mode }, (span.0, opening.end), totals);
        }
        self.availability.occupy(instance, task, mode, span);
        self.record::<TRIAL>(Entry { task, mode }, span, &opening, totals);
    }

    #[inline(always)]
    fn record<const TRIAL: bool>(
        &mut self,
        Entry { task, mode }: Entry,
        span: Span,
        opening: &Earliest,
        totals: &mut Totals,
    ) {
        let slot = if self.instance.steps.all[mode].is_absent {
            Slot::absent(mode)
        } else {
            Slot { start: span.0, end: span.1, mode }
        };
        totals.setup_time += opening.setup;
        let old = std::mem::replace(&mut self.slots[task], slot);
        let previous = std::mem::replace(&mut self.previous[task], opening.previous);
        if !TRIAL {
            self.causes[task] = opening.cause;
        } else if old != slot || previous != opening.previous {
            self.trial.overwritten.push((task as u32, previous, old));
        }
    }

    /// Delays `opening` by all the forward lags, and by the task's earliest end.
    #[inline]
    pub(super) fn wait_for_lags(&self, task: usize, opening: &mut Earliest) {
        opening.end = opening.end.max(self.instance.tasks[task].earliest_end);
        for lag in &self.instance.graph.forward_into[task] {
            let time = self.slots[lag.from()].at(lag.from_side) + lag.gap;
            match lag.to_side {
                Side::Start => opening.wait_for(time, lag.from),
                Side::End => opening.end = opening.end.max(time),
            }
        }
    }

    /// The machine that came free last before `ready`, or else the first to come free.
    fn best_of_pool(&self, task: usize, ready: i64) -> usize {
        let modes = self.instance.tasks[task].modes.clone();
        let rank = |&mode: &usize| {
            let machine = self.instance.steps.all[mode].machine;
            let since =
                machine.map_or(0, |(machine, _)| self.availability.free_since(machine as usize));
            (since > ready, (since - ready).abs())
        };
        modes.clone().min_by_key(rank).unwrap_or(modes.start)
    }
}

/// The first span of `entry` from a start and an end on. Any breach goes into `totals`.
#[inline]
fn fit(
    instance: &Instance,
    Entry { task, mode }: Entry,
    (start, end): Span,
    totals: &mut Totals,
) -> Span {
    let (own, mode) = (&instance.tasks[task], &instance.modes[mode]);
    let (span, shut) = mode.fit(start, end).map_or_else(|span| (span, span.1), |span| (span, 0));
    if !mode.is_absent && (shut > 0 || span.0 > own.latest_start || span.1 > own.latest_end) {
        totals.breaches += i128::from(shut + own.overrun(span.0, span.1));
    }
    span
}
