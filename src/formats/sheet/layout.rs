//! The columns that a kind of table has, and which row of a sheet is its header.

use std::sync::OnceLock;

use super::title::Title;
use super::{Row, Sheet, delimited, folded};
use crate::Error;

/// One column, by the titles that it goes by. Each list has commas between its titles, best first.
#[derive(Debug)]
pub(crate) struct Column {
    /// Titles that leave no doubt. The first is the column's proper name.
    plain: &'static str,
    /// Other titles in common use. Taking one is worth a word to the user.
    usual: &'static str,
    /// Each title may be followed by a word such as `id`.
    is_tagged: bool,
    /// There may be several, as in `predecessor 1` and `predecessor 2`.
    repeats: bool,
}

const TAGS: [&str; 8] = ["", "name", "id", "no", "nr", "num", "number", "code"];

impl Column {
    pub const fn new(plain: &'static str) -> Self {
        Column { plain, usual: "", is_tagged: false, repeats: false }
    }

    pub const fn or(self, usual: &'static str) -> Self {
        Column { usual, ..self }
    }

    pub const fn tagged(self) -> Self {
        Column { is_tagged: true, ..self }
    }

    pub const fn repeating(self) -> Self {
        Column { repeats: true, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.plain.split(',').next().unwrap_or_default()
    }

    /// The key of each title, best first, and whether it is a plain one.
    fn keys(&self) -> impl Iterator<Item = (String, bool)> {
        let keys =
            |titles: &'static str| titles.split_terminator(',').map(|it| it.replace(' ', ""));
        let tags = &TAGS[..if self.is_tagged { TAGS.len() } else { 1 }];
        let usual = keys(self.plain).chain(keys(self.usual));
        let usual = usual.flat_map(move |key| tags.iter().map(move |tag| format!("{key}{tag}")));
        keys(self.plain).map(|key| (key, true)).chain(usual.map(|key| (key, false)))
    }
}

/// One kind of table.
#[derive(Debug)]
pub(crate) struct Layout {
    /// Layouts of one name are read alike.
    pub name: &'static str,
    /// A title goes to the first that wants it.
    pub columns: &'static [Column],
    /// A header has one column out of each of these lists.
    pub required: &'static [&'static [&'static str]],
    known: OnceLock<Known>,
}

/// By key: the columns that go by it, each with the title's rank and whether that is plain.
type Known = hashbrown::HashMap<String, Vec<(usize, usize, bool)>>;

impl Layout {
    pub const fn new(
        name: &'static str,
        columns: &'static [Column],
        required: &'static [&'static [&'static str]],
    ) -> Self {
        Layout { name, columns, required, known: OnceLock::new() }
    }

    fn index(&self) -> Known {
        let mut known = Known::new();
        for (index, column) in self.columns.iter().enumerate() {
            for (rank, (key, is_plain)) in column.keys().enumerate() {
                known.entry(key).or_default().push((index, rank, is_plain));
            }
        }
        known
    }
}

/// A layout with its titles at hand, among them those that the user chose.
pub(crate) struct Titles {
    pub layout: &'static Layout,
    known: &'static Known,
    /// A column's position in the layout, and its title in lower case.
    chosen: Vec<(usize, String)>,
    /// The titles that the user gave the role `none`, in lower case.
    ignored: Vec<String>,
}

/// Which of a row's cells is the title of a column.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub column: &'static Column,
    pub position: usize,
    pub is_plain: bool,
    pub is_chosen: bool,
    /// A later cell with the same title.
    pub twin: Option<usize>,
}

impl Titles {
    pub fn new(layout: &'static Layout) -> Self {
        let known = layout.known.get_or_init(|| layout.index());
        Titles { layout, known, chosen: Vec::new(), ignored: Vec::new() }
    }

    /// Takes each pair as a column and the title that it has in the user's file.
    pub fn choosing(mut self, pairs: &[(String, String)]) -> Result<Self, Error> {
        for (role, title) in pairs {
            let (key, columns) = (Title::of(role).key, self.layout.columns);
            if key == "none" {
                self.ignored.push(folded(title.trim()));
                continue;
            }
            let proper = columns.iter().position(|it| it.name().replace(' ', "") == key);
            let Some(index) = proper.or_else(|| Some(self.known.get(&key)?[0].0)) else {
                let roles: Vec<_> = columns.iter().map(Column::name).collect();
                return Err(Error::input(format!("--column: `{role}` is not a role"))
                    .with_help(format!("the roles are {}", roles.join(", ")))
                    .suggesting(role, roles));
            };
            self.chosen.push((index, folded(title.trim())));
        }
        Ok(self)
    }

    pub(super) fn matches(&self, cells: &[&str]) -> Vec<Match> {
        let columns = self.layout.columns;
        let mut offers = Vec::new();
        for (position, &text) in cells.iter().enumerate() {
            let key = Title::of(text).key;
            let is_chosen = |title: &String| *title == folded(text.trim().trim_matches('"'));
            if self.ignored.iter().any(is_chosen) {
                continue;
            }
            let chosen = self.chosen.iter().filter(|(_, title)| is_chosen(title));
            offers.extend(chosen.map(|&(index, _)| (false, index, 0, position, true)));
            let stem = key.trim_end_matches(|it: char| it.is_ascii_digit());
            for &(index, rank, is_plain) in self.known.get(stem).into_iter().flatten() {
                let is_overruled = self.chosen.iter().any(|choice| choice.0 == index);
                if !is_overruled && (stem == key || columns[index].repeats) {
                    offers.push((true, index, rank, position, is_plain));
                }
            }
        }
        offers.sort_unstable();
        let mut matches: Vec<(usize, usize, Match)> = Vec::new();
        for (is_known, index, rank, position, is_plain) in offers {
            if matches.iter().any(|it| it.2.position == position) {
                continue;
            }
            match matches.iter_mut().find(|it| it.0 == index && !columns[index].repeats) {
                Some((_, best, taken)) if *best == rank => _ = taken.twin.get_or_insert(position),
                // Beside a column with a better title, this is just an extra one.
                Some(_) => {}
                None => {
                    let column = &columns[index];
                    matches.push((
                        index,
                        rank,
                        Match { column, position, is_plain, is_chosen: !is_known, twin: None },
                    ));
                }
            }
        }
        matches.into_iter().map(|it| it.2).collect()
    }

