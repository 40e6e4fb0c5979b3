//! The way in for every scheduling format.

use std::path::Path;

use jiff::civil::DateTime;

use super::timeline::{NEEDS_START, NEEDS_UNIT};
use super::{flexible, guess, jobshop, json, openshop, patterson, psplib, rcpsp_max, table};
use crate::formats::Source;
use crate::formats::sheet::{DateOrder, DecimalMark, Notation, Quantity};
use crate::schedule::{Problem, Unit};
use crate::{Error, Format};

/// Reads a scheduling problem in any [`Format`], with settings for what a file leaves open.
///
/// ```
/// use tidewise::{Format, schedule::Reader};
///
/// let problem = Reader::new().format(Format::JobShop).parse("2 2\n0 3 1 2\n1 4 0 1\n")?;
/// assert_eq!(problem.tasks().len(), 4);
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(crate) format: Option<Format>,
    pub(crate) encoding: Option<String>,
    pub(crate) unit: Option<Unit>,
    pub(crate) start: Option<String>,
    pub(crate) sheet: Option<String>,
    pub(crate) notation: Notation,
}

impl Reader {
    /// A reader that tells the format from the extension, and then from the content.
    pub fn new() -> Self {
        Reader::default()
    }

    /// Reads the input as `format`, whatever it looks like.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Decodes a file that has no byte-order mark as `label`, such as `windows-1250`. Without
    /// this, a file that is not Unicode is taken for Windows-1252.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// What a table's plain numbers count. They need a unit if other cells have one, or dates.
    pub fn unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// When a table's plan begins, such as `2027-03-01 08:00`. Dates and shifts need it.
    pub fn start(mut self, date: impl Into<String>) -> Self {
        self.start = Some(date.into());
        self
    }

    /// How to read a table's dates, where its own cells do not show.
    pub fn dates(mut self, order: DateOrder) -> Self {
        self.notation.dates = Some(order);
        self
    }

    /// How to read a table's numbers, where its own cells do not show.
    pub fn decimal(mut self, mark: DecimalMark) -> Self {
        self.notation.decimal = Some(mark);
        self
    }

    /// The sheet of tasks, in a workbook that has several.
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// Reads the file at `path`, or standard input if that is `-`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Problem, Error> {
        self.load(&Source::read_as(path.as_ref(), self.encoding.as_deref())?)
    }

    /// Reads `text`.
    pub fn parse(&self, text: &str) -> Result<Problem, Error> {
        self.load(&Source::from_text("input", text))
    }

    /// Reads a file that is already in memory.
    pub fn load(&self, source: &Source) -> Result<Problem, Error> {
        Ok(self.read_source(source)?.1)
    }

    /// The validated problem, and the format that it was read as.
    pub(crate) fn read_source(&self, source: &Source) -> Result<(Format, Problem), Error> {
        let read =
            match self.format.map_or_else(|| Format::detect(source), |named| Ok(Some(named)))? {
                Some(format) => self.read_as(format, source).map(|problem| (format, problem)),
                None => guess::read(&source.text),
            };
        let (format, mut problem) = read.map_err(|error| error.in_file(&source.name))?;
        if format != Format::Table {
            self.label_times(&mut problem)?;
        }
        problem.find_fault().map_err(|fault| {
            let error = Error::input(fault.message).in_file(&source.name);
            match fault.line.filter(|_| source.workbook.is_none()) {
                Some(line) => error.at(&source.text, source.span_of_line(line as usize)),
                None => error,
            }
        })?;
        Ok((format, problem))
    }

    /// Other formats have only plain numbers, so a unit and a start just say how to show them.
    fn label_times(&self, problem: &mut Problem) -> Result<(), Error> {
        let clock = &mut problem.clock;
        clock.unit = self.unit.or(clock.unit);
        clock.start = self.start_date(self.notation)?.or(clock.start);
        if clock.start.is_some() && clock.unit.is_none() {
            return Err(Error::input("--start needs a unit of time").with_help(NEEDS_UNIT));
        }
        Ok(())
    }

    pub(super) fn start_date(&self, notation: Notation) -> Result<Option<DateTime>, Error> {
        let Some(text) = &self.start else { return Ok(None) };
        match notation.quantity_of("--start", text)? {
            Quantity::Date(date) => Ok(Some(date.at)),
            _ => {
                Err(Error::input(format!("--start: `{text}` is not a date")).with_help(NEEDS_START))
            }
        }
    }

    fn read_as(&self, format: Format, source: &Source) -> Result<Problem, Error> {
        match format {
            Format::Table => table::read(source, self),
            _ if source.workbook.is_some() => {
                Err(Error::input(format!("this is a workbook, not `{format}` text")))
            }
            Format::Schedule => json::read(&source.text),
            Format::JobShop => jobshop::read(&source.text),
            Format::OpenShop => openshop::read(&source.text),
            Format::Flexible => flexible::read(&source.text),
            Format::Patterson => patterson::read(&source.text),
            Format::Psplib => psplib::read(&source.text),
            Format::RcpspMax => rcpsp_max::read(&source.text),
            _ => Err(Error::input(format!("`{format}` is not a format for schedules"))),
        }
    }
}

impl Problem {
    /// Reads a file in any scheduling [`Format`]. A [`Reader`] has more settings.
    pub fn read(path: impl AsRef<Path>) -> Result<Problem, Error> {
        Reader::new().read(path)
    }
}
