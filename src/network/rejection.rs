//! Why a change was refused, in the caller's own names.

use std::fmt;

use super::Time;
use super::edge::{Gap, Source};
use super::plan::Plan;
use super::solver::Failure;
use crate::Error;

/// Why a change was refused. The network is as it was before.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejection<T = i64> {
    /// It would leave no schedule, or in dispatching, no safe strategy.
    Cycle(Cycle<T>),
    /// It makes no sense, as with a handle from another network, or it passes a limit.
    Invalid(Error),
}

/// Bounds that cannot all hold: they lead from a point back to itself, and add up to less than 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cycle<T = i64> {
    /// Each step starts where the one before ends. If a change would leave no schedule, the first
    /// is the one that was refused.
    pub steps: Vec<Step<T>>,
    excess: T,
}

/// One side of a constraint: `to - from <= at_most`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step<T = i64> {
    /// The name of the point that is subtracted.
    pub from: String,
    /// The name of the other point.
    pub to: String,
    /// The constraint's upper bound, or its lower bound negated.
    pub at_most: T,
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
    /// The world may make the contingent link of this number as short as `at_most`.
    Shortest(usize),
    /// The world may make the contingent link of this number as long as `-at_most`.
    Longest(usize),
}

impl StepCause {
    /// The number of the constraint or the contingent link, if it is one.
    pub fn constraint(self) -> Option<usize> {
        match self {
            Self::Constraint(number) | Self::Shortest(number) | Self::Longest(number) => {
                Some(number)
            }
            Self::Execution | Self::Clock => None,
        }
    }
}

impl<T: Time> Cycle<T> {
    /// By how much the steps must be loosened, in all, for this cycle to go. The world's steps
    /// are loosened by narrowing their links.
    pub fn excess(&self) -> T {
        self.excess
    }
}

impl<T: Time> fmt::Display for Step<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Step { from, to, at_most, cause, name } = self;
        let at_least = at_most.exact().negated();
        match cause {
            StepCause::Shortest(_) => write!(out, "{to} - {from} may be as little as {at_most}")?,
            StepCause::Longest(_) => write!(out, "{from} - {to} may be as much as {at_least}")?,
            _ if at_least.numerator() > 0 => write!(out, "{from} - {to} >= {at_least}")?,
            _ => write!(out, "{to} - {from} <= {at_most}")?,
        }
        match (name, cause.constraint()) {
            (Some(name), _) => write!(out, " ({name})"),
            (None, Some(number)) => write!(out, " (constraint {number})"),
            _ if *cause == StepCause::Execution => write!(out, " (executed)"),
            _ => write!(out, " (not yet executed)"),
        }
    }
}

impl<T: Time> fmt::Display for Cycle<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "these constraints conflict by {}:", self.excess())?;
        self.steps.iter().try_for_each(|step| write!(out, "\n  {step}"))
    }
}

impl<T: Time> fmt::Display for Rejection<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rejection::Cycle(cycle) => cycle.fmt(out),
            Rejection::Invalid(error) => error.fmt(out),
        }
    }
}

impl<T: Time> std::error::Error for Rejection<T> {}

impl<T> From<Error> for Rejection<T> {
    fn from(error: Error) -> Self {
        Rejection::Invalid(error)
    }
}

impl<T: Time> From<Rejection<T>> for Error {
    fn from(rejection: Rejection<T>) -> Error {
        match rejection {
            Rejection::Cycle(cycle) => Error::input(cycle.to_string()),
            Rejection::Invalid(error) => error,
        }
    }
}

/// A rejection in the network's own indices and ticks.
pub(super) enum Fault {
    Cycle { gaps: Vec<Gap>, excess: i128 },
    OutOfRange,
    Invalid(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        Fault::Invalid(error)
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Fault {
        match failure {
            Failure::Cycle(gaps) => {
                Fault::Cycle { excess: -gaps.iter().map(|gap| gap.at_most).sum::<i128>(), gaps }
            }
            Failure::OutOfRange => Fault::OutOfRange,
        }
    }
}

impl Plan {
    pub(super) fn rejection<T: Time>(&self, fault: Fault) -> Rejection<T> {
        match fault {
            Fault::Cycle { gaps, excess } => Rejection::Cycle(Cycle {
                steps: gaps.into_iter().map(|gap| self.step(gap)).collect(),
                excess: self.scale.time(excess),
            }),
            Fault::OutOfRange => self.scale.out_of_range().into(),
            Fault::Invalid(error) => error.into(),
        }
    }

    /// `gap` in the caller's names.
    pub(super) fn step<T: Time>(&self, gap: Gap) -> Step<T> {
        let cause = match gap.owner.source() {
            Source::Rule(rule) => StepCause::Constraint(rule as usize),
            Source::Shortest(rule) => StepCause::Shortest(rule as usize),
            Source::Longest(rule) => StepCause::Longest(rule as usize),
            Source::Execution => StepCause::Execution,
            Source::Clock => StepCause::Clock,
            Source::Derived(_) => unreachable!("a check spells out the edges that it derived"),
        };
        let name = cause.constraint().and_then(|rule| self.rules[rule as u32].name.as_deref());
        Step {
            from: self.points.name(gap.from).to_owned(),
            to: self.points.name(gap.to).to_owned(),
            at_most: self.scale.time(gap.at_most),
            cause,
            name: name.map(str::to_owned),
        }
    }
}
