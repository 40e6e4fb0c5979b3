//! Settles a table's unit and tick from all its cells together, and then reads each one exactly.

use num_integer::gcd;

use super::blocks::{Blocks, Record};
use super::calendars::work_week;
use super::layouts::{BREAKS, DELIVERIES, LINKS, SETUPS, SHIFTS, SPELLS, TASKS, TRANSPORTS};
use crate::Error;
use crate::formats::Reader;
use crate::formats::schedule::progress::is_blank;
use crate::formats::schedule::timeline::{DAY, NEEDS_START, NEEDS_UNIT, Role, exact};
use crate::formats::sheet::{BILLION, Cell, Counting, Layout, Notation, Quantity, folded, unit_in};
use crate::schedule::{Calendar, Clock, MAX_AMOUNT, Unit};

/// Each column of times, and what its values are for.
static TIMES: [(&Layout, &str, Role); 21] = [
    (&TASKS, "duration", Role::Length),
    (&TASKS, "per piece", Role::Length),
    (&TASKS, "setup", Role::Length),
    (&TASKS, "release", Role::From),
    (&TASKS, "deadline", Role::Until),
    (&TASKS, "due", Role::Until),
    (&TASKS, "actual start", Role::From),
    (&TASKS, "actual end", Role::Until),
    (&TASKS, "pinned start", Role::From),
    (&TASKS, "lag", Role::Lag),
    (&TASKS, "max lag", Role::Lag),
    (&TASKS, "wait after", Role::Length),
    (&LINKS, "lag", Role::Lag),
    (&LINKS, "max lag", Role::Lag),
    (&SETUPS, "setup", Role::Length),
    (&TRANSPORTS, "transport", Role::Length),
    (&DELIVERIES, "arrives", Role::From),
    (&SPELLS, "spell from", Role::From),
    (&SPELLS, "spell until", Role::Until),
    (&BREAKS, "closed from", Role::From),
    (&BREAKS, "closed until", Role::Until),
];

/// What a column of priorities may say, and the weight that each word stands for.
const PRIORITIES: [(&str, i64); 7] = [
    ("low", 1),
    ("normal", 2),
    ("medium", 2),
    ("high", 3),
    ("urgent", 4),
    ("rush", 4),
    ("critical", 4),
];

/// A cell that holds a time.
#[derive(Clone, Copy)]
pub(super) struct Timed<'a> {
    pub cell: Cell<'a>,
    pub role: Role,
    /// What its title or its row says that a plain number counts.
    pub unit: Option<(Unit, Counting)>,
}

pub(super) struct Values {
    pub clock: Clock,
    pub notation: Notation,
    /// What a plain number counts, unless its column's title says otherwise.
    pub plain_unit: Option<(Unit, Counting)>,
    /// In a list with dates, a moment that is written as a length counts this calendar's open time.
    pub working_time: Option<Calendar>,
    /// Divides each time that was worked out from cells and fell between ticks. It is 0 if none did.
    pub finer_step: std::cell::Cell<i128>,
}

fn timed<'a>(record: Record<'a>, column: &str) -> Option<Timed<'a>> {
    let cell =
        record.stated(column).filter(|&it| !column.starts_with("actual") || !is_blank(it))?;
    let role = TIMES.iter().find(|each| each.1 == column).map_or(Role::Length, |each| each.2);
    let is_length = matches!(role, Role::Length | Role::Lag);
    Some(Timed {
        cell,
        role,
        unit: record.unit(column).or_else(|| record.row_unit().filter(|_| is_length)),
    })
}

/// Every cell of the [`TIMES`] columns and of the matrices.
fn time_cells<'a>(blocks: &'a Blocks<'a>) -> impl Iterator<Item = Timed<'a>> + Clone {
    let columns =
        TIMES.into_iter().filter(|it| blocks.headers(it.0).any(|header| header.has(it.1)));
    let listed = columns.flat_map(|(layout, column, _)| {
        blocks.records(layout).filter_map(move |it| timed(it, column))
    });
    listed.chain(
        blocks
            .matrices
            .iter()
            .flat_map(|matrix| matrix.entries.iter().map(|it| matrix.timed(it[2]))),
    )
}

