//! A constraint as the caller writes it.

use std::ops::{Bound, RangeBounds};

use super::{Condition, Point};

/// Bounds on the time from one point to another. It applies only while both points are present.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Constraint {
    /// `None` is the origin.
    pub(super) from: Option<Point>,
    pub(super) to: Point,
    pub(super) min: Option<i64>,
    pub(super) max: Option<i64>,
    pub(super) condition: Option<Condition>,
    pub(super) name: Option<Box<str>>,
}

impl Constraint {
    /// `to - from` lies in `range`, such as `5..=10`, `5..` or `..=10`.
    pub fn between(from: Point, to: Point, range: impl RangeBounds<i64>) -> Constraint {
        Constraint { from: Some(from), ..Constraint::at(to, range) }
    }

    /// The time of `point` lies in `range`.
    pub fn at(point: Point, range: impl RangeBounds<i64>) -> Constraint {
        let (min, max) = (inclusive(range.start_bound(), 1), inclusive(range.end_bound(), -1));
        Constraint { from: None, to: point, min, max, condition: None, name: None }
    }

    /// Makes it apply only once `condition` is true. This replaces any earlier condition.
    pub fn when(self, condition: Condition) -> Constraint {
        Constraint { condition: Some(condition), ..self }
    }

    /// Names it beforehand, for a [batch](super::TemporalNetwork::require_all), or so that its
    /// own rejection shows the name.
    pub fn named(self, name: impl Into<String>) -> Constraint {
        Constraint { name: Some(name.into().into()), ..self }
    }
}

fn inclusive(bound: Bound<&i64>, inward: i64) -> Option<i64> {
    match bound {
        Bound::Included(&value) => Some(value),
        Bound::Excluded(&value) => Some(value.saturating_add(inward)),
        Bound::Unbounded => None,
    }
}
