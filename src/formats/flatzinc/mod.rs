//! FlatZinc, the form in which MiniZinc hands a model to a solver, as text or as JSON.
//!
//! Both readers pass each item to one builder as they meet it, so no syntax tree is ever held.

mod annotations;
mod builder;
mod builtins;
mod json;
mod lexer;
pub(crate) mod library;
mod output;
mod text;
mod value;

use std::ops::Range;

use super::Source;
use crate::Error;
use crate::model::flat::Flat;
use crate::model::solver::Refusal;
pub(crate) use output::Outputs;

/// A FlatZinc model. Its constraints are the owners of its facts, and count from 1.
pub(crate) struct FlatZinc {
    pub flat: Flat,
    pub outputs: Outputs,
    pub origins: Origins,
    /// Annotations that were not followed.
    pub warnings: Vec<String>,
}

/// Where each constraint is in the source, in bytes.
#[derive(Default)]
pub(crate) struct Origins(Vec<Range<usize>>);

impl FlatZinc {
    pub fn read(source: &Source) -> Result<FlatZinc, Error> {
        let is_json = source.text.trim_start().starts_with('{');
        let read = if is_json { json::read } else { text::read };
        read(&source.text).map_err(|error| error.in_file(&source.name))
    }
}

impl Origins {
    pub fn owners(&self) -> Vec<usize> {
        (1..=self.0.len()).collect()
    }

    /// The line and the text of each of `owners`, which are in increasing order.
    pub fn quote<'a>(&self, source: &'a Source, owners: &[usize]) -> Vec<(usize, &'a str)> {
        let (mut line, mut counted) = (1, 0);
        let spans = owners.iter().filter_map(|owner| self.0.get(owner.checked_sub(1)?));
        let quote = |span: &Range<usize>| {
            line += source.text[counted..span.start].matches('\n').count();
            counted = span.start;
            (line, &source.text[span.clone()])
        };
        spans.map(quote).collect()
    }

    pub fn blame(&self, source: &Source, Refusal { owner, error }: Refusal) -> Error {
        match owner.and_then(|owner| self.0.get(owner.checked_sub(1)?)) {
            Some(span) => error.at(&source.text, span.clone()).in_file(&source.name),
            None => error.in_file(&source.name),
        }
    }
}
