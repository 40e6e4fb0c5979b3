//! A calendar as planning tools keep it: the hours of each weekday, and days that are exceptions.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::civil::{Date, DateTime};

use crate::schedule::{Calendar, Clock};

pub(crate) const DAY_SECONDS: i64 = 86_400;

/// Over all of a file's calendars.
pub(crate) const MAX_EXCEPTION_DAYS: usize = 2_000_000;

pub(crate) fn too_many_days() -> String {
    format!("the calendars' exceptions span more than {MAX_EXCEPTION_DAYS} days")
}

/// The working times of one day, in seconds from its start.
pub(crate) type Hours = Vec<Range<i64>>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct WorkCalendar {
    /// From Monday.
    pub week: [Hours; 7],
    pub exceptions: BTreeMap<Date, Hours>,
}

impl WorkCalendar {
    /// Monday to Friday, from 08:00 to 17:00 with an hour off at noon.
    pub fn standard() -> Self {
        let day = vec![8 * 3600..12 * 3600, 13 * 3600..17 * 3600];
        let week =
            std::array::from_fn(|weekday| if weekday < 5 { day.clone() } else { Vec::new() });
        WorkCalendar { week, exceptions: BTreeMap::new() }
    }

    pub fn round_the_clock() -> Self {
        let week = std::array::from_fn(|_| Hours::from_iter(Some(0..DAY_SECONDS)));
        WorkCalendar { week, exceptions: BTreeMap::new() }
    }

    /// `calendar`, whose `clock` has a start, for at least `days.start` days and at most `days.end`.
    pub fn of(calendar: &Calendar, clock: Clock, days: Range<i64>) -> Self {
        let origin = clock.start.unwrap_or_default();
        let seconds =
            |time| clock.moment(time).map_or(i64::MAX, |it| it.duration_since(origin).as_secs());
        let hours = |calendar: &Calendar, date: Date| -> Hours {
            let midnight = DateTime::from(date).duration_since(origin).as_secs();
            let [first, last] = [date, date.tomorrow().unwrap_or(date)]
                .map(|it| clock.time_of(it.into()).unwrap_or(0));
            let shifts = calendar.shifts_in(first.max(0)..last + 1).take(100);
            let in_day = |time| seconds(time).saturating_sub(midnight).clamp(0, DAY_SECONDS);
            shifts.map(|it| in_day(it.start)..in_day(it.end)).filter(|it| !it.is_empty()).collect()
        };
        let dates = std::iter::successors(Some(origin.date()), |date| date.tomorrow().ok());
        let settled = (seconds(calendar.last_change()) / DAY_SECONDS + 1)
            .clamp(days.start, days.end) as usize;
        let mut found = WorkCalendar::default();
        for date in dates.clone().skip(settled).take(7) {
            found.week[date.weekday().to_monday_zero_offset() as usize] = hours(calendar, date);
        }
        // Before the origin nothing is known, so the usual hours will do there.
        let opening = origin.duration_since(origin.start_of_day()).as_secs();
        for date in dates.take(settled) {
            let (own, usual) = (hours(calendar, date), found.usual_hours(date));
            let usual = if date == origin.date() {
                &without(usual, &Hours::from_iter(Some(0..opening)))
            } else {
                usual
            };
            if own != *usual {
                found.exceptions.insert(date, own);
            }
        }
        found
    }

    /// The span from `opens` to `closes`. One that closes no later than it opens runs to the next day.
    pub fn shift(opens: i64, closes: i64) -> Range<i64> {
        opens..if closes <= opens { closes + DAY_SECONDS } else { closes }
    }

    fn usual_hours(&self, date: Date) -> &Hours {
        &self.week[date.weekday().to_monday_zero_offset() as usize]
    }

    fn hours(&self, date: Date) -> &Hours {
        self.exceptions.get(&date).unwrap_or_else(|| self.usual_hours(date))
    }

    pub fn has_work(&self) -> bool {
        self.week.iter().any(|hours| !hours.is_empty())
    }

    /// Open when both are, or with `either` when one is.
    pub fn joined(&self, other: &WorkCalendar, either: bool) -> WorkCalendar {
        let join = |one: &Hours, other: &Hours| {
            let both = [one, other].map(|hours| Calendar::open(hours.clone()));
            let open = match either {
                true => Calendar::open([&one[..], other].concat()),
                false => Calendar::union(&both),
            };
            open.shifts_in(0..2 * DAY_SECONDS).collect::<Hours>()
        };
        let dates = self.exceptions.keys().chain(other.exceptions.keys());
        WorkCalendar {
            week: std::array::from_fn(|day| join(&self.week[day], &other.week[day])),
            exceptions: dates
                .map(|&date| (date, join(self.hours(date), other.hours(date))))
                .collect(),
        }
    }

    /// Whether each of its times is a multiple of `seconds`.
    pub fn counts_in(&self, seconds: i64) -> bool {
        let mut spans = self.week.iter().chain(self.exceptions.values()).flatten();
        spans.all(|span| span.start % seconds == 0 && span.end % seconds == 0)
    }

    /// In ticks of `tick` seconds from `origin`, unless it is too large.
    pub fn in_ticks(&self, origin: DateTime, tick: i64) -> Option<Calendar> {
        let on = |date: Date, hours: &Hours| -> Hours {
            let midnight = DateTime::from(date).duration_since(origin).as_secs();
            hours
                .iter()
                .map(|it| (midnight + it.start) / tick..(midnight + it.end) / tick)
                .collect()
        };
        let week = std::iter::successors(origin.date().yesterday().ok(), |it| it.tomorrow().ok());
        let shifts: Hours =
            week.take(7).flat_map(|date| on(date, self.usual_hours(date))).collect();
        let regular = Calendar::repeating(7 * DAY_SECONDS / tick, &shifts)?;
        let (mut closed, mut overtime) = (Vec::new(), Vec::new());
        for (&date, hours) in &self.exceptions {
            let (usual, own) = (on(date, self.usual_hours(date)), on(date, hours));
            closed.extend(without(&usual, &own));
            overtime.extend(without(&own, &usual));
        }
        Calendar::checked_union([&regular, &Calendar::closed(closed)])?.opened(overtime)
    }
}

/// The parts of `spans` from time 0 on that are in none of `others`.
fn without(spans: &Hours, others: &Hours) -> Hours {
    let rest = Calendar::closed(others.clone());
    spans.iter().flat_map(|span| rest.shifts_in(span.start.max(0)..span.end)).collect()
}
