//! Lags that count only the open time of a calendar, as MS Project and Primavera have them.
//!
//! The exact search takes them as they are. The heuristics know only lags in real time, so they
//! get a stand-in problem, in which a positive lag is a task of its own on that calendar.

use crate::kernel::Deadline;
use crate::schedule::solve::Listener;
use crate::schedule::{
    Calendar, MAX_AMOUNT, MAX_TIME, Mode, Outcome, Precedence, Problem, Resource, ResourceId,
    Schedule, Task,
};
use crate::{Error, Options};

/// Between the two events of `link`, the resource `calendar` is open for at least its minimum
/// lag. It has no maximum lag, and neither task is optional.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct WorkingLag {
    pub link: Precedence,
    pub calendar: ResourceId,
    /// The second event counts as late as this resource's next open instant. So a task that should
    /// end during one of its own breaks may end as that break begins.
    pub rounded_on: Option<ResourceId>,
}

impl Problem {
    /// Requires `link`, whose lags count the open time of `calendar` if there is one.
    pub(crate) fn require_on(&mut self, mut link: Precedence, calendar: Option<ResourceId>) {
        let Some(calendar) = calendar else { return self.precedences.push(link) };
        let back = link.max_lag.take().map(|most| Precedence {
            from: link.to,
            to: link.from,
            min_lag: most.saturating_neg(),
            ..link.clone()
        });
        let links = [link].into_iter().chain(back);
        self.working_lags.extend(links.map(|link| WorkingLag { link, calendar, rounded_on: None }));
    }

    /// The earliest time for the second event of `lag`, if the first is at `time`.
    pub(crate) fn earliest_after(&self, lag: &WorkingLag, time: i64) -> i64 {
        let after = |id: ResourceId, time, work| {
            let open = &self[id].calendar;
            open.first_time_at(open.work_before(time) + work).min(Calendar::FOR_EVER)
        };
        let time = after(lag.calendar, time, lag.link.min_lag);
        lag.rounded_on.map_or(time, |id| after(id, time, 0))
    }

    /// The latest time for the first event of `lag`, or a negative one, if the second is at `time`.
    pub(super) fn latest_before(&self, lag: &WorkingLag, time: i64) -> i64 {
        let before = |id: ResourceId, time, work| match self[id].calendar.work_before(time) - work {
            done @ 0.. => self[id].calendar.last_time_at(done).min(MAX_TIME),
            short => short,
        };
        before(
            lag.calendar,
            lag.rounded_on.map_or(time, |id| before(id, time, 0)),
            lag.link.min_lag,
        )
    }

    /// A problem with more tasks, each of whose schedules begins with one of this problem. If all
    /// working lags are positive and none is rounded, the converse holds too.
    fn stand_in(&self) -> Problem {
        let mut plain = self.clone();
        plain.project = None;
        let mut clocks = vec![None; self.resources.len()];
        for WorkingLag { link, calendar, .. } in std::mem::take(&mut plain.working_lags) {
            if link.min_lag <= 0 {
                plain.precedences.push(link);
                continue;
            }
            let clock = *clocks[calendar.index()].get_or_insert_with(|| {
                let calendar = Calendar::clone(&self[calendar].calendar);
                plain.resource(Resource { calendar, ..Resource::renewable("", MAX_AMOUNT) })
            });
            let wait = Task::new("").pausable().mode(Mode::lasting(link.min_lag).on(clock));
            let wait = plain.task(wait);
            plain.precedences.extend([link.from.before(wait.start()), wait.end().before(link.to)]);
        }
        plain
    }

    /// Solves the stand-in. Unless that settles it, the exact search goes on from its answer.
    pub(in crate::schedule) fn search_around_working_lags(
        &self,
        start: Option<Schedule>,
        deadline: &Deadline,
        options: &Options,
        mut listener: Option<Listener<'_>>,
    ) -> Result<Outcome, Error> {
        let own = |found: &Schedule| -> Schedule {
            let own = found.placements.iter().take(self.tasks.len()).copied().collect();
            self.claim(Schedule {
                people: found.people.clone(),
                values: found.values.clone(),
                ..own
            })
        };
        let is_exact =
            self.working_lags.iter().all(|each| each.link.min_lag > 0 && each.rounded_on.is_none());
        // The stand-in's bounds are not ours to report unless it is exact.
        let mut quiet = Options::new().threads(options.threads).seed(options.seed);
        (quiet.gap, quiet.link) = (options.gap, options.link.clone());
        let is_heard = listener.is_some();
        let mut relay = |found: &Schedule| listener.iter_mut().for_each(|tell| tell(&own(found)));
        let relay = is_heard.then_some(&mut relay as Listener<'_>);
        let first_options = if is_exact { options } else { &quiet };
        let stand_in = self.stand_in();
        let guide =
            start.as_ref().map(|start| stand_in.tasks().map(|it| start.placement(it.0)).collect());
        let mut first = stand_in.search_with(guide, deadline, first_options, relay)?;
        first.schedule = first.schedule.as_ref().map(own);
        let valid_start = start.filter(|start| self.violations(start).is_empty());
        let beats =
            |start: &Schedule| first.schedule.is_none() || self.evaluate(start) < first.objectives;
        let better_start = valid_start.filter(beats);
        if is_exact && better_start.is_none() {
            first.schedule.iter().try_for_each(|schedule| self.verify(schedule))?;
            return Ok(first);
        }
        let best = better_start.or(first.schedule);
        let mut outcome = self.search_in_stages(best, deadline, options, listener)?;
        outcome.statistics += first.statistics;
        Ok(outcome)
    }
}
