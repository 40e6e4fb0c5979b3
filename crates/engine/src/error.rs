//! The one error type: what went wrong, where, and the way out.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Why a problem could not be read, built or solved.
///
/// Its `Display` form shows the place and the offending line when they are known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed, unsupported, or past a stated limit on size or values.
    Input,
    /// A run passed its limit on states or memory. A time limit gives this only where the answer
    /// has no [`Status`](crate::Status) to say so.
    Limit,
    /// A file could not be read or written.
    Io,
    /// An answer failed Tidewise's own check. This is a bug, and worth reporting.
    Internal,
}

/// A position in a text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    file: Option<String>,
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    place: Place,
    text: String,
    marked: std::ops::Range<usize>,
}

/// Bytes of a long line that are quoted on each side of the fault's start.
const EXCERPT_REACH: usize = 100;

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        Error(Box::new(Details { kind, message, help: None, file: None, excerpt: None }))
    }

    #[doc(hidden)]
    pub fn input(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Input, message.into())
    }

    #[doc(hidden)]
    pub fn limit(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Limit, message.into())
    }

    #[doc(hidden)]
    pub fn io(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Io, message.into())
    }

    #[doc(hidden)]
    pub fn internal(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Internal, message.into())
    }

    /// Points the error at the bytes `span` of `text`.
    #[doc(hidden)]
    pub fn at(mut self, text: &str, span: std::ops::Range<usize>) -> Self {
        let start = boundary(text, span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let from = boundary(text, line_start.max(start.saturating_sub(EXCERPT_REACH)));
        let to = boundary(text, line_end.min(start + EXCERPT_REACH));
        let place = Place {
            line: text[..start].bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: text[line_start..start].chars().count() + 1,
        };
        let marked = start - from..boundary(text, span.end).clamp(start, to) - from;
        self.0.excerpt = Some(Excerpt { place, text: text[from..to].to_owned(), marked });
        self
    }

    /// Names the file, unless one is named already.
    #[doc(hidden)]
    pub fn in_file(mut self, file: impl Into<String>) -> Self {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }

    #[doc(hidden)]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Suggests the one of `known` that `written` most likely misspells, if any is close.
    #[doc(hidden)]
    pub fn suggesting<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let written: String = written.to_lowercase().chars().take(EXCERPT_REACH).collect();
        let closest = known
            .into_iter()
            // A much longer name cannot be close, and would take long to compare.
            .filter(|name| name.len() <= 8 * written.len())
            .map(|name| (strsim::osa_distance(&written, &name.to_lowercase()), name))
            .filter(|&(distance, _)| distance <= written.chars().count().div_ceil(3))
            .min();
        match closest {
            Some((_, name)) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in one line, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it, if there is advice.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The file at fault, if the input came from one.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// Where in the text the fault is, if it has a place.
    pub fn place(&self) -> Option<Place> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.place)
    }
}

/// The last character boundary of `text` at or before `offset`.
fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset.min(text.len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, help, file, excerpt, .. } = &*self.0;
        write!(out, "{message}")?;
        let Some(Excerpt { place, text, marked }) = excerpt else {
            file.iter().try_for_each(|file| write!(out, "\n --> {file}"))?;
            return help.iter().try_for_each(|help| write!(out, "\n  = help: {help}"));
        };
        let file = file.as_deref().unwrap_or("input");
        let indent = place.line.to_string().len();
        write!(out, "\n{:indent$}--> {file}:{}:{}", "", place.line, place.column)?;
        let mark = AnnotationKind::Primary.span(marked.clone()).label(help.as_deref());
        let snippet = Snippet::source(text).line_start(place.line).annotation(mark);
        let quote = Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]);
        write!(out, "\n{quote}")
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_the_place_and_a_suggestion() {
        let error = Error::input("`levl` is not declared")
            .at("var é;\né levl == 1;\n", 11..15)
            .in_file("tank.csp")
            .suggesting("levl", ["pump", "level"]);
        let expected = "`levl` is not declared\n --> tank.csp:2:3\n  |\n2 | é levl == 1;\n  |   ^^^^ did you mean `level`?";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn a_span_past_the_end_points_at_the_end() {
        let error = Error::input("cut short").at("é\n", 9..12);
        assert_eq!(error.place(), Some(Place { line: 2, column: 1 }));
        assert!(error.to_string().contains("input:2:1"));
    }
}
