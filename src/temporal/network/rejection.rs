//! Why a change was refused, in the caller's own names.

use std::fmt;

use crate::Error;

/// Why a change was refused. The network is as it was before.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejection {
    /// It would leave no schedule.
    Cycle(Cycle),
    /// It makes no sense, as with a handle from another network, or it passes a limit.
    Invalid(Error),
}

/// Bounds that cannot all hold: they lead from a point back to itself, and add up to less than 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cycle {
    /// Each step starts where the one before ends. The first is the one that was refused.
    pub steps: Vec<Step>,
}

/// One side of a constraint: `to - from <= at_most`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The name of the point that is subtracted.
    pub from: String,
    /// The name of the other point.
    pub to: String,
    /// The constraint's upper bound, or its lower bound negated.
    pub at_most: i64,
    /// Where it comes from.
    pub cause: StepCause,
    /// The constraint's name, if it has one.
    pub name: Option<String>,
}

/// Where a [`Step`] comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StepCause {
    /// The constraint of this number, counted from 0 in the order of adding.
    Constraint(usize),
    /// The point was executed at this time.
    Execution,
    /// The point has not been executed, and the clock has reached this time.
    Clock,
}

impl Cycle {
    /// By how much the steps must be loosened, in all, for this cycle to go.
    pub fn excess(&self) -> i64 {
        -self.steps.iter().map(|step| step.at_most).sum::<i64>()
    }
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Step { from, to, at_most, cause, name } = self;
        if *at_most < 0 {
            write!(out, "{from} - {to} >= {}", at_most.unsigned_abs())?;
        } else {
            write!(out, "{to} - {from} <= {at_most}")?;
        }
        match (name, cause) {
            (Some(name), _) => write!(out, " ({name})"),
            (None, StepCause::Constraint(number)) => write!(out, " (constraint {number})"),
            (None, StepCause::Execution) => write!(out, " (executed)"),
            (None, StepCause::Clock) => write!(out, " (not yet executed)"),
        }
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "these constraints conflict by {}:", self.excess())?;
        self.steps.iter().try_for_each(|step| write!(out, "\n  {step}"))
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rejection::Cycle(cycle) => cycle.fmt(out),
            Rejection::Invalid(error) => error.fmt(out),
        }
    }
}

impl std::error::Error for Rejection {}

impl From<Error> for Rejection {
    fn from(error: Error) -> Rejection {
        Rejection::Invalid(error)
    }
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Error {
        match rejection {
            Rejection::Cycle(cycle) => Error::input(cycle.to_string()),
            Rejection::Invalid(error) => error,
        }
    }
}
