//! Spreadsheets as people save them: rows of cells from CSV, TSV or a workbook, and the numbers,
//! lengths of time and dates in those cells.

mod archive;
mod date;
mod delimited;
mod header;
mod layout;
mod notation;
mod quantity;
mod title;
mod workbook;

use std::fmt::Display;
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

pub(crate) use date::{Date, WEEKDAYS};
pub(crate) use header::Header;
pub(crate) use layout::{Column, Layout, Titles};
pub(crate) use notation::Notation;
pub use notation::{DateOrder, DecimalMark};
pub(crate) use quantity::{BILLION, Counting, Quantity, in_nanoseconds, unit_in, unit_named};

use super::Source;
use crate::Error;
use crate::schedule::{Line, Unit};

/// The most cells with content in one file.
const MAX_CELLS: usize = 20_000_000;

pub(crate) struct Sheet<'a> {
    /// Only a workbook's sheets have names.
    pub name: Option<String>,
    pub hidden: bool,
    /// What parts the cells of a text file.
    pub separator: Option<u8>,
    /// The rows that have any content.
    pub rows: Vec<Row>,
    /// The text file, for quoting in errors.
    text: &'a str,
}

pub(crate) struct Row {
    /// Its line in a text file, or its number in a workbook.
    pub line: u32,
    /// Its cells, the empty ones counted.
    pub width: u32,
    /// The cells that have content, from left to right.
    entries: Vec<Entry>,
}

struct Entry {
    column: u32,
    text: String,
    content: Content,
    /// Its bytes in a text file.
    span: Range<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Text,
    /// A workbook's own number, which is written here with a decimal point.
    Number,
    /// A formula that failed, or that was never worked out.
    Broken,
}

/// A cell that has content.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    sheet: &'a Sheet<'a>,
    row: &'a Row,
    entry: &'a Entry,
}

impl<'a> Sheet<'a> {
    /// The sheets of a workbook, or a text file as one sheet. A text file's separator is the one
    /// that gives the best header for `titles`.
    pub fn all_in(source: &'a Source, titles: &Titles) -> Result<Vec<Sheet<'a>>, Error> {
        match &source.workbook {
            Some(bytes) => workbook::read(bytes),
            None => Ok(vec![delimited::read(&source.text, titles)?]),
        }
    }

    pub fn cells(&'a self, row: &'a Row) -> impl ExactSizeIterator<Item = Cell<'a>> + Clone {
        row.entries.iter().map(move |entry| Cell { sheet: self, row, entry })
    }

    /// An error about all of `row`.
    pub fn error(&self, row: &Row, message: impl Display) -> Error {
        let span = |entry: Option<&Entry>| entry.map_or(0..0, |entry| entry.span.clone());
        let (start, end) = (span(row.entries.first()).start, span(row.entries.last()).end);
        self.placed(format!("{}: {message}", self.row_name(row)), start..end)
    }

    pub fn row_name(&self, row: &Row) -> String {
        match &self.name {
            Some(sheet) => format!("row {} of sheet `{sheet}`", row.line),
            None => format!("row {}", row.line),
        }
    }

    /// Such as `cell D4`.
    fn cell_name(&self, row: &Row, column: u32) -> String {
        let more = |index: &u32| (index / 26).checked_sub(1);
        let digits: Vec<u32> = std::iter::successors(Some(column), more).collect();
        let letters: String =
            digits.iter().rev().map(|at| char::from(b'A' + (at % 26) as u8)).collect();
        match &self.name {
            Some(sheet) => format!("cell {letters}{} of sheet `{sheet}`", row.line),
            None => format!("cell {letters}{}", row.line),
        }
    }

    fn placed(&self, message: String, span: Range<u32>) -> Error {
        match self.name {
            Some(_) => Error::input(message),
            None => Error::input(message).at(self.text, span.start as usize..span.end as usize),
        }
    }
}

impl<'a> Cell<'a> {
    /// Its content without stray spaces. Never empty.
    pub fn text(self) -> &'a str {
        &self.entry.text
    }

    pub fn line(self) -> Line {
        Some(self.row.line)
    }

    pub fn column(self) -> u32 {
        self.entry.column
    }

    /// The spaces before its content, in a text file.
    pub fn indent(self) -> usize {
        let (before, own) = self.sheet.text.split_at(self.entry.span.start as usize);
        let quoted = own.strip_prefix('"').unwrap_or_default();
        let is_space = |letter: &char| *letter == ' ' || *letter == '\u{a0}';
        before.chars().rev().take_while(is_space).chain(quoted.chars().take_while(is_space)).count()
    }

    /// The unit that it names, if it is a title such as `from/to (min)`.
    pub fn unit_in_title(self) -> Option<(Unit, Counting)> {
        title::Title::of(self.text()).unit
    }

    pub fn name(self) -> String {
        self.sheet.cell_name(self.row, self.entry.column)
    }

    pub fn error(self, message: impl Display) -> Error {
        self.sheet.placed(format!("{}: {message}", self.name()), self.entry.span.clone())
    }

    /// An error about its content, where `complaint` continues a sentence that quotes it.
    pub fn refuse(self, complaint: impl Display) -> Error {
        let quoted: String = self.text().chars().take(60).collect();
        self.error(format!("`{quoted}` {complaint}"))
    }
}

/// `raw` with one spelling for each accent, and without stray or invisible spaces.
fn cleaned(raw: &str) -> String {
    let raw = raw.trim();
    if raw.bytes().all(|byte| (b' '..=b'~').contains(&byte)) && !raw.contains("  ") {
        return raw.to_owned();
    }
    let is_visible = |each: &char| {
        !matches!(each, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
    };
    let text: String = raw.chars().filter(is_visible).nfc().collect();
    let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

/// What two spellings of one name have in common, whatever their letter case and spacing.
pub(crate) fn folded(name: &str) -> String {
    let lower = match name.is_ascii() {
        true => name.to_ascii_lowercase(),
        false => name.nfkc().collect::<String>().to_uppercase().to_lowercase(),
    };
    if lower.contains(|each: char| each.is_whitespace() && each != ' ') || lower.contains("  ") {
        return lower.split_whitespace().collect::<Vec<_>>().join(" ");
    }
    lower
}

fn too_many_cells() -> Error {
    Error::input(format!("the table has more than {MAX_CELLS} cells"))
}
