//! The value of a stream as people and other programs write it.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value;

use crate::Error;
use crate::stream::{Stream, Trace};

/// The value that `text` spells for `stream`. A number may be out of the stream's range.
pub(crate) fn parse_value(stream: &Stream, text: &str) -> Result<i64, Error> {
    let text = text.trim().trim_start_matches('\'');
    let (name, labels) = (stream.name(), stream.labels());
    let word = text.to_lowercase();
    let exact = labels.iter().position(|label| label == text);
    if let Some(value) = exact.or_else(|| labels.iter().position(|l| l.to_lowercase() == word)) {
        return Ok(value as i64);
    }
    let number = match word.as_str() {
        "" | "-" | "absent" | "null" | "na" | "n/a" => {
            let missing = || Error::input(format!("`{name}` needs a value, as it is not optional"));
            return stream.absent().ok_or_else(missing);
        }
        "true" => Some(1),
        "false" => Some(0),
        _ => whole_number(text),
    };
    match number {
        // Within a letter that number means "absent", so it becomes another that is out of range.
        Some(number) if Some(number) == stream.absent() => Ok(number - 1),
        Some(number) => Ok(number),
        None => Err(Error::input(format!("`{text}` is not a value of `{name}`"))
            .with_help(match labels {
                [] => "write a whole number, with no separators".to_owned(),
                _ => format!("write one of: {}", labels.join(", ")),
            })
            .suggesting(text, labels.iter().map(String::as_str))),
    }
}

/// Also `3.0` and `3,00`, but not `3.000`, which is three thousand in some places.
fn whole_number(text: &str) -> Option<i64> {
    let (digits, decimals) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_whole = decimals.len() != 3 && decimals.bytes().all(|digit| digit == b'0');
    digits.replace('−', "-").parse().ok().filter(|_| is_whole)
}

/// A label, a number, or null for absent.
pub(crate) fn json_value(stream: &Stream, value: i64) -> Value {
    match stream.label(value) {
        Some(label) => label.into(),
        None => Some(value).filter(|&value| Some(value) != stream.absent()).into(),
    }
}

/// Serialises as `{"prefix": [letters], "cycle": [letters]}`.
pub(crate) struct JsonTrace<'a>(pub &'a [Stream], pub &'a Trace);

struct Letters<'a>(&'a [Stream], &'a [Vec<i64>]);

impl Serialize for JsonTrace<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("prefix", &Letters(self.0, &self.1.prefix))?;
        map.serialize_entry("cycle", &Letters(self.0, &self.1.cycle))?;
        map.end()
    }
}

impl Serialize for Letters<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.iter().map(|letter| {
            let values =
                self.0.iter().zip(letter).map(|(stream, &value)| json_value(stream, value));
            values.collect::<Vec<_>>()
        }))
    }
}
