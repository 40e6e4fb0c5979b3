//! The columns in which a table of tasks or a schedule reports what has been done.

use crate::Error;
use crate::formats::sheet::{BILLION, Cell, Column, Notation, Quantity, folded};
use crate::schedule::Actual;

pub(super) const ACTUAL_START: Column =
    Column::new("actual start, actual start date, actual start time")
        .or("act start, start actual, actual begin, started, started at, started on");

pub(super) const ACTUAL_END: Column = Column::new(
    "actual end, actual finish, actual end date, actual finish date, actual end time, actual finish time",
)
.or("act end, act finish, end actual, finish actual, actual completion, ended, ended at, finished at, \
     finished on, completed at, completed on");

/// A title loses its signs, so `% complete` is `complete`.
pub(super) const PROGRESS: Column = Column::new("progress, percent complete, percent done, complete")
    .or("done, completed, pct complete, percentage complete, work complete, progress percent, progress pct");

/// Whether `cell` says that there is nothing yet. MS Project writes `NA`.
pub(super) fn is_blank(cell: Cell<'_>) -> bool {
    ["-", "–", "—", "na", "n/a", "none", "null"]
        .iter()
        .any(|it| cell.text().eq_ignore_ascii_case(it))
}

/// What a cell of progress says.
enum Reading {
    /// In billionths. It is a fraction or a percentage, as its column shows.
    Number(i128),
    Percent(i128),
    /// It has begun, but who knows how far.
    UnderWay,
    Nothing,
}

fn reading(cell: Cell<'_>, notation: Notation) -> Option<Reading> {
    let number = |text| match notation.quantity_in(cell, text) {
        Ok(Quantity::Plain(number)) => Some(number),
        _ => None,
    };
    match &*folded(cell.text()) {
        "done" | "complete" | "completed" | "finished" | "yes" | "y" | "x" | "true" => {
            Some(Reading::Percent(100 * BILLION))
        }
        "not started" | "open" | "planned" | "to do" | "todo" | "waiting" => {
            Some(Reading::Percent(0))
        }
        "in progress" | "started" | "running" | "under way" => Some(Reading::UnderWay),
        "no" | "n" | "false" => Some(Reading::Nothing),
        _ if is_blank(cell) => Some(Reading::Nothing),
        _ => match cell.text().strip_suffix('%') {
            Some(percent) => number(percent.trim()).map(Reading::Percent),
            None => number(cell.text()).map(Reading::Number),
        },
    }
}

pub(super) fn is_readable(cell: Cell<'_>, notation: Notation) -> bool {
    reading(cell, notation).is_some()
}

/// How a column's plain numbers read. A workbook holds 50% as 0.5, so they are fractions unless
/// one is above 1.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    notation: Notation,
    is_percent: bool,
}

impl Scale {
    pub fn of<'a>(mut cells: impl Iterator<Item = Cell<'a>>, notation: Notation) -> Scale {
        let is_large =
            |cell| matches!(reading(cell, notation), Some(Reading::Number(it)) if it > BILLION);
        Scale { notation, is_percent: cells.any(is_large) }
    }

    /// Whether `cell` says only that the task has begun, which leaves the rest to the plan.
    pub fn is_under_way(self, cell: Cell<'_>) -> bool {
        matches!(reading(cell, self.notation), Some(Reading::UnderWay))
    }

    /// The part that is done, out of [`Actual::WHOLE`], unless `cell` does not say.
    pub fn read(self, cell: Cell<'_>) -> Result<Option<i64>, Error> {
        let percent = match reading(cell, self.notation) {
            Some(Reading::UnderWay | Reading::Nothing) => return Ok(None),
            Some(Reading::Number(fraction)) if !self.is_percent => Some(100 * fraction),
            Some(Reading::Number(percent) | Reading::Percent(percent)) => Some(percent),
            None => None,
        };
        match percent.filter(|it| (0..=100 * BILLION).contains(it)) {
            Some(percent) => {
                Ok(Some((percent * i128::from(Actual::WHOLE) / (100 * BILLION)) as i64))
            }
            None => Err(cell.refuse("is not a progress").with_help("write 0% to 100%, or `done`")),
        }
    }
}
