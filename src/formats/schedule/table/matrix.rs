//! Finds a square of setup times, with the families along its top and down its side.

use super::values::Timed;
use crate::formats::schedule::timeline::Role;
use crate::formats::sheet::{Cell, Row, Sheet, folded};

pub(super) struct Matrix<'a> {
    /// The cell in its corner, and a lone one above it. Either may name a machine or a unit.
    pub caption: Option<Cell<'a>>,
    pub above: Option<Cell<'a>>,
    /// The family before, the family after, and the time.
    pub entries: Vec<[Cell<'a>; 3]>,
    /// Its rows, the header included.
    pub height: usize,
}

impl<'a> Matrix<'a> {
    pub fn timed(&self, cell: Cell<'a>) -> Timed<'a> {
        Timed {
            cell,
            role: Role::Length,
            unit: self.caption.into_iter().chain(self.above).find_map(Cell::unit_in_title),
        }
    }

    /// The one whose header is the first of `rows`: the rows below open with its titles.
    pub fn at(sheet: &'a Sheet<'a>, rows: &'a [Row]) -> Option<Self> {
        let label = |row: &'a Row| sheet.cells(row).next();
        let (mut top, side) = (sheet.cells(&rows[0]).peekable(), label(rows.get(1)?)?);
        let caption = top.next_if(|cell| cell.column() == side.column());
        top.clone().find(|title| title.text().eq_ignore_ascii_case(side.text()))?;
        let is_marked = caption.is_none_or(|it| folded(it.text()).starts_with("from"));
        let is_number = |cell: &Cell<'_>| !cell.text().contains(char::is_alphabetic);
        if top.len() < 2
            || top.len() >= rows.len()
            || !is_marked && top.peek().is_some_and(is_number)
        {
            return None;
        }
        let titles: Vec<_> = top.collect();
        let is_title =
            |cell: Cell<'_>| titles.iter().any(|it| it.text().eq_ignore_ascii_case(cell.text()));
        let body = &rows[1..=titles.len()];
        let mut entries = Vec::new();
        for row in body {
            let from = label(row).filter(|&it| it.column() == side.column() && is_title(it))?;
            for time in sheet.cells(row).skip(1) {
                let at = titles.binary_search_by_key(&time.column(), |it| it.column()).ok()?;
                match time.text() {
                    text if text.starts_with(|it: char| it.is_ascii_digit() || it == '.') => {
                        entries.push([from, titles[at], time])
                    }
                    text if super::blocks::means_nothing(text)
                        || text.eq_ignore_ascii_case("x") => {}
                    _ => return None,
                }
            }
        }
        (!entries.is_empty()).then_some(Matrix {
            caption,
            above: None,
            entries,
            height: 1 + body.len(),
        })
    }
}
