//! The JSON of Harvey Mudd College's HEATlab: numbered nodes, and constraints between them.
//!
//! As in their tools, node 0 is the origin, and a node with no domain is at time 0 or later.

use hashbrown::HashMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::{Role, number};
use crate::Error;
use crate::formats::json;
use crate::network::statement::{StatedConstraint, StatedPoint, Statement};

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    nodes: Vec<&'a RawValue>,
    constraints: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
struct Node<'a> {
    #[serde(borrow)]
    node_id: &'a RawValue,
    min_domain: Option<&'a RawValue>,
    max_domain: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Constraint<'a> {
    #[serde(borrow)]
    first_node: &'a RawValue,
    second_node: &'a RawValue,
    #[serde(rename = "type")]
    kind: String,
    min_duration: &'a RawValue,
    max_duration: &'a RawValue,
    distribution: Option<IgnoredAny>,
    name: Option<String>,
}

/// A node's name, be its id a number or a string.
fn name(text: &str, id: &RawValue) -> Result<String, Error> {
    match id.get() {
        quoted if quoted.starts_with('"') => json::parse(text, quoted),
        bare => {
            number(text, Some(id), Role::Time).map(|id| id.map_or(bare.into(), |id| id.to_string()))
        }
    }
}

pub(super) fn read(text: &str) -> Result<Statement, Error> {
    let file: File = json::parse(text, text)?;
    let refuse =
        |part: &str, message: String| Error::input(message).at(text, json::span(text, part));
    let point = |name| StatedPoint { name, ..StatedPoint::default() };
    let mut statement = Statement { points: vec![point("origin".into())], ..Statement::default() };
    let (mut places, mut domains) = (HashMap::<_, _>::from([("0".to_owned(), 0)]), Vec::new());
    for part in file.nodes.into_iter().map(RawValue::get) {
        let Node { node_id, min_domain, max_domain } = json::parse(text, part)?;
        let (name, place) = (name(text, node_id)?, statement.points.len());
        if name == "0" {
            continue;
        }
        if places.insert(name.clone(), place).is_some() {
            return Err(refuse(part, format!("there is already a node {name}")));
        }
        domains.push(StatedConstraint {
            to: place,
            min: if min_domain.is_some() {
                number(text, min_domain, Role::Min)?
            } else {
                Some(0.into())
            },
            max: number(text, max_domain, Role::Max)?,
            name: Some(format!("the domain of node {name}")),
            span: json::span(text, part),
            ..StatedConstraint::default()
        });
        statement.points.push(point(name));
    }
    for part in file.constraints.into_iter().map(RawValue::get) {
        let constraint: Constraint = json::parse(text, part)?;
        let place = |id: &RawValue| {
            let name = name(text, id)?;
            places
                .get(&name)
                .copied()
                .ok_or_else(|| refuse(id.get(), format!("there is no node {name}")))
        };
        let is_contingent = match &*constraint.kind.trim().to_lowercase() {
            "stcu" => true,
            "stc" if constraint.distribution.is_none() => false,
            "stc" | "pstc" => {
                let error = refuse(part, "a duration with a distribution is not supported".into());
                return Err(error.with_help("give it bounds, and the type `stcu`"));
            }
            other => {
                let error = refuse(part, format!("`{other}` is not a type of constraint"));
                return Err(error.with_help("it can be `stc` or `stcu`"));
            }
        };
        statement.constraints.push(StatedConstraint {
            from: place(constraint.first_node)?,
            to: place(constraint.second_node)?,
            min: number(text, Some(constraint.min_duration), Role::Min)?,
            max: number(text, Some(constraint.max_duration), Role::Max)?,
            is_contingent,
            when: Vec::new(),
            name: constraint.name,
            span: json::span(text, part),
        });
    }
    // The domains come last, so that the constraints keep the numbers that the file gives them.
    statement.constraints.append(&mut domains);
    Ok(statement)
}
