//! Writes a schedule to a file of the kind that its extension names.

use std::path::Path;

use super::chart::Chart;
use super::{html, svg, text};
use crate::Error;
use crate::formats::save::{export_extension, save};
use crate::formats::schedule::answer;
use crate::schedule::{Outcome, Problem};

/// The extensions that a schedule can be exported to.
pub(crate) const EXPORTS: &[&str] = &["csv", "json", "svg", "html", "htm"];

impl Problem {
    /// Writes the schedule of `outcome` to `path`: as a table if that ends in `.csv` or `.json`,
    /// and as a Gantt chart if it ends in `.svg` or `.html`. An existing file is replaced only once
    /// the new one is whole. It is an error if there is no schedule, or it breaks a rule.
    pub fn export(&self, outcome: &Outcome, path: impl AsRef<Path>) -> Result<(), Error> {
        let schedule = outcome.schedule.as_ref().ok_or_else(no_schedule)?;
        if let Some(broken) = self.check(schedule)?.first() {
            return Err(Error::input(format!("the schedule is not valid: {broken}")));
        }
        self.export_checked(outcome, path.as_ref(), "Schedule")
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
        let chart = || Chart::new(self, schedule, title, text::summary(self, outcome));
        save(path, |out| match &*extension {
            "csv" => answer::csv::write(out, self, schedule),
            "json" => answer::json::write(out, self, outcome, ()),
            "svg" => svg::write(out, &chart()),
            _ => html::write(out, &chart()),
        })
    }
}

fn no_schedule() -> Error {
    Error::input("there is no schedule to export")
}
