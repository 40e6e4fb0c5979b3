//! The JSON form of FlatZinc, which MiniZinc writes from version 2.8 on.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::rc::Rc;

use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::FlatZinc;
use super::builder::{Builder, Goal, Type};
use super::value::{Annotation, Value};
use crate::Error;
use crate::formats::json::{parse, span};

/// Items stay as text until their turn, so that an error can point at one.
#[derive(Deserialize)]
struct Document<'a> {
    #[serde(borrow)]
    variables: Entries<'a, &'a RawValue>,
    #[serde(borrow, default)]
    arrays: Option<Entries<'a, &'a RawValue>>,
    constraints: Vec<&'a RawValue>,
    #[serde(default)]
    output: Vec<&'a RawValue>,
    solve: &'a RawValue,
}

#[derive(Deserialize, PartialEq)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members, in the order written.
struct Entries<'a, T>(Vec<(Name<'a>, T)>);

/// A JSON value whose strings are borrowed where they can be.
enum Json<'a> {
    Plain(Value<'a>),
    Name(Cow<'a, str>),
    List(Vec<Json<'a>>),
    Object(Entries<'a, Json<'a>>),
}

pub(super) fn read(text: &str) -> Result<FlatZinc, Error> {
    let document: Document = parse(text, text)?;
    let mut reader = Reader { text, builder: Builder::new() };
    for (Name(name), raw) in document.variables.0 {
        reader.item(raw, |reader, json| reader.variable(name, json))?;
    }
    let mut shapes = hashbrown::HashMap::new();
    for (Name(name), raw) in document.arrays.map_or(Vec::new(), |arrays| arrays.0) {
        reader.item(raw, |reader, json| {
            shapes.insert(name.clone(), reader.annotations(json)?);
            let items = reader.value(json.field("a")?, false)?;
            // Arrays that held each other could nest to any depth.
            if items.items()?.iter().any(|it| matches!(it, Value::Array(_) | Value::Annotation(_)))
            {
                return Err(Error::input("an array cannot hold an array or an annotation"));
            }
            reader.builder.define(name, items)
        })?;
    }
    for raw in document.constraints {
        reader.item(raw, |reader, json| {
            let (args, notes) = (reader.args(json, false)?, reader.annotations(json)?);
            reader.builder.constrain(
                json.field("id")?.name()?,
                &args,
                &notes,
                span(text, raw.get()),
            )
        })?;
    }
    for raw in document.output {
        reader.item(raw, |reader, json| {
            let (name, value) = (json.name()?, reader.value(json, false)?);
            reader.builder.show(name, &value, shapes.get(name).map_or(&[], |notes| notes))
        })?;
    }
    reader.item(document.solve, Reader::solve)?;
    reader.builder.finish()
}

struct Reader<'a> {
    text: &'a str,
    builder: Builder<'a>,
}

impl<'a> Reader<'a> {
    fn item(
        &mut self,
        raw: &'a RawValue,
        read: impl FnOnce(&mut Self, &Json<'a>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let json = parse(self.text, raw.get())?;
        read(self, &json).map_err(|error| error.at(self.text, span(self.text, raw.get())))
    }

    fn variable(&mut self, name: Cow<'a, str>, json: &Json<'a>) -> Result<(), Error> {
        let kind = match &**json.field("type")?.name()? {
            "bool" => Type::Bool,
            "int" => Type::Int(json.get("domain").map(Json::ranges).transpose()?),
            "float" => Type::Float,
            "set of int" => Type::Set,
            other => return Err(Error::input(format!("`{other}` is not a type of FlatZinc"))),
        };
        let value = match json.get("rhs") {
            None => self.builder.variable(&name, &kind)?,
            Some(value) => {
                let value = self.value(value, false)?;
                self.builder.confine(&name, &value, &kind).map(|()| value)?
            }
        };
        self.builder.define(name, value)
    }

    fn solve(&mut self, json: &Json<'a>) -> Result<(), Error> {
        let objective = || self.value(json.field("objective")?, false);
        let goal = match &**json.field("method")?.name()? {
            "satisfy" => Goal::Satisfy,
            "minimize" => Goal::Minimize(objective()?),
            "maximize" => Goal::Maximize(objective()?),
            _ => return Err(Error::input("the method must be satisfy, minimize or maximize")),
        };
        let notes = self.annotations(json)?;
        self.builder.solve(goal, &notes)
    }

    fn args(&self, call: &Json<'a>, is_annotation: bool) -> Result<Vec<Value<'a>>, Error> {
        call.field("args")?.list()?.iter().map(|arg| self.value(arg, is_annotation)).collect()
    }

    fn annotations(&self, json: &Json<'a>) -> Result<Vec<Annotation<'a>>, Error> {
        let notes = json.get("ann").map_or(Ok(&[][..]), Json::list)?;
        notes.iter().map(|note| self.annotation(note)).collect()
    }

    fn annotation(&self, json: &Json<'a>) -> Result<Annotation<'a>, Error> {
        Ok(match json {
            Json::Name(name) => Annotation { name: name.clone(), args: Vec::new() },
            call => {
                Annotation { name: call.field("id")?.name()?.clone(), args: self.args(call, true)? }
            }
        })
    }

    fn value(&self, json: &Json<'a>, is_annotation: bool) -> Result<Value<'a>, Error> {
        Ok(match json {
            Json::Plain(value) => value.clone(),
            Json::List(items) => {
                let items = items.iter().map(|item| self.value(item, is_annotation));
                Value::Array(items.collect::<Result<_, _>>()?)
            }
            Json::Name(name) => match self.builder.find(name) {
                Some(value) => value.clone(),
                None if is_annotation => Value::Annotation(Rc::new(self.annotation(json)?)),
                None => return Err(self.builder.undeclared(name)),
            },
            Json::Object(_) if json.get("string").is_some() => Value::Text,
            Json::Object(_) => match json.get("set") {
                Some(ranges) => Value::Set(ranges.ranges()?),
                None => Value::Annotation(Rc::new(self.annotation(json)?)),
            },
        })
    }
}

impl<'a> Json<'a> {
    fn get(&self, key: &str) -> Option<&Json<'a>> {
        let Json::Object(Entries(entries)) = self else { return None };
        entries.iter().find(|(name, _)| name.0 == key).map(|(_, value)| value)
    }

    fn field(&self, key: &str) -> Result<&Json<'a>, Error> {
        self.get(key).ok_or_else(|| Error::input(format!("expected an object with `{key}`")))
    }

    fn name(&self) -> Result<&Cow<'a, str>, Error> {
        if let Json::Name(name) = self { Ok(name) } else { Err(Error::input("expected a string")) }
    }

    fn list(&self) -> Result<&[Json<'a>], Error> {
        if let Json::List(all) = self { Ok(all) } else { Err(Error::input("expected an array")) }
    }

    fn ranges(&self) -> Result<Rc<[RangeInclusive<i64>]>, Error> {
        let range = |pair: &Json| match pair.list()? {
            [Json::Plain(first), Json::Plain(last)] => Ok(first.constant()?..=last.constant()?),
            _ => Err(Error::input("expected a range, such as [1, 5]")),
        };
        self.list()?.iter().map(range).collect()
    }
}

struct Expecting<T>(PhantomData<T>);

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Entries<'a, T> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_map(Expecting::<Self>(PhantomData))
    }
}

impl<'de: 'a, 'a, T: Deserialize<'de>> Visitor<'de> for Expecting<Entries<'a, T>> {
    type Value = Entries<'a, T>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
    }
}

impl<'de> Deserialize<'de> for Json<'de> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_any(Expecting::<Self>(PhantomData))
    }
}

impl<'de> Visitor<'de> for Expecting<Json<'de>> {
    type Value = Json<'de>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a FlatZinc value")
    }

    fn visit_bool<E>(self, value: bool) -> Result<Self::Value, E> {
        Ok(Json::Plain(Value::truth(value)))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Self::Value, E> {
        Ok(Json::Plain(Value::number(value)))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Self::Value, E> {
        self.visit_i64(
            value.try_into().map_err(|_| E::custom("this is not an integer of 64 bits"))?,
        )
    }

    fn visit_f64<E>(self, _: f64) -> Result<Self::Value, E> {
        Ok(Json::Plain(Value::Float))
    }

    fn visit_borrowed_str<E>(self, name: &'de str) -> Result<Self::Value, E> {
        Ok(Json::Name(name.into()))
    }

    fn visit_str<E>(self, name: &str) -> Result<Self::Value, E> {
        Ok(Json::Name(name.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let items = std::iter::from_fn(|| list.next_element().transpose());
        items.collect::<Result<_, _>>().map(Json::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        Expecting::<Entries<_>>(PhantomData).visit_map(map).map(Json::Object)
    }
}
