//! Writing the output variables, in the syntax that MiniZinc reads back or as JSON.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use serde_json::{Value as Json, json};

use super::value::{Value, no_floats};
use crate::Error;
use crate::model::flat::{Flat, Term, Values};
use crate::model::solver::Runs;
use crate::model::{self, Model};

#[derive(Default)]
pub(crate) struct Outputs(Vec<Output>);

struct Output {
    name: String,
    /// An array's index sets.
    shape: Option<Vec<RangeInclusive<i64>>>,
    items: Vec<Item>,
}

enum Item {
    Int(Term),
    Bool(Term),
    Set(Runs),
}

impl Outputs {
    pub(super) fn add(
        &mut self,
        flat: &mut Flat,
        name: &str,
        value: &Value,
        shape: Option<&Value>,
    ) -> Result<(), Error> {
        let item = |value: &Value| match value {
            Value::Bool(term) => Ok(Item::Bool(*term)),
            Value::Set(runs) => Ok(Item::Set(runs.to_vec())),
            Value::Float => Err(no_floats(&format!("the output `{name}`"))),
            _ => value.int().map(Item::Int),
        };
        let index_set =
            |set: &Value| Ok(set.set()?.first().cloned().unwrap_or(RangeInclusive::new(1, 0)));
        let (shape, items) = match (value, shape) {
            (Value::Array(_), Some(shape)) => (Some(shape.each(index_set)?), value.each(item)?),
            (Value::Array(all), None) => (Some(vec![1..=all.len() as i64]), value.each(item)?),
            _ => (None, vec![item(value)?]),
        };
        for item in &items {
            if let Item::Int(term) | Item::Bool(term) = item {
                flat.variables[term.var].is_shown = term.var != 0;
            }
        }
        self.0.push(Output { name: name.to_owned(), shape, items });
        Ok(())
    }

    pub(super) fn add_to(self, model: &mut Model) {
        for Output { name, shape, items } in self.0 {
            let variable = |item: &Item| match *item {
                Item::Int(term) => Some(model.output_of(term, false)),
                Item::Bool(term) => Some(model.output_of(term, true)),
                Item::Set(_) => None,
            };
            match (items.iter().map(variable).collect::<Option<Vec<_>>>(), shape) {
                (Some(all), Some(_)) => model.add_output(name, model::Output::Array(all)),
                (Some(mut one), None) => model.add_output(name, one.remove(0)),
                (None, _) => model.warn(format!("the output `{name}` has a set, and is left out")),
            }
        }
    }

    pub fn write_solution(&self, out: &mut dyn Write, values: &Values) -> io::Result<()> {
        self.write(out, |out, item| match item {
            Item::Int(term) => write!(out, "{}", values.get(*term).unwrap_or_default()),
            Item::Bool(term) => write!(out, "{}", values.get(*term) == Some(1)),
            Item::Set(runs) => write_set(out, runs),
        })
    }

    /// Writes each variable's domain as a set.
    pub fn write_domains(&self, out: &mut dyn Write, domains: &[Runs]) -> io::Result<()> {
        self.write(out, |out, item| match (item, &item.domain(domains)[..]) {
            (Item::Bool(_), [run]) if run.start() == run.end() => {
                write!(out, "{{{}}}", *run.start() == 1)
            }
            (Item::Bool(_), _) => write!(out, "{{false,true}}"),
            (_, runs) => write_set(out, runs),
        })
    }

    fn write(
        &self,
        out: &mut dyn Write,
        write_item: impl Fn(&mut dyn Write, &Item) -> io::Result<()>,
    ) -> io::Result<()> {
        for Output { name, shape, items } in &self.0 {
            write!(out, "{name} = ")?;
            if let Some(shape) = shape {
                write!(out, "array{}d(", shape.len())?;
                shape.iter().try_for_each(|set| write!(out, "{}..{}, ", set.start(), set.end()))?;
                out.write_all(b"[")?;
            }
            for (position, item) in items.iter().enumerate() {
                out.write_all(if position == 0 { b"" } else { b", " })?;
                write_item(out, item)?;
            }
            out.write_all(if shape.is_some() { b"]);\n" } else { b";\n" })?;
        }
        Ok(())
    }

    pub fn solution_json(&self, values: &Values) -> Json {
        self.json(|item| match item {
            Item::Int(term) => json!(values.get(*term)),
            Item::Bool(term) => json!(values.get(*term) == Some(1)),
            Item::Set(runs) => json!({"set": runs_json(runs)}),
        })
    }

    pub fn domains_json(&self, domains: &[Runs]) -> Json {
        self.json(|item| runs_json(&item.domain(domains)))
    }

    fn json(&self, convert: impl Fn(&Item) -> Json) -> Json {
        let entry = |Output { name, shape, items }: &Output| match shape {
            Some(_) => (name.clone(), items.iter().map(&convert).collect()),
            None => (name.clone(), convert(&items[0])),
        };
        Json::Object(self.0.iter().map(entry).collect())
    }
}

impl Item {
    /// A term of FlatZinc is a constant or a plain variable.
    fn domain(&self, domains: &[Runs]) -> Runs {
        match self {
            Item::Int(term) | Item::Bool(term) => match term.as_constant() {
                Some(value) => vec![value..=value],
                None => domains[term.var].clone(),
            },
            Item::Set(runs) => runs.clone(),
        }
    }
}

fn finite(end: i64) -> Option<i64> {
    Some(end).filter(|&end| end != i64::MIN && end != i64::MAX)
}

fn runs_json(runs: &[RangeInclusive<i64>]) -> Json {
    runs.iter().map(|run| json!([finite(*run.start()), finite(*run.end())])).collect()
}

/// As a list if each run is short, and otherwise as a union of ranges.
fn write_set(out: &mut dyn Write, runs: &[RangeInclusive<i64>]) -> io::Result<()> {
    let is_short = |run: &RangeInclusive<i64>| run.end().saturating_sub(*run.start()) <= 1;
    if runs.iter().all(is_short) && (runs.len() != 1 || runs[0].start() >= runs[0].end()) {
        let members: Vec<_> = runs.iter().cloned().flatten().map(|it| it.to_string()).collect();
        return write!(out, "{{{}}}", members.join(","));
    }
    let end = |end: i64, open: &str| finite(end).map_or(open.to_owned(), |end| end.to_string());
    let range = |run: &RangeInclusive<i64>| {
        format!("{}..{}", end(*run.start(), "-infinity"), end(*run.end(), "infinity"))
    };
    write!(out, "{}", runs.iter().map(range).collect::<Vec<_>>().join(" union "))
}
