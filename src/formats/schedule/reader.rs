//! The way in for every scheduling format.

use jiff::civil::DateTime;

use super::timeline::{NEEDS_START, NEEDS_UNIT};
use super::{
    flexible, guess, jobshop, json, mspdi, openshop, patterson, psplib, rcpsp_max, table, xer,
};
use crate::Error;
use crate::formats::sheet::{Notation, Quantity};
use crate::formats::{Format, Reader, Source};
use crate::schedule::Problem;

const NOT_UNICODE: &str =
    "the file is not Unicode, so it was read as Windows-1252; --encoding names another";

impl Reader {
    /// The validated problem, and the format that it was read as.
    pub(crate) fn read_source(&self, source: &Source) -> Result<(Format, Problem), Error> {
        let stated = self.format.or((!self.columns.is_empty()).then_some(Format::Table));
        let read = match stated.map_or_else(|| Format::detect(source), |named| Ok(Some(named)))? {
            Some(format) => self.read_as(format, source).map(|problem| (format, problem)),
            None => guess::read(&source.text),
        };
        let (format, mut problem) = read.map_err(|error| error.in_file(&source.name))?;
        match format {
            Format::Table => {}
            Format::Mspdi | Format::Xer if self.start.is_some() || self.unit.is_some() => {
                problem.warnings.push(
                    "the file has its own start and units, so --start and --unit are not used"
                        .into(),
                );
            }
            Format::Mspdi | Format::Xer => {}
            _ => self.label_times(&mut problem)?,
        }
        if source.encoding_was_guessed
            && matches!(format, Format::Table | Format::Schedule | Format::Mspdi)
        {
            problem.warnings.push(NOT_UNICODE.into());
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
        if clock.weight_unit.is_some() && self.unit.is_some_and(|unit| Some(unit) != clock.unit) {
            return Err(Error::input(
                "--unit cannot change the unit of a clock with `weight_unit`",
            ));
        }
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
            Format::Mspdi => mspdi::read(&source.text),
            Format::Xer => xer::read(&source.text),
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
