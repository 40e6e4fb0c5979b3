//! FlatZinc, the form in which MiniZinc hands a model to a solver, as text or as JSON.
//!
//! Both readers pass each item to one builder as they meet it, so no syntax tree is ever held.

mod annotations;
mod builder;
mod builtins;
mod json;
mod lexer;
#[cfg(feature = "cli")]
pub(crate) mod library;
mod output;
mod text;
mod value;

use super::Source;
use crate::Error;
use crate::model::flat::Flat;
use crate::model::{Model, Origins};
pub(crate) use output::Outputs;

/// A FlatZinc model. Its constraints are the owners of its facts, and count from 1.
pub(crate) struct FlatZinc {
    pub flat: Flat,
    pub outputs: Outputs,
    pub origins: Origins,
    /// Annotations that were not followed.
    pub warnings: Vec<String>,
}

impl FlatZinc {
    pub fn read(source: &Source) -> Result<FlatZinc, Error> {
        let is_json = source.text.trim_start().starts_with('{');
        let read = if is_json { json::read } else { text::read };
        read(&source.text).map_err(|error| error.in_file(&source.name))
    }

    pub fn into_model(self, source: &Source) -> Model {
        let mut model = Model::stated_by(&source.name, &source.text, self.flat, self.origins);
        self.warnings.into_iter().for_each(|warning| model.warn(warning));
        self.outputs.add_to(&mut model);
        model
    }
}
