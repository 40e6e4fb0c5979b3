//! Finds the tables in a file. Each runs from its header to the next one, or to its sheet's end.

use super::{BREAKS, CAPACITIES, SETUPS, SHIFTS, TASKS, add_warning};
use crate::Error;
use crate::formats::sheet::{Cell, Header, Layout, Row, Sheet, folded};
use crate::schedule::{Line, Unit};

const LAYOUTS: [&Layout; 5] = [&TASKS, &SETUPS, &SHIFTS, &BREAKS, &CAPACITIES];

pub(super) struct Blocks<'a>(Vec<Block<'a>>);

struct Block<'a> {
    header: Header<'a>,
    rows: Vec<&'a Row>,
}

/// A row of data, whose cells are found by their columns' proper titles.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    header: &'a Header<'a>,
    row: &'a Row,
}

impl<'a> Blocks<'a> {
    /// Tasks come from the sheet `chosen`, or else from the one visible sheet that has any.
    pub fn find(
        sheets: &'a [Sheet<'a>],
        chosen: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let chosen = chosen.map(|name| sheet_named(sheets, name)).transpose()?;
        let mut blocks = Vec::new();
        for sheet in sheets {
            let is_chosen = chosen.is_some_and(|chosen| std::ptr::eq(chosen, sheet));
            let found = if sheet.hidden && !is_chosen { Vec::new() } else { blocks_of(sheet)? };
            let has_tasks = found.iter().any(|block| *block.header.layout == TASKS);
            if let Some(name) =
                sheet.name.as_ref().filter(|_| found.is_empty() && !sheet.rows.is_empty())
            {
                let why = if sheet.hidden { "is hidden" } else { "has no known header" };
                add_warning(warnings, format!("sheet `{name}` {why}, and is not used"));
            }
            if is_chosen || chosen.is_none() || !has_tasks {
                blocks.extend(found);
            }
        }
        let mut blocks = Blocks(blocks);
        blocks.require_one_sheet_of_tasks(sheets)?;
        blocks.0.iter_mut().try_for_each(|block| block.tidy(warnings))?;
        Ok(blocks)
    }

    fn require_one_sheet_of_tasks(&self, sheets: &[Sheet<'_>]) -> Result<(), Error> {
        let mut names =
            self.headers(&TASKS).map(|header| header.sheet.name.as_deref().unwrap_or(""));
        let first = names.next().ok_or_else(|| TASKS.missing_header(sheets))?;
        match names.find(|&name| name != first) {
            Some(second) => {
                Err(Error::input(format!("sheets `{first}` and `{second}` both list tasks"))
                    .with_help(format!("choose one, as in --sheet \"{first}\"")))
            }
            None => Ok(()),
        }
    }

    pub fn headers(&self, layout: &'static Layout) -> impl Iterator<Item = &Header<'a>> {
        self.0.iter().map(|block| &block.header).filter(move |header| header.layout == layout)
    }

    /// The rows of all tables of one kind, in the file's order.
    pub fn records(&self, layout: &'static Layout) -> impl Iterator<Item = Record<'_>> + Clone {
        let blocks = self.0.iter().filter(move |block| block.header.layout == layout);
        blocks.flat_map(|Block { header, rows }| rows.iter().map(move |row| Record { header, row }))
    }
}

fn sheet_named<'a>(sheets: &'a [Sheet<'a>], name: &str) -> Result<&'a Sheet<'a>, Error> {
    let names = || sheets.iter().filter_map(|sheet| sheet.name.as_deref());
    let position = names().position(|each| folded(each) == folded(name));
    position.map(|index| &sheets[index]).ok_or_else(|| {
        Error::input(format!("there is no sheet `{name}`")).suggesting(name, names())
    })
}

fn blocks_of<'a>(sheet: &'a Sheet<'a>) -> Result<Vec<Block<'a>>, Error> {
    let mut blocks: Vec<Block<'a>> = Vec::new();
    for row in &sheet.rows {
        match (Layout::of_row(&LAYOUTS, row), blocks.last_mut()) {
            (Some(layout), above) => {
                // A lone cell above a header is that table's title.
                above.map(|block| block.rows.pop_if(|last| sheet.cells(last).len() == 1));
                blocks.push(Block { header: Header::new(sheet, row, layout)?, rows: Vec::new() });
            }
            (None, Some(block)) => block.rows.push(row),
            (None, None) => {}
        }
    }
    Ok(blocks)
}

impl Block<'_> {
    /// Drops the rows that are remarks or totals, and says so.
    fn tidy(&mut self, warnings: &mut Vec<String>) -> Result<(), Error> {
        let header = &self.header;
        header.unused_columns().into_iter().for_each(|warning| add_warning(warnings, warning));
        self.rows.retain(|row| {
            let record = Record { header, row };
            let Some(first) = header.used_cells(row).next() else { return false };
            let is_skipped = record.is_remark(first);
            if is_skipped {
                let row = header.sheet.row_name(row);
                add_warning(warnings, format!("{row} (`{}`) is taken for a remark", first.text()));
            }
            !is_skipped
        });
        self.rows.iter().try_for_each(|row| header.vet(row))
    }
}

impl<'a> Record<'a> {
    pub fn get(self, column: &str) -> Option<Cell<'a>> {
        self.header.get(self.row, column)
    }

    /// As [`get`](Record::get), where a dash or `n/a` also leaves a cell empty.
    pub fn stated(self, column: &str) -> Option<Cell<'a>> {
        self.get(column).filter(|cell| !means_nothing(cell.text()))
    }

    pub fn require(self, column: &str) -> Result<Cell<'a>, Error> {
        self.header.require(self.row, column)
    }

    pub fn unit(self, column: &str) -> Option<Unit> {
        self.header.unit(column)
    }

    pub fn line(self) -> Line {
        Some(self.row.line)
    }

    fn is_remark(self, first: Cell<'_>) -> bool {
        let is_total = || {
            let label = folded(first.text());
            ["total", "totals", "subtotal", "grand total", "sum"]
                .contains(&label.trim_end_matches(':'))
        };
        let is_words =
            first.text().contains(char::is_alphabetic) || first.text().starts_with(['#', '-', '=']);
        self.header.sheet.cells(self.row).len() == 1 && is_words
            || *self.header.layout == TASKS
                && ["job", "task", "machine"].iter().filter_map(|column| self.get(column)).count()
                    == 1
                && is_total()
    }
}

pub(super) fn means_nothing(text: &str) -> bool {
    ["-", "–", "—", "n/a", "none", "null"].iter().any(|word| text.eq_ignore_ascii_case(word))
}
