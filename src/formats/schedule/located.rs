//! Parsing JSON a record at a time, so that each record knows its line and errors their place.

use serde::Deserialize;

use crate::Error;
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
        serde_json::from_str(part).map_err(|cause| self.translate(part, &cause))
    }

    pub fn line_of(&self, part: &str) -> Line {
        let offset = self.offset_of(part);
        Some(self.line_ends.partition_point(|&end| end < offset) as u32 + 1)
    }

    pub fn error(&self, part: &str, message: impl Into<String>) -> Error {
        let offset = self.offset_of(part);
        Error::input(message).at(self.text, offset..offset + part.len())
    }

    /// An error at the string `word` within `part`, or at all of `part` if escapes hide it.
    pub fn error_at_word(&self, part: &str, word: &str, message: impl Into<String>) -> Error {
        let quoted = format!("\"{word}\"");
        self.error(part.find(&quoted).map_or(part, |at| &part[at..at + quoted.len()]), message)
    }

    fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    /// Puts a parser's error in plain words, with a suggestion if a name was misspelt.
    fn translate(&self, part: &str, cause: &serde_json::Error) -> Error {
        let lines_before = part.split_inclusive('\n').take(cause.line().saturating_sub(1));
        let end = self.offset_of(part) + lines_before.map(str::len).sum::<usize>() + cause.column();
        let full = cause.to_string();
        let message = full.rsplit_once(" at line ").map_or(&*full, |(message, _)| message);
        let mut quoted = message.split('`').skip(1).step_by(2);
        let noun = match message.split('`').next() {
            Some("unknown field ") => "key",
            Some("unknown variant ") => "value",
            _ => return Error::input(plain(message)).at(self.text, end.saturating_sub(1)..end),
        };
        let (written, known) = (quoted.next().unwrap_or_default(), quoted.collect::<Vec<_>>());
        Error::input(format!("`{written}` is not a known {noun}"))
            .at(self.text, end.saturating_sub(written.len() + 2)..end)
            .with_help(format!("here it can be {}", known.join(", ")))
            .suggesting(written, known)
    }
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
    ];
    words.iter().fold(message, |message, (theirs, ours)| message.replace(theirs, ours))
}
