//! A declared stream: its name, its values and how they are written.

use std::ops::{Bound, RangeBounds, RangeInclusive};

use super::arithmetic::Interval;
use crate::Error;

/// How the value of an absent stream is written.
const ABSENT: &str = "-";

/// The declaration of a stream.
///
/// ```
/// # use tidewise::stream::Stream;
/// let light = Stream::enumerated("light", ["red", "green"]);
/// let sensor = Stream::new("sensor", 0..=9).input().optional();
/// assert_eq!((light.show(1), sensor.absent()), ("green".to_owned(), Some(-1)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Stream {
    name: String,
    values: Interval,
    labels: Vec<String>,
    is_input: bool,
    is_optional: bool,
    is_hidden: bool,
}

impl Stream {
    /// A stream that takes a value in `range` at each instant. The range needs both its ends.
    pub fn new(name: impl Into<String>, range: impl RangeBounds<i64>) -> Self {
        let end = |bound: Bound<&i64>, inward: i64, open: i64| match bound {
            Bound::Included(&value) => value,
            Bound::Excluded(&value) => value.saturating_add(inward),
            Bound::Unbounded => open,
        };
        let values = Interval::new(
            end(range.start_bound(), 1, i64::MIN),
            end(range.end_bound(), -1, i64::MAX),
        );
        Stream {
            name: name.into(),
            values,
            labels: vec![],
            is_input: false,
            is_optional: false,
            is_hidden: false,
        }
    }

    /// A stream whose values 0, 1, … are written as `labels`.
    pub fn enumerated(
        name: impl Into<String>,
        labels: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        let labels: Vec<String> = labels.into_iter().map(Into::into).collect();
        let unlabelled = Stream::new(name, 0..labels.len() as i64);
        Stream { labels, ..unlabelled }
    }

    /// Lets the environment pick the values.
    pub fn input(self) -> Self {
        Stream { is_input: true, ..self }
    }

    /// Lets the stream be absent at any instant.
    pub fn optional(self) -> Self {
        Stream { is_optional: true, ..self }
    }

    /// Makes it a helper that is no part of a letter. A sequence of letters is a solution if the
    /// hidden streams have values that make it one.
    pub fn hidden(self) -> Self {
        Stream { is_hidden: true, ..self }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The values that it may have when present.
    pub fn values(&self) -> RangeInclusive<i64> {
        self.values.lo..=self.values.hi
    }

    /// The names of the values of an enumerated stream, and otherwise none.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Whether the environment picks the values.
    pub fn is_input(&self) -> bool {
        self.is_input
    }

    /// If the stream is optional, the number that stands for "absent" in letters and guards:
    /// one below its least value.
    pub fn absent(&self) -> Option<i64> {
        self.is_optional.then_some(self.values.lo.saturating_sub(1))
    }

    /// A value as it is written: a label, a number, or `-` for absent.
    pub fn show(&self, value: i64) -> String {
        match self.label(value) {
            Some(label) => label.to_owned(),
            None if Some(value) == self.absent() => ABSENT.to_owned(),
            None => value.to_string(),
        }
    }

    pub(crate) fn label(&self, value: i64) -> Option<&str> {
        self.labels.get(usize::try_from(value).ok()?).map(String::as_str)
    }

    /// All that a letter may hold for this stream, "absent" included.
    pub(crate) fn range(&self) -> Interval {
        Interval::new(self.absent().unwrap_or(self.values.lo), self.values.hi)
    }

    pub(super) fn is_hidden(&self) -> bool {
        self.is_hidden
    }

    /// The number of bits in which circuits hold it.
    pub(crate) fn width(&self) -> usize {
        super::logic::width(self.range())
    }

    /// The bits of the distance from its least value, the least significant first.
    pub(super) fn encode(&self, value: i64) -> impl Iterator<Item = bool> + use<> {
        let distance = value - self.range().lo;
        (0..self.width()).map(move |place| distance >> place & 1 == 1)
    }

    /// The value whose bits are the next ones of `bits`.
    pub(super) fn decode(&self, bits: impl Iterator<Item = bool>) -> i64 {
        let digits = (0..self.width()).zip(bits).map(|(place, bit)| i64::from(bit) << place);
        self.range().lo + digits.sum::<i64>()
    }

    /// The name of one of its bits in HOA and AIGER.
    pub(crate) fn bit_name(&self, place: usize) -> String {
        let is_flag = self.range() == Interval::BOOLEAN;
        if is_flag { self.name.clone() } else { format!("{}.{place}", self.name) }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Stream { name, values, .. } = self;
        if values.is_empty() {
            let Interval { lo, hi } = values;
            return Err(Error::input(format!("`{name}` has no value: {lo} is above {hi}")));
        }
        if self.is_hidden && self.is_input {
            return Err(Error::input(format!("`{name}` cannot be both hidden and an input")));
        }
        if !Interval::ALLOWED.covers(self.range()) {
            return Err(Error::input(format!("the values of `{name}` go beyond ±10^18")));
        }
        Ok(())
    }
}
