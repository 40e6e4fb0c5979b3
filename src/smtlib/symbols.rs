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
    /// By name, what `define-sort` has said.
    pub aliases: HashMap<Box<str>, Alias>,
    /// The constants that `reset-assertions` dropped, and their sorts. Clients that were written
    /// for Z3, which keeps them, go on using them.
    pub former: HashMap<Box<str>, Sort>,
}

/// A name for a sort.
#[derive(Clone)]
pub(super) struct Alias {
    parameters: usize,
    meaning: Meaning,
    /// How many scopes were open.
    pub depth: u64,
}

#[derive(Clone, Copy)]
enum Meaning {
    Sort(Sort),
    Parameter(usize),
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
        // Difference logic leaves these three names free, so a script may take them for its own.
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

    /// Carries out `(define-sort name (name …) sort)`.
    pub fn define_sort(
        &mut self,
        [name, parameters, body]: [Sexp; 3],
        depth: u64,
    ) -> Result<(), Error> {
        let parameters = parameters.list("(name …)")?.map(Sexp::symbol);
        let (key, parameters) = (name.symbol()?, parameters.collect::<Result<Vec<_>, _>>()?);
        if ["Int", "Bool"].contains(&key) || self.aliases.contains_key(key) {
            return Err(name.error(format!("the sort `{key}` is already defined")));
        }
        let meaning = self.meaning(body, &parameters)?;
        self.aliases.insert(key.into(), Alias { parameters: parameters.len(), meaning, depth });
        Ok(())
    }

    pub fn sort(&self, sort: Sexp) -> Result<Sort, Error> {
        match self.meaning(sort, &[])? {
            Meaning::Sort(sort) => Ok(sort),
            Meaning::Parameter(_) => unreachable!("there are no parameters"),
        }
    }

    fn meaning(&self, mut sort: Sexp, parameters: &[&str]) -> Result<Meaning, Error> {
        loop {
            let name = sort.items().next().unwrap_or(sort).symbol().unwrap_or_default();
            let args: Vec<Sexp> = sort.items().skip(1).collect();
            let alias = self.aliases.get(name).filter(|alias| alias.parameters == args.len());
            match (name, parameters.iter().position(|&it| it == name), alias.map(|it| it.meaning)) {
                (_, Some(place), _) if args.is_empty() => return Ok(Meaning::Parameter(place)),
                ("Int", ..) if args.is_empty() => return Ok(Meaning::Sort(Sort::Int)),
                ("Bool", ..) if args.is_empty() => return Ok(Meaning::Sort(Sort::Bool)),
                (.., Some(Meaning::Parameter(place))) => sort = args[place],
                (.., Some(known)) => return Ok(known),
                _ => {
                    let error = sort.error(format!("the sort `{sort}` is not in QF_LIA"));
                    return Err(error.with_help("its sorts are `Int` and `Bool`"));
                }
            }
        }
    }
}
