//! Reads the tables of weekly shifts and of one-off breaks.

use std::ops::Range;

use super::blocks::{Blocks, Record};
use super::{BREAKS, Builder, SHIFTS};
use crate::Error;
use crate::formats::schedule::timeline::DAY;
use crate::formats::sheet::{Cell, WEEKDAYS, folded};
use crate::schedule::{Line, Resource};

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
    pub(super) fn read_calendars(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        let mut hours = vec![Hours::default(); self.problem.resources.len()];
        let mut common = Hours::default();
        for record in blocks.records(&SHIFTS) {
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
        // Shifts for all apply to the resources that have none of their own.
        let weekly = |own: &Hours| if own.shifts.is_empty() { &common } else { own }.shifts.len();
        let breaks = hours.iter().map(|own| own.breaks.len() + common.breaks.len() + weekly(own));
        if breaks.sum::<usize>() > MAX_BREAKS {
            let message =
                format!("the resources have more than {MAX_BREAKS} breaks and weekly shifts");
            return Err(Error::input(message));
        }
        let week = (7 * DAY / self.values.clock.tick()) as i64;
        for (resource, own) in self.problem.resources.iter_mut().zip(&hours) {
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

    /// A shift that closes no later than it opens runs into the next day.
    fn read_shifts(&self, record: Record<'_>) -> Result<Vec<Range<i64>>, Error> {
        let (clock, cell) = (self.values.clock, record.require("opens")?);
        let opens = self.values.time_of_day(cell)?;
        let closes = self.values.time_of_day(record.require("closes")?)?;
        let closes = if closes <= opens { closes + DAY } else { closes };
        let first_day =
            clock.start.map_or(0, |start| start.weekday().to_monday_zero_offset() as usize);
        let elapsed_today = self.values.start_of_day(cell)?;
        let shift_on = |weekday: usize| {
            let midnight = ((weekday + 7 - first_day) % 7) as i128 * DAY - elapsed_today;
            let ticks = |time: i128| ((midnight + time) / clock.tick()) as i64;
            ticks(opens)..ticks(closes)
        };
        let days = record.get("days").map_or(Ok((0..7).collect()), weekdays)?;
        Ok(days.into_iter().map(shift_on).collect())
    }

    fn read_break(&self, record: Record<'_>) -> Result<Range<i64>, Error> {
        let from = self.values.required_time(record, "closed from")?;
        match self.values.required_time(record, "closed until")? {
            until if until > from => Ok(from..until),
            _ => Err(record.require("closed until")?.refuse("is not after `closed from`")),
        }
    }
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
