//! The way in for every scheduling format.

use std::path::Path;

use super::{flexible, guess, jobshop, openshop, patterson, psplib, rcpsp_max};
use crate::formats::Source;
use crate::schedule::Problem;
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

    /// Reads the file at `path`, or standard input if that is `-`.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Problem, Error> {
        let source = Source::read_as(path.as_ref(), self.encoding.as_deref())?;
        Ok(self.read_source(&source)?.1)
    }

    /// Reads `text`.
    pub fn parse(&self, text: &str) -> Result<Problem, Error> {
        Ok(self.read_source(&Source::from_text("input", text))?.1)
    }

    /// The validated problem, and the format that it was read as.
    pub(crate) fn read_source(&self, source: &Source) -> Result<(Format, Problem), Error> {
        let read =
            match self.format.map_or_else(|| Format::detect(source), |named| Ok(Some(named)))? {
                Some(format) => self.read_as(format, source).map(|problem| (format, problem)),
                None => guess::read(&source.text),
            };
        let (format, problem) = read.map_err(|error| error.in_file(&source.name))?;
        problem.find_fault().map_err(|fault| {
            let error = Error::input(fault.message).in_file(&source.name);
            match fault.line.filter(|_| source.workbook.is_none()) {
                Some(line) => error.at(&source.text, source.span_of_line(line as usize)),
                None => error,
            }
        })?;
        Ok((format, problem))
    }

    fn read_as(&self, format: Format, source: &Source) -> Result<Problem, Error> {
        match format {
            _ if source.workbook.is_some() => {
                Err(Error::input(format!("this is a workbook, not `{format}` text")))
            }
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
