//! A constraint as the caller writes it.

use std::ops::{Bound, RangeBounds, RangeInclusive};

use super::{Condition, Point, Time};

/// Bounds on the time from one point to another. It applies only while both points are present.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Constraint<T = i64> {
    /// `None` is the origin.
    pub(super) from: Option<Point>,
    pub(super) to: Point,
    /// The least and the most. Only an exact time is ever excluded.
    pub(super) range: [Bound<T>; 2],
    pub(super) is_contingent: bool,
    pub(super) conditions: Box<[Condition]>,
    pub(super) name: Option<Box<str>>,
}

impl<T: Time> Constraint<T> {
    /// `to - from` lies in `range`, such as `5..=10`, `5..` or `..=10`. A range of exact times
    /// must include its ends.
    pub fn between(from: Point, to: Point, range: impl RangeBounds<T>) -> Self {
        Constraint { from: Some(from), ..Constraint::at(to, range) }
    }

    /// The time of `point` lies in `range`.
    pub fn at(point: Point, range: impl RangeBounds<T>) -> Self {
        let (range, conditions) = (ends(range), Box::default());
        Constraint { from: None, to: point, range, is_contingent: false, conditions, name: None }
    }

    /// A contingent link: the world decides when `to` happens, some time in `range` after `from`.
    /// The range starts at 0 or more, and no other link may end at `to`.
    pub fn contingent(from: Point, to: Point, range: RangeInclusive<T>) -> Self {
        Constraint { is_contingent: true, ..Constraint::between(from, to, range) }
    }

    /// Makes it apply only once `condition` is true. This replaces any earlier condition.
    pub fn when(self, condition: Condition) -> Self {
        self.when_all([condition])
    }

    /// Makes it apply only once all of `conditions` are true. This replaces any earlier ones.
    pub fn when_all(self, conditions: impl IntoIterator<Item = Condition>) -> Self {
        Constraint { conditions: conditions.into_iter().collect(), ..self }
    }

    /// Names it beforehand, for a [batch](super::TemporalNetwork::require_all), or so that its
    /// own rejection shows the name.
    pub fn named(self, name: impl Into<String>) -> Self {
        Constraint { name: Some(name.into().into()), ..self }
    }
}

pub(super) fn ends<T: Time>(range: impl RangeBounds<T>) -> [Bound<T>; 2] {
    [(range.start_bound(), 1), (range.end_bound(), -1)].map(|(end, inward)| match end {
        Bound::Excluded(time) if T::IS_WHOLE => {
            let inside = time.exact().numerator() + inward;
            Bound::Included(T::nearest(super::Rational::reduced(inside, 1)))
        }
        other => other.cloned(),
    })
}

/// The ends that `range` has.
pub(super) fn times<T: Time>(range: [Bound<T>; 2]) -> impl Iterator<Item = T> {
    range.into_iter().filter_map(|end| match end {
        Bound::Included(time) | Bound::Excluded(time) => Some(time),
        Bound::Unbounded => None,
    })
}
