//! Turning FlatZinc's items into a flat model, whichever syntax they came in.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use hashbrown::HashMap;

use super::value::{Annotation, Value, no_floats};
use super::{FlatZinc, Origins, Outputs, annotations, builtins};
use crate::Error;
use crate::model::flat::{self, Flat, Objective, Tie, Variable};

/// A misspelling is looked for among this many names.
const MAX_SUGGESTED: usize = 10_000;

/// A short item can name a long array, so a small file can stand for a huge model.
const MAX_VALUES: usize = 100_000_000;

pub(super) enum Type {
    Bool,
    Int(Option<Rc<[RangeInclusive<i64>]>>),
    Float,
    Set,
}

pub(super) enum Goal<'a> {
    Satisfy,
    Minimize(Value<'a>),
    Maximize(Value<'a>),
}

pub(super) struct Builder<'a> {
    model: FlatZinc,
    names: HashMap<Cow<'a, str>, Value<'a>>,
    has_goal: bool,
    /// The values that items have referred to, with each array and set counted in full.
    values: usize,
}

impl<'a> Builder<'a> {
    pub fn new() -> Self {
        let (outputs, origins) = (Outputs::default(), Origins::default());
        let model = FlatZinc { flat: Flat::new(), outputs, origins, warnings: Vec::new() };
        Builder { model, names: HashMap::new(), has_goal: false, values: 0 }
    }

    pub fn find(&self, name: &str) -> Option<&Value<'a>> {
        self.names.get(name)
    }

    pub fn undeclared(&self, name: &str) -> Error {
        let known = self.names.keys().map(|known| &**known).take(MAX_SUGGESTED);
        Error::input(format!("`{name}` is not declared")).suggesting(name, known)
    }

    pub fn define(&mut self, name: Cow<'a, str>, value: Value<'a>) -> Result<(), Error> {
        let taken = self.names.try_insert(name, value).err();
        taken.map_or(Ok(()), |it| {
            Err(Error::input(format!("`{}` is declared twice", it.entry.key())))
        })
    }

    fn count(&mut self, values: usize) -> Result<(), Error> {
        self.values += values;
        if self.values > MAX_VALUES {
            return Err(Error::input(format!("the model refers to more than {MAX_VALUES} values")));
        }
        Ok(())
    }

    /// Counts `values`, and all that they hold.
    fn count_all(&mut self, values: &[Value]) -> Result<(), Error> {
        self.count(values.len())?;
        values.iter().try_for_each(|value| match value {
            Value::Set(runs) => self.count(runs.len()),
            Value::Array(items) => self.count_all(items),
            Value::Annotation(annotation) => self.count_all(&annotation.args),
            _ => Ok(()),
        })
    }

    pub fn variable(&mut self, name: &str, kind: &Type) -> Result<Value<'a>, Error> {
        let flat = &mut self.model.flat;
        Ok(match kind {
            Type::Bool => Value::Bool(flat.add_variable(Variable::BOOLEAN)),
            Type::Int(None) => Value::Int(flat.add_variable(Variable::over(flat::Range::OPEN))),
            Type::Int(Some(domain)) => Value::Int(flat.add_variable(Variable::among(domain)?)),
            Type::Float => return Err(no_floats(&format!("the variable `{name}`"))),
            Type::Set => {
                return Err(Error::input(format!("`{name}` is a set variable")).with_help(
                    "compile with `minizinc --solver tidewise`, which turns sets into Booleans",
                ));
            }
        })
    }

    /// Makes `value`, which `name` is declared to be or to hold, fit the declared type.
    pub fn confine(&mut self, name: &str, value: &Value, kind: &Type) -> Result<(), Error> {
        self.count(1)?;
        match (kind, value) {
            (Type::Int(Some(domain)), Value::Int(term)) => {
                self.count(domain.len())?;
                let flat = &mut self.model.flat;
                let ends = flat.range(*term).ends();
                let covers = |run: &RangeInclusive<i64>| {
                    ends.is_some_and(|(min, max)| run.contains(&min) && run.contains(&max))
                };
                if !domain.iter().any(covers) {
                    flat.add_member(*term, domain, Tie::ALWAYS)?;
                }
                Ok(())
            }
            (Type::Int(None), Value::Int(_))
            | (Type::Bool, Value::Bool(_))
            | (Type::Float, Value::Float | Value::Int(_))
            | (Type::Set, Value::Set(_) | Value::Float) => Ok(()),
            _ => Err(Error::input(format!("the value of `{name}` is not of its declared type"))),
        }
    }

    pub fn show(&mut self, name: &str, value: &Value, notes: &[Annotation]) -> Result<(), Error> {
        self.count_all(std::slice::from_ref(value))?;
        let shape = notes.iter().find(|note| note.name == "output_array");
        let FlatZinc { flat, outputs, .. } = &mut self.model;
        outputs.add(flat, name, value, shape.and_then(|shape| shape.args.first()))
    }

    pub fn constrain(
        &mut self,
        name: &str,
        args: &[Value],
        notes: &[Annotation],
        span: Range<usize>,
    ) -> Result<(), Error> {
        self.count_all(args)?;
        let FlatZinc { flat, origins, .. } = &mut self.model;
        origins.0.push(span);
        flat.owner = origins.0.len();
        let first = flat.facts.len();
        builtins::add(flat, name, args)?;
        flat.owner = 0;
        if let Some(level) = notes.iter().find_map(annotations::consistency) {
            flat.facts[first..].iter_mut().for_each(|fact| fact.consistency = level);
        }
        Ok(())
    }

    pub fn solve(&mut self, goal: Goal, notes: &[Annotation]) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_goal, true) {
            return Err(Error::input("there is a second `solve` item"));
        }
        if let Goal::Minimize(value) | Goal::Maximize(value) = &goal {
            let is_maximised = matches!(goal, Goal::Maximize(_));
            self.model.flat.objective = Some(Objective { term: value.int()?, is_maximised });
        }
        notes.iter().try_for_each(|note| self.count_all(&note.args))?;
        notes.iter().try_for_each(|note| annotations::search(&mut self.model, note))
    }

    pub fn finish(self) -> Result<FlatZinc, Error> {
        if !self.has_goal {
            return Err(
                Error::input("there is no `solve` item").with_help("is the file cut short?")
            );
        }
        Ok(self.model)
    }
}
