//! How a table's columns are read, for a person to check. It works on a table that cannot be read
//! yet too, since that is when the columns most need correcting.

use serde::Serialize;

use super::blocks::Blocks;
use super::layouts::{FULL_SHOP, TASKS};
use crate::Error;
use crate::formats::sheet::{Cell, Column, Header, Row, Sheet, Titles};
use crate::formats::{Reader, Source};

const SAMPLE_ROWS: usize = 6;
const MOST_COLUMNS: usize = 100;
const LONGEST_SAMPLE: usize = 60;

#[derive(Serialize)]
pub(crate) struct Survey {
    /// Empty unless it is a workbook.
    sheets: Vec<String>,
    /// The one that has the tasks.
    sheet: Option<String>,
    columns: Vec<Surveyed>,
    /// All that a column can be taken for.
    roles: Vec<&'static str>,
}

#[derive(Serialize)]
struct Surveyed {
    title: String,
    role: Option<&'static str>,
    /// Its first cells, the empty ones too.
    sample: Vec<String>,
}

impl Survey {
    pub fn new(source: &Source, reader: &Reader) -> Result<Survey, Error> {
        let titles = Titles::new(&FULL_SHOP).choosing(&reader.columns)?;
        let sheets = Sheet::all_in(source, &titles)?;
        let blocks = Blocks::find(&sheets, reader, &mut Vec::new());
        let found = blocks.as_ref().ok().and_then(|blocks| blocks.headers(&TASKS).next());
        let chosen = sheets.iter().find(|sheet| sheet.name.is_some() && sheet.name == reader.sheet);
        let guess = titles.likeliest_header(chosen.map_or(&sheets, std::slice::from_ref));
        let guessed = guess.and_then(|(sheet, row)| Header::new(sheet, row, &titles).ok());
        let header = found.or(guessed.as_ref());
        let place = header.map(|it| (it.sheet, it.row)).or(guess);
        Ok(Survey {
            sheets: sheets.iter().filter_map(|sheet| sheet.name.clone()).collect(),
            sheet: place.and_then(|(sheet, _)| sheet.name.clone()),
            columns: place.map_or(Vec::new(), |(sheet, row)| columns_of(sheet, row, header)),
            roles: TASKS.columns.iter().map(Column::name).collect(),
        })
    }
}

fn columns_of<'a>(
    sheet: &'a Sheet<'a>,
    top: &'a Row,
    header: Option<&Header<'_>>,
) -> Vec<Surveyed> {
    let below = sheet.rows.iter().filter(|row| row.line > top.line).take(SAMPLE_ROWS);
    let column = |title: Cell<'_>| {
        let text = |row| {
            let cell = sheet.cells(row).find(|cell| cell.column() == title.column());
            cell.map_or("", Cell::text).chars().take(LONGEST_SAMPLE).collect()
        };
        Surveyed {
            title: title.text().into(),
            role: header.and_then(|header| header.role_of(title)),
            sample: below.clone().map(text).collect(),
        }
    };
    sheet.cells(top).take(MOST_COLUMNS).map(column).collect()
}
