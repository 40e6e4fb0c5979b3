//! What a FlatZinc expression stands for, once its names are looked up.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::rc::Rc;

use crate::Error;
use crate::model::flat::Term;

#[derive(Clone)]
pub(super) enum Value<'a> {
    Int(Term),
    Bool(Term),
    Set(Rc<[RangeInclusive<i64>]>),
    Array(Rc<[Value<'a>]>),
    Annotation(Rc<Annotation<'a>>),
    Float,
    Text,
}

pub(super) struct Annotation<'a> {
    pub name: Cow<'a, str>,
    pub args: Vec<Value<'a>>,
}

pub(super) fn no_floats(subject: &str) -> Error {
    Error::input(format!("{subject} needs floats, which Tidewise does not support"))
        .with_help("scale the numbers to integers")
}

impl<'a> Value<'a> {
    pub fn number(value: i64) -> Self {
        Value::Int(Term::constant(value))
    }

    pub fn truth(value: bool) -> Self {
        Value::Bool(Term::constant(value.into()))
    }

    fn mismatch(&self, expected: &str) -> Error {
        let found = match self {
            Value::Int(term) if term.var != 0 => "an integer variable",
            Value::Int(_) => "an integer",
            Value::Bool(term) if term.var != 0 => "a Boolean variable",
            Value::Bool(_) => "a Boolean",
            Value::Set(_) => "a set",
            Value::Array(_) => "an array",
            Value::Annotation(_) => "an annotation",
            Value::Float => "a float",
            Value::Text => "a string",
        };
        Error::input(format!("expected {expected}, found {found}"))
    }

    /// An integer, or a Boolean as 0 or 1.
    pub fn int(&self) -> Result<Term, Error> {
        match self {
            Value::Int(term) | Value::Bool(term) => Ok(*term),
            _ => Err(self.mismatch("an integer")),
        }
    }

    pub fn bool(&self) -> Result<Term, Error> {
        match self {
            Value::Bool(term) => Ok(*term),
            _ => Err(self.mismatch("a Boolean")),
        }
    }

    pub fn constant(&self) -> Result<i64, Error> {
        self.int()?.as_constant().ok_or_else(|| self.mismatch("a fixed integer"))
    }

    pub fn set(&self) -> Result<&[RangeInclusive<i64>], Error> {
        match self {
            Value::Set(ranges) => Ok(ranges),
            _ => Err(self.mismatch("a set of integers")),
        }
    }

    pub fn items(&self) -> Result<&[Value<'a>], Error> {
        match self {
            Value::Array(items) => Ok(items),
            _ => Err(self.mismatch("an array")),
        }
    }

    /// An array, with each item read by `read`.
    pub fn each<T>(&self, read: impl Fn(&Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let items = self.items()?;
        // Most callers add a term or two.
        let mut all = Vec::with_capacity(items.len() + 1);
        items.iter().try_for_each(|item| read(item).map(|item| all.push(item)))?;
        Ok(all)
    }

    pub fn annotation(&self) -> Result<&Annotation<'a>, Error> {
        match self {
            Value::Annotation(annotation) => Ok(annotation),
            _ => Err(self.mismatch("an annotation")),
        }
    }
}
