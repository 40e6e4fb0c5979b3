//! Where a file states each constraint of a model, for errors and explanations to point at.

use std::ops::Range;

use super::solver::Refusal;
use crate::Error;

/// The bytes of each constraint. The first is that of owner 1.
#[derive(Default)]
pub(crate) struct Origins(pub Vec<Range<usize>>);

impl Origins {
    /// The line and the words of each of `owners` that `text` states. They are in increasing order.
    pub fn quote<'a>(&self, text: &'a str, owners: &[usize]) -> Vec<(usize, &'a str)> {
        let (mut line, mut counted) = (1, 0);
        let quote = |span: &Range<usize>| {
            line += text[counted..span.start].matches('\n').count();
            counted = span.start;
            (line, &text[span.clone()])
        };
        owners.iter().filter_map(|&owner| self.span(owner)).map(quote).collect()
    }

    pub fn blame(&self, file: &str, text: &str, Refusal { owner, error }: &Refusal) -> Error {
        match owner.and_then(|owner| self.span(owner)) {
            Some(span) => error.clone().at(text, span.clone()).in_file(file),
            None => error.clone().in_file(file),
        }
    }

    pub fn span(&self, owner: usize) -> Option<&Range<usize>> {
        self.0.get(owner.checked_sub(1)?)
    }
}
