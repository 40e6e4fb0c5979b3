//! Tidewise's own JSON for networks, which docs/temporal-networks.md describes.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::{Exact, Role, number};
use crate::Error;
use crate::formats::json;
use crate::network::statement::{StatedConstraint, StatedPoint, Statement, When};

const VERSION: u32 = 1;

#[derive(Deserialize)]
struct Versioned<'a> {
    #[serde(borrow)]
    version: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File<'a> {
    #[serde(rename = "version")]
    _version: Option<IgnoredAny>,
    #[serde(default, borrow)]
    conditions: Vec<&'a RawValue>,
    points: Vec<&'a RawValue>,
    #[serde(default)]
    constraints: Vec<&'a RawValue>,
    now: Option<&'a RawValue>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Condition {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<bool>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Point<N> {
    name: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    when: BTreeMap<String, bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    executed: Option<N>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Constraint<N> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    from: Option<String>,
    to: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<N>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    contingent: bool,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    when: BTreeMap<String, bool>,
}

/// The places of the points, or of the conditions, by name.
struct Names(&'static str, HashMap<String, usize>);

impl Names {
    fn add(&mut self, name: &str) -> Result<(), Error> {
        match self.1.insert(name.to_owned(), self.1.len()) {
            Some(_) => Err(Error::input(format!("there is already a {} named `{name}`", self.0))),
            None => Ok(()),
        }
    }

    fn find(&self, name: &str) -> Result<usize, Error> {
        self.1.get(name).copied().ok_or_else(|| {
            Error::input(format!("`{name}` is not one of the {}s", self.0))
                .suggesting(name, self.1.keys().map(String::as_str))
        })
    }

    fn when(&self, values: &BTreeMap<String, bool>) -> Result<When, Error> {
        values.iter().map(|(name, &value)| Ok((self.find(name)?, value))).collect()
    }
}

/// An item that is written in full, or as just its name.
fn item<'a, T: Deserialize<'a>>(
    text: &str,
    part: &'a str,
    named: fn(String) -> T,
) -> Result<T, Error> {
    if part.starts_with('"') { json::parse(text, part).map(named) } else { json::parse(text, part) }
}

pub(super) fn read(text: &str) -> Result<Statement, Error> {
    let at = |part| move |error: Error| error.at(text, json::span(text, part));
    if let Some(version) = json::parse::<Versioned>(text, text)?.version.map(RawValue::get)
        && version.trim_matches('"').parse() != Ok(f64::from(VERSION))
    {
        let error = Error::input(format!("this network is not of version {VERSION}"));
        return Err(at(version)(error.with_help("a later version needs a later Tidewise")));
    }
    let file: File = json::parse(text, text)?;
    let mut statement =
        Statement { now: number(text, file.now, Role::Time)?, ..Statement::default() };
    let (mut conditions, mut points) = (Names("condition", [].into()), Names("point", [].into()));
    for part in file.conditions.into_iter().map(RawValue::get) {
        let Condition { name, value } = item(text, part, |name| Condition { name, value: None })?;
        conditions.add(&name).map_err(at(part))?;
        statement.conditions.push((name, value));
    }
    points.add("origin")?;
    statement.points.push(StatedPoint { name: "origin".into(), ..StatedPoint::default() });
    // The origin is always there, but may be listed.
    for part in file.points.into_iter().map(RawValue::get).filter(|&part| part != "\"origin\"") {
        let Point { name, when, executed } =
            item(text, part, |name| Point { name, when: [].into(), executed: None })?;
        let when = points.add(&name).and_then(|()| conditions.when(&when)).map_err(at(part))?;
        let executed_at = number(text, executed, Role::Time)?;
        statement.points.push(StatedPoint { name, when, executed_at });
    }
    for part in file.constraints.into_iter().map(RawValue::get) {
        let Constraint { name, from, to, min, max, contingent, when } = json::parse(text, part)?;
        statement.constraints.push(StatedConstraint {
            from: from.map_or(Ok(0), |from| points.find(&from)).map_err(at(part))?,
            to: points.find(&to).map_err(at(part))?,
            min: number(text, min, Role::Min)?,
            max: number(text, max, Role::Max)?,
            is_contingent: contingent,
            when: conditions.when(&when).map_err(at(part))?,
            name,
            span: json::span(text, part),
        });
    }
    Ok(statement)
}

/// With one item on each line, so that a conflict's lines say something.
pub(crate) fn write(statement: &Statement) -> String {
    let when = |literals: &When| {
        literals.iter().map(|&(at, value)| (statement.conditions[at].0.clone(), value)).collect()
    };
    let name = |point: usize| statement.points[point].name.clone();
    let conditions =
        statement.conditions.iter().cloned().map(|(name, value)| Condition { name, value });
    let points = statement.points[1..].iter().map(|point| Point {
        name: point.name.clone(),
        when: when(&point.when),
        executed: point.executed_at.map(Exact),
    });
    // A map cannot hold a condition both ways, and such a constraint never applies.
    let can_apply = |it: &&StatedConstraint| {
        it.when.iter().all(|&(at, value)| !it.when.contains(&(at, !value)))
    };
    let constraints = statement.constraints.iter().filter(can_apply).map(|stated| Constraint {
        name: stated.name.clone(),
        from: Some(name(stated.from)),
        to: name(stated.to),
        min: stated.min.map(Exact),
        max: stated.max.map(Exact),
        contingent: stated.is_contingent,
        when: when(&stated.when),
    });
    let mut keys = vec![format!("\"version\": {VERSION}")];
    keys.extend(statement.now.map(|now| format!("\"now\": {}", line(Exact(now)))));
    keys.extend((conditions.len() > 0).then(|| list("conditions", conditions)));
    keys.extend([list("points", points), list("constraints", constraints)]);
    format!("{{\n  {}\n}}\n", keys.join(",\n  "))
}

fn line(item: impl Serialize) -> String {
    serde_json::to_string(&item).expect("every key is a string")
}

fn list(key: &str, items: impl Iterator<Item = impl Serialize>) -> String {
    let lines: Vec<String> = items.map(|item| format!("\n    {}", line(item))).collect();
    format!("\"{key}\": [{}\n  ]", lines.join(","))
}
