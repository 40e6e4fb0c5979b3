//! The warnings about one program's text, each given once.

use std::ops::Range;

use crate::Error;

/// A generated file may repeat one doubtful form thousands of times.
const MAX_WARNINGS: usize = 20;

/// Longer source text is left out of a message.
const LONGEST_QUOTE: usize = 60;

pub(super) struct Warnings<'a> {
    text: &'a str,
    given: Vec<(Range<usize>, Error)>,
}

impl<'a> Warnings<'a> {
    pub fn new(text: &'a str) -> Self {
        Warnings { text, given: Vec::new() }
    }

    /// A loop meets the same `span` many times, and only the first counts.
    pub fn add(&mut self, span: Range<usize>, message: impl Into<String>, help: impl Into<String>) {
        if self.given.len() < MAX_WARNINGS && self.given.iter().all(|(known, _)| *known != span) {
            let warning = Error::input(message).at(self.text, span.clone()).with_help(help);
            self.given.push((span, warning));
        }
    }

    /// The text of `span`, if it is short.
    pub fn quote(&self, span: Range<usize>) -> &'a str {
        let text = self.text[span].trim();
        if text.len() > LONGEST_QUOTE || text.contains('\n') { "…" } else { text }
    }

    /// In the order of the text.
    pub fn finish(mut self) -> impl Iterator<Item = Error> {
        self.given.sort_by_key(|(span, _)| span.start);
        self.given.into_iter().map(|(_, warning)| warning)
    }
}