impl Values {
    /// The clock also fits the exact time `step`.
    pub fn settle(blocks: &Blocks<'_>, reader: &Reader, step: i128) -> Result<Values, Error> {
        let amounts =
            |column| blocks.records(&TASKS).filter_map(move |record| record.stated(column));
        let numbers = amounts("weight").chain(amounts("quantity"));
        let mut notation =
            reader.notation.learn(time_cells(blocks).map(|it| it.cell).chain(numbers));
        let start = reader.start_date(notation)?;
        (notation.days_are_working, notation.week) =
            (blocks.is_list(), work_week(blocks, notation)?);
        notation.has_nights = start.is_some() || !blocks.is_list();
        let titled = |column| blocks.headers(&TASKS).find_map(|header| header.unit(column));
        let titled = titled("duration").or(titled("per piece"));
        let first_rows = || blocks.records(&TASKS).find_map(Record::row_unit);
        let plain_unit =
            reader.unit.map(|unit| (unit, Counting::Unsaid)).or(titled).or_else(first_rows);
        let (clock, finer_step) = (Clock { start, ..Clock::default() }, Default::default());
        let mut values = Values { clock, notation, plain_unit, working_time: None, finer_step };
        values.refuse_day_numbers(blocks)?;
        values.clock.unit = match values.plain_unit {
            _ if blocks.is_list() => {
                let dated = start.map(|_| Unit::Days);
                let implied =
                    || written_unit(blocks).or(dated).map(|unit| (unit, Counting::Unsaid));
                values.plain_unit = plain_unit.or_else(implied);
                values.plain_unit.map(|_| Unit::Minutes)
            }
            Some((Unit::Days | Unit::Weeks, Counting::Working)) => Some(Unit::Hours),
            Some((unit, _)) => Some(unit),
            None => values.implied_unit(blocks)?,
        };
        values.clock = values.clock.fitting(step).ok_or_else(|| {
            Error::input(format!(
                "a lag or a run time has more than {} decimals",
                Clock::MAX_DECIMALS
            ))
        })?;
        for timed in time_cells(blocks) {
            values.fit(timed.cell, values.exact(timed)?)?;
        }
        for record in blocks.records(&SHIFTS) {
            for cell in [record.require("opens")?, record.require("closes")?] {
                values.fit(cell, notation.time_of_day(cell)? - values.start_of_day(cell)?)?;
                values.fit(cell, DAY)?;
            }
        }
        for cell in amounts("weight").filter(|cell| priority(*cell).is_none()) {
            let Ok(amount) = values.plain(cell) else { continue };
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
        for (layout, column, _) in TIMES.into_iter().filter(|each| each.2.is_moment()) {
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
        let (mut bare, mut with_unit) = (None, None);
        for timed in time_cells(blocks) {
            match self.notation.quantity(timed.cell)? {
                Quantity::Plain(0) => {}
                Quantity::Plain(_) if timed.unit.is_none() => bare = bare.or(Some(timed.cell)),
                Quantity::Date(_) => _ = self.exact(timed)?,
                _ => with_unit = with_unit.or(Some(timed.cell)),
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

    fn exact(&self, timed: Timed<'_>) -> Result<i128, Error> {
        self.exact_of(self.notation.quantity(timed.cell)?, timed)
    }

    fn exact_of(
        &self,
        quantity: Quantity,
        Timed { cell, role, unit }: Timed<'_>,
    ) -> Result<i128, Error> {
        let quantity = match (quantity, unit.or(self.plain_unit)) {
            (Quantity::Plain(amount), Some(unit)) => {
                Quantity::Length(self.notation.length(amount, unit))
            }
            _ => quantity,
        };
        let time = exact(quantity, role, None, self.clock.start)
            .map_err(|(complaint, help)| cell.refuse(complaint).with_help(help))?;
        if role == Role::Length && time < 0 {
            return Err(cell.refuse("is negative"));
        }
        let calendar = self.working_time.as_ref().filter(|_| role.is_moment() && time > 0);
        Ok(match (calendar, quantity, self.clock.ticks(time)) {
            (Some(open), Quantity::Length(_) | Quantity::Hours(_), Some(work)) => {
                i128::from(open.first_time_at(work)) * self.clock.tick()
            }
            _ => time,
        })
    }

    fn ticks(&self, cell: Cell<'_>, time: i128) -> Result<i64, Error> {
        if time % self.clock.tick() != 0 {
            self.finer_step.set(gcd(self.finer_step.get(), time));
        }
        self.clock
            .ticks(time)
            .ok_or_else(|| cell.refuse("is past the limit of 10^15 steps of time"))
    }

    pub fn ticks_in(&self, timed: Timed<'_>) -> Result<i64, Error> {
        self.ticks(timed.cell, self.exact(timed)?)
    }

    /// The ticks in one of the [`TIMES`] columns, unless the cell is empty.
    pub fn time(&self, record: Record<'_>, column: &str) -> Result<Option<i64>, Error> {
        timed(record, column).map(|timed| self.ticks_in(timed)).transpose()
    }

    pub fn required_time(&self, record: Record<'_>, column: &str) -> Result<i64, Error> {
        let cell = record.require(column)?;
        self.time(record, column)?.ok_or_else(|| cell.refuse("is not a time"))
    }

    /// The row's time per piece, for `quantity` pieces or else for one.
    pub fn run_time(&self, record: Record<'_>, quantity: Option<Cell<'_>>) -> Result<i64, Error> {
        let cell = record.require("per piece")?;
        let each =
            self.exact(timed(record, "per piece").ok_or_else(|| cell.refuse("is not a time"))?)?;
        let pieces = quantity.map_or(Ok(BILLION), |cell| self.plain(cell))?;
        self.ticks(cell, each.saturating_mul(pieces) / BILLION)
    }

    /// The lag `text` in `cell`. It may be a percentage of `length`.
    pub fn lag(
        &self,
        record: Record<'_>,
        cell: Cell<'_>,
        text: &str,
        length: i64,
    ) -> Result<i64, Error> {
        let text = text.trim_start_matches(['+', ' ']).replace("- ", "-");
        let percent = text.strip_suffix('%').map(str::trim);
        let time = match self.notation.quantity_in(cell, percent.unwrap_or(&text))? {
            Quantity::Plain(share) if percent.is_some() => {
                (i128::from(length) * self.clock.tick()).saturating_mul(share) / (100 * BILLION)
            }
            Quantity::Length(_) | Quantity::Hours(_) if self.clock.unit.is_none() => {
                return Err(cell
                    .refuse("has a lag with a unit, but the durations have none")
                    .with_help(NEEDS_UNIT));
            }
            Quantity::Plain(amount)
                if amount != 0 && self.clock.unit.is_some() && self.plain_unit.is_none() =>
            {
                return Err(cell.refuse("has a lag with no unit").with_help("write it like +2h"));
            }
            quantity => {
                self.exact_of(quantity, Timed { cell, role: Role::Lag, unit: record.row_unit() })?
            }
        };
        self.ticks(cell, time)
    }

    /// Nanoseconds from midnight to the plan's start, which the shift in `cell` depends on.
    pub fn start_of_day(&self, cell: Cell<'_>) -> Result<i128, Error> {
        let missing = || cell.error("shifts need the plan's start").with_help(NEEDS_START);
        let start = self.clock.start.ok_or_else(missing)?;
        Ok(start.duration_since(start.start_of_day()).as_nanos())
    }

    pub fn weight(&self, record: Record<'_>) -> Result<Option<i64>, Error> {
        let (Some(cell), decimals) = (record.stated("weight"), self.clock.weight_decimals) else {
            return Ok(None);
        };
        priority(cell)
            .map_or_else(|| self.amount(cell, decimals), |it| Ok(it * 10_i64.pow(decimals)))
            .map(Some)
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

    /// In billionths.
    pub fn plain(&self, cell: Cell<'_>) -> Result<i128, Error> {
        match self.notation.quantity(cell) {
            Ok(Quantity::Plain(amount)) if amount >= 0 => Ok(amount),
            Err(ambiguous) if !cell.text().contains(char::is_alphabetic) => Err(ambiguous),
            _ => Err(cell.refuse("is not a number of 0 or more")),
        }
    }
}

pub(super) fn priority(cell: Cell<'_>) -> Option<i64> {
    let word = cell.text().starts_with(char::is_alphabetic).then(|| folded(cell.text()))?;
    PRIORITIES.iter().find(|known| known.0 == word).map(|known| known.1)
}

/// A list's own unit, where no title names it: that of its durations if they agree, or else days
/// if any is so long. Failing those, that of a lag.
fn written_unit(blocks: &Blocks<'_>) -> Option<Unit> {
    let unit_of =
        |text: &str| if text.contains(':') { Some(Unit::Hours) } else { Some(unit_in(text)?.0) };
    let durations = blocks.records(&TASKS).filter_map(|record| record.stated("duration"));
    let units =
        durations.filter(|it| !it.text().starts_with("0 ")).filter_map(|it| unit_of(it.text()));
    let mixed =
        units.reduce(|one, other| if one == other { one } else { one.max(other).min(Unit::Days) });
    let links = blocks.records(&TASKS).flat_map(|it| it.all("after").chain(it.all("successors")));
    let mut lags = links.flat_map(|cell| cell.text().split(['+', '-']).skip(1).map(str::trim));
    let others = time_cells(blocks).filter(|it| !it.cell.text().contains(':'));
    let mut others = others.filter_map(|it| it.unit.or_else(|| unit_in(it.cell.text())));
    mixed.or_else(|| Some(lags.find_map(unit_in).or_else(|| others.next())?.0))
}

fn too_fine(cell: Cell<'_>) -> Error {
    cell.refuse(format!("has more than {} decimals", Clock::MAX_DECIMALS)).with_help("round it")
}
