//! What a cell may leave open: its decimal mark, the order of day and month, and how long a day is.

use super::{BILLION, Cell, Content, Counting, Quantity, date, quantity};
use crate::Error;
use crate::schedule::{Unit, WorkWeek};

/// What parts a number's whole part from its fraction. The other mark then groups thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// 1.250 is one and a quarter.
    Point,
    /// 1,250 is one and a quarter.
    Comma,
}

/// How to read a date such as 03/04/2027.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// It is in April.
    DayFirst,
    /// It is in March.
    MonthFirst,
}

/// What is known about how one file writes its values.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Notation {
    pub decimal: Option<DecimalMark>,
    pub dates: Option<DateOrder>,
    pub week: WorkWeek,
    /// A day or a week is a working one, unless it is said to be elapsed.
    pub days_are_working: bool,
    /// Where days are working ones, whether an elapsed day can be told from those.
    pub has_nights: bool,
}

/// Why some text has no one value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unclear {
    Decimal,
    DateOrder,
    Malformed(&'static str),
}

impl Unclear {
    /// What is wrong, as the rest of a sentence that quotes the text, and the way out.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Unclear::Decimal => (
                "could have decimals or thousands",
                "say which mark is the decimal one, with --decimal point or --decimal comma",
            ),
            Unclear::DateOrder => (
                "could have the day or the month first",
                "say which, with --dates day-first or --dates month-first",
            ),
            Unclear::Malformed(complaint) => {
                (complaint, "write it like 90, 1.5, 1:30, 90min, 1h 30min or 2027-03-04 08:00")
            }
        }
    }
}

impl Notation {
    /// Settles what is still open by the `cells` that can be read only one way, if they agree.
    pub fn learn<'a>(mut self, cells: impl Iterator<Item = Cell<'a>> + Clone) -> Notation {
        let texts =
            || cells.clone().filter(|cell| cell.entry.content == Content::Text).map(Cell::text);
        self.decimal = self.decimal.or_else(|| unanimous(texts().filter_map(quantity::mark_shown)));
        self.dates = self.dates.or_else(|| unanimous(texts().filter_map(date::order_shown)));
        self
    }

    /// The nanoseconds in `amount`, which is in billionths, of `unit`.
    pub fn length(self, amount: i128, (unit, counting): (Unit, Counting)) -> i128 {
        let is_working = match counting {
            Counting::Working => true,
            Counting::Unsaid => self.days_are_working,
            Counting::Elapsed => self.days_are_working && !self.has_nights,
        };
        quantity::in_nanoseconds(
            amount,
            if is_working { self.week.seconds_in(unit) } else { unit.seconds() },
        )
    }

    /// Nanoseconds since midnight. A plain number is an hour.
    pub fn time_of_day(self, cell: Cell<'_>) -> Result<i128, Error> {
        match self.quantity(cell)? {
            Quantity::Plain(hour) if hour % BILLION == 0 => Some(hour * 3600),
            Quantity::Length(time) | Quantity::Hours(time) | Quantity::TimeOfDay(time) => {
                Some(time)
            }
            _ => None,
        }
        .filter(|time| (0..=86_400 * BILLION).contains(time))
        .ok_or_else(|| cell.refuse("is not a time of day").with_help("write it like 08:00"))
    }

    pub fn quantity(self, cell: Cell<'_>) -> Result<Quantity, Error> {
        self.quantity_in(cell, cell.text())
    }

    /// The value of `text`, which is all or part of `cell`.
    pub fn quantity_in(self, cell: Cell<'_>, text: &str) -> Result<Quantity, Error> {
        // Spreadsheets part cells with semicolons just where the comma is the decimal mark.
        let customary = match (cell.sheet.separator, text.contains(',')) {
            (Some(b','), false) => Some(DecimalMark::Point),
            (Some(b';'), true) => Some(DecimalMark::Comma),
            _ => None,
        };
        let decimal = match cell.entry.content {
            Content::Number => Some(DecimalMark::Point),
            _ => self.decimal.or(customary),
        };
        Quantity::parse(text, Notation { decimal, ..self }).map_err(|unclear| {
            let (complaint, help) = unclear.words();
            cell.refuse(complaint).with_help(help)
        })
    }

    /// As [`quantity`](Notation::quantity), for the value of a flag or a JSON key.
    pub fn quantity_of(self, what: &str, text: &str) -> Result<Quantity, Error> {
        let decimal = self.decimal.or(Some(DecimalMark::Point));
        Quantity::parse(text.trim(), Notation { decimal, ..self }).map_err(|unclear| {
            let (complaint, help) = unclear.words();
            Error::input(format!("{what}: `{text}` {complaint}")).with_help(help)
        })
    }
}

fn unanimous<T: Copy + PartialEq>(mut votes: impl Iterator<Item = T>) -> Option<T> {
    votes.next().filter(|&first| votes.all(|vote| vote == first))
}
