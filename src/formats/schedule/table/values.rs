//! Settles a table's unit and tick from all its cells together, and then reads each one exactly.

use super::blocks::{Blocks, Record};
use super::{BREAKS, SETUPS, SHIFTS, TASKS};
use crate::Error;
use crate::formats::Reader;
use crate::formats::schedule::timeline::{DAY, NEEDS_START, NEEDS_UNIT, Role, exact};
use crate::formats::sheet::{BILLION, Cell, Layout, Notation, Quantity};
use crate::schedule::{Clock, MAX_AMOUNT, Unit};

/// Each column of times, and what its values are for.
const TIMES: [(&Layout, &str, Role); 7] = [
    (&TASKS, "duration", Role::Length),
    (&TASKS, "release", Role::From),
    (&TASKS, "deadline", Role::Until),
    (&TASKS, "due", Role::Until),
    (&SETUPS, "setup", Role::Length),
    (&BREAKS, "closed from", Role::From),
    (&BREAKS, "closed until", Role::Until),
];

pub(super) struct Values {
    pub clock: Clock,
    notation: Notation,
    /// What a plain number counts, unless its column's title says otherwise.
    plain_unit: Option<Unit>,
}

/// Every cell of the [`TIMES`] columns.
fn time_cells<'a>(
    blocks: &'a Blocks<'a>,
) -> impl Iterator<Item = (Record<'a>, &'static str, Cell<'a>)> + Clone {
    TIMES.into_iter().flat_map(move |(layout, column, _)| {
        blocks
            .records(layout)
            .filter_map(move |record| Some((record, column, record.stated(column)?)))
    })
}

impl Values {
    pub fn settle(blocks: &Blocks<'_>, reader: &Reader) -> Result<Values, Error> {
        let weights = || blocks.records(&TASKS).filter_map(|record| record.stated("weight"));
        let notation =
            reader.notation.learn(time_cells(blocks).map(|(.., cell)| cell).chain(weights()));
        let start = reader.start_date(notation)?;
        let titled = |column| blocks.headers(&TASKS).find_map(|header| header.unit(column));
        let plain_unit = reader.unit.or(titled("duration"));
        let mut values =
            Values { clock: Clock { start, ..Clock::default() }, notation, plain_unit };
        values.refuse_day_numbers(blocks)?;
        values.clock.unit = plain_unit.or(values.implied_unit(blocks)?);
        for (record, column, cell) in time_cells(blocks) {
            values.fit(cell, values.exact(record, column, cell)?)?;
        }
        for record in blocks.records(&SHIFTS) {
            for cell in [record.require("opens")?, record.require("closes")?] {
                values.fit(cell, values.time_of_day(cell)? - values.start_of_day(cell)?)?;
                values.fit(cell, DAY)?;
            }
        }
        for cell in weights() {
            let amount = values.plain(cell)?;
            let enough =
                (0..=Clock::MAX_DECIMALS).find(|decimals| amount % 10_i128.pow(9 - decimals) == 0);
            values.clock.weight_decimals =
                values.clock.weight_decimals.max(enough.ok_or_else(|| too_fine(cell))?);
        }
        Ok(values)
    }

    /// A spreadsheet that loses a date's format shows its day number, such as 46450. A column in
    /// which every number is one near the plan's start is hardly a column of offsets.
    fn refuse_day_numbers(&self, blocks: &Blocks<'_>) -> Result<(), Error> {
        let Some(start) = self.clock.start else { return Ok(()) };
        let today = start.duration_since(jiff::civil::date(1899, 12, 30).into()).as_nanos() / DAY;
        let near = (today - 365) * BILLION..(today + 730) * BILLION;
        for (layout, column, _) in TIMES.into_iter().filter(|each| each.2 != Role::Length) {
            let untitled = blocks.records(layout).filter(|record| record.unit(column).is_none());
            let mut numbers =
                untitled.filter_map(|record| record.stated(column)).filter_map(|cell| {
                    match self.notation.quantity(cell) {
                        Ok(Quantity::Plain(number)) => Some((cell, near.contains(&number))),
                        _ => None,
                    }
                });
            if let Some((cell, true)) = numbers.next()
                && numbers.all(|(_, is_near)| is_near)
            {
                let help =
                    format!("format it as a date, or title the column like `{column} (min)`");
                return Err(cell
                    .refuse("could be a spreadsheet's number for a date")
                    .with_help(help));
            }
        }
        Ok(())
    }

