//! The same problem on another clock: one with finer ticks, or with an earlier start.

use super::resource::too_many_shifts;
use super::{MAX_TIME, Problem};
use crate::Error;

impl Problem {
    /// Moves time 0 back by `time`, so that a schedule can hold work from before the old start.
    /// Every date stays the date that it was, and its number grows by `time`.
    ///
    /// Nothing keeps tasks out of the time that this adds. [`Replan::now`](super::Replan::now) does.
    pub fn start_earlier(&mut self, time: i64) -> Result<(), Error> {
        let refusal = || Error::input(format!("the plan cannot start earlier by {time}"));
        if time > 0 && self.workdays().is_some() {
            return Err(Error::input("work began before the project's start")
                .with_help("give an earlier --start"));
        }
        if !(0..=MAX_TIME).contains(&time) {
            return Err(refusal());
        }
        if self.clock.start.is_some() {
            self.clock.start = Some(self.clock.moment(-time).ok_or_else(refusal)?);
        }
        self.rescale(1, time);
        self.side.delay += time;
        Ok(())
    }

    /// Moves each moment `t` to `t * factor + delay`, and multiplies each length by `factor`.
    pub(crate) fn rescale(&mut self, factor: i64, delay: i64) {
        self.for_each_time(|time, is_moment| {
            *time = time.saturating_mul(factor).saturating_add(if is_moment { delay } else { 0 });
        });
        for resource in &mut self.resources {
            *resource = resource.clone().with_calendar(resource.calendar.rescaled(factor, delay));
            for (_, during) in &mut resource.capacities.levels {
                match during.rescaled(factor, delay) {
                    Some(moved) => *during = moved,
                    None => _ = resource.calendar_fault.get_or_insert_with(too_many_shifts),
                }
            }
        }
    }

    /// Visits each time that is stated outside the calendars, with whether it is a moment or a length.
    pub(crate) fn for_each_time(&mut self, mut visit: impl FnMut(&mut i64, bool)) {
        // A lower limit of 0 is none at all.
        let is_stated = |time: &&mut i64| **time > 0;
        for job in &mut self.jobs {
            let release = Some(&mut job.release).filter(is_stated).into_iter();
            release.chain(&mut job.due).chain(&mut job.deadline).for_each(|it| visit(it, true));
        }
        for task in &mut self.tasks {
            let window = &mut task.window;
            let earliest = [&mut window.earliest_start, &mut window.earliest_end];
            let latest = window.latest_start.iter_mut().chain(&mut window.latest_end);
            earliest.into_iter().filter(is_stated).chain(latest).for_each(|it| visit(it, true));
            let actual = task.actual.iter_mut().flat_map(|it| [&mut it.start, &mut it.end]);
            let pinned = task.pin.iter_mut().map(|pin| &mut pin.start);
            actual.chain(pinned).flatten().for_each(|it| visit(it, true));
            for mode in &mut task.modes {
                let longest = Some(&mut mode.max_duration)
                    .filter(|it| **it != MAX_TIME || mode.min_duration == MAX_TIME);
                longest.into_iter().chain([&mut mode.min_duration]).for_each(|it| visit(it, false));
            }
        }
        for each in
            self.precedences.iter_mut().chain(self.working_lags.iter_mut().map(|it| &mut it.link))
        {
            each.max_lag.iter_mut().chain([&mut each.min_lag]).for_each(|it| visit(it, false));
        }
        self.transports.iter_mut().for_each(|each| visit(&mut each.time, false));
        for (time, _) in self.resources.iter_mut().flat_map(|it| &mut it.stock.deliveries) {
            visit(time, true);
        }
        for setups in self.resources.iter_mut().map(|resource| &mut resource.setups) {
            setups
                .pairs
                .values_mut()
                .chain([&mut setups.changeover])
                .for_each(|it| visit(it, false));
        }
    }
}