    /// The first name in each list of required columns of which `cells` have none.
    fn missing(&self, cells: &[&str]) -> Vec<&'static str> {
        self.unmatched(&self.matches(cells))
    }

    fn unmatched(&self, matches: &[Match]) -> Vec<&'static str> {
        let has = |name: &&str| matches.iter().any(|it| it.column.name() == *name);
        self.layout.required.iter().filter(|it| !it.iter().any(has)).map(|it| it[0]).collect()
    }

    /// How many of the required columns `cells` have, and how many columns in all.
    pub(super) fn score(&self, cells: &[&str]) -> (usize, usize) {
        let matches = self.matches(cells);
        (self.layout.required.len() - self.unmatched(&matches).len(), matches.len())
    }

    /// How many of the required columns the best header near the top of `text` has.
    pub fn score_in_text(&self, text: &str) -> usize {
        delimited::best_separator(text, self).1
    }

    /// The first of `layouts` that `row` is a header for.
    pub fn of_row<'a>(layouts: &[&'a Titles], row: &Row) -> Option<&'a Titles> {
        // A header has two titles or more, and they have no digits. Few other rows pass that test.
        let has_choices = layouts.iter().any(|each| !each.chosen.is_empty());
        let is_known = |text: &&str| {
            let is_chosen = |it: &&Titles| it.chosen.iter().any(|it| it.1 == folded(text));
            has_choices && layouts.iter().any(is_chosen)
                || !text.contains(|it: char| it.is_ascii_digit()) && {
                    let key = Title::of(text).key;
                    layouts.iter().any(|each| each.known.contains_key(&key))
                }
        };
        let cells = || row.entries.iter().map(|entry| &*entry.text).take(1000);
        cells().filter(is_known).nth(1)?;
        let cells: Vec<_> = cells().collect();
        layouts.iter().copied().find(|each| each.missing(&cells).is_empty())
    }

    /// The row near the top of one of `sheets` that is most like a header for this layout.
    pub fn likeliest_header<'a>(
        &self,
        sheets: &'a [Sheet<'a>],
    ) -> Option<(&'a Sheet<'a>, &'a Row)> {
        let rows = sheets.iter().flat_map(|it| it.rows.iter().take(200).map(move |row| (it, row)));
        let merit = |row: &Row| (self.score(&texts(row)), row.entries.len().min(3));
        let best = rows.min_by_key(|(_, row)| std::cmp::Reverse(merit(row)));
        best.filter(|it| merit(it.1) > ((0, 0), 1))
    }

    /// Why no row of `sheets` is a header for this layout. With `can_choose`, `--column` applies.
    pub fn missing_header(&self, sheets: &[Sheet<'_>], can_choose: bool) -> Error {
        let proper: Vec<_> = self.layout.required.iter().map(|names| names[0]).collect();
        let help = format!("the table needs a header row with the columns {}", proper.join(", "));
        let Some((sheet, row)) = self.likeliest_header(sheets) else {
            return Error::input("no header row was found").with_help(help);
        };
        let (cells, missing) = (texts(row), self.missing(&texts(row)));
        let quoted = |names: &[&str]| -> Vec<_> {
            names.iter().take(20).map(|it| format!("`{it}`")).collect()
        };
        let (lacks, has) = (quoted(&missing).join(" or "), quoted(&cells).join(", "));
        let message = format!("the header has no {lacks} column; it has {has}");
        let flags: Vec<_> = missing.iter().map(|role| format!("--column {role}=HEADER")).collect();
        let help =
            if can_choose { format!("say which is which: {}", flags.join(" ")) } else { help };
        let typo =
            |cell| Some((cell, missing.iter().find(|it| resembles(super::Cell::text(cell), it))?));
        match sheet.cells(row).find_map(typo) {
            Some((cell, role)) => {
                cell.error(message).with_help(format!("did you mean `{role}`? If not, {help}"))
            }
            None => sheet.error(row, message).with_help(help),
        }
    }

    /// A title that the user chose and `cells` lack.
    pub(super) fn absent_choice(&self, cells: &[&str]) -> Option<&str> {
        let mut titles = self.chosen.iter().map(|(_, title)| &**title);
        titles.find(|title| cells.iter().all(|text| folded(text) != *title))
    }
}

fn texts(row: &Row) -> Vec<&str> {
    row.entries.iter().map(|entry| &*entry.text).take(1000).collect()
}

pub(super) fn resembles(title: &str, proper: &str) -> bool {
    let (key, proper) = (Title::of(title).key, proper.replace(' ', ""));
    proper.len() > 2 && key.starts_with(&proper)
        || strsim::osa_distance(&key, &proper) <= proper.len() / 4
}
