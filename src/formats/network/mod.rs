//! Temporal networks in JSON: Tidewise's own format, and that of the HEATlab robotics sets.

mod heatlab;
mod own;

use std::borrow::Cow;
use std::path::Path;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::value::RawValue;

use super::{Reader, Source, json};
use crate::Error;
use crate::network::statement::Statement;
use crate::network::{Rational, Rejection, TemporalNetwork, Time};

/// Python writes `Infinity`, which is not JSON. This takes its place, and is as long.
const INFINITY: &str = "1e999999";

/// The keys that tell the layouts apart.
#[derive(Deserialize)]
struct Outline {
    nodes: Option<IgnoredAny>,
}

/// Whether a JSON text is a network, by the keys that it has.
pub(super) fn is_network(text: &str) -> bool {
    let has_key = |key: &str| {
        text.match_indices(key).any(|(at, _)| text[at + key.len()..].trim_start().starts_with(':'))
    };
    (has_key("\"points\"") || has_key("\"nodes\"")) && !has_key("\"tasks\"")
}

pub(crate) fn read(source: &Source) -> Result<Statement, Error> {
    let text = without_bare_infinity(source.plain_text()?);
    let statement = json::parse::<Outline>(&text, &text).and_then(|outline| match outline.nodes {
        Some(_) => heatlab::read(&text),
        None => own::read(&text),
    });
    statement.map_err(|error| error.in_file(&source.name))
}

fn without_bare_infinity(text: &str) -> Cow<'_, str> {
    let (mut mended, mut is_quoted, mut is_escaped) = (Cow::from(text), false, false);
    for (at, byte) in text.bytes().enumerate() {
        if byte == b'I' && !is_quoted && text[at..].starts_with("Infinity") {
            mended.to_mut().replace_range(at..at + INFINITY.len(), INFINITY);
        }
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
    }
    mended
}

/// What a number is for, which says what infinity it may be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Min,
    Max,
    Time,
}

/// A number, exactly as it is written, bare or in a string. `None` is no bound.
fn number(text: &str, value: Option<&RawValue>, role: Role) -> Result<Option<Rational>, Error> {
    let Some(value) = value.map(RawValue::get) else { return Ok(None) };
    let written = value.trim_matches('"').trim();
    let unsigned = written.strip_prefix(['-', '+']).unwrap_or(written);
    let is_infinite =
        ["inf", "infinity", INFINITY].iter().any(|it| it.eq_ignore_ascii_case(unsigned));
    let parsed = match (role, written.starts_with('-')) {
        _ if !is_infinite => written.parse().map(Some),
        (Role::Min, true) | (Role::Max, false) => Ok(None),
        _ => Err(Error::input("only a maximum can be infinity, and only a minimum its negative")),
    };
    parsed.map_err(|error| error.at(text, json::span(text, value)))
}

/// A time in JSON: a number with all its digits, or a string if it has no last decimal.
pub(crate) struct Exact(pub Rational);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match RawValue::from_string(self.0.to_string()) {
            Ok(number) => number.serialize(out),
            Err(_) => out.collect_str(&self.0),
        }
    }
}

impl Reader {
    /// Reads a temporal network. A file with no schedule is rejected with its cycle.
    pub fn network(
        &self,
        source: &Source,
    ) -> Result<TemporalNetwork<Rational>, Rejection<Rational>> {
        read(source)?.build(&source.text).map_err(|rejection| match rejection {
            Rejection::Invalid(error) => error.in_file(&source.name).into(),
            cycle => cycle,
        })
    }
}

impl TemporalNetwork<Rational> {
    /// Reads a file in the `network` format. One with no schedule is rejected with its cycle.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Rejection<Rational>> {
        Reader::new().network(&Source::read(path, None)?)
    }

    /// Reads `text` as [`read`](Self::read) does a file.
    pub fn parse(text: &str) -> Result<Self, Rejection<Rational>> {
        Reader::new().network(&Source::from_text("input", text))
    }
}

impl<T: Time> TemporalNetwork<T> {
    /// The network in the `network` format, with its decisions and its past, but not its scopes.
    /// Removed constraints are left out, so those after them read back with lower numbers.
    pub fn to_json(&self) -> String {
        write(&Statement::of(self))
    }
}

pub(crate) use own::write;
