//! Reads MS Project's calendars: weeks, other weeks for a while, and exceptions that may recur.

use std::rc::Rc;

use hashbrown::HashMap;
use jiff::civil::Date;

use super::xml::Element;
use crate::Error;
use crate::formats::schedule::planning::{Hours, MAX_EXCEPTION_DAYS, WorkCalendar, too_many_days};

/// A calendar may be based on one that is based on another, up to this many times.
const MAX_BASES: usize = 10;

/// Each calendar is worked out when it is first asked for, as most files list many idle ones.
pub(super) struct Calendars<'a> {
    stated: HashMap<&'a str, Element<'a>>,
    known: HashMap<&'a str, Rc<WorkCalendar>>,
    days: usize,
}

impl<'a> Calendars<'a> {
    pub fn new(project: Element<'a>) -> Self {
        let calendars = project.items("Calendars", "Calendar");
        let stated = calendars.filter_map(|it| Some((it.text("UID")?, it))).collect();
        Calendars { stated, known: HashMap::new(), days: 0 }
    }

    pub fn get(&mut self, uid: Option<&'a str>) -> Result<Option<Rc<WorkCalendar>>, Error> {
        self.resolve(uid, 0)
    }

    fn resolve(
        &mut self,
        uid: Option<&'a str>,
        depth: usize,
    ) -> Result<Option<Rc<WorkCalendar>>, Error> {
        let Some((&uid, &element)) = uid.and_then(|uid| self.stated.get_key_value(uid)) else {
            return Ok(None);
        };
        if let Some(known) = self.known.get(uid) {
            return Ok(Some(known.clone()));
        }
        if depth > MAX_BASES {
            return Err(
                element.error(format!("calendar {uid} is based on itself, or on too many others"))
            );
        }
        let base =
            self.resolve(element.text("BaseCalendarUID").filter(|it| *it != uid), depth + 1)?;
        let lists = ["WeekDays", "WorkWeeks", "Exceptions"];
        let calendar = match base {
            Some(base) if lists.iter().all(|it| element.children(it).next().is_none()) => base,
            base => Rc::new(
                self.read(element, base.map_or_else(WorkCalendar::standard, |it| (*it).clone()))?,
            ),
        };
        Ok(Some(self.known.entry(uid).or_insert(calendar).clone()))
    }

    fn read(
        &mut self,
        element: Element<'_>,
        mut calendar: WorkCalendar,
    ) -> Result<WorkCalendar, Error> {
        self.days += calendar.exceptions.len();
        let mut old_exceptions = Vec::new();
        for day in element.items("WeekDays", "WeekDay") {
            match weekday(day)? {
                Some(weekday) => calendar.week[weekday] = hours(day)?,
                None => old_exceptions.push(day),
            }
        }
        for week in element.items("WorkWeeks", "WorkWeek") {
            let mut changes: [Option<Hours>; 7] = Default::default();
            for day in week.items("WeekDays", "WeekDay").chain(week.children("WeekDay")) {
                weekday(day)?
                    .zip(Some(hours(day)?))
                    .into_iter()
                    .for_each(|it| changes[it.0] = Some(it.1));
            }
            for date in self.period(week)? {
                let hours = changes[date.weekday().to_monday_zero_offset() as usize].clone();
                hours
                    .into_iter()
                    .for_each(|hours| _ = calendar.exceptions.entry(date).or_insert(hours));
            }
        }
        // A file with the newer list repeats it in the older form.
        let mut exceptions: Vec<_> = element.items("Exceptions", "Exception").collect();
        if exceptions.is_empty() {
            exceptions = old_exceptions;
        }
        // An exception for given days overrules one that recurs.
        exceptions.sort_by_key(|it| matches!(it.text("Type"), None | Some("1" | "9")));
        for exception in exceptions {
            let (dates, hours, rule) =
                (self.period(exception)?, hours(exception)?, Recurrence::of(exception)?);
            let days = dates.iter().filter(|&&date| rule.falls_on(date, dates[0]));
            let most = if exception.is("EnteredByOccurrences") {
                exception.whole("Occurrences")?
            } else {
                None
            };
            let days = days.take(most.filter(|&it| it > 0).map_or(usize::MAX, |it| it as usize));
            calendar.exceptions.extend(days.map(|&date| (date, hours.clone())));
        }
        Ok(calendar)
    }

