//! Reads the tables of weekly shifts and of one-off breaks, and lays the shifts out in time.

use std::ops::Range;

use super::blocks::{Blocks, Record};
use super::{BREAKS, Builder, SHIFTS};
use crate::Error;
use crate::formats::schedule::timeline::DAY;
use crate::formats::sheet::{Cell, WEEKDAYS, folded};
use crate::schedule::{Calendar, Line, ResourceId};

/// A task may have to wait a week for a shift that suits it. So many such waits are allowed for.
const MAX_WEEKS_OF_WAITING: i64 = 104;

/// The most shifts that are laid out, and the most breaks, over all resources.
const MAX_SHIFTS: i64 = 5_000_000;

/// What the tables say about one resource.
#[derive(Clone, Default)]
struct Hours {
    /// The shifts of the plan's first week, in ticks from its start. They may start before it.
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
        let breaks: usize = hours.iter().map(|own| own.breaks.len() + common.breaks.len()).sum();
        if breaks as i64 > MAX_SHIFTS {
            return Err(Error::input(format!("the resources have more than {MAX_SHIFTS} breaks")));
        }
        for (resource, hours) in self.problem.resources.iter_mut().zip(&hours) {
            resource.calendar =
                Calendar::closed(hours.breaks.iter().chain(&common.breaks).cloned());
            resource.calendar_line = hours.line.or(common.line);
        }
        // Shifts for all apply to the resources that have none of their own.
        let weeks = hours.iter().map(|own| if own.shifts.is_empty() { &common } else { own });
        self.lay_out(&weeks.map(|hours| &hours.shifts[..]).collect::<Vec<_>>())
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

    /// Repeats each resource's first week of shifts for as long as the plan could need.
    fn lay_out(&mut self, first_weeks: &[&[Range<i64>]]) -> Result<(), Error> {
        let shifts_a_week: usize = first_weeks.iter().map(|shifts| shifts.len()).sum();
        if shifts_a_week == 0 {
            return Ok(());
        }
        let week = (7 * DAY / self.values.clock.tick()) as i64;
        let has_room = shifts_a_week as i64 <= MAX_SHIFTS;
        let weeks = if has_room { self.weeks_needed(first_weeks, week) } else { 1 };
        if weeks.saturating_mul(shifts_a_week as i64) > MAX_SHIFTS
            || weeks.checked_mul(week).is_none()
        {
            return Err(Error::input(format!("the plan could span more than {MAX_SHIFTS} shifts"))
                .with_help("look for a date or a duration that is far too large"));
        }
        for (index, shifts) in
            first_weeks.iter().enumerate().filter(|(_, shifts)| !shifts.is_empty())
        {
            let in_week = |number: i64| {
                shifts
                    .iter()
                    .map(move |shift| shift.start + number * week..shift.end + number * week)
            };
            let calendar = &mut self.problem[ResourceId::new(index)].calendar;
            *calendar =
                Calendar::union([&*calendar, &Calendar::open((-1..weeks).flat_map(in_week))]);
        }
        Ok(())
    }

    /// Weeks to the last date in the table, then enough to do the tasks one by one at half speed
    /// in their slowest modes, and a week's wait for each.
    fn weeks_needed(&self, first_weeks: &[&[Range<i64>]], week: i64) -> i64 {
        let problem = &self.problem;
        let open_time = |shifts: &&[Range<i64>]| {
            let spans =
                Calendar::closed(shifts.iter().map(|shift| shift.start + week..shift.end + week));
            let total: i64 = spans.breaks().iter().map(|span| span.end - span.start).sum();
            if shifts.is_empty() { week } else { total.clamp(1, week) }
        };
        let open: Vec<i64> = first_weeks.iter().map(open_time).collect();
        let weeks_of_work = problem.tasks.iter().map(|task| {
            let weeks = task.modes.iter().map(|mode| {
                let scarcest = mode.resources().map(|each| open[each.index()]).min();
                mode.min_duration as f64 / scarcest.unwrap_or(week) as f64
            });
            weeks.fold(0.0, f64::max)
        });
        let last_deadline = problem.tasks.iter().filter_map(|task| task.window.latest_end).max();
        let dates = problem.horizon().max(last_deadline.unwrap_or(0)) / week + 1;
        let waiting = MAX_WEEKS_OF_WAITING.min(problem.tasks.len() as i64);
        ((2.0 * weeks_of_work.sum::<f64>()).ceil() as i64).saturating_add(dates + waiting)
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
