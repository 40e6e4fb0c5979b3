//! Where one table keeps its columns.

use super::layout::resembles;
use super::title::Title;
use super::{Cell, Content, Counting, Layout, Row, Sheet, Titles};
use crate::Error;
use crate::schedule::Unit;

pub(crate) struct Header<'a> {
    pub sheet: &'a Sheet<'a>,
    pub row: &'a Row,
    pub layout: &'static Layout,
    columns: Vec<Found<'a>>,
}

/// A column that is there.
struct Found<'a> {
    name: &'static str,
    title: Cell<'a>,
    unit: Option<(Unit, Counting)>,
    is_plain: bool,
    is_chosen: bool,
}

impl<'a> Header<'a> {
    pub fn new(sheet: &'a Sheet<'a>, row: &'a Row, titles: &Titles) -> Result<Self, Error> {
        let cells: Vec<_> = sheet.cells(row).take(1000).collect();
        let texts: Vec<_> = cells.iter().map(|cell| cell.text()).collect();
        if let Some(title) = titles.absent_choice(&texts) {
            let error = sheet.error(row, format!("--column: the header has no `{title}`"));
            return Err(error
                .with_help(format!("it has {}", texts.join(", ")))
                .suggesting(title, texts));
        }
        let mut columns = Vec::new();
        for found in titles.matches(&texts) {
            let (name, title, is_plain) =
                (found.column.name(), cells[found.position], found.is_plain);
            if let Some(twin) = found.twin.filter(|_| is_plain && name != "id") {
                return Err(cells[twin].error(format!("there is already a `{name}` column")));
            }
            columns.push(Found {
                name,
                title,
                unit: Title::of(title.text()).unit,
                is_plain,
                is_chosen: found.is_chosen,
            });
        }
        Ok(Header { sheet, row, layout: titles.layout, columns })
    }

    fn find(&self, column: &str) -> Option<&Found<'a>> {
        self.columns.iter().find(|each| each.name == column)
    }

    /// The proper names of the columns that it has.
    pub fn columns(&self) -> impl Iterator<Item = &'static str> {
        self.columns.iter().map(|each| each.name)
    }

    pub fn has(&self, column: &str) -> bool {
        self.find(column).is_some()
    }

    /// Whether the title of `column` leaves no doubt, or the user chose it.
    pub fn is_plain(&self, column: &str) -> bool {
        self.find(column).is_some_and(|it| it.is_plain)
    }

    pub fn is_chosen(&self, column: &str) -> bool {
        self.find(column).is_some_and(|it| it.is_chosen)
    }

    pub fn drop_column(&mut self, column: &str) {
        self.columns.retain(|each| each.name != column);
    }

    pub fn title(&self, column: &str) -> Option<Cell<'a>> {
        self.find(column).map(|it| it.title)
    }

    /// The proper name of the column whose title is this cell.
    pub fn role_of(&self, title: Cell<'_>) -> Option<&'static str> {
        self.columns.iter().find(|it| it.title.column() == title.column()).map(|it| it.name)
    }

    /// The unit that the title of `column` names.
    pub fn unit(&self, column: &str) -> Option<(Unit, Counting)> {
        self.find(column)?.unit
    }

    /// Which title was taken for what, unless they are all plain.
    pub fn reading(&self) -> Option<String> {
        let mut columns: Vec<_> = self.columns.iter().collect();
        columns.sort_by_key(|it| it.title.column());
        columns.retain(|it| Title::of(it.title.text()).key != it.name.replace(' ', ""));
        let list: Vec<_> =
            columns.iter().map(|it| format!("`{}` as {}", it.title.text(), it.name)).collect();
        let note = format!(
            "these columns are read: {}; --column ROLE=HEADER changes that",
            list.join(", ")
        );
        columns.iter().any(|it| !it.is_plain).then_some(note)
    }

    fn cell_under(&self, title: Cell<'_>, row: &'a Row) -> Option<Cell<'a>> {
        let at = row.entries.binary_search_by_key(&title.column(), |entry| entry.column).ok()?;
        Some(Cell { sheet: self.sheet, row, entry: &row.entries[at] })
    }

    /// The cells of `row` in each of the columns called `column`.
    pub fn all(&self, row: &'a Row, column: &'static str) -> impl Iterator<Item = Cell<'a>> {
        let titles = self.columns.iter().filter(move |each| each.name == column);
        titles.filter_map(move |each| self.cell_under(each.title, row))
    }

    /// The cell of `row` in `column`, unless it is empty or there is no such column.
    pub fn get(&self, row: &'a Row, column: &str) -> Option<Cell<'a>> {
        self.cell_under(self.title(column)?, row)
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
        self.columns.iter().filter_map(move |each| self.cell_under(each.title, row))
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
        let is_unused =
            |cell: &Cell<'_>| self.columns.iter().all(|each| each.title.column() != cell.column());
        let describe = |cell: Cell<'_>| {
            let mut absent =
                self.layout.columns.iter().map(|it| it.name()).filter(|name| !self.has(name));
            match absent
                .find(|name| resembles(cell.text(), name))
                .filter(|name| Title::of(cell.text()).key != name.replace(' ', ""))
            {
                Some(name) => format!("`{}` (did you mean `{name}`?)", cell.text()),
                None => format!("`{}`", cell.text()),
            }
        };
        let unused: Vec<_> =
            self.sheet.cells(self.row).filter(is_unused).take(20).map(describe).collect();
        (!unused.is_empty()).then(|| format!("these columns are not used: {}", unused.join(", ")))
    }
}
