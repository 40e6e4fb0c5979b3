//! The dates of a project's tasks. In working time, Friday's close and Monday's opening are one
//! instant. A start is shown as the later and an end as the earlier, unless a link or a date that
//! it waited for is the later one, as planning tools show them.

use jiff::civil::DateTime;

use super::critical_path::Network;
use crate::schedule::calendars::Calendars;
use crate::schedule::{Calendar, Clock, Placement, Problem, Schedule, Side, TaskId};

/// The calendar whose open time a problem's times count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Workdays {
    /// What the calendar's own times stand for. It has a unit and a start.
    pub real: Clock,
    pub calendar: Calendar,
    /// The seconds of work in one unit of the problem's clock.
    pub seconds_per_unit: i64,
}

impl Workdays {
    /// The calendar's own time for `time` on `clock`.
    pub fn real_time(&self, clock: Clock, time: i64, side: Side) -> i64 {
        let work = self.real_length(clock, time.max(0));
        match side {
            Side::End if work > 0 => self.calendar.first_time_at(work),
            _ => self.calendar.last_time_at(work),
        }
    }

    /// The calendar's own ticks in `length` on `clock`, to the nearest.
    pub fn real_length(&self, clock: Clock, length: i64) -> i64 {
        let tick = i128::from(self.seconds_per_unit) * 10_i128.pow(9 - clock.decimals);
        let real_tick = i128::from(self.real.nanoseconds_per_tick().unwrap_or(1));
        let ticks = (i128::from(length) * tick + real_tick / 2).div_euclid(real_tick);
        ticks.clamp(-i128::from(Calendar::FOR_EVER), Calendar::FOR_EVER.into()) as i64
    }

    /// The working time up to `date`, in billionths of the problem's unit.
    pub fn units_until(&self, date: DateTime) -> i128 {
        let tick = i128::from(self.real.nanoseconds_per_tick().unwrap_or(1));
        let elapsed = self.real.start.map_or(0, |start| date.duration_since(start).as_nanos());
        let (whole, rest) = (elapsed.div_euclid(tick) as i64, elapsed.rem_euclid(tick));
        let work = i128::from(self.calendar.work_before(whole)) * tick
            + i128::from(self.calendar.work_in(whole..whole + 1)) * rest;
        work / i128::from(self.seconds_per_unit)
    }
}

impl Problem {
    pub(crate) fn workdays(&self) -> Option<&Workdays> {
        self.project.as_ref()?.workdays.as_ref()
    }

    /// The clock that has this problem's dates, if any does.
    pub(crate) fn real_clock(&self) -> Clock {
        self.workdays().map_or(self.clock, |workdays| workdays.real)
    }

    /// `time` on the [real clock](Problem::real_clock).
    pub(crate) fn real_time(&self, time: i64, side: Side) -> i64 {
        self.workdays().map_or(time, |workdays| workdays.real_time(self.clock, time, side))
    }

    /// `schedule` as it is shown, on the [real clock](Problem::real_clock).
    pub(crate) fn shown(&self, schedule: &Schedule) -> Schedule {
        let real = |at: Placement| {
            let end = self.real_time(at.end, Side::End);
            let start =
                if at.start == at.end { end } else { self.real_time(at.start, Side::Start) };
            Placement { start, end, ..at }
        };
        let mut shown: Schedule = schedule.placements.iter().map(|at| at.map(real)).collect();
        if self.project.is_some() && self.real_clock().start.is_some() {
            let (network, mut calendars) = (Network::new(self), Calendars::default());
            for &task in &network.order {
                let Some(at) = shown.placement(task) else { continue };
                let own = self[task].modes.get(at.mode).and_then(|it| calendars.of(self, it));
                let Some(open) = self.workdays().map(|it| &it.calendar).or(own.as_deref()) else {
                    continue;
                };
                let end = self.shown_end(&network, &shown, task, at, open);
                let start = if at.start == at.end { end } else { at.start };
                shown.place(task, Some(Placement { start, end, ..at }));
            }
        }
        shown
    }

    fn shown_end(
        &self,
        network: &Network<'_>,
        shown: &Schedule,
        task: TaskId,
        at: Placement,
        open: &Calendar,
    ) -> i64 {
        let (activity, is_milestone) = (self.activity(task), at.start == at.end);
        let reopens = open.next_fit(at.end, 1);
        if !is_milestone && activity.is_some_and(|it| it.opens_work) {
            return at.end;
        }
        let links = network.incoming[task.index()].iter();
        let links =
            links.filter(|link| link.lag == 0 && (is_milestone || link.to.side == Side::End));
        let waits = links.filter_map(|it| Some(shown.placement(it.from.task)?.at(it.from.side)));
        let date = activity.and_then(|it| self.real_clock().time_of(it.shown_from?));
        let opening = activity.filter(|it| it.opens_work && is_milestone).map(|_| reopens);
        let candidates = waits.chain(date).chain(opening);
        candidates
            .filter(|&time| time <= reopens && time < Calendar::FOR_EVER)
            .fold(at.end, i64::max)
    }
}
