//! Finds the tables in a file. Each runs from its header to the next one, or to its sheet's end.

use super::layouts::{
    BREAKS, CAPACITIES, DELIVERIES, FULL_SHOP, LINKS, LINKS_FROM_TO, PLAIN_STOCKS, SETUPS, SHIFTS,
    SHOP, SPELLS, STOCKS, TASKS, TRANSPORTS,
};
use super::matrix::{Matrix, SkillMatrix};
use crate::Error;
use crate::formats::Reader;
use crate::formats::schedule::planning::add_warning;
use crate::formats::sheet::{
    Cell, Counting, Header, Layout, Row, Sheet, Titles, folded, unit_named,
};
use crate::schedule::{Line, Unit};

pub(super) struct Blocks<'a> {
    blocks: Vec<Block<'a>>,
    pub matrices: Vec<Matrix<'a>>,
    pub skill_matrices: Vec<SkillMatrix<'a>>,
    sheets: &'a [Sheet<'a>],
    /// The roles and titles that the user gave.
    chosen: Vec<(String, String)>,
}

pub(super) struct Block<'a> {
    pub header: Header<'a>,
    pub rows: Vec<&'a Row>,
}

/// A row of data, whose cells are found by their columns' proper titles.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    header: &'a Header<'a>,
    row: &'a Row,
}

