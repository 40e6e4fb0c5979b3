//! A time by which some optimal schedule has ended, if there is any schedule. Every claim of
//! "optimal" or "infeasible" rests on it, so it is proved and not guessed.
//!
//! After the last fixed date, all calendars repeat with one period (1, if none has a cycle). Take
//! a gap between two neighbouring starts or ends there. Cutting a whole period out of it keeps
//! every order and every calendar, and raises no measure. Only a shortest duration, a setup or a
//! lag across the gap can forbid that, and only if it has less than a period to spare. So when no
//! cut is left, each gap is shorter than a period but for time that one of those needs.
//! The beginning of an attended setup counts as a start, and a transport as a lag.

use hashbrown::HashMap;
use num_integer::gcd;

use super::calendars::Calendars;
use super::{Calendar, Mode, Problem, Resource, Task};
use crate::sequencing::common_period;

impl Problem {
    fn all_calendars(&self) -> impl Iterator<Item = &Calendar> {
        let levels = self.resources.iter().flat_map(|it| &it.capacities.levels);
        self.resources.iter().map(|it| &it.calendar).chain(levels.map(|level| &level.1))
    }

    /// The period with which all calendars repeat, unless it is too long.
    pub(super) fn period(&self) -> Option<i64> {
        common_period(self.all_calendars().filter_map(Calendar::cycle))
    }

    /// If there is a schedule, then an optimal one has ended by this time.
    pub(crate) fn horizon(&self) -> i64 {
        let dates = (self.jobs.iter().map(|job| job.release.max(job.due.unwrap_or(0))))
            .chain(self.tasks.iter().map(|task| task.window.earliest_start))
            .chain(self.tasks.iter().map(|task| task.window.earliest_end))
            .chain(self.all_calendars().map(Calendar::last_change))
            .chain(self.resources.iter().map(|resource| resource.setups.not_before))
            .chain(self.tasks.iter().filter_map(Task::pinned_start))
            .chain(self.baseline.iter().flat_map(|plan| plan.iter()).map(|(_, at)| at.start))
            .chain(self.resources.iter().flat_map(|it| &it.stock.deliveries).map(|it| it.0));
        let Some(period) = self.period() else { return i64::MAX };
        let longest_setup = |machine: &Resource| match self.setup_calendar(machine) {
            // It may end a break before its task starts, and a gap comes before it.
            Some(open) => longest_span(&open, machine.setups.longest()).saturating_add(2 * period),
            None => machine.setups.longest(),
        };
        let setups: Vec<i64> = self.resources.iter().map(longest_setup).collect();
        let (mut calendars, mut paces) = (Calendars::default(), HashMap::new());
        let mut needed_by = |task: &Task, mode: &Mode| {
            let setup = mode.resources().map(|resource| setups[resource.index()]).max();
            // A task that shrank to nothing would leave its machine's sequence.
            let work = mode.min_duration.max(mode.max_duration.min(1));
            let calendar = (task.pausable && period > 1).then(|| calendars.of(self, mode));
            let mut span = calendar.flatten().map_or(work, |open| longest_span(&open, work));
            if task.pausable && period > 1 && self.skills_in(mode).next().is_some() {
                let key: Vec<_> = mode.resources().collect();
                let pace = *paces.entry(key).or_insert_with(|| self.least_pace(mode, period));
                span = ((work + pace - 1) / pace).saturating_mul(period);
            }
            // The gap before its start counts, and that before its end unless its work fills it.
            let gaps = if mode.min_duration < mode.max_duration { 2 } else { 1 };
            span.saturating_add(setup.unwrap_or(0)).saturating_add(gaps * (period - 1))
        };
        let work = (self.tasks.iter())
            .filter_map(|task| task.modes.iter().map(|mode| needed_by(task, mode)).max());
        let lags = (self.precedences.iter())
            .map(|each| each.min_lag.max(-each.max_lag.unwrap_or(0)).max(0));
        let working_lags = self.working_lags.iter().filter(|it| it.link.min_lag > 0).map(|it| {
            longest_span(&self[it.calendar].calendar, it.link.min_lag).saturating_add(period)
        });
        let lags = lags.chain(working_lags).chain([self.most_transport()]);
        work.chain(lags).fold(dates.max().unwrap_or(0), i64::saturating_add)
    }

    /// The least work that `mode` does in a `period`, with any people with whom it does some.
    fn least_pace(&self, mode: &Mode, period: i64) -> i64 {
        let own = mode.resources().map(|id| &self[id].calendar);
        let all = own.chain(self.candidate_calendars(mode));
        let repeating: Vec<_> = all.filter(|calendar| calendar.cycle().is_some()).collect();
        let together = Calendar::checked_union(repeating.iter().copied());
        if let Some(cycle) = together.as_ref().and_then(Calendar::cycle) {
            return cycle.work * (period / cycle.period);
        }
        // Some are never there together. Those who are share at least the step of all their times.
        let cycles = repeating.iter().filter_map(|calendar| calendar.cycle());
        let times = cycles.flat_map(|cycle| {
            cycle.round.spans().iter().flat_map(|it| [it.start, it.end]).chain([cycle.period])
        });
        times.fold(period, gcd)
    }
}

/// The most time that `work` takes, pauses included, once `calendar` has only its cycle left.
fn longest_span(calendar: &Calendar, work: i64) -> i64 {
    let Some(cycle) = calendar.cycle() else { return work };
    ((work + cycle.work - 1) / cycle.work).saturating_mul(cycle.period)
}
