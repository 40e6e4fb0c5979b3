//! A time by which some optimal schedule has ended, if there is any schedule. Every claim of
//! "optimal" or "infeasible" rests on it, so it is proved and not guessed.
//!
//! After the last fixed date, all calendars repeat with one period (1, if none has a cycle). Take
//! a gap between two neighbouring starts or ends there. Cutting a whole period out of it keeps
//! every order and every calendar, and raises no measure. Only a shortest duration, a setup or a
//! lag across the gap can forbid that, and only if it has less than a period to spare. So when no
//! cut is left, each gap is shorter than a period but for time that one of those needs.

use super::calendars::Calendars;
use super::{Calendar, Mode, Problem, Task};
use crate::sequencing::common_period;

impl Problem {
    /// If there is a schedule, then an optimal one has ended by this time.
    pub(crate) fn horizon(&self) -> i64 {
        let dates = (self.jobs.iter().map(|job| job.release.max(job.due.unwrap_or(0))))
            .chain(self.tasks.iter().map(|task| task.window.earliest_start))
            .chain(self.tasks.iter().map(|task| task.window.earliest_end))
            .chain(self.resources.iter().map(|resource| resource.calendar.last_change()))
            .chain(self.resources.iter().flat_map(|it| &it.stock.deliveries).map(|it| it.0));
        let cycles = self.resources.iter().filter_map(|resource| resource.calendar.cycle());
        let Some(period) = common_period(cycles) else { return i64::MAX };
        let setups: Vec<i64> = self.resources.iter().map(|each| each.setups.longest()).collect();
        let mut calendars = Calendars::default();
        let mut needed_by = |task: &Task, mode: &Mode| {
            let setup = mode.resources().map(|resource| setups[resource.index()]).max();
            // A task that shrank to nothing would leave its machine's sequence.
            let work = mode.min_duration.max(mode.max_duration.min(1));
            let calendar = (task.pausable && period > 1).then(|| calendars.of(self, mode));
            let span = calendar.flatten().map_or(work, |calendar| longest_span(&calendar, work));
            // The gap before its start counts, and that before its end unless its work fills it.
            let gaps = if mode.min_duration < mode.max_duration { 2 } else { 1 };
            span.saturating_add(setup.unwrap_or(0) + gaps * (period - 1))
        };
        let work = (self.tasks.iter())
            .filter_map(|task| task.modes.iter().map(|mode| needed_by(task, mode)).max());
        let lags = (self.precedences.iter())
            .map(|each| each.min_lag.max(-each.max_lag.unwrap_or(0)).max(0));
        let working_lags = self.working_lags.iter().filter(|it| it.link.min_lag > 0).map(|it| {
            longest_span(&self[it.calendar].calendar, it.link.min_lag).saturating_add(period)
        });
        work.chain(lags).chain(working_lags).fold(dates.max().unwrap_or(0), i64::saturating_add)
    }
}

/// The most time that `work` takes, pauses included, once `calendar` has only its cycle left.
fn longest_span(calendar: &Calendar, work: i64) -> i64 {
    let Some(cycle) = calendar.cycle() else { return work };
    ((work + cycle.work - 1) / cycle.work).saturating_mul(cycle.period)
}
