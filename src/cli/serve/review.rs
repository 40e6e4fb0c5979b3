//! A file whose reading the planner is checking, before it becomes a plan.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::folder::{self, File};
use super::view;
use crate::formats::Format;
use crate::formats::schedule::Survey;
use crate::formats::schedule::journal::{Original, Reading};

pub(super) struct Review {
    pub file: File,
    pub reading: Reading,
    /// An earlier file of its name, whose changes can be carried over.
    pub namesake: Option<PathBuf>,
    /// What the page shows of it.
    pub view: Value,
}

impl Review {
    pub fn new(file: File, reading: Reading, namesake: Option<PathBuf>) -> Review {
        let name = file.name();
        let read = reading.read(&name, &file.bytes);
        let source = reading.decode(&name, &file.bytes).ok();
        let survey = source.as_ref().zip(reading.reader().ok()).and_then(|(source, reader)| {
            let format = read.as_ref().ok().map(|original| original.format).or(reader.format);
            let is_table = format.or(source.format().ok()?) == Some(Format::Table);
            is_table.then(|| Survey::new(source, &reader).ok())?
        });
        let view = json!({
            "name": name,
            "reading": reading,
            "survey": survey,
            "is_encoding_guessed": source.is_some_and(|source| source.encoding_was_guessed),
            "found": read.as_ref().ok().map(summary),
            "fault": read.as_ref().err().map(view::fault),
            "copy": file.stamp.is_none().then(|| file.path.display().to_string()),
            "namesake": namesake.as_deref().map(folder::name_of),
        });
        Review { file, reading, namesake, view }
    }

    /// Whether the planner can mend a failure to read it, by picking columns and the like.
    pub fn is_table(&self) -> bool {
        !self.view["survey"].is_null()
    }
}

fn summary(Original { problem, .. }: &Original) -> Value {
    json!({
        "tasks": problem.tasks.len(),
        "jobs": problem.jobs.len(),
        "resources": problem.resources.iter().filter(|it| !it.is_hidden).count(),
        "is_project": problem.project.is_some(),
        "warnings": problem.warnings,
    })
}
