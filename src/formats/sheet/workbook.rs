//! Reads an .xlsx workbook into the same rows of text that its CSV would give.
//!
//! Cells are streamed, so one stray cell in the far corner of a sheet costs nothing.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{
    Data, DataRef, Dimensions, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError,
};

use super::{Content, Entry, MAX_CELLS, Row, Sheet, cleaned, too_many_cells};
use crate::Error;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// By row and column, from 0.
type Grid = BTreeMap<(u32, u32), (String, Content)>;

/// The most text in one sheet, in bytes. A small file can unpack to far more.
const MAX_TEXT: usize = 512 << 20;

/// A day count below this is a length of time, such as 26:30, and not a date.
const FIRST_DATE: f64 = 1000.0;

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Sheet<'static>>, Error> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet {
            let rows = rows_of(read_grid(&mut workbook, &sheet.name)?);
            let hidden = sheet.visible != SheetVisible::Visible;
            sheets.push(Sheet { name: Some(sheet.name), hidden, separator: None, rows, text: "" });
        }
    }
    Ok(sheets)
}

fn unreadable(cause: XlsxError) -> Error {
    Error::input(format!("this cannot be read as an .xlsx workbook: {cause}"))
        .with_help("save it again as .xlsx or .csv, without a password")
}

fn read_grid(workbook: &mut Workbook<'_>, sheet: &str) -> Result<Grid, Error> {
    let (mut grid, mut bytes) = (Grid::new(), 0);
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        if *cell.get_value() != DataRef::Empty {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let shows_time = format.is_some_and(|format| format.format_code.contains(':'));
            let shown = as_text(cell.get_value().clone().into(), shows_time);
            bytes += shown.0.len();
            grid.insert(cell.get_position(), shown);
        }
        if grid.len() > MAX_CELLS || bytes > MAX_TEXT {
            return Err(too_many_cells());
        }
    }
    drop(cells);
    let mut formulas = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    while let Some(cell) = formulas.next_formula().map_err(unreadable)? {
        if !cell.get_value().is_empty() {
            let unsolved = || (format!("={}", cell.get_value()), Content::Broken);
            grid.entry(cell.get_position()).or_insert_with(unsolved);
        }
    }
    drop(formulas);
    fill_merged(&mut grid, &workbook.merge_cells_by_sheet_name(sheet).map_err(unreadable)?);
    Ok(grid)
}

/// A cell that is merged down over several rows belongs to each that has other content.
fn fill_merged(grid: &mut Grid, merged: &[Dimensions]) {
    for &Dimensions { start: (top, column), end: (bottom, _) } in merged {
        let Some(value) = grid.get(&(top, column)).filter(|_| top < bottom).cloned() else {
            continue;
        };
        let below = grid.range((top + 1, 0)..=(bottom, u32::MAX));
        for row in below.map(|(&(row, _), _)| row).collect::<Vec<_>>() {
            grid.entry((row, column)).or_insert_with(|| value.clone());
        }
    }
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
