//! The maximum lags that events have put out of reach.
//!
//! Once a task has begun, a maximum lag from it is a deadline that no plan chose. If a breakdown or
//! an overrun keeps the next task from meeting it, the damage is done, and the rest still needs a plan.

use hashbrown::HashMap;

use super::calendars::Calendars;
use super::{Event, MAX_TIME, Placement, Precedence, Problem, Schedule, Side, TaskId};

/// A delay is followed along this many links at least.
const MAX_ROUNDS: usize = 50;

/// Lower bounds on the times of the tasks to come, each as if only the past were in its way.
struct Outlook<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    /// By resource: when the begun tasks leave it, if it is a machine.
    free: Vec<i64>,
    calendars: Calendars,
    /// The earliest start and end.
    times: HashMap<TaskId, [i64; 2]>,
}

impl Problem {
    /// The precedences from a task that `schedule` has begun whose maximum lag cannot be kept.
    /// `loads` has the begun tasks of each resource, by end, latest first.
    pub(super) fn lapsed_lags(
        &self,
        schedule: &Schedule,
        loads: &[Vec<(TaskId, Placement)>],
    ) -> Vec<usize> {
        let has_begun =
            |event: Event| schedule.placement(event.task).is_some_and(|at| at.start < schedule.now);
        let links = self.precedences.iter().enumerate();
        let (open, later): (Vec<_>, Vec<_>) = links
            .filter(|(_, link)| link.max_lag.is_some() && !has_begun(link.to))
            .partition(|(_, link)| has_begun(link.from));
        if open.is_empty() {
            return Vec::new();
        }
        let last_ends = loads.iter().zip(&self.resources);
        let free = last_ends
            .map(|(load, it)| load.first().filter(|_| it.is_machine()).map_or(0, |it| it.1.end));
        let (calendars, times) = Default::default();
        let mut outlook =
            Outlook { problem: self, schedule, free: free.collect(), calendars, times };
        let past = |event: Event| schedule.placement(event.task).map_or(0, |at| at.at(event.side));
        open.iter()
            .for_each(|(_, link)| _ = outlook.delay(link.to, past(link.from) + link.min_lag));
        let is_sure =
            |link: &&Precedence| !self[link.from.task].optional && !self[link.to.task].optional;
        let later: Vec<_> = later.into_iter().map(|it| it.1).filter(is_sure).collect();
        for _ in 0..MAX_ROUNDS {
            if later.iter().filter(|link| outlook.keep(link)).count() == 0 {
                break;
            }
        }
        let is_lapsed = |(_, link): &(usize, &Precedence)| {
            link.max_lag.is_some_and(|most| past(link.from) + most < outlook.time(link.to))
        };
        open.into_iter().filter(is_lapsed).map(|(index, _)| index).collect()
    }
}

impl Outlook<'_> {
    /// Delays both ends of `link` as it asks, and says whether that changed anything.
    fn keep(&mut self, link: &Precedence) -> bool {
        let onward = self.time(link.from) + link.min_lag;
        let is_changed = self.delay(link.to, onward);
        let back = self.time(link.to) - link.max_lag.unwrap_or(MAX_TIME);
        self.delay(link.from, back) || is_changed
    }

    fn time(&mut self, event: Event) -> i64 {
        if !self.times.contains_key(&event.task) {
            self.delay(event, 0);
        }
        self.times[&event.task][event.side as usize]
    }

    /// Has `event` come no sooner than `time`, and says whether that is news.
    fn delay(&mut self, event: Event, time: i64) -> bool {
        let (problem, known) = (self.problem, self.times.get(&event.task).copied());
        let (task, mut limits) = (&problem[event.task], known.unwrap_or([self.schedule.now; 2]));
        limits[event.side as usize] = time.min(MAX_TIME).max(limits[event.side as usize]);
        let spans = task.modes.iter().filter(|mode| task.may_take(mode)).map(|mode| {
            let longest = if task.pausable { MAX_TIME } else { mode.max_duration };
            let held = mode.resources().filter(|_| mode.min_duration > 0);
            let ready = held
                .map(|id| self.free[id.index()])
                .fold(limits[0].max(limits[1] - longest), i64::max);
            let open = self.calendars.of(problem, mode).filter(|_| mode.min_duration > 0);
            let start = open.map_or(ready, |it| {
                it.next_fit(ready, if task.pausable { 1 } else { mode.min_duration })
            });
            [start, limits[1].max(start + mode.min_duration)].map(|time| time.min(MAX_TIME))
        });
        let times = spans.reduce(|one, other| {
            [Side::Start, Side::End].map(|it| one[it as usize].min(other[it as usize]))
        });
        self.times.insert(event.task, times.unwrap_or(limits));
        known != times
    }
}
