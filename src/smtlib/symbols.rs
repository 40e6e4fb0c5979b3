//! The names that a script has declared or defined, in the order in which scopes drop them.

use std::sync::Arc;

use hashbrown::HashMap;

use super::syntax::Sexp;
use super::term::{Signature, Sort, Term};
use crate::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Declared,
    Defined,
    /// Given by `:named`.
    Label,
}

pub(super) struct Symbol {
    /// With its bars, if it has them.
    pub written: Arc<str>,
    pub role: Role,
    pub parameters: Vec<Term>,
    pub body: Term,
}

#[derive(Default)]
pub(super) struct Symbols {
    pub all: Vec<Symbol>,
    by_name: HashMap<Box<str>, usize>,
}

impl Symbols {
    pub fn get(&self, name: &str) -> Option<&Symbol> {
        self.by_name.get(name).map(|&index| &self.all[index])
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.all.iter().map(|symbol| symbol.written.trim_matches('|'))
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &Symbol> {
        self.all.iter().filter(move |symbol| symbol.role == role)
    }

    pub fn add(
        &mut self,
        name: Sexp,
        role: Role,
        parameters: Vec<Term>,
        body: Term,
    ) -> Result<(), Error> {
        let key = name.symbol()?;
        // QF_IDL leaves these three names free, so a script may take them for its own.
        if Signature::of(key).is_some() && !["div", "mod", "abs"].contains(&key) {
            return Err(name.error(format!("`{key}` is built in, and cannot be declared")));
        }
        if self.by_name.try_insert(key.into(), self.all.len()).is_err() {
            return Err(name.error(format!("`{key}` is already declared")));
        }
        self.all.push(Symbol { written: name.written().into(), role, parameters, body });
        Ok(())
    }

    pub fn truncate(&mut self, len: usize) {
        for symbol in self.all.drain(len.min(self.all.len())..) {
            self.by_name.remove(symbol.written.trim_matches('|'));
        }
    }
}

pub(super) fn sort(sort: Sexp) -> Result<Sort, Error> {
    match sort.symbol() {
        Ok("Int") => Ok(Sort::Int),
        Ok("Bool") => Ok(Sort::Bool),
        _ => Err(sort
            .error(format!("the sort `{sort}` is not in QF_IDL"))
            .with_help("its sorts are `Int` and `Bool`")),
    }
}
