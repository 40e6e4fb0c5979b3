//! Traces as tables, with a row for each instant and a column for each stream, and as JSON.

use std::io::{self, Write};
use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use serde::Deserialize;
use serde_json::Value;

use super::values::parse_value;
use crate::Error;
use crate::formats::{Source, json};
use crate::stream::{Stream, Trace};

const SEPARATORS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

/// The header may follow this many rows of titles and notes.
const MOST_TITLE_ROWS: usize = 50;

/// A short row stands for a value of every stream, so a small table can be a large trace.
const MAX_VALUES: usize = 20_000_000;

pub(crate) fn write_csv(out: &mut dyn Write, streams: &[Stream], trace: &Trace) -> io::Result<()> {
    let is_taken =
        |name: &str| streams.iter().any(|stream| stream.name().eq_ignore_ascii_case(name));
    let own = ["instant", "part"]
        .map(|name| if is_taken(name) { format!("({name})") } else { name.into() });
    // A spreadsheet would run text that starts like a formula.
    let inert = |text: &str| {
        format!("{}{text}", if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" })
    };
    let mut table = csv::Writer::from_writer(out);
    table.write_record(own.into_iter().chain(streams.iter().map(|stream| inert(stream.name()))))?;
    for (instant, letter) in trace.letters().enumerate() {
        let part = if instant < trace.prefix.len() { "prefix" } else { "cycle" };
        let cells = streams.iter().zip(letter).map(|(stream, &value)| match stream.label(value) {
            Some(label) => inert(label),
            None if Some(value) == stream.absent() => String::new(),
            None => value.to_string(),
        });
        table.write_record([instant.to_string(), part.to_owned()].into_iter().chain(cells))?;
    }
    table.flush()
}

/// The trace in `source`, and the names of the columns that were of no use.
pub(crate) fn read(source: &Source, streams: &[Stream]) -> Result<(Trace, Vec<String>), Error> {
    let read = if source.workbook.is_some() {
        Err(Error::input("a trace cannot be a workbook").with_help("save the sheet as CSV"))
    } else if source.text.trim_start().starts_with('{') {
        read_json(source, streams).map(|trace| (trace, Vec::new()))
    } else {
        read_table(source, streams)
    };
    read.map_err(|error| error.in_file(&source.name))
}

/// What `solve --json` prints, or just its `trace`.
#[derive(Deserialize)]
struct JsonFile {
    variables: Option<Vec<String>>,
    trace: Option<Box<JsonFile>>,
    prefix: Option<Vec<Vec<Value>>>,
    cycle: Option<Vec<Vec<Value>>>,
}

fn read_json(source: &Source, streams: &[Stream]) -> Result<Trace, Error> {
    let mut file: JsonFile = json::parse(&source.text, &source.text)?;
    if file
        .variables
        .as_ref()
        .is_some_and(|names| !names.iter().eq(streams.iter().map(Stream::name)))
    {
        return Err(Error::input("its `variables` are not the streams of this program"));
    }
    let JsonFile { prefix, cycle, .. } = file.trace.take().map_or(file, |inner| *inner);
    if prefix.is_none() && cycle.is_none() {
        return Err(Error::input("it has no `trace`, `prefix` or `cycle`"));
    }
    let split = prefix.as_ref().map_or(0, Vec::len);
    let letter = |(instant, values): (usize, Vec<Value>)| {
        if values.len() != streams.len() {
            return Err(Error::input(format!("instant {instant} needs {} values", streams.len())));
        }
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let letter = streams.iter().zip(&values).map(|(s, value)| parse_value(s, &text(value)));
        let placed =
            |error: Error| Error::input(format!("at instant {instant}, {}", error.message()));
        letter.collect::<Result<_, _>>().map_err(placed)
    };
    let rows = prefix.into_iter().chain(cycle).flatten().enumerate();
    let mut prefix = rows.map(letter).collect::<Result<Vec<_>, _>>()?;
    let cycle = prefix.split_off(split);
    Ok(Trace::new(prefix, cycle))
}

struct Row {
    cells: Vec<String>,
    span: Range<usize>,
}

/// The rows that are not blank.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).trim(csv::Trim::All);
    let records = builder.from_reader(text.as_bytes()).into_records().flatten();
    let row = move |record: csv::StringRecord| {
        let rest = text.get(record.position().map_or(0, |at| at.byte() as usize)..).unwrap_or("");
        let rest = rest.trim_start_matches('\n');
        let start = text.len() - rest.len();
        let cells = record.iter().filter(|cell| separator != b' ' || !cell.is_empty());
        let cells = cells.map(|cell| cell.trim_matches(['"', '\u{200b}']).trim().to_owned());
        Row { cells: cells.collect(), span: start..start + rest.find('\n').unwrap_or(rest.len()) }
    };
    let is_data = |row: &Row| row.cells.iter().any(|c| !c.is_empty());
    records.map(row).filter(is_data)
}

