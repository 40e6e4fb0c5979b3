//! A stream program: declarations, statements and at most one objective.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use hashbrown::HashSet;

use super::expr::Kind;
use super::{Expr, Stream};
use crate::Error;

/// Constraints on infinite sequences of integers.
///
/// Build one with these methods, or [`parse`](Program::parse) it. A fault in a program that was
/// built, such as an empty range, is reported when it is solved.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(super) streams: Vec<Arc<Stream>>,
    pub(super) statements: Vec<Statement>,
    pub(super) objective: Option<Objective>,
    pub(super) warnings: Vec<Error>,
    pub(super) source: Arc<str>,
}

/// One statement of a [`Program`].
#[derive(Clone, Debug)]
pub struct Statement {
    pub(super) rules: Vec<Rule>,
    pub(super) text: String,
    /// The line and the bytes of the source, if there is one.
    pub(super) place: Option<(usize, Range<usize>)>,
}

#[derive(Clone, Debug)]
pub(super) enum Rule {
    Always(Expr),
    Until { hold: Expr, goal: Expr },
}

#[derive(Clone, Debug)]
pub(super) struct Objective {
    pub value: Expr,
    pub maximize: bool,
}

impl Program {
    /// A program with no stream and no statement.
    pub fn new() -> Self {
        Program::default()
    }

    /// Declares a stream that takes one of `values` at each instant.
    pub fn var(&mut self, name: impl Into<String>, values: RangeInclusive<i64>) -> Expr {
        self.declare(Stream::new(name, values))
    }

    /// Declares any stream: also an input, an optional or an enumerated one.
    pub fn declare(&mut self, stream: Stream) -> Expr {
        let stream = Arc::new(stream);
        self.streams.push(stream.clone());
        Expr::new(Kind::Stream(self.streams.len() - 1, stream), [])
    }

    /// Requires `condition` to be true at every instant.
    pub fn require(&mut self, condition: impl Into<Expr>) -> &mut Statement {
        self.state(Rule::Always(condition.into()))
    }

    /// Requires `goal` to be true at some instant, and `hold` at every instant before it.
    pub fn until(&mut self, hold: impl Into<Expr>, goal: impl Into<Expr>) -> &mut Statement {
        self.state(Rule::Until { hold: hold.into(), goal: goal.into() })
    }

    /// Requires `goal` to be true at some instant.
    pub fn eventually(&mut self, goal: impl Into<Expr>) -> &mut Statement {
        self.until(1, goal)
    }

    /// Asks for the solution with the least long-run average of `cost`.
    pub fn minimize_mean(&mut self, cost: impl Into<Expr>) {
        self.objective = Some(Objective { value: cost.into(), maximize: false });
    }

    /// Asks for the solution with the greatest long-run average of `gain`.
    pub fn maximize_mean(&mut self, gain: impl Into<Expr>) {
        self.objective = Some(Objective { value: gain.into(), maximize: true });
    }

    fn state(&mut self, rule: Rule) -> &mut Statement {
        let index = self.statements.len();
        let text = format!("statement {}", index + 1);
        self.statements.push(Statement { rules: vec![rule], text, place: None });
        &mut self.statements[index]
    }

    /// The declared streams, in the order of the values in a letter.
    pub fn streams(&self) -> impl ExactSizeIterator<Item = &Stream> {
        self.streams.iter().map(|stream| &**stream)
    }

    /// The stream of this name, for adding statements to a program that was parsed.
    pub fn stream(&self, name: &str) -> Option<Expr> {
        let column = self.streams().position(|stream| stream.name() == name)?;
        Some(Expr::new(Kind::Stream(column, self.streams[column].clone()), []))
    }

    /// Places in the source that are valid but may not mean what they seem to.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    pub(crate) fn has_inputs(&self) -> bool {
        self.streams().any(Stream::is_input)
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let mut names = HashSet::new();
        for stream in self.streams() {
            stream.validate()?;
            if !names.insert(stream.name()) {
                return Err(Error::input(format!("`{}` is declared twice", stream.name())));
            }
        }
        if self.has_inputs() && self.objective.is_some() {
            return Err(Error::input("a program cannot have both inputs and an objective")
                .with_help("declare the inputs with `var` to optimise over them too"));
        }
        Ok(())
    }

    /// Points `error` at `statement`.
    pub(super) fn blame(&self, statement: &Statement, error: Error) -> Error {
        match &statement.place {
            Some((_, span)) => error.at(&self.source, span.clone()),
            None => error.with_help(format!("see {}", statement.text)),
        }
    }
}

impl Statement {
    /// Sets the text by which explanations and errors refer to this statement.
    pub fn named(&mut self, name: impl Into<String>) {
        self.text = name.into();
    }

    /// Its source text or its name.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line on which it starts, if the program was parsed.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|(line, _)| *line)
    }
}
