//! Handles by name. Names, unlike handles, mean the same in every copy of a problem.

use std::collections::HashMap;

use pyo3::prelude::*;

use crate::errors::bad_input;

#[derive(Clone)]
pub struct Names<Handle> {
    kind: &'static str,
    handles: HashMap<String, Handle>,
}

impl<Handle: Copy> Names<Handle> {
    pub fn new<'a>(kind: &'static str, known: impl Iterator<Item = (Handle, &'a str)>) -> Self {
        Names { kind, handles: known.map(|(handle, name)| (name.to_owned(), handle)).collect() }
    }

    pub fn get(&self, name: &str) -> PyResult<Handle> {
        let unknown = || bad_input(format!("the problem has no {} `{name}`", self.kind));
        self.handles.get(name).copied().ok_or_else(unknown)
    }

    /// Gives `name`, which must be new, to the handle that `add` makes.
    pub fn add(&mut self, name: &str, add: impl FnOnce() -> Handle) -> PyResult<()> {
        if self.handles.contains_key(name) {
            return Err(bad_input(format!("the problem already has a {} `{name}`", self.kind)));
        }
        self.get_or_add(name, add);
        Ok(())
    }

    pub fn get_or_add(&mut self, name: &str, add: impl FnOnce() -> Handle) -> Handle {
        *self.handles.entry(name.to_owned()).or_insert_with(add)
    }
}
