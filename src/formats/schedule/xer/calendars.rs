//! Reads Primavera's calendars, each of which is packed into one field:
//! `(0||DaysOfWeek()((0||2()((0||0(s|08:00|f|16:00)()))))) (0||Exceptions()((0||0(d|46447)())))`.

use hashbrown::HashMap;
use jiff::civil::{Date, date};

use super::tables::{Row, Tables};
use crate::Error;
use crate::formats::schedule::planning::{MAX_EXCEPTION_DAYS, WorkCalendar, too_many_days};

/// By id. Each has the exceptions of its base too.
pub(super) fn read<'a>(tables: &'a Tables<'a>) -> Result<HashMap<&'a str, WorkCalendar>, Error> {
    let mut calendars = HashMap::new();
    for row in tables.rows("CALENDAR") {
        calendars.insert(row.text("clndr_id"), unpack(&row)?);
    }
    let mut days = 0;
    for row in tables.rows("CALENDAR") {
        let base = calendars.get(row.text("base_clndr_id")).cloned();
        let Some(own) = calendars.get_mut(row.text("clndr_id")) else { continue };
        if !own.has_work() {
            own.week = base
                .clone()
                .filter(WorkCalendar::has_work)
                .unwrap_or_else(WorkCalendar::standard)
                .week;
        }
        for (date, hours) in base.into_iter().flat_map(|base| base.exceptions) {
            own.exceptions.entry(date).or_insert(hours);
        }
        days += own.exceptions.len();
        if days > MAX_EXCEPTION_DAYS {
            return Err(Error::input(too_many_days()));
        }
    }
    Ok(calendars)
}

enum Day {
    /// From Monday as 0.
    Weekly(usize),
    Exception(Date),
}

/// The records nest, but their order alone tells what each belongs to.
fn unpack(row: &Row<'_>) -> Result<WorkCalendar, Error> {
    let (mut calendar, mut section, mut day) = (WorkCalendar::default(), "", None);
    let malformed = |what: &str| row.refuse("clndr_data", &format!("has a malformed {what}"));
    for record in row.text("clndr_data").split("||").skip(1) {
        let (name, rest) = record.split_once('(').ok_or_else(|| malformed("record"))?;
        let words: Vec<_> = rest.split(')').next().unwrap_or_default().split('|').take(8).collect();
        let value = |key| {
            words.chunks_exact(2).find(|pair| pair[0].trim() == key).map(|pair| pair[1].trim())
        };
        match (name.trim().parse::<usize>(), section, value("s").zip(value("f"))) {
            (Err(_), ..) => (section, day) = (name.trim(), None),
            (_, _, Some((opens, closes))) if !opens.is_empty() => {
                let (opens, closes) =
                    time_of_day(opens).zip(time_of_day(closes)).ok_or_else(|| malformed("time"))?;
                let hours = match day {
                    Some(Day::Weekly(weekday)) => &mut calendar.week[weekday],
                    Some(Day::Exception(date)) => calendar.exceptions.entry(date).or_default(),
                    None => continue,
                };
                hours.push(WorkCalendar::shift(opens, closes));
            }
            (_, _, Some(_)) => {}
            (Ok(from_sunday @ 1..=7), "DaysOfWeek", _) => {
                day = Some(Day::Weekly((from_sunday + 5) % 7))
            }
            (_, "DaysOfWeek", _) => return Err(malformed("weekday")),
            (_, "Exceptions", _) => {
                let days = value("d")
                    .and_then(|it| jiff::Span::new().try_days(it.parse::<i64>().ok()?).ok());
                let found = days
                    .and_then(|it| date(1899, 12, 30).checked_add(it).ok())
                    .ok_or_else(|| malformed("date"))?;
                calendar.exceptions.insert(found, Vec::new());
                day = Some(Day::Exception(found));
            }
            _ => {}
        }
    }
    Ok(calendar)
}

/// Seconds since midnight in `08:00` or `4:30 PM`.
fn time_of_day(text: &str) -> Option<i64> {
    let (time, half) = text.split_once(' ').unwrap_or((text, ""));
    let (hours, minutes) = time.split_once(':')?;
    let (hours, minutes) = (
        hours.parse::<u8>().ok().filter(|&it| it <= 24)?,
        minutes.parse::<u8>().ok().filter(|&it| it < 60)?,
    );
    let hours = match &*half.to_ascii_uppercase() {
        "AM" => hours % 12,
        "PM" => hours % 12 + 12,
        _ => hours % 24,
    };
    Some(i64::from(hours) * 3600 + i64::from(minutes) * 60)
}
