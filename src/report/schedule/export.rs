//! Writes a schedule to a file of the kind that its extension names.

use std::io::{self, Write};
use std::path::Path;

use super::chart::Chart;
use super::{html, svg, workbook};
use crate::Error;
use crate::formats::save::{export_extension, save, written};
use crate::formats::schedule::{answer, mspdi};
use crate::schedule::{Outcome, Problem, Schedule};

/// The extensions that a schedule can be exported to.
pub(crate) const EXPORTS: &[&str] = &["csv", "xlsx", "json", "svg", "html", "htm", "xml"];

const TITLE: &str = "Schedule";

impl Problem {
    /// Writes the schedule of `outcome` to `path`: as a table if that ends in `.csv` or `.json`,
    /// as a workbook with work lists if it ends in `.xlsx`, as a Gantt chart if it ends in `.svg`
    /// or `.html`, and for MS Project if it ends in `.xml`. An existing file is replaced only once
    /// the new one is whole. It is an error if there is no schedule, or it breaks a rule.
    pub fn export(&self, outcome: &Outcome, path: impl AsRef<Path>) -> Result<(), Error> {
        self.insist_on_valid(outcome.schedule.as_ref().ok_or_else(no_schedule)?)?;
        self.export_checked(outcome, path.as_ref(), TITLE)
    }

    /// The text that [`export`](Problem::export) writes for `extension`, such as `svg`. Only the
    /// charts need the schedule to be valid. A workbook is not text, so `xlsx` is an error.
    pub fn render(&self, outcome: &Outcome, extension: &str) -> Result<String, Error> {
        let schedule = outcome.schedule.as_ref().ok_or_else(no_schedule)?;
        let extension = export_extension(Path::new(&format!("schedule.{extension}")), EXPORTS)?;
        let has_its_modes = (self.tasks())
            .all(|(id, task)| schedule.placement(id).is_none_or(|at| at.mode < task.modes.len()));
        match &*extension {
            "xlsx" => return Err(Error::input("a workbook is not text").with_help("use `export`")),
            "csv" | "json" if has_its_modes => self.validate_with(schedule)?,
            _ => self.insist_on_valid(schedule)?,
        }
        self.insist_on_writable(schedule, &extension)?;
        Ok(written(|out| self.write(out, outcome, schedule, &extension, TITLE)))
    }

    pub(crate) fn insist_on_writable(
        &self,
        schedule: &Schedule,
        extension: &str,
    ) -> Result<(), Error> {
        if extension == "xml" { mspdi::check_writable(self, schedule) } else { Ok(()) }
    }

    fn insist_on_valid(&self, schedule: &Schedule) -> Result<(), Error> {
        match self.check(schedule)?.first() {
            Some(broken) => Err(Error::input(format!("the schedule is not valid: {broken}"))),
            None => Ok(()),
        }
    }

    /// As [`export`](Problem::export), for a schedule that is known to be valid.
    pub(crate) fn export_checked(
        &self,
        outcome: &Outcome,
        path: &Path,
        title: &str,
    ) -> Result<(), Error> {
        let schedule = outcome.schedule.as_ref().ok_or_else(no_schedule)?;
        let extension = export_extension(path, EXPORTS)?;
        self.insist_on_writable(schedule, &extension)?;
        save(path, |out| self.write(out, outcome, schedule, &extension, title))
    }

    /// `extension` is one of [`EXPORTS`].
    pub(crate) fn write(
        &self,
        out: &mut dyn Write,
        outcome: &Outcome,
        schedule: &Schedule,
        extension: &str,
        title: &str,
    ) -> io::Result<()> {
        let chart = || Chart::of(self, outcome, schedule, title);
        match extension {
            "csv" => answer::csv::write(out, self, schedule),
            "xlsx" => workbook::write(out, self, schedule),
            "json" => answer::json::write(out, self, outcome, ()),
            "xml" => mspdi::write(out, self, schedule, title),
            "svg" => svg::write(out, &chart()),
            _ => html::write(out, &chart()),
        }
    }
}

fn no_schedule() -> Error {
    Error::input("there is no schedule to export")
}