    /// Each day in the `TimePeriod` of `element`.
    fn period(&mut self, element: Element<'_>) -> Result<Vec<Date>, Error> {
        let Some(period) = element.children("TimePeriod").next() else { return Ok(Vec::new()) };
        let Some(first) = period.date("FromDate")?.map(|it| it.date()) else {
            return Ok(Vec::new());
        };
        let last = period.date("ToDate")?.map_or(first, |it| it.date());
        let days = std::iter::successors(Some(first), |date| date.tomorrow().ok());
        let days: Vec<_> =
            days.take_while(|&date| date <= last).take(MAX_EXCEPTION_DAYS + 1).collect();
        self.days += days.len();
        if self.days > MAX_EXCEPTION_DAYS { Err(period.error(too_many_days())) } else { Ok(days) }
    }
}

/// From Monday as 0. `None` is an exception in the form of Project 2003.
fn weekday(day: Element<'_>) -> Result<Option<usize>, Error> {
    let number =
        day.value("DayType", "from 0 to 7", |it| it.parse::<usize>().ok().filter(|&it| it <= 7))?;
    Ok(number.filter(|&it| it > 0).map(|from_sunday| (from_sunday + 5) % 7))
}

fn hours(day: Element<'_>) -> Result<Hours, Error> {
    let mut hours = Hours::new();
    for span in day.items("WorkingTimes", "WorkingTime") {
        let times = span.time_of_day("FromTime")?.zip(span.time_of_day("ToTime")?);
        hours.extend(times.map(|(opens, closes)| WorkCalendar::shift(opens, closes)));
    }
    hours.sort_by_key(|span| span.start);
    Ok(match day.text("DayWorking") {
        Some(_) if !day.is("DayWorking") => Hours::new(),
        Some(_) if hours.is_empty() => WorkCalendar::standard().week[0].clone(),
        _ => hours,
    })
}

/// The days of its period on which an exception falls, in the file's own numbers.
struct Recurrence {
    kind: i64,
    every: i64,
    /// A bit for each, from Sunday.
    weekdays: i64,
    /// From 0.
    month: i64,
    month_day: i64,
    /// 0 for any day, 1 for a weekday, 2 for a day of the weekend, and from 3 for Sunday.
    item: i64,
    /// From 0 for the first such day of the month. 4 is the last.
    position: i64,
}

impl Recurrence {
    fn of(exception: Element<'_>) -> Result<Self, Error> {
        let number = |name| exception.whole(name).map(Option::unwrap_or_default);
        Ok(Recurrence {
            kind: number("Type")?,
            every: number("Period")?.max(1),
            weekdays: number("DaysOfWeek")?,
            month: number("Month")?,
            month_day: number("MonthDay")?,
            item: number("MonthItem")?,
            position: number("MonthPosition")?,
        })
    }

    fn falls_on(&self, date: Date, first: Date) -> bool {
        let weekday = |date: Date| i64::from(date.weekday().to_sunday_zero_offset());
        let days = date.duration_since(first).as_hours() / 24;
        let months =
            i64::from(date.year() - first.year()) * 12 + i64::from(date.month() - first.month());
        let is_month = i64::from(date.month()) == self.month + 1;
        let is_month_day = i64::from(date.day()) == self.month_day.min(date.days_in_month().into());
        let is_item = |day: &i8| match (
            self.item,
            (weekday(date) + i64::from(day - date.day())).rem_euclid(7),
        ) {
            (0, _) => true,
            (1 | 2, weekday) => (1..=5).contains(&weekday) == (self.item == 1),
            (item, weekday) => item - 3 == weekday,
        };
        let is_at_position = || {
            let mut items = (1..=date.days_in_month()).filter(is_item);
            Some(date.day())
                == if self.position >= 4 {
                    items.next_back()
                } else {
                    items.nth(self.position.max(0) as usize)
                }
        };
        match self.kind {
            2 => is_month && is_month_day,
            3 => is_month && is_at_position(),
            4 => months % self.every == 0 && is_month_day,
            5 => months % self.every == 0 && is_at_position(),
            6 => {
                (days + weekday(first)) / 7 % self.every == 0
                    && self.weekdays >> weekday(date) & 1 == 1
            }
            7 => days % self.every == 0,
            8 => (1..=5).contains(&weekday(date)),
            _ => true,
        }
    }
}
