//! Numbers and lengths of time, read exactly: no float is ever involved.

use unicode_normalization::UnicodeNormalization;

use super::notation::{DecimalMark, Notation, Unclear};
use super::{Date, date};
use crate::schedule::Unit;

/// Every value is held in billionths: of a second, or of a plain number's unit.
pub(crate) const BILLION: i128 = 1_000_000_000;

/// Past any time that a problem can have, and far below what would overflow.
const TOO_MANY_BILLIONTHS: i128 = 10_i128.pow(30);

const TOO_LARGE: Unclear = Unclear::Malformed("is too large");
const NOT_A_TIME: Unclear = Unclear::Malformed("is not a number, a length of time or a date");

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    /// A number without a unit.
    Plain(i128),
    /// Such as `90min`.
    Length(i128),
    /// Such as `1:30`, which is a length or a time of day.
    Hours(i128),
    /// Such as `4 pm`, which can only be a time of day.
    TimeOfDay(i128),
    Date(Date),
}

/// What a unit such as `wd` or `edays` says of the nights and weekends within it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Counting {
    Unsaid,
    Working,
    Elapsed,
}

/// The unit that `words`, which are in lower case, name.
pub(crate) fn unit_named(words: &str) -> Option<(Unit, Counting)> {
    const KINDS: [(Counting, &[&str]); 3] = [
        (Counting::Unsaid, &[""]),
        (Counting::Working, &["working", "work", "business", "w"]),
        (Counting::Elapsed, &["elapsed", "calendar", "e"]),
    ];
    let prefixes =
        KINDS.iter().flat_map(|(kind, words)| words.iter().map(move |word| (*kind, word)));
    let mut units =
        prefixes.filter_map(|(kind, it)| Some((words.strip_prefix(it)?.trim_start(), kind)));
    units.find_map(|(word, kind)| Some((Unit::named(word)?, kind)))
}

/// As [`unit_named`], with how many of the unit that makes: a project's month is 20 working days.
fn multiple_named(words: &str) -> Option<(i128, (Unit, Counting))> {
    let is_month = |word: &str| ["mo", "mos", "mon", "mons", "month", "months"].contains(&word);
    match words {
        _ if is_month(words) => Some((20, (Unit::Days, Counting::Working))),
        _ if words.strip_prefix('e').is_some_and(is_month) => {
            Some((30, (Unit::Days, Counting::Elapsed)))
        }
        _ => Some((1, unit_named(words)?)),
    }
}

/// The first unit in a length such as `2 edays`.
pub(crate) fn unit_in(text: &str) -> Option<(Unit, Counting)> {
    let rest = text.trim_start_matches(|it: char| it.is_ascii_digit() || "+-., ".contains(it));
    let words = rest.split(|it: char| !it.is_alphabetic() && it != ' ').next()?.trim();
    let has_amount = text[..text.len() - rest.len()].contains(|it: char| it.is_ascii_digit());
    (has_amount && !words.is_empty()).then(|| Some(multiple_named(&words.to_lowercase())?.1))?
}

impl Quantity {
    pub(super) fn parse(text: &str, notation: Notation) -> Result<Quantity, Unclear> {
        if let Ok(whole) = text.parse::<i64>() {
            return Ok(Quantity::Plain(i128::from(whole) * BILLION));
        }
        let text = text.nfkc().collect::<String>().to_lowercase().replace('\u{2212}', "-");
        if let Some(date) = date::parse(&text, notation.dates) {
            return date.map(Quantity::Date);
        }
        let (sign, size) = text.strip_prefix('-').map_or((1, &*text), |size| (-1, size));
        if size.contains(':') || size.ends_with("am") || size.ends_with("pm") {
            let time = date::clock_time(size).ok_or(NOT_A_TIME)? * sign;
            Ok(if size.ends_with('m') { Quantity::TimeOfDay(time) } else { Quantity::Hours(time) })
        } else if size.contains(char::is_alphabetic) && !is_scientific(size) {
            Ok(Quantity::Length(length(size.trim_end_matches(['?', ' ']), notation)? * sign))
        } else {
            Ok(Quantity::Plain(number(size, notation.decimal)? * sign))
        }
    }
}

/// `amount` times `seconds`, in nanoseconds. A spreadsheet's 1.33333333333333 hours is 80 minutes.
pub(crate) fn in_nanoseconds(amount: i128, seconds: i64) -> i128 {
    let exact = amount * i128::from(seconds);
    let nearest_second = (exact + BILLION / 2).div_euclid(BILLION) * BILLION;
    let is_recurring = amount % 1000 != 0 && (exact - nearest_second).abs() < BILLION / 200;
    if is_recurring { nearest_second } else { exact }
}