    /// Minutes, if any time has a unit or a date. Plain numbers must then have a unit too.
    fn implied_unit(&self, blocks: &Blocks<'_>) -> Result<Option<Unit>, Error> {
        if self.plain_unit.is_some() {
            return Ok(None);
        }
        let (mut bare, mut with_unit) = (None, None);
        for (record, column, cell) in time_cells(blocks) {
            match self.notation.quantity(cell)? {
                Quantity::Plain(0) => {}
                Quantity::Plain(_) if record.unit(column).is_none() => bare = bare.or(Some(cell)),
                Quantity::Date(_) => _ = self.exact(record, column, cell)?,
                _ => with_unit = with_unit.or(Some(cell)),
            }
        }
        let other = with_unit.map(|cell| format!("{} is `{}`", cell.name(), cell.text()));
        match (bare, other.or(self.clock.start.map(|_| "the plan has dates".into()))) {
            (Some(cell), Some(other)) => {
                Err(cell.refuse(format!("has no unit, while {other}")).with_help(NEEDS_UNIT))
            }
            (_, other) => Ok(other.map(|_| Unit::Minutes)),
        }
    }

    fn fit(&mut self, cell: Cell<'_>, time: i128) -> Result<(), Error> {
        if time % self.clock.tick() != 0 {
            self.clock = self.clock.fitting(time).ok_or_else(|| too_fine(cell))?;
        }
        Ok(())
    }

    fn exact(&self, record: Record<'_>, column: &str, cell: Cell<'_>) -> Result<i128, Error> {
        let role = TIMES.iter().find(|each| each.1 == column).map_or(Role::Length, |each| each.2);
        let unit = record.unit(column).or(self.plain_unit);
        let time = exact(self.notation.quantity(cell)?, role, unit, self.clock.start)
            .map_err(|(complaint, help)| cell.refuse(complaint).with_help(help))?;
        if role == Role::Length && time < 0 { Err(cell.refuse("is negative")) } else { Ok(time) }
    }

    /// The ticks in one of the [`TIMES`] columns, unless the cell is empty.
    pub fn time(&self, record: Record<'_>, column: &str) -> Result<Option<i64>, Error> {
        let Some(cell) = record.stated(column) else { return Ok(None) };
        let ticks = self.clock.ticks(self.exact(record, column, cell)?);
        ticks.map(Some).ok_or_else(|| cell.refuse("is past the limit of 10^15 steps of time"))
    }

    pub fn required_time(&self, record: Record<'_>, column: &str) -> Result<i64, Error> {
        let cell = record.require(column)?;
        self.time(record, column)?.ok_or_else(|| cell.refuse("is not a time"))
    }

    /// Nanoseconds since midnight. A plain number is an hour.
    pub fn time_of_day(&self, cell: Cell<'_>) -> Result<i128, Error> {
        match self.notation.quantity(cell)? {
            Quantity::Plain(hour) if hour % BILLION == 0 => Some(hour * 3600),
            Quantity::Length(time) | Quantity::Hours(time) | Quantity::TimeOfDay(time) => {
                Some(time)
            }
            _ => None,
        }
        .filter(|time| (0..=DAY).contains(time))
        .ok_or_else(|| cell.refuse("is not a time of day").with_help("write it like 08:00"))
    }

    /// Nanoseconds from midnight to the plan's start, which the shift in `cell` depends on.
    pub fn start_of_day(&self, cell: Cell<'_>) -> Result<i128, Error> {
        let missing = || cell.error("shifts need the plan's start").with_help(NEEDS_START);
        let start = self.clock.start.ok_or_else(missing)?;
        Ok(start.duration_since(start.start_of_day()).as_nanos())
    }

    pub fn weight(&self, cell: Cell<'_>) -> Result<i64, Error> {
        self.amount(cell, self.clock.weight_decimals)
    }

    /// A number from 0 to the limit, as a whole number of 10^-`decimals`.
    pub fn amount(&self, cell: Cell<'_>, decimals: u32) -> Result<i64, Error> {
        let (amount, step) = (self.plain(cell)?, 10_i128.pow(9 - decimals));
        match i64::try_from(amount / step) {
            _ if amount % step != 0 => Err(cell.refuse("is not a whole number")),
            Ok(steps @ ..=MAX_AMOUNT) => Ok(steps),
            _ => Err(cell.refuse("is too large")),
        }
    }

    fn plain(&self, cell: Cell<'_>) -> Result<i128, Error> {
        match self.notation.quantity(cell) {
            Ok(Quantity::Plain(amount)) if amount >= 0 => Ok(amount),
            Err(ambiguous) if !cell.text().contains(char::is_alphabetic) => Err(ambiguous),
            _ => Err(cell.refuse("is not a number of 0 or more")),
        }
    }
}

fn too_fine(cell: Cell<'_>) -> Error {
    cell.refuse(format!("has more than {} decimals", Clock::MAX_DECIMALS)).with_help("round it")
}
