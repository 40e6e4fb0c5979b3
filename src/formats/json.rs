//! Parsing JSON, with errors in plain words and in their place.

use std::ops::Range;

use serde::de::{Deserialize, DeserializeOwned, Deserializer, Error as _};
use serde_json::Value;

use crate::Error;

/// Parses `part`, which is a slice of `text`.
pub(super) fn parse<'a, T: Deserialize<'a>>(text: &str, part: &'a str) -> Result<T, Error> {
    serde_json::from_str(part).map_err(|cause| translate(text, part, &cause))
}

/// The place in `text` of its slice `part`.
pub(super) fn span(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

/// Reads a key that holds a whole number, which many programs write as `3.0`.
pub(super) fn whole<'a, D: Deserializer<'a>, T: DeserializeOwned>(input: D) -> Result<T, D::Error> {
    let value = Value::deserialize(input)?;
    let exact = value.as_f64().filter(|it| it.fract() == 0.0 && it.abs() < 2_f64.powi(53));
    T::deserialize(exact.map_or(value, |it| Value::from(it as i64))).map_err(D::Error::custom)
}

/// Also makes a suggestion if a name was misspelt.
fn translate(text: &str, part: &str, cause: &serde_json::Error) -> Error {
    let lines_before = part.split_inclusive('\n').take(cause.line().saturating_sub(1));
    let end = span(text, part).start + lines_before.map(str::len).sum::<usize>() + cause.column();
    let full = cause.to_string();
    let message = full.rsplit_once(" at line ").map_or(&*full, |(message, _)| message);
    let mut quoted = message.split('`').skip(1).step_by(2);
    let noun = match message.split('`').next() {
        Some("unknown field ") => "key",
        Some("unknown variant ") => "value",
        _ => return Error::input(plain(message)).at(text, end.saturating_sub(1)..end),
    };
    let (written, known) = (quoted.next().unwrap_or_default(), quoted.collect::<Vec<_>>());
    Error::input(format!("`{written}` is not a known {noun}"))
        .at(text, end.saturating_sub(written.len() + 2)..end)
        .with_help(format!("here it can be {}", known.join(", ")))
        .suggesting(written, known)
}

fn plain(message: &str) -> String {
    let message = message
        .split_once("expected struct ")
        .map_or_else(|| message.to_owned(), |(found, _)| format!("{found}expected an object"));
    let words = [
        ("expected i64", "expected a whole number"),
        ("expected u32", "expected a whole number, 0 or more"),
        ("expected usize", "expected a whole number, 0 or more"),
        ("missing field", "missing key"),
        ("duplicate field", "repeated key"),
        ("EOF while parsing", "the file ends inside"),
        ("recursion limit exceeded", "this is nested more than 127 deep"),
    ];
    words.iter().fold(message, |message, (theirs, ours)| message.replace(theirs, ours))
}
