//! Writes a schedule to a file of the kind that its extension names.

use std::path::Path;

use crate::Error;
use crate::formats::save::{export_extension, save};
use crate::formats::schedule::answer;
use crate::schedule::{Outcome, Problem};

/// The extensions that a schedule can be exported to.
pub(crate) const EXPORTS: &[&str] = &["json"];

impl Problem {
    /// Writes the schedule of `outcome` to `path`.
    pub fn export(&self, outcome: &Outcome, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        export_extension(path, EXPORTS)?;
        save(path, |out| answer::json::write(out, self, outcome, ()))
    }
}
