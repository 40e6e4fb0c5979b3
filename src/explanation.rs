//! Why there is no solution, in the form that every kind of problem gives it.

use std::fmt;

use crate::{Statistics, Status};

/// The result of `explain`: some of the user's rules that cannot hold together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// `Infeasible`, `Satisfiable`, or `Unknown` if the time ran out first.
    pub status: Status,
    /// The rules that conflict, in the order that they were stated. There are none unless the
    /// status is `Infeasible` or `realizable` is false.
    pub conflict: Vec<Cause>,
    /// Whether each of them is known to be needed. A limit can leave that unproved.
    pub minimal: bool,
    /// For a stream program with inputs, whether it has a controller. If it has solutions but no
    /// controller, `conflict` is what rules one out.
    pub realizable: Option<bool>,
    /// The work done.
    pub statistics: Statistics,
}

/// One of the user's rules: a constraint, a statement, a deadline, a machine's capacity.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// Its name, its text in the file, or a sentence that states it.
    pub text: String,
    /// The line of the file that states it.
    pub line: Option<usize>,
}

impl Explanation {
    /// One that blames nothing.
    pub(crate) fn new(status: Status, statistics: Statistics) -> Self {
        Explanation { status, conflict: Vec::new(), minimal: false, realizable: None, statistics }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(out, "line {line}: "))?;
        out.write_str(&self.text)
    }
}
