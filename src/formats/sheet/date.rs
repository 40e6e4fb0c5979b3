//! Dates and times of day, as spreadsheets and people write them. All are wall-clock times.

use jiff::SignedDuration;
use jiff::civil::{self, DateTime};

use super::BILLION;
use super::notation::{DateOrder, Unclear};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Date {
    pub at: DateTime,
    /// If not, `at` is the midnight that starts the day.
    pub has_time: bool,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub(crate) const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const NO_SUCH_DATE: Unclear = Unclear::Malformed("is not a date that exists");

/// Reads `text`, which is in lower case, if it has the shape of a date.
pub(super) fn parse(text: &str, order: Option<DateOrder>) -> Option<Result<Date, Unclear>> {
    let (day, time) = split_off_time(text);
    let day = match fields(day)? {
        Fields::Known(year, month, day) => civil_date(year, month, day),
        Fields::Either(first, second, year) => match forced_order(first, second).or(order) {
            Some(DateOrder::MonthFirst) => civil_date(year, first, second),
            None if first != second => Err(Unclear::DateOrder),
            _ => civil_date(year, second, first),
        },
    };
    Some(day.and_then(|day| with_time(day, time)))
}

/// The order of day and month, if `text` is a date that allows only one.
pub(super) fn order_shown(text: &str) -> Option<DateOrder> {
    match fields(split_off_time(text.contains(['/', '-']).then_some(text)?).0)? {
        Fields::Either(first, second, _) => forced_order(first, second),
        Fields::Known(..) => None,
    }
}

fn forced_order(first: i16, second: i16) -> Option<DateOrder> {
    let day_first = (first > 12).then_some(DateOrder::DayFirst);
    day_first.or((second > 12).then_some(DateOrder::MonthFirst))
}

enum Fields {
    /// Year, month and day.
    Known(i16, i16, i16),
    /// Day and month in some order, then the year.
    Either(i16, i16, i16),
}

fn split_off_time(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "") };
    let day = text[..colon].trim_end_matches(|each: char| each.is_ascii_digit());
    (day.strip_suffix('t').unwrap_or(day), &text[day.len()..])
}

fn fields(text: &str) -> Option<Fields> {
    let named = |names: &[&str], word: &str| {
        names.iter().position(|name| word.len() >= 3 && name.starts_with(word))
    };
    let words = text.split(['-', '/', '.', ',', ' ']).filter(|word| !word.is_empty());
    let words: Vec<_> = words.skip_while(|word| named(&WEEKDAYS, word).is_some()).take(4).collect();
    let [first, second, third] = words[..] else { return None };
    let number = |word: &str| {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
        digits.unwrap_or(word).parse().ok().filter(|_| word.len() <= 4)
    };
    let short = |word: &str| number(word).filter(|_| word.len() != 3).filter(|&value| value < 100);
    let month = |word| named(&MONTHS, word).map(|index| index as i16 + 1);
    let year = |word: &str| match word.len() {
        2 => Some(2000 + number(word)?),
        4 => number(word),
        _ => None,
    };
    match (month(first), month(second)) {
        (Some(month), _) => Some(Fields::Known(year(third)?, month, short(second)?)),
        (_, month) if first.len() == 4 && first.parse::<i16>().is_ok() => {
            Some(Fields::Known(year(first)?, month.or(short(second))?, short(third)?))
        }
        (_, Some(month)) => Some(Fields::Known(year(third)?, month, short(first)?)),
        // Only those who put the day first write a date with points.
        _ if text.contains('.') => Some(Fields::Known(year(third)?, short(second)?, short(first)?)),
        _ if text.contains(['/', '-']) => {
            Some(Fields::Either(short(first)?, short(second)?, year(third)?))
        }
        _ => None,
    }
}

fn civil_date(year: i16, month: i16, day: i16) -> Result<civil::Date, Unclear> {
    civil::Date::new(year, month as i8, day as i8).map_err(|_| NO_SUCH_DATE)
}

fn with_time(day: civil::Date, time: &str) -> Result<Date, Unclear> {
    if time.is_empty() {
        return Ok(Date { at: day.into(), has_time: false });
    }
    if time.contains(['+', '-', 'z']) || time.ends_with("utc") {
        return Err(Unclear::Malformed("has a time zone, but a plan's times are all local"));
    }
    let time = clock_time(time).filter(|&time| time <= 86_400 * BILLION).ok_or(NO_SUCH_DATE)?;
    let at = DateTime::from(day).checked_add(SignedDuration::from_nanos(time as i64));
    Ok(Date { at: at.map_err(|_| NO_SUCH_DATE)?, has_time: true })
}

/// Nanoseconds in `h:mm` or `h:mm:ss`, with any number of hours, or in `4 pm` or `4:30 pm`.
pub(super) fn clock_time(text: &str) -> Option<i128> {
    let afternoon = ["am", "pm"].iter().position(|half| text.ends_with(half));
    let text =
        if afternoon.is_some() { &text[..text.len() - 2] } else { text.trim_end_matches('h') };
    let (text, fraction) = text.trim().split_once(['.', ',']).unwrap_or((text.trim(), ""));
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let parts: Vec<_> = text.split(':').take(4).collect();
    let sixtieth = |index: usize| match parts.get(index) {
        Some(part) => part.parse::<i128>().ok().filter(|&value| part.len() == 2 && value < 60),
        None => Some(0),
    };
    let fraction_fits = fraction.is_empty() || parts.len() == 3 && fraction.len() <= 9;
    if parts.len() > 3
        || !fraction_fits
        || !digits(fraction)
        || !parts.iter().all(|part| digits(part))
    {
        return None;
    }
    let hours = match (i128::from(parts[0].parse::<u32>().ok()?), afternoon) {
        (hours, None) => hours,
        (hours @ 1..=12, Some(half)) => hours % 12 + 12 * half as i128,
        _ => return None,
    };
    let nanoseconds: i128 = format!("{fraction:0<9}").parse().ok()?;
    Some((hours * 3600 + sixtieth(1)? * 60 + sixtieth(2)?) * BILLION + nanoseconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moment(text: &str, order: Option<DateOrder>) -> Result<String, Unclear> {
        parse(&text.to_lowercase(), order).expect(text).map(|date| date.at.to_string())
    }

    #[test]
    fn every_usual_spelling_gives_the_same_moment() {
        for text in [
            "2027-03-14 16:30",
            "2027-03-14T16:30:00.000",
            "2027/3/14 4:30 PM",
            "14.03.2027 16:30",
            "14/03/27 16:30",
            "3/14/2027 4:30:00 pm",
            "Sun 14 Mar 2027 16:30",
            "Sunday, March 14th, 2027 16:30",
            "14-Mar-27 16:30",
        ] {
            assert_eq!(moment(text, None).as_deref(), Ok("2027-03-14T16:30:00"), "{text}");
        }
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        assert_eq!(moment("03/04/2027", None), Err(Unclear::DateOrder));
        let with = |order| moment("03/04/2027", Some(order)).unwrap();
        assert!(with(DateOrder::DayFirst).starts_with("2027-04-03"));
        assert!(with(DateOrder::MonthFirst).starts_with("2027-03-04"));
        assert!(moment("04/04/2027", None).is_ok());
        for text in ["2027-02-29", "13/13/2027", "2027-03-04 25:00", "2027-03-04T08:00Z"] {
            assert!(matches!(moment(text, None), Err(Unclear::Malformed(_))), "{text}");
        }
    }
}
