//! Reads the tables of weekly shifts and of one-off breaks.

use std::ops::Range;

use super::Builder;
use super::blocks::{Blocks, Record};
use super::layouts::{BREAKS, SHIFTS};
use super::setups::means_any;
use crate::Error;
use crate::formats::schedule::planning::{WorkCalendar, calendar_resource};
use crate::formats::schedule::timeline::DAY;
use crate::formats::sheet::{BILLION, Cell, Notation, WEEKDAYS, folded};
use crate::schedule::{Line, Resource, WorkWeek};

/// Over all resources.
const MAX_BREAKS: usize = 5_000_000;

/// What the tables say about one resource.
#[derive(Clone, Default)]
struct Hours {
    /// The shifts of the plan's first week, in ticks from its start. They repeat, and the week
    /// before has them too.
    shifts: Vec<Range<i64>>,
    breaks: Vec<Range<i64>>,
    line: Line,
}

impl Builder {
    /// Gives a list with dates the resource that has its calendar.
    pub(super) fn add_working_time(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        if self.values.clock.start.is_some() {
            let is_free = |name: &String| self.resources.get(name).is_none();
            let name =
                std::iter::successors(Some("Working time".to_owned()), |it| Some(format!("{it}'")))
                    .find(is_free);
            let resource = self.problem.resource(calendar_resource(name.unwrap_or_default()));
            self.working_time = Some(resource);
            self.read_calendars(blocks)?;
            self.values.working_time = Some(self.problem[resource].calendar.clone());
        }
        Ok(())
    }

    pub(super) fn read_calendars(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        let mut hours = vec![Hours::default(); self.problem.resources.len()];
        let mut common = Hours::default();
        for record in blocks.records(&SHIFTS) {
            if record
                .stated("capacity")
                .is_some_and(|cell| self.values.plain(cell).is_ok_and(|it| it == 0))
            {
                continue;
            }
            let shifts = self.read_shifts(record)?;
            self.for_listed(record, &mut hours, &mut common, |hours| {
                hours.shifts.extend(shifts.clone())
            });
        }
        for record in blocks.records(&BREAKS) {
            let span = self.read_break(record)?;
            self.for_listed(record, &mut hours, &mut common, |hours| {
                hours.breaks.push(span.clone())
            });
        }
        if self.working_time.is_some() && common.shifts.is_empty() {
            for (weekday, hours) in WorkCalendar::standard().week.into_iter().enumerate() {
                let exact = |seconds| i128::from(seconds) * BILLION;
                common.shifts.extend(
                    hours.iter().map(|it| self.shift_on(weekday, exact(it.start)..exact(it.end))),
                );
            }
        }
        // Shifts for all apply to the resources that have none of their own.
        let weekly = |own: &Hours| if own.shifts.is_empty() { &common } else { own }.shifts.len();
        let breaks = hours.iter().map(|own| own.breaks.len() + common.breaks.len() + weekly(own));
        if breaks.sum::<usize>() > MAX_BREAKS {
            let message =
                format!("the resources have more than {MAX_BREAKS} breaks and weekly shifts");
            return Err(Error::input(message));
        }
        let week = (7 * DAY / self.values.clock.tick()) as i64;
        for (resource, own) in
            self.problem.resources.iter_mut().zip(&hours).filter(|it| !it.0.is_skill())
        {
            let shifts = if own.shifts.is_empty() { &common.shifts } else { &own.shifts };
            let mut open =
                resource.clone().breaks(own.breaks.iter().chain(&common.breaks).cloned());
            if !shifts.is_empty() {
                let week_before = shifts.iter().map(|shift| shift.start - week..shift.end - week);
                open = open.repeating_shifts(week, week_before);
            }
            *resource = Resource { calendar_line: own.line.or(common.line), ..open };
        }
        Ok(())
    }

    fn for_listed(
        &mut self,
        record: Record<'_>,
        hours: &mut [Hours],
        common: &mut Hours,
        add: impl Fn(&mut Hours),
    ) {
        let note = |hours: &mut Hours| {
            add(hours);
            hours.line = hours.line.or(record.line());
        };
        match self.listed_resources(record) {
            Some(listed) => {
                listed.into_iter().for_each(|resource| note(&mut hours[resource.index()]))
            }
            None => note(common),
        }
    }

