//! A whole script, solved as `tidewise solve` does it.

use std::collections::BTreeMap;

use super::budget::Bulky;
use super::{Refusal, Session, model};
use crate::{Error, ErrorKind, Options, Statistics, Status};

/// The text of a script, from [`read`](Script::read) or [`parse`](Script::parse).
///
/// ```
/// use tidewise::smtlib::{Script, Value};
///
/// let script = Script::parse("(declare-const x Int) (assert (< 3 x 5)) (check-sat)")?;
/// let outcome = script.solve(&tidewise::Options::new())?;
/// assert_eq!(outcome.responses, ["sat"]);
/// assert_eq!(outcome.solution.unwrap()["x"], Value::Int(4));
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Script {
    pub(crate) file: String,
    pub(crate) text: String,
}

/// The result of [`Script::solve`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What the last check answered. It is `Unknown` if there was none, or the time ran out.
    pub status: Status,
    /// The value of each declared constant, if the script ends with a model.
    pub solution: Option<BTreeMap<String, Value>>,
    /// That model's objectives, in order of priority.
    pub objectives: Vec<Objective>,
    /// What the commands printed, in order.
    pub responses: Vec<String>,
    /// The work done.
    pub statistics: Statistics,
}

/// What a check made of a `minimize`, a `maximize` or a group of `assert-soft`s.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Objective {
    /// Its `:id`, or else its term as written. Soft assertions with no `:id` have the empty name.
    pub name: String,
    /// The best value found, or `None` if it gets better without end.
    pub value: Option<Value>,
    /// Whether that is known to be the best.
    pub is_proved: bool,
}

/// The value of a constant or an objective.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A Boolean.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// An integer that does not fit 64 bits, in decimal.
    Large(String),
    /// A sum of weights that is not whole, such as `3/2`.
    Fraction(String),
}

impl From<model::Value> for Value {
    fn from(value: model::Value) -> Value {
        match value {
            model::Value::Bool(truth) => Value::Bool(truth),
            model::Value::Int(number) => {
                i64::try_from(&number).map_or_else(|_| Value::Large(number.to_string()), Value::Int)
            }
        }
    }
}

impl Script {
    /// Executes its commands, on one thread. One that fails is an error, unless it only asks a
    /// question, as `(get-model)` does after `unsat`. Then its response is the error.
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        let (mut session, mut responses) = (Bulky::from(Session::new()), Vec::new());
        session.follow(options);
        let status = match self.execute(&mut session, &mut responses) {
            Ok(()) => session.status().unwrap_or(Status::Unknown),
            Err(error) if error.kind() == ErrorKind::Limit => Status::Unknown,
            Err(error) => return Err(error.in_file(&self.file)),
        };
        let solution = session.solution().filter(|_| status != Status::Unknown);
        let objectives = if solution.is_some() { session.objectives() } else { Vec::new() };
        Ok(Outcome { status, solution, objectives, responses, statistics: session.statistics() })
    }

    fn execute(&self, session: &mut Session, responses: &mut Vec<String>) -> Result<(), Error> {
        let mut pieces = pieces(&self.text).peekable();
        while let Some(piece) = pieces.next() {
            session.feed(piece)?;
            Script::answer(session, pieces.peek().is_none(), responses)?;
            if pieces.peek().is_some() && !session.has_exited {
                session.context.budget.check_clock()?;
            }
        }
        Ok(())
    }

    fn answer(
        session: &mut Session,
        is_last: bool,
        responses: &mut Vec<String>,
    ) -> Result<(), Error> {
        while let Some(reply) = session.step(is_last) {
            match reply {
                Ok(response) => responses.extend(response),
                Err(Refusal { error, was_query: true }) if error.kind() == ErrorKind::Input => {
                    responses.push(Session::spell_error(&error));
                }
                Err(refusal) => return Err(refusal.error),
            }
        }
        Ok(())
    }
}

/// `text` in pieces of about a megabyte, between which to look at the clock. There is at least one.
pub(crate) fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = (1 << 20..text.len()).find(|&end| text.is_char_boundary(end));
        rest = end.map(|end| &text[end..]);
        Some(&text[..end.unwrap_or(text.len())])
    })
}
