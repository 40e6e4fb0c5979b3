//! A whole script, solved as `tidewise solve` does it.

use std::collections::BTreeMap;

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
    /// What the commands printed, in order.
    pub responses: Vec<String>,
    /// The work done.
    pub statistics: Statistics,
}

/// The value of a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A Boolean.
    Bool(bool),
    /// An integer.
    Int(i64),
    /// An integer that does not fit 64 bits, in decimal.
    Large(String),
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
        let (mut session, mut responses) = (Session::new(), Vec::new());
        session.follow(options);
        let status = match self.execute(&mut session, &mut responses) {
            Ok(()) => session.status().unwrap_or(Status::Unknown),
            Err(error) if error.kind() == ErrorKind::Limit => Status::Unknown,
            Err(error) => return Err(error.in_file(&self.file)),
        };
        let solution = session.solution().filter(|_| status == Status::Satisfiable);
        Ok(Outcome { status, solution, responses, statistics: session.statistics() })
    }

    fn execute(&self, session: &mut Session, responses: &mut Vec<String>) -> Result<(), Error> {
        session.feed(&self.text)?;
        while let Some(reply) = session.step(true) {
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
