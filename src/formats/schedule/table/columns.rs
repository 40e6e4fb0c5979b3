//! Decides which of a table's columns to believe. A title such as `priority` or `unit` may mean
//! something else than it does here, and then the cells under it show that.

use super::blocks::{Block, means_nothing};
use super::tasks::yes_or_no;
use super::values::priority;
use crate::Error;
use crate::formats::Reader;
use crate::formats::schedule::planning::add_warning;
use crate::formats::schedule::progress::{self, is_blank};
use crate::formats::sheet::{Cell, DateOrder, DecimalMark, Notation, Quantity, folded, unit_named};

impl Block<'_> {
    /// Drops the columns of tasks that cannot be what their titles suggest, or have no use here.
    pub(super) fn vet_columns(
        &mut self,
        reader: &Reader,
        idle: &[&str],
        warnings: &mut Vec<String>,
    ) -> Result<(), Error> {
        let lenient = Notation {
            decimal: Some(DecimalMark::Point),
            dates: Some(DateOrder::DayFirst),
            ..Notation::default()
        };
        let value = |cell| lenient.quantity(cell).ok();
        let is_length = |cell| {
            matches!(
                value(cell),
                Some(Quantity::Plain(_) | Quantity::Length(_) | Quantity::Hours(_))
            )
        };
        let is_moment = |cell| is_length(cell) || value(cell).is_some() && reader.start.is_some();
        let is_weight =
            |cell| priority(cell).is_some() || matches!(value(cell), Some(Quantity::Plain(0..)));
        let is_unit = |cell: &Cell<'_>| unit_named(&folded(cell.text())).is_some();
        let header = &self.header;
        let cells = |column| {
            self.rows
                .iter()
                .filter_map(move |row| header.get(row, column))
                .filter(|it| !means_nothing(it.text()))
        };
        let is_shop = header.has("job") && header.has("machine");
        let is_doubtful = |column: &&'static str| match *column {
            _ if header.is_chosen(column) => false,
            _ if idle.contains(column) => true,
            "optional" => !cells(column).all(|cell| yes_or_no(cell).is_ok()),
            "level" | "wbs" | "milestone" => is_shop,
            // A shop that has only ids and a description goes by its ids.
            "task" => {
                is_shop
                    && !header.is_plain(column)
                    && header.title("id").is_some_and(|it| folded(it.text()).starts_with("task"))
            }
            "quantity" => !header.has("per piece"),
            // One bad cell among times is a slip, which is refused where it stands.
            "setup" | "lag" | "max lag" | "wait after" => {
                is_mostly_not(cells(column).map(is_length))
            }
            "actual start" | "actual end" | "pinned start" => {
                is_mostly_not(cells(column).filter(|&it| !is_blank(it)).map(is_moment))
            }
            "progress" => is_mostly_not(cells(column).map(|it| progress::is_readable(it, lenient))),
            "per piece" => header.has("duration") && !cells(column).all(is_length),
            "unit" => !cells(column).any(|cell| is_unit(&cell)),
            "sequence" => {
                !cells(column).all(|cell| cell.text().contains(|it: char| it.is_ascii_digit()))
            }
            "release" | "due" => !header.is_plain(column) && !cells(column).all(is_moment),
            "weight" => {
                !header.is_plain(column)
                    && (!cells(column).all(is_weight) || !is_shop && !header.has("due"))
            }
            _ => false,
        };
        let doubtful: Vec<_> = header.columns().filter(is_doubtful).collect();
        if let Some(cell) =
            cells("unit").find(|it| !is_unit(it)).filter(|_| !doubtful.contains(&"unit"))
        {
            return Err(cell.refuse("is not a unit of time"));
        }
        let title =
            |column| header.title(column).filter(|_| !doubtful.contains(&column)).map(Cell::text);
        let mut notes = Vec::new();
        if let Some(duration) =
            title("duration").filter(|_| header.has("quantity") && title("per piece").is_none())
        {
            notes.push(format!("`{duration}` is taken for the whole lot's time; if it is for one piece, add --column \"per piece={duration}\""));
        }
        if let Some((duration, each)) = title("duration").zip(title("per piece")) {
            notes.push(format!("`{each}` counts only where `{duration}` is empty"));
        }
        if let Some(setup) = title("setup") {
            notes.push(format!("`{setup}` is added to each task's duration"));
        }
        if let Some(rank) = title("weight").filter(|_| !header.is_plain("weight")) {
            notes
                .push(format!("`{rank}` is taken for the job's weight, so the higher counts more"));
        }
        doubtful.iter().for_each(|column| self.header.drop_column(column));
        self.header.reading().into_iter().chain(notes).for_each(|note| add_warning(warnings, note));
        Ok(())
    }
}

fn is_mostly_not(verdicts: impl Iterator<Item = bool>) -> bool {
    verdicts.map(|it| if it { 1 } else { -1 }).sum::<i64>() < 0
}