/// What each column of a table holds.
struct Header {
    separator: u8,
    span: Range<usize>,
    names: Vec<String>,
    streams: Vec<Option<usize>>,
    instant: Option<usize>,
    part: Option<usize>,
}

impl Header {
    fn new(Row { cells: names, span }: Row, separator: u8, streams: &[Stream]) -> Self {
        let mut spare: Vec<Option<&str>> =
            names.iter().map(|n| Some(n.trim_start_matches(['\'', '#', ' ']))).collect();
        let mut columns = vec![None; streams.len()];
        claim_columns(&mut spare, &mut columns, streams, str::to_owned);
        claim_columns(&mut spare, &mut columns, streams, str::to_lowercase);
        let own = |known: [&str; 2]| {
            let fits = |name: &str| known.contains(&name.to_lowercase().trim_matches(['(', ')']));
            spare.iter().position(|name| name.is_some_and(fits))
        };
        let (instant, part) = (own(["instant", "t"]), own(["part", "cycle"]));
        Header { separator, span, names, streams: columns, instant, part }
    }

    fn unused(&self) -> impl Iterator<Item = &str> {
        let used: HashSet<_> =
            self.streams.iter().chain([&self.instant, &self.part]).flatten().collect();
        let unused =
            self.names.iter().enumerate().filter(move |(column, _)| !used.contains(column));
        unused.map(|(_, name)| name.as_str()).filter(|name| !name.is_empty())
    }
}

/// Gives each stream that has no column the first `spare` one whose name has the same `key`.
fn claim_columns(
    spare: &mut [Option<&str>],
    columns: &mut [Option<usize>],
    streams: &[Stream],
    key: fn(&str) -> String,
) {
    let mut by_key = HashMap::<String, Vec<usize>>::new();
    for (column, name) in spare.iter().enumerate().rev() {
        name.iter().for_each(|name| by_key.entry(key(name)).or_default().push(column));
    }
    for (column, stream) in columns.iter_mut().zip(streams).filter(|pair| pair.0.is_none()) {
        *column = by_key.get_mut(&key(stream.name())).and_then(Vec::pop);
        column.iter().for_each(|&taken| spare[taken] = None);
    }
}

/// The row that names the most streams, under any separator.
fn find_header(text: &str, streams: &[Stream]) -> Result<Header, Error> {
    let candidates = SEPARATORS.into_iter().flat_map(|separator| {
        rows(text, separator)
            .take(MOST_TITLE_ROWS)
            .map(move |row| Header::new(row, separator, streams))
    });
    let best =
        candidates.min_by_key(|header| header.streams.iter().filter(|c| c.is_none()).count());
    let header = best.ok_or_else(|| Error::input("the trace is empty"))?;
    let fault = |message: String| Error::input(message).at(text, header.span.clone());
    if let Some(missing) = header.streams.iter().position(Option::is_none) {
        return Err(fault(format!("the trace has no column `{}`", streams[missing].name()))
            .with_help("the header names every stream of the program"));
    }
    let names: HashSet<_> = streams.iter().map(Stream::name).collect();
    if let Some(name) = header.unused().find(|name| names.contains(name)) {
        return Err(fault(format!("the trace has two columns `{name}`")));
    }
    Ok(header)
}

