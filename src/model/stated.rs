//! The part of a model that a FlatZinc file stated.

use std::collections::BTreeMap;

use super::flat::{Flat, Term};
use super::solver::Solver;
use super::{BoolVar, IntVar, Model, Origins};
use crate::Cause;

/// What a FlatZinc file asks to see of a solution, under one name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// An integer variable.
    Int(IntVar),
    /// A Boolean variable.
    Bool(BoolVar),
    /// The items of an array, row by row if it has several dimensions.
    Array(Vec<Output>),
}

/// It is empty for a model that was built by calls.
#[derive(Default)]
pub(super) struct Stated {
    pub file: String,
    pub text: String,
    pub origins: Origins,
    outputs: BTreeMap<String, Output>,
    warnings: Vec<String>,
}

impl Stated {
    /// Those of `owners`, which are in increasing order, that the file states.
    pub fn causes(&self, owners: &[usize]) -> impl Iterator<Item = Cause> {
        self.origins.quote(&self.text, owners).into_iter().map(|(line, text)| Cause {
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            line: Some(line),
        })
    }
}

impl Model {
    /// The output variables of the file that it was [read](Model::read) from, by name.
    pub fn outputs(&self) -> &BTreeMap<String, Output> {
        &self.stated.outputs
    }

    /// What was odd about it or the file that it came from, such as advice that is not followed.
    pub fn warnings(&self) -> &[String] {
        &self.stated.warnings
    }

    pub(crate) fn stated_by(file: &str, text: &str, mut flat: Flat, origins: Origins) -> Model {
        flat.owner = 0;
        let mut model = Model::new();
        (model.solver, model.required) = (Solver::new(flat), origins.0.len());
        model.stated = Stated { file: file.into(), text: text.into(), origins, ..model.stated };
        model
    }

    pub(crate) fn add_output(&mut self, name: String, output: Output) {
        self.stated.outputs.insert(name, output);
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.stated.warnings.push(warning);
    }

    /// The output for `term`, which is a constant or a plain variable.
    pub(crate) fn output_of(&mut self, term: Term, is_boolean: bool) -> Output {
        let int = match term.as_constant() {
            Some(value) => self.int(value..=value),
            None => IntVar { model: self.id, var: term.var },
        };
        if is_boolean { Output::Bool(BoolVar { int, is_negated: false }) } else { Output::Int(int) }
    }
}
