//! Reads an .xlsx workbook into the same rows of text that its CSV would give.
//!
//! Cells are streamed, so one stray cell in the far corner of a sheet costs nothing.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{
    Data, DataRef, Dimensions, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx,
    XlsxFormulaMetadata as Formula,
};

use super::archive::{self, unreadable};
use super::{Content, Entry, MAX_CELLS, Row, Sheet, cleaned, too_many_cells};
use crate::Error;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// By row and column, from 0.
type Grid = BTreeMap<(u32, u32), (String, Content)>;

/// The most text in all cells, in bytes. One stored text can fill any number of them.
const MAX_TEXT: usize = 256 << 20;

/// A day count below this is a length of time, such as 26:30, and not a date.
const FIRST_DATE: f64 = 1000.0;

/// What all sheets so far hold.
#[derive(Default)]
struct Tally {
    cells: usize,
    bytes: usize,
}

impl Tally {
    fn count(&mut self, text: &str) -> Result<(), Error> {
        (self.cells, self.bytes) = (self.cells + 1, self.bytes + text.len());
        if self.bytes > MAX_TEXT {
            let mebibytes = MAX_TEXT >> 20;
            return Err(Error::input(format!("the cells hold more than {mebibytes} MiB of text")));
        }
        if self.cells > MAX_CELLS { Err(too_many_cells()) } else { Ok(()) }
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Sheet<'static>>, Error> {
    archive::vet(bytes)?;
    // Where overflow is checked, the parser panics on some malformed references to cells.
    catch_unwind(|| read_sheets(bytes)).unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn read_sheets(bytes: &[u8]) -> Result<Vec<Sheet<'static>>, Error> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut sheets, mut tally) = (Vec::new(), Tally::default());
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet {
            let mut grid = read_values(&mut workbook, &sheet.name, &mut tally)?;
            add_unsolved_formulas(&mut workbook, &sheet.name, &mut grid, &mut tally)?;
            let merged = workbook.merge_cells_by_sheet_name(&sheet.name).map_err(unreadable)?;
            fill_merged(&mut grid, &merged, &mut tally)?;
            let (rows, hidden) = (rows_of(grid), sheet.visible != SheetVisible::Visible);
            sheets.push(Sheet { name: Some(sheet.name), hidden, separator: None, rows, text: "" });
        }
    }
    Ok(sheets)
}

fn read_values(workbook: &mut Workbook<'_>, sheet: &str, tally: &mut Tally) -> Result<Grid, Error> {
    let mut grid = Grid::new();
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        if *cell.get_value() != DataRef::Empty {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let shows_time = format.is_some_and(|format| format.format_code.contains(':'));
            let shown = as_text(cell.get_value().clone().into(), shows_time);
            tally.count(&shown.0)?;
            if grid.insert(cell.get_position(), shown).is_some() {
                return Err(unreadable(format!("sheet `{sheet}` has two values for one cell")));
            }
        }
    }
    Ok(grid)
}

/// Shared formulas are not expanded: a file could make that take any amount of memory.
fn add_unsolved_formulas(
    workbook: &mut Workbook<'_>,
    sheet: &str,
    grid: &mut Grid,
    tally: &mut Tally,
) -> Result<(), Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(unreadable)? {
        let text = match cell.formula.filter(|_| cell.value == DataRef::Empty) {
            None => continue,
            Some(Formula::Normal { formula }) if formula.is_empty() => continue,
            Some(Formula::Normal { formula } | Formula::Shared { formula, .. }) => formula,
            Some(_) => "…".into(),
        };
        tally.count(&text)?;
        grid.insert(cell.pos, (format!("={text}"), Content::Broken));
    }
    Ok(())
}

/// A cell that is merged down over several rows belongs to each that has other content.
fn fill_merged(grid: &mut Grid, merged: &[Dimensions], tally: &mut Tally) -> Result<(), Error> {
    for &Dimensions { start: (top, column), end: (bottom, _) } in merged {
        let Some(value) = grid.get(&(top, column)).cloned() else { continue };
        let mut row = top;
        while row < bottom
            && let Some((&(below, _), _)) = grid.range((row + 1, 0)..=(bottom, u32::MAX)).next()
        {
            tally.count(&value.0)?;
            grid.entry((below, column)).or_insert_with(|| value.clone());
            row = below;
        }
    }
    Ok(())
}

fn rows_of(grid: Grid) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    for ((row, column), (text, content)) in
        grid.into_iter().filter(|(_, (text, _))| !text.is_empty())
    {
        let (line, entry) = (row.saturating_add(1), Entry { column, text, content, span: 0..0 });
        match rows.last_mut() {
            Some(last) if last.line == line => last.entries.push(entry),
            _ => rows.push(Row { line, width: u32::MAX, entries: vec![entry] }),
        }
    }
    rows
}

fn as_text(value: Data, shows_time: bool) -> (String, Content) {
    match value {
        Data::Int(_) | Data::Float(_) => (value.to_string(), Content::Number),
        Data::DateTime(time) => (time_as_text(time, shows_time), Content::Text),
        Data::Error(_) => (value.to_string(), Content::Broken),
        _ => (cleaned(&value.to_string()), Content::Text),
    }
}

fn time_as_text(time: ExcelDateTime, shows_time: bool) -> String {
    let is_length = time.is_duration() || time.as_f64() < FIRST_DATE;
    // Days are stored as a float, which is rarely the exact second that was typed.
    let seconds = (time.as_f64() * 86_400.0).round() as i64;
    let clock =
        |seconds: i64| format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if is_length {
        return clock(seconds);
    }
    let (year, month, day, hour, ..) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match seconds % 86_400 {
        0 if hour == 23 => format!("{date} 24:00"),
        0 if !shows_time => date,
        time_of_day => format!("{date} {}", clock(time_of_day)),
    }
}