/// A sum such as `1h 30min`, `1h30`, `2 days` or ISO 8601's `PT1H30M`.
fn length(text: &str, notation: Notation) -> Result<i128, Unclear> {
    let mut rest = match text.strip_prefix('p').map(|iso| iso.split_once('t').unwrap_or((iso, "")))
    {
        Some((days, _)) if days.contains('m') => return Err(NOT_A_TIME),
        Some(_) => &text[1..],
        None => text,
    };
    let (mut total, mut previous) = (0, None);
    while !rest.is_empty() {
        rest = rest.strip_prefix('t').filter(|_| text.starts_with('p')).unwrap_or(rest);
        let (digits, tail) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
        let (word, tail) = tail.split_at(
            tail.find(|each: char| !each.is_alphabetic() && each != ' ').unwrap_or(tail.len()),
        );
        let (times, unit) = match word.trim() {
            "" if previous == Some(Unit::Hours) => (1, (Unit::Minutes, Counting::Unsaid)),
            "dt" => (1, (Unit::Days, Counting::Unsaid)),
            // Only a project says how long a month is.
            words => (multiple_named(words).filter(|it| it.0 == 1 || notation.days_are_working))
                .ok_or(NOT_A_TIME)?,
        };
        total += notation.length(number(digits.trim(), notation.decimal)? * times, unit);
        if total >= TOO_MANY_BILLIONTHS {
            return Err(TOO_LARGE);
        }
        (rest, previous) = (tail.trim_start_matches([' ', ',', '.']), Some(unit.0));
    }
    previous.map(|_| total).ok_or(NOT_A_TIME)
}

fn is_scientific(text: &str) -> bool {
    text.split_once('e').is_some_and(|(_, exponent)| exponent.parse::<i8>().is_ok())
}

/// A number of 0 or more, in billionths. Digits past those are a float's noise, and are rounded.
fn number(text: &str, stated: Option<DecimalMark>) -> Result<i128, Unclear> {
    let (text, exponent) = match text.split_once('e') {
        Some((digits, exponent)) => (digits, exponent.parse::<i8>().map_err(|_| NOT_A_TIME)?),
        None => (text, 0),
    };
    let (whole, fraction) = match (split(text, DecimalMark::Point), split(text, DecimalMark::Comma))
    {
        (Some(point), Some(comma)) if point != comma => match stated {
            Some(DecimalMark::Comma) => comma,
            None if exponent == 0 => return Err(Unclear::Decimal),
            _ => point,
        },
        (point, comma) => point.or(comma).ok_or(NOT_A_TIME)?,
    };
    let kept = (whole.len() as i64 + 9 + i64::from(exponent)).max(0) as usize;
    let digits = whole.bytes().chain(fraction.bytes()).chain(std::iter::repeat(b'0'));
    let tenths = digits.take(kept + 1).try_fold(0_i128, |value, digit| {
        Some(value * 10 + i128::from(digit - b'0'))
            .filter(|&value| value < 10 * TOO_MANY_BILLIONTHS)
    });
    Ok((tenths.ok_or(TOO_LARGE)? + 5) / 10)
}

/// The digits before and after the decimal mark, if `text` is well formed with that mark.
fn split(text: &str, mark: DecimalMark) -> Option<(String, &str)> {
    let (decimal, thousands) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let groups: Vec<_> = whole.split([thousands, ' ', '\'', '’']).collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let whole = groups.concat();
    let digits = || whole.bytes().chain(fraction.bytes());
    let is_number = digits().next().is_some() && digits().all(|byte| byte.is_ascii_digit());
    (is_number && (groups.len() == 1 || is_grouped)).then_some((whole, fraction))
}

/// The decimal mark, if the number that `text` starts with allows only one.
pub(super) fn mark_shown(text: &str) -> Option<DecimalMark> {
    let digits = text.split(char::is_alphabetic).next()?.trim();
    if !digits.contains(['.', ',']) {
        return None;
    }
    match (split(digits, DecimalMark::Point), split(digits, DecimalMark::Comma)) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Quantity, Unclear> {
        Quantity::parse(text, Notation::default())
    }

    #[test]
    fn numbers_are_exact_in_any_style() {
        for text in [
            "1234.5",
            "1234,5",
            "1,234.50",
            "1.234,5",
            "1 234,5",
            "1'234.5",
            "1.2345E+03",
            "１２３４.５",
        ] {
            assert_eq!(parse(text), Ok(Quantity::Plain(12_345 * BILLION / 10)), "{text}");
        }
        assert_eq!(parse("0.30000000000000004"), parse(",3"));
        assert_eq!(parse("0,125"), Ok(Quantity::Plain(BILLION / 8)));
        assert_eq!(parse("1.234"), Err(Unclear::Decimal));
        let comma = Notation { decimal: Some(DecimalMark::Comma), ..Notation::default() };
        assert_eq!(Quantity::parse("1.234", comma), parse("1234"));
    }

    #[test]
    fn lengths_are_exact_in_any_style() {
        let ninety_minutes = 5400 * BILLION;
        for text in [
            "90min",
            "90 Min.",
            "1.5h",
            "1,5 hours",
            "1h30",
            "1 h 30 m",
            "PT1H30M",
            "P0DT90M",
            "5400s",
            "0.0625d",
        ] {
            assert_eq!(parse(text), Ok(Quantity::Length(ninety_minutes)), "{text}");
        }
        assert_eq!(parse("01:30:00"), Ok(Quantity::Hours(ninety_minutes)));
        assert_eq!(parse("1:30 AM"), Ok(Quantity::TimeOfDay(ninety_minutes)));
        assert_eq!(parse("1.33333333333333 h"), parse("80min"));
        assert_eq!(parse("1w"), parse("7 days"));
    }

    #[test]
    fn nonsense_is_refused() {
        let huge = "9".repeat(60);
        for text in [
            "", "-", ".", "h", "p", "1,2,3", "1 2", "1:75", "3 months", "P3M", "5min 3", "nan",
            "1e99", &huge,
        ] {
            assert!(matches!(parse(text), Err(Unclear::Malformed(_))), "{text}");
        }
    }
}
