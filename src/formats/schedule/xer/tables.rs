//! Splits an XER file into its tables. `%T` opens one, `%F` names its fields, and `%R` is a row.

use hashbrown::HashMap;
use jiff::civil::DateTime;

use crate::Error;
use crate::schedule::Line;

pub(super) struct Tables<'a> {
    text: &'a str,
    tables: HashMap<&'a str, Vec<Table<'a>>>,
}

#[derive(Default)]
struct Table<'a> {
    fields: HashMap<&'a str, usize>,
    /// Each with its line. They are split only if they are asked for.
    rows: Vec<(u32, &'a str)>,
}

pub(super) struct Row<'a> {
    text: &'a str,
    fields: &'a HashMap<&'a str, usize>,
    cells: Vec<&'a str>,
    whole: &'a str,
    pub line: Line,
}

/// An error at `part`, which is a slice of `text`.
fn error_at(text: &str, part: &str, message: String) -> Error {
    let start = part.as_ptr() as usize - text.as_ptr() as usize;
    Error::input(message).at(text, start..start + part.len())
}

impl<'a> Tables<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Error> {
        if !text.trim_start().starts_with("ERMHDR") {
            return Err(
                Error::input("this is not an XER file, which opens with ERMHDR").at(text, 0..1)
            );
        }
        let mut found: Vec<(&str, Table<'_>)> = Vec::new();
        for (number, line) in (1..).zip(text.lines()) {
            let (mark, rest) =
                line.split_once('\t').unwrap_or((line.trim_end(), &line[line.len()..]));
            match (mark, found.last_mut()) {
                ("%T", _) => found.push((rest.trim(), Table::default())),
                ("%F", Some((_, table))) => {
                    table.fields = rest.split('\t').map(str::trim).zip(0..).collect()
                }
                ("%R", Some((_, table))) if !table.fields.is_empty() => {
                    table.rows.push((number, rest))
                }
                ("%F" | "%R", _) => {
                    return Err(error_at(
                        text,
                        line,
                        "this line needs a `%T` and a `%F` line above it".into(),
                    ));
                }
                ("%E", _) => {
                    let mut tables = HashMap::<_, Vec<_>>::new();
                    found
                        .into_iter()
                        .for_each(|(name, table)| tables.entry(name).or_default().push(table));
                    return Ok(Tables { text, tables });
                }
                // A note may run over several lines.
                _ => {}
            }
        }
        Err(Error::input("the file ends before its last line, `%E`")
            .at(text, text.len()..text.len()))
    }

    pub fn rows(&'a self, table: &str) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.tables.get(table).into_iter().flatten().flat_map(move |Table { fields, rows }| {
            rows.iter().map(move |&(line, whole)| {
                let cells = whole.split('\t').take(fields.len() + 100).collect();
                Row { text: self.text, fields, cells, whole, line: Some(line) }
            })
        })
    }
}

impl<'a> Row<'a> {
    /// Unless it is empty.
    pub fn get(&self, field: &str) -> Option<&'a str> {
        Some(self.cells.get(*self.fields.get(field)?)?.trim()).filter(|it| !it.is_empty())
    }

    pub fn text(&self, field: &str) -> &'a str {
        self.get(field).unwrap_or_default()
    }

    /// A name, in which a quote is written twice.
    pub fn name(&self, field: &str) -> String {
        self.text(field).replace("\"\"", "\"")
    }

    /// An error about `field`, where `complaint` continues a sentence that quotes it.
    pub fn refuse(&self, field: &str, complaint: &str) -> Error {
        let quoted: String = self.text(field).chars().take(60).collect();
        error_at(
            self.text,
            self.get(field).unwrap_or(self.whole),
            format!("`{field}` is `{quoted}`, which {complaint}"),
        )
    }

    pub fn number(&self, field: &str) -> Result<Option<f64>, Error> {
        let read =
            |text: &str| text.replace(',', ".").parse().ok().filter(|it: &f64| it.abs() <= 1e9);
        self.get(field)
            .map(|it| read(it).ok_or_else(|| self.refuse(field, "is not a number within 10^9")))
            .transpose()
    }

    /// The seconds in a count of hours. Primavera works to the minute, and rounds what it writes.
    pub fn seconds(&self, field: &str) -> Result<Option<i64>, Error> {
        Ok(self.number(field)?.map(|hours| (hours * 60.0).round() as i64 * 60))
    }

    pub fn date(&self, field: &str) -> Result<Option<DateTime>, Error> {
        let read =
            |text: &str| text.parse::<DateTime>().ok()?.with().subsec_nanosecond(0).build().ok();
        self.get(field)
            .map(|it| {
                read(it).ok_or_else(|| self.refuse(field, "is not a date like 2027-03-01 08:00"))
            })
            .transpose()
    }
}