impl<'a> Blocks<'a> {
    pub fn find(
        sheets: &'a [Sheet<'a>],
        reader: &Reader,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let [shop, list] = [&SHOP, &TASKS].map(|it| Titles::new(it).choosing(&reader.columns));
        // A header goes to the first kind that it fits.
        let firm = [&SETUPS, &SHIFTS, &BREAKS].map(Titles::new);
        let loose = [
            &SPELLS,
            &TRANSPORTS,
            &DELIVERIES,
            &STOCKS,
            &PLAIN_STOCKS,
            &CAPACITIES,
            &LINKS,
            &LINKS_FROM_TO,
        ];
        let (loose, shop) = (loose.map(Titles::new), shop?);
        let kinds: Vec<_> = [&shop].into_iter().chain(&firm).chain(&loose).collect();
        let mut blocks = Blocks::of_kinds(&kinds, sheets, reader, warnings)?;
        // A list's header is so short that a remark beside a shop could pass for one.
        if blocks.headers(&TASKS).next().is_none() {
            warnings.clear();
            let list = list?;
            let kinds: Vec<_> = firm.iter().chain([&list]).chain(&loose).collect();
            blocks = Blocks::of_kinds(&kinds, sheets, reader, warnings)?;
        }
        blocks.require_one_sheet_of_tasks()?;
        let idle = blocks.idle_columns();
        blocks.blocks.iter_mut().try_for_each(|block| block.tidy(reader, &idle, warnings))?;
        Ok(blocks)
    }

    /// Tasks come from the sheet that `reader` names, or else from the one visible sheet that has any.
    fn of_kinds(
        kinds: &[&Titles],
        sheets: &'a [Sheet<'a>],
        reader: &Reader,
        warnings: &mut Vec<String>,
    ) -> Result<Self, Error> {
        let chosen = reader.sheet.as_ref().map(|name| sheet_named(sheets, name)).transpose()?;
        let mut all = Blocks {
            blocks: Vec::new(),
            matrices: Vec::new(),
            skill_matrices: Vec::new(),
            sheets,
            chosen: reader.columns.clone(),
        };
        for sheet in sheets {
            let is_chosen = chosen.is_some_and(|chosen| std::ptr::eq(chosen, sheet));
            let (found, matrices, skills) = if sheet.hidden && !is_chosen {
                Default::default()
            } else {
                blocks_of(sheet, kinds)?
            };
            let has_tasks = found.iter().any(|block| block.header.layout.name == TASKS.name);
            let is_idle = found.is_empty()
                && matrices.is_empty()
                && skills.is_empty()
                && !sheet.rows.is_empty();
            if let Some(name) = sheet.name.as_ref().filter(|_| is_idle) {
                let why = if sheet.hidden { "is hidden" } else { "has no known header" };
                add_warning(warnings, format!("sheet `{name}` {why}, and is not used"));
            }
            if is_chosen || chosen.is_none() || !has_tasks {
                all.blocks.extend(found);
                all.matrices.extend(matrices);
                all.skill_matrices.extend(skills);
            }
        }
        Ok(all)
    }

    /// The columns of tasks that mean nothing here, for want of the tables that they refer to.
    fn idle_columns(&self) -> Vec<&'static str> {
        let describes = |column| self.headers(&CAPACITIES).any(|header| header.has(column));
        let has_skills = describes("skills") || !self.skill_matrices.is_empty();
        let has_stocks = self.headers(&STOCKS).chain(self.headers(&DELIVERIES)).next().is_some()
            || self.headers(&TASKS).any(|it| it.is_plain("takes") && it.is_plain("gives"));
        let needs = [
            ("skill", has_skills),
            ("people", has_skills && self.has("skill")),
            ("takes", has_stocks),
            ("gives", has_stocks),
            ("size", describes("batch")),
            ("recipe", describes("batch") && !self.has("family")),
            ("reward", self.has("optional")),
            ("job reward", self.has("optional")),
        ];
        needs.into_iter().filter(|need| !need.1).map(|need| need.0).collect()
    }

    /// Whether a table of tasks has `column`.
    pub fn has(&self, column: &str) -> bool {
        self.headers(&TASKS).any(|header| header.has(column))
    }

    pub fn has_links(&self) -> bool {
        self.has("after") || self.has("successors") || self.headers(&LINKS).next().is_some()
    }

    pub fn is_list(&self) -> bool {
        !self.has("job") || !self.has("machine")
    }

    /// The refusal that names each role of a shop which has no column.
    pub fn missing_roles(&self) -> Error {
        let titles = Titles::new(&FULL_SHOP).choosing(&self.chosen);
        titles.map_or_else(|error| error, |titles| titles.missing_header(self.sheets, true))
    }

    fn require_one_sheet_of_tasks(&self) -> Result<(), Error> {
        let mut names =
            self.headers(&TASKS).map(|header| header.sheet.name.as_deref().unwrap_or(""));
        let first = names.next().ok_or_else(|| self.missing_roles())?;
        match names.find(|&name| name != first) {
            Some(second) => {
                Err(Error::input(format!("sheets `{first}` and `{second}` both list tasks"))
                    .with_help(format!("choose one, as in --sheet \"{first}\"")))
            }
            None => Ok(()),
        }
    }

    pub fn headers(&self, layout: &'static Layout) -> impl Iterator<Item = &Header<'a>> {
        self.blocks.iter().map(|block| &block.header).filter(|it| it.layout.name == layout.name)
    }

    /// The rows of all tables of one kind, in the file's order.
    pub fn records(&self, layout: &'static Layout) -> impl Iterator<Item = Record<'_>> + Clone {
        let blocks = self.blocks.iter().filter(|block| block.header.layout.name == layout.name);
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

/// The tables of one sheet.
type Found<'a> = (Vec<Block<'a>>, Vec<Matrix<'a>>, Vec<SkillMatrix<'a>>);

fn blocks_of<'a>(sheet: &'a Sheet<'a>, kinds: &[&Titles]) -> Result<Found<'a>, Error> {
    let (mut blocks, mut matrices, mut rows) =
        (Vec::<Block<'a>>::new(), Vec::new(), &sheet.rows[..]);
    let (mut is_open, mut caption, mut skill_matrices) = (false, None, Vec::new());
    while let Some(row) = rows.first() {
        let is_number = |cell: Cell<'_>| cell.text().starts_with(|it: char| it.is_ascii_digit());
        let is_data = is_open && sheet.cells(row).any(is_number);
        let header = if is_data { None } else { Titles::of_row(kinds, row) };
        let matrix = if header.is_none() { Matrix::at(sheet, rows) } else { None };
        let skills = if header.is_none() && !is_data { SkillMatrix::at(sheet, rows) } else { None };
        let height = matrix.as_ref().map(|it| it.height).or(skills.as_ref().map(|it| it.height));
        rows = &rows[height.unwrap_or(1)..];
        // A lone cell above a header is that table's title.
        if let Some(above) = blocks.last_mut().filter(|_| header.is_some() || height.is_some()) {
            above.rows.pop_if(|last| sheet.cells(last).len() == 1);
        }
        match (header, matrix, blocks.last_mut().filter(|_| is_open)) {
            (Some(titles), ..) => {
                blocks.push(Block { header: Header::new(sheet, row, titles)?, rows: Vec::new() });
                is_open = true;
            }
            (_, Some(matrix), _) => matrices.push(Matrix { above: caption, ..matrix }),
            _ if skills.is_some() => skill_matrices.extend(skills),
            (.., Some(block)) => block.rows.push(row),
            _ => {}
        }
        caption = sheet.cells(row).next().filter(|_| sheet.cells(row).len() == 1);
    }
    Ok((blocks, matrices, skill_matrices))
}

impl Block<'_> {
    /// Drops the rows that are remarks or totals, and says so.
    fn tidy(
        &mut self,
        reader: &Reader,
        idle: &[&str],
        warnings: &mut Vec<String>,
    ) -> Result<(), Error> {
        let header = &self.header;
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
        if header.layout.name == TASKS.name {
            self.vet_columns(reader, idle, warnings)?;
        }
        self.header.unused_columns().into_iter().for_each(|warning| add_warning(warnings, warning));
        self.rows.iter().try_for_each(|row| self.header.vet(row))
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

    pub fn all(self, column: &'static str) -> impl Iterator<Item = Cell<'a>> {
        self.header.all(self.row, column)
    }

    pub fn title(self, column: &str) -> Option<&'a str> {
        self.header.title(column).map(Cell::text)
    }

    pub fn has_plain_title(self, column: &str) -> bool {
        self.header.is_plain(column)
    }

    /// What a task is called: its name, or else its id or its number.
    pub fn label(self) -> Option<Cell<'a>> {
        self.get("task")
            .or(self.own_id())
            .or_else(|| ["sequence", "id", "wbs"].into_iter().find_map(|it| self.get(it)))
    }

    /// The id, if its title says that it is a task's. A bare `id` may just number the rows.
    pub fn own_id(self) -> Option<Cell<'a>> {
        let is_own = |title: &str| {
            ["task", "op", "activity", "step"].iter().any(|it| folded(title).starts_with(it))
        };
        self.get("id")
            .filter(|_| self.header.is_chosen("id") || self.title("id").is_some_and(is_own))
    }

    /// The unit that the title of `column` names.
    pub fn unit(self, column: &str) -> Option<(Unit, Counting)> {
        self.header.unit(column)
    }

    /// The unit in its own `unit` cell.
    pub fn row_unit(self) -> Option<(Unit, Counting)> {
        unit_named(&folded(self.get("unit")?.text()))
    }

    pub fn name(self) -> String {
        self.header.sheet.row_name(self.row)
    }

    pub fn error(self, message: impl std::fmt::Display) -> Error {
        self.header.sheet.error(self.row, message)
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
        // A person may have no skill, and a material no stock yet.
        let may_stand_alone = self.header.layout.name == STOCKS.name
            || self.header.has("skills") && self.header.layout.name == CAPACITIES.name;
        self.header.sheet.cells(self.row).len() == 1 && is_words && !may_stand_alone
            || self.header.layout.name == TASKS.name
                && ["job", "task", "machine", "id"]
                    .iter()
                    .filter_map(|column| self.get(column))
                    .count()
                    == 1
                && is_total()
    }
}

pub(super) fn means_nothing(text: &str) -> bool {
    ["-", "–", "—", "n/a", "none", "null"].iter().any(|word| text.eq_ignore_ascii_case(word))
}
