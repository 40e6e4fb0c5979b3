//! Finds a table's columns by their titles, in any order, letter case and spacing.

use super::{Cell, Content, Row, Sheet, delimited, folded};
use crate::Error;
use crate::schedule::Unit;

/// The columns of one kind of table. Each is a list of titles, with its proper one first.
#[derive(Debug, PartialEq)]
pub(crate) struct Layout {
    pub required: &'static [&'static [&'static str]],
    pub optional: &'static [&'static [&'static str]],
}

/// Where one table keeps its columns.
pub(crate) struct Header<'a> {
    pub sheet: &'a Sheet<'a>,
    pub row: &'a Row,
    pub layout: &'static Layout,
    /// Each column that is there: its proper title, the cell that names it, and the unit in that.
    columns: Vec<(&'static str, Cell<'a>, Option<Unit>)>,
}

/// A title in lower case, and apart from it the unit in one such as `Duration (min)`.
fn split_title(title: &str) -> (String, Option<Unit>) {
    let title = folded(title)
        .replace(['_', '-', '/', '(', ')', '[', ']', ':', '*', '"', '#', '.', '?'], " ");
    let words: Vec<_> = title.split_whitespace().collect();
    match &words[..] {
        [name @ .., "in", unit] | [name @ .., unit]
            if !name.is_empty() && unit.parse::<Unit>().is_ok() =>
        {
            (name.join(" "), unit.parse().ok())
        }
        _ => (words.join(" "), None),
    }
}

/// No title is longer, so longer cells need no closer look.
const LONGEST_TITLE: usize = 60;

impl Layout {
    /// How many of its required columns `titles` has.
    pub(super) fn score<'a>(&self, titles: impl Iterator<Item = &'a str>) -> usize {
        let short = titles.filter(|title| title.trim().len() <= LONGEST_TITLE);
        let titles: Vec<_> = short.map(|title| split_title(title).0).collect();
        let is_there = |names: &[&str]| titles.iter().any(|title| names.contains(&&**title));
        self.required.iter().filter(|names| is_there(names)).count()
    }

    /// How many of its required columns the best header near the top of `text` has.
    pub fn score_in_text(&self, text: &str) -> usize {
        delimited::best_separator(text, self).1
    }