fn read_table(source: &Source, streams: &[Stream]) -> Result<(Trace, Vec<String>), Error> {
    let header = find_header(&source.text, streams)?;
    let (separator, start) = (header.separator, header.span.end);
    let mut reader =
        TableReader { streams, header, trace: Trace::default(), in_cycle: false, last: None };
    let data = || rows(&source.text, separator).skip_while(|row| row.span.start < start);
    let most_rows = MAX_VALUES / streams.len().max(1);
    if source.text.lines().nth(most_rows).is_some() && data().nth(most_rows).is_some() {
        return Err(Error::input(format!("the trace has more than {MAX_VALUES} values")));
    }
    let has_open_quote = source.text.matches('"').count() % 2 == 1;
    for Row { cells, span } in data() {
        if has_open_quote && cells.iter().any(|cell| cell.contains('\n')) {
            return Err(Error::input("a quote in this row is never closed").at(&source.text, span));
        }
        reader.row(&cells).map_err(|error| error.at(&source.text, span))?;
    }
    if reader.in_cycle && reader.trace.cycle.is_empty() {
        return Err(Error::input("no row follows `cycle`"));
    }
    Ok((reader.trace, reader.header.unused().map(str::to_owned).collect()))
}

struct TableReader<'a> {
    streams: &'a [Stream],
    header: Header,
    trace: Trace,
    in_cycle: bool,
    /// The instant that the last row gave.
    last: Option<i64>,
}

impl TableReader<'_> {
    fn row(&mut self, cells: &[String]) -> Result<(), Error> {
        let cell =
            |column: Option<usize>| column.and_then(|c| cells.get(c)).map_or("", String::as_str);
        let is_label =
            |text: &str| self.streams.iter().any(|s| s.labels().iter().any(|l| l == text));
        // A spreadsheet's `#N/A` is a fault, not a comment.
        if cells[0] == "#" || cells[0].starts_with("# ") {
            return Ok(());
        }
        let alone = cells.concat();
        if alone.eq_ignore_ascii_case("cycle") && !is_label(&alone) {
            self.in_cycle = true;
            return Ok(());
        }
        if cells.iter().skip(self.header.names.len()).any(|cell| !cell.is_empty()) {
            return Err(Error::input("this row has more cells than the header"));
        }
        self.count(cell(self.header.instant))?;
        self.in_cycle |= match cell(self.header.part).to_lowercase().as_str() {
            "cycle" | "1" | "true" | "yes" | "x" => true,
            "prefix" if self.in_cycle => {
                return Err(Error::input("the prefix must come before the cycle"));
            }
            "prefix" | "0" | "false" | "no" | "" => false,
            other => {
                return Err(Error::input(format!("expected `prefix` or `cycle`, found `{other}`")));
            }
        };
        let columns = self.streams.iter().zip(&self.header.streams);
        let letter =
            columns.map(|(s, &column)| parse_value(s, cell(column))).collect::<Result<_, _>>()?;
        if self.in_cycle { &mut self.trace.cycle } else { &mut self.trace.prefix }.push(letter);
        Ok(())
    }

    /// Rows that were sorted or filtered are not the log any more.
    fn count(&mut self, instant: &str) -> Result<(), Error> {
        let instant = instant.parse::<i64>().ok().or(self.last.map(|last| last.saturating_add(1)));
        match (std::mem::replace(&mut self.last, instant), instant) {
            (Some(last), Some(instant)) if last.checked_add(1) != Some(instant) => {
                Err(Error::input(format!("instant {instant} follows instant {last}"))
                    .with_help("a trace has one row for each instant, in order"))
            }
            _ => Ok(()),
        }
    }
}