    fn read_shifts(&self, record: Record<'_>) -> Result<Vec<Range<i64>>, Error> {
        let (days, hours) = weekly_shift(record, self.values.notation)?;
        Ok(days.into_iter().map(|weekday| self.shift_on(weekday, hours.clone())).collect())
    }

    /// The ticks of `hours` on the plan's first `weekday`, which counts from Monday as 0.
    pub(super) fn shift_on(&self, weekday: usize, hours: Range<i128>) -> Range<i64> {
        let (clock, start) = (self.values.clock, self.values.clock.start.unwrap_or_default());
        let days = (weekday + 7 - start.weekday().to_monday_zero_offset() as usize) % 7;
        let midnight = days as i128 * DAY - start.duration_since(start.start_of_day()).as_nanos();
        let ticks = |time: i128| (midnight + time).div_euclid(clock.tick()) as i64;
        ticks(hours.start)..ticks(hours.end)
    }

    fn read_break(&self, record: Record<'_>) -> Result<Range<i64>, Error> {
        let from = self.values.required_time(record, "closed from")?;
        match self.values.required_time(record, "closed until")? {
            until if until > from => Ok(from..until),
            _ => Err(record.require("closed until")?.refuse("is not after `closed from`")),
        }
    }
}

/// Its days, and its exact times from midnight. One that closes no later than it opens runs into
/// the next day.
pub(super) fn weekly_shift(
    record: Record<'_>,
    notation: Notation,
) -> Result<(Vec<usize>, Range<i128>), Error> {
    let opens = notation.time_of_day(record.require("opens")?)?;
    let closes = notation.time_of_day(record.require("closes")?)?;
    let days = record.get("days").map_or(Ok((0..7).collect()), weekdays)?;
    Ok((days, opens..if closes <= opens { closes + DAY } else { closes }))
}

/// The work in a week and in its usual day: by the shifts for all, or else those listed first.
pub(super) fn work_week(blocks: &Blocks<'_>, notation: Notation) -> Result<WorkWeek, Error> {
    let owner = |record: Record<'_>| {
        record.get("machine").filter(|&it| !means_any(it)).map(|it| folded(it.text()))
    };
    let is_common = blocks.is_list() || blocks.records(&SHIFTS).any(|it| owner(it).is_none());
    let first = blocks.records(&SHIFTS).next().and_then(owner).filter(|_| !is_common);
    let mut seconds = [0; 7];
    for record in blocks.records(&SHIFTS).filter(|&it| owner(it) == first) {
        let (days, hours) = weekly_shift(record, notation)?;
        days.into_iter().for_each(|it| {
            seconds[it] = (seconds[it] + (hours.end - hours.start) / BILLION).min(86_400)
        });
    }
    let times = |length: &&i128| (seconds.iter().filter(|it| it == length).count(), **length);
    Ok(match seconds.iter().filter(|&&it| it > 0).max_by_key(times) {
        Some(&day) => WorkWeek { day: day as i64, week: seconds.iter().sum::<i128>() as i64 },
        None => WorkWeek::default(),
    })
}

/// Days from Monday as 0, out of text such as `Mon-Fri`, `Sat, Sun` or `daily`.
fn weekdays(cell: Cell<'_>) -> Result<Vec<usize>, Error> {
    let text = folded(cell.text())
        .replace(['–', '—'], "-")
        .replace(" to ", "-")
        .replace(" -", "-")
        .replace("- ", "-");
    let day =
        |word: &str| WEEKDAYS.iter().position(|name| word.len() >= 2 && name.starts_with(word));
    let mut days = Vec::new();
    for item in text.split([',', ';', ' ', '+', '/', '&', '.']).filter(|item| !item.is_empty()) {
        let (first, last) = match item {
            "daily" | "all" | "*" => Some((0, 6)),
            "weekdays" => Some((0, 4)),
            "weekend" | "weekends" => Some((5, 6)),
            _ => item
                .split_once('-')
                .or(Some((item, item)))
                .and_then(|(from, to)| day(from).zip(day(to))),
        }
        .ok_or_else(|| {
            cell.refuse("is not a list of days").with_help("write it like Mon-Fri or Sat, Sun")
        })?;
        days.extend((0..=(last + 7 - first) % 7).map(|offset| (first + offset) % 7));
    }
    days.sort_unstable();
    days.dedup();
    if days.is_empty() { Err(cell.refuse("names no day")) } else { Ok(days) }
}
