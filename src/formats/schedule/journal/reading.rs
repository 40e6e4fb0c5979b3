//! How the original is read: the command's flags, or the planner's picks on the page.

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::formats::sheet::{DateOrder, DecimalMark, Notation};
use crate::formats::{Format, Reader, Source};
use crate::schedule::{Clock, Objective, Problem};

/// Each is the value of the flag with its name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Reading {
    format: Option<String>,
    encoding: Option<String>,
    start: Option<String>,
    unit: Option<String>,
    dates: Option<String>,
    decimal: Option<String>,
    sheet: Option<String>,
    /// Roles and titles.
    columns: Vec<(String, String)>,
    ignore_resources: bool,
    pub minimize: Vec<String>,
}

/// The problem as its file has it.
pub(crate) struct Original {
    pub format: Format,
    pub problem: Problem,
}

const ORDERS: [(&str, DateOrder); 2] =
    [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)];
const MARKS: [(&str, DecimalMark); 2] =
    [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];

fn name_of<T: PartialEq>(names: [(&str, T); 2], value: Option<T>) -> Option<String> {
    names.into_iter().find(|it| Some(&it.1) == value.as_ref()).map(|it| it.0.into())
}

fn value_of<T>(names: [(&str, T); 2], name: Option<&String>) -> Result<Option<T>, Error> {
    let Some(name) = name else { return Ok(None) };
    let refusal = Error::input(format!("`{name}` is neither {} nor {}", names[0].0, names[1].0));
    names.into_iter().find(|it| it.0 == name).map(|it| Some(it.1)).ok_or(refusal)
}

impl Reading {
    pub fn new(
        reader: Reader,
        encoding: Option<String>,
        ignore_resources: bool,
        minimize: &[Objective],
    ) -> Reading {
        Reading {
            format: reader.format.map(|format| format.to_string()),
            encoding,
            start: reader.start,
            unit: reader.unit.map(|unit| unit.to_string()),
            dates: name_of(ORDERS, reader.notation.dates),
            decimal: name_of(MARKS, reader.notation.decimal),
            sheet: reader.sheet,
            columns: reader.columns,
            ignore_resources,
            minimize: minimize.iter().map(|sum| Clock::default().formula(sum)).collect(),
        }
    }

    /// This reading, with what it leaves open taken from `older`.
    pub fn or(self, older: &Reading) -> Reading {
        let older = older.clone();
        Reading {
            format: self.format.or(older.format),
            encoding: self.encoding.or(older.encoding),
            start: self.start.or(older.start),
            unit: self.unit.or(older.unit),
            dates: self.dates.or(older.dates),
            decimal: self.decimal.or(older.decimal),
            sheet: self.sheet.or(older.sheet),
            columns: if self.columns.is_empty() { older.columns } else { self.columns },
            ignore_resources: self.ignore_resources || older.ignore_resources,
            minimize: if self.minimize.is_empty() { older.minimize } else { self.minimize },
        }
    }

    pub fn reader(&self) -> Result<Reader, Error> {
        let (dates, decimal) = (self.dates.as_ref(), self.decimal.as_ref());
        let (dates, decimal) = (value_of(ORDERS, dates)?, value_of(MARKS, decimal)?);
        Ok(Reader {
            format: self.format.as_deref().map(str::parse).transpose()?,
            unit: self.unit.as_deref().map(str::parse).transpose()?,
            start: self.start.clone(),
            sheet: self.sheet.clone(),
            columns: self.columns.clone(),
            notation: Notation { decimal, dates, ..Notation::default() },
            ..Reader::default()
        })
    }

    pub fn decode(&self, name: &str, bytes: &[u8]) -> Result<Source, Error> {
        Source::from_bytes(name, bytes.to_vec(), self.encoding.as_deref())
    }

    pub fn read(&self, name: &str, bytes: &[u8]) -> Result<Original, Error> {
        let (format, mut problem) = self.reader()?.read_source(&self.decode(name, bytes)?)?;
        if self.ignore_resources {
            problem.ignore_resources();
        }
        Ok(Original { format, problem })
    }
}
