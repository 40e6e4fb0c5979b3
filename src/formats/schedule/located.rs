//! Parsing JSON a record at a time, so that each record knows its line and errors their place.

use serde::Deserialize;

use crate::Error;
use crate::formats::json;
use crate::schedule::Line;

/// A JSON text. Each `part` that its methods take must be a slice of that text.
pub(super) struct Json<'a> {
    text: &'a str,
    line_ends: Vec<usize>,
}

impl<'a> Json<'a> {
    pub fn new(text: &'a str) -> Self {
        Json { text, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    pub fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Result<T, Error> {
        json::parse(self.text, part)
    }

    pub fn line_of(&self, part: &str) -> Line {
        let offset = json::span(self.text, part).start;
        Some(self.line_ends.partition_point(|&end| end < offset) as u32 + 1)
    }

    pub fn error(&self, part: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(self.text, json::span(self.text, part))
    }

    /// An error at the string `word` within `part`, or at all of `part` if escapes hide it.
    pub fn error_at_word(&self, part: &str, word: &str, message: impl Into<String>) -> Error {
        let quoted = format!("\"{word}\"");
        self.error(part.find(&quoted).map_or(part, |at| &part[at..at + quoted.len()]), message)
    }
}
