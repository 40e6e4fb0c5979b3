//! The same problem on another clock: one with finer ticks, or with an earlier start.

use super::{MAX_TIME, Problem};
use crate::Error;

impl Problem {
    /// Moves time 0 back by `time`, so that a schedule can hold work from before the old start.
    /// Every date stays the date that it was, and its number grows by `time`.
    ///
    /// Nothing keeps tasks out of the time that this adds. [`Replan::now`](super::Replan::now) does.
    pub fn start_earlier(&mut self, time: i64) -> Result<(), Error> {
        let refusal = || Error::input(format!("the plan cannot start earlier by {time}"));
        if !(0..=MAX_TIME).contains(&time) {
            return Err(refusal());
        }
        if self.clock.start.is_some() {
            self.clock.start = Some(self.clock.moment(-time).ok_or_else(refusal)?);
        }
        self.rescale(1, time);
        Ok(())
    }

    /// Moves each moment `t` to `t * factor + delay`, and multiplies each length by `factor`.
    pub(crate) fn rescale(&mut self, factor: i64, delay: i64) {
        let stretch = |length: &mut i64| *length = length.saturating_mul(factor);
        let shift = |time: &mut i64| *time = time.saturating_mul(factor).saturating_add(delay);
        // A lower limit of 0 is none at all.
        let is_stated = |time: &&mut i64| **time > 0;
        for job in &mut self.jobs {
            let release = Some(&mut job.release).filter(is_stated);
            release.into_iter().chain(&mut job.due).chain(&mut job.deadline).for_each(shift);
        }
        for task in &mut self.tasks {
            let window = &mut task.window;
            let earliest = [&mut window.earliest_start, &mut window.earliest_end];
            let latest = window.latest_start.iter_mut().chain(&mut window.latest_end);
            earliest.into_iter().filter(is_stated).chain(latest).for_each(shift);
            for mode in &mut task.modes {
                stretch(&mut mode.min_duration);
                if mode.max_duration < MAX_TIME {
                    stretch(&mut mode.max_duration);
                }
            }
        }
        for each in &mut self.precedences {
            each.max_lag.iter_mut().chain([&mut each.min_lag]).for_each(stretch);
        }
        for resource in &mut self.resources {
            *resource = resource.clone().with_calendar(resource.calendar.rescaled(factor, delay));
            let setups = &mut resource.setups;
            setups.pairs.values_mut().chain([&mut setups.changeover]).for_each(stretch);
        }
    }
}