    /// The first of `layouts` that `row` is a header for.
    pub fn of_row(layouts: &[&'static Layout], row: &Row) -> Option<&'static Layout> {
        // Every title starts with a letter, and nearly every other row has few such cells.
        let starts_a_title = |text: &str| {
            let word = text.trim_start_matches(['#', '*', ' ']).as_bytes();
            let mut titles = layouts.iter().flat_map(|layout| layout.required).copied().flatten();
            !text.is_ascii()
                || titles.any(|title| {
                    word.get(..2)
                        .is_some_and(|start| start.eq_ignore_ascii_case(&title.as_bytes()[..2]))
                })
        };
        let titles: Vec<_> = row
            .entries
            .iter()
            .map(|entry| &*entry.text)
            .filter(|text| starts_a_title(text))
            .collect();
        layouts.iter().copied().find(|layout| {
            let needed = layout.required.len();
            titles.len() >= needed && layout.score(titles.iter().copied()) == needed
        })
    }

    /// Why no row of `sheets` is a header for this layout.
    pub fn missing_header(&self, sheets: &[Sheet<'_>]) -> Error {
        let score = |row: &Row| self.score(row.entries.iter().map(|entry| &*entry.text));
        let rows = sheets
            .iter()
            .flat_map(|sheet| sheet.rows.iter().take(200).map(move |row| (sheet, row)));
        let best =
            rows.min_by_key(|(_, row)| usize::MAX - score(row)).filter(|(_, row)| score(row) > 0);
        let proper: Vec<_> = self.required.iter().map(|names| names[0]).collect();
        let help = format!("the table needs a header row with the columns {}", proper.join(", "));
        let Some((sheet, row)) = best else {
            return Error::input("no header row was found").with_help(help);
        };
        let is_there = |names: &[&str]| {
            sheet.cells(row).any(|cell| names.contains(&&*split_title(cell.text()).0))
        };
        let missing =
            self.required.iter().find(|names| !is_there(names)).map_or("", |names| names[0]);
        let message = format!("the header has no `{missing}` column");
        match sheet.cells(row).find(|cell| resembles(cell.text(), missing)) {
            Some(cell) => cell.error(message).with_help(format!("did you mean `{missing}`?")),
            None => sheet.error(row, message).with_help(help),
        }
    }
}

fn resembles(title: &str, proper: &str) -> bool {
    title.len() <= LONGEST_TITLE && {
        let title = split_title(title).0;
        title.starts_with(proper) || strsim::osa_distance(&title, proper) <= proper.len() / 4
    }
}

impl<'a> Header<'a> {
    pub fn new(sheet: &'a Sheet<'a>, row: &'a Row, layout: &'static Layout) -> Result<Self, Error> {
        let titles: Vec<_> =
            sheet.cells(row).map(|cell| (split_title(cell.text()).0, cell)).collect();
        let mut columns = Vec::new();
        for names in layout.required.iter().chain(layout.optional) {
            // Beside a column with the proper title, one with another is just an extra column.
            let is_there = |name: &&&str| titles.iter().any(|(title, _)| title == *name);
            let Some(name) = names.iter().find(is_there) else { continue };
            let mut cells = titles.iter().filter(|(title, _)| title == name).map(|&(_, cell)| cell);
            columns.extend(cells.next().map(|cell| (names[0], cell, split_title(cell.text()).1)));
            if let Some(second) = cells.next() {
                return Err(second.error(format!("there is already a `{name}` column")));
            }
        }
        Ok(Header { sheet, row, layout, columns })
    }

    pub fn has(&self, column: &str) -> bool {
        self.title(column).is_some()
    }

    fn title(&self, column: &str) -> Option<Cell<'a>> {
        self.columns.iter().find(|each| each.0 == column).map(|each| each.1)
    }

    /// The unit that the title of `column` names.
    pub fn unit(&self, column: &str) -> Option<Unit> {
        self.columns.iter().find(|each| each.0 == column)?.2
    }

    /// The cell of `row` in `column`, unless it is empty or there is no such column.
    pub fn get(&self, row: &'a Row, column: &str) -> Option<Cell<'a>> {
        let index = self.title(column)?.entry.column;
        let at = row.entries.binary_search_by_key(&index, |entry| entry.column).ok()?;
        Some(Cell { sheet: self.sheet, row, entry: &row.entries[at] })
    }

    pub fn require(&self, row: &'a Row, column: &str) -> Result<Cell<'a>, Error> {
        self.get(row, column).ok_or_else(|| {
            let name =
                self.sheet.cell_name(row, self.title(column).map_or(0, |title| title.entry.column));
            let span = row.entries[0].span.start..row.entries[row.entries.len() - 1].span.end;
            self.sheet.placed(format!("{name}: `{column}` is empty"), span)
        })
    }

    /// The cells of `row` that are in this table's columns.
    pub fn used_cells(&self, row: &'a Row) -> impl Iterator<Item = Cell<'a>> {
        self.columns.iter().filter_map(move |(column, ..)| self.get(row, column))
    }

    /// Fails if `row` spills past the header, or if a formula that matters has no value.
    pub fn vet(&self, row: &'a Row) -> Result<(), Error> {
        if let Some(cell) = self.sheet.cells(row).find(|cell| cell.entry.column >= self.row.width) {
            let help = "put quotes around a cell that holds the separator, or add a title";
            return Err(cell.refuse("is past the last column of the header").with_help(help));
        }
        match self.used_cells(row).find(|cell| cell.entry.content == Content::Broken) {
            Some(cell) => Err(cell.refuse("is a formula without a value").with_help(
                "open the workbook in a spreadsheet, mend the cell if need be, and save it",
            )),
            None => Ok(()),
        }
    }

    /// A warning for the columns that are not used, so that a misspelt title is noticed.
    pub fn unused_columns(&self) -> Option<String> {
        let is_unused = |cell: &Cell<'_>| {
            self.columns.iter().all(|(_, title, _)| title.entry.column != cell.entry.column)
        };
        let describe = |cell: Cell<'_>| {
            let mut absent =
                self.layout.optional.iter().map(|names| names[0]).filter(|name| !self.has(name));
            match absent.find(|name| resembles(cell.text(), name)) {
                Some(name) => format!("`{}` (did you mean `{name}`?)", cell.text()),
                None => format!("`{}`", cell.text()),
            }
        };
        let unused: Vec<_> =
            self.sheet.cells(self.row).filter(is_unused).take(20).map(describe).collect();
        (!unused.is_empty()).then(|| format!("these columns are not used: {}", unused.join(", ")))
    }
}
