//! The two things that a cell may leave open: its decimal mark, and the order of day and month.

use super::{Cell, Content, Quantity, date, quantity};
use crate::Error;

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

    pub fn quantity(self, cell: Cell<'_>) -> Result<Quantity, Error> {
        // Spreadsheets part cells with semicolons just where the comma is the decimal mark.
        let customary = match (cell.sheet.separator, cell.text().contains(',')) {
            (Some(b','), false) => Some(DecimalMark::Point),
            (Some(b';'), true) => Some(DecimalMark::Comma),
            _ => None,
        };
        let decimal = match cell.entry.content {
            Content::Number => Some(DecimalMark::Point),
            _ => self.decimal.or(customary),
        };
        Quantity::parse(cell.text(), Notation { decimal, ..self }).map_err(|unclear| {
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
