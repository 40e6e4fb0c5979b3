//! A fixed set of integers, held in whichever form suits its size and density.

use std::ops::RangeInclusive;

/// A set of integers. The form never changes an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ValueSet {
    Interval {
        min: i64,
        max: i64,
    },
    /// Bit `i` stands for `min + i`.
    Bits {
        min: i64,
        max: i64,
        words: Vec<u64>,
    },
    /// Increasing, and separated by gaps.
    Ranges(Vec<(i64, i64)>),
}

impl ValueSet {
    /// The union of `ranges`, in any order, or `None` if that is empty.
    pub fn from_ranges(ranges: impl IntoIterator<Item = RangeInclusive<i64>>) -> Option<Self> {
        let mut ranges: Vec<_> = ranges
            .into_iter()
            .filter(|range| !range.is_empty())
            .map(RangeInclusive::into_inner)
            .collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        let (min, max) = (ranges.first()?.0, ranges.last()?.1);
        let word_count = max.abs_diff(min) / 64 + 1;
        Some(if ranges.len() == 1 {
            ValueSet::Interval { min, max }
        } else if word_count <= 2 * ranges.len() as u64 {
            let mut words = vec![0; word_count as usize];
            for value in ranges.iter().flat_map(|&(first, last)| first..=last) {
                words[(value - min) as usize / 64] |= 1 << ((value - min) % 64);
            }
            ValueSet::Bits { min, max, words }
        } else {
            ValueSet::Ranges(ranges)
        })
    }

    pub fn from_values(values: impl IntoIterator<Item = i64>) -> Option<Self> {
        ValueSet::from_ranges(values.into_iter().map(|value| value..=value))
    }

    pub fn min(&self) -> i64 {
        match self {
            ValueSet::Interval { min, .. } | ValueSet::Bits { min, .. } => *min,
            ValueSet::Ranges(ranges) => ranges[0].0,
        }
    }

    pub fn max(&self) -> i64 {
        match self {
            ValueSet::Interval { max, .. } | ValueSet::Bits { max, .. } => *max,
            ValueSet::Ranges(ranges) => ranges[ranges.len() - 1].1,
        }
    }

    pub fn contains(&self, value: i64) -> bool {
        match self {
            ValueSet::Interval { min, max } => (*min..=*max).contains(&value),
            ValueSet::Bits { min, max, words } => {
                (*min..=*max).contains(&value)
                    && words[(value - min) as usize / 64] >> ((value - min) % 64) & 1 == 1
            }
            ValueSet::Ranges(_) => self.at_most(value) == Some(value),
        }
    }

    /// The runs of consecutive members, in increasing order.
    pub fn ranges(&self) -> Vec<(i64, i64)> {
        match self {
            ValueSet::Interval { min, max } => vec![(*min, *max)],
            ValueSet::Ranges(ranges) => ranges.clone(),
            ValueSet::Bits { min, max, .. } => {
                let members: Vec<i64> = (*min..=*max).filter(|&v| self.contains(v)).collect();
                let runs = members.chunk_by(|one, next| one + 1 == *next);
                runs.map(|run| (run[0], run[run.len() - 1])).collect()
            }
        }
    }

    /// The members of both sets, or `None` if there are none.
    pub fn intersection(&self, other: &ValueSet) -> Option<ValueSet> {
        let theirs = other.ranges();
        ValueSet::from_ranges(self.ranges().into_iter().flat_map(|(first, last)| {
            let overlapping = &theirs[theirs.partition_point(|range| range.1 < first)..];
            let overlapping = overlapping.iter().take_while(move |range| range.0 <= last);
            overlapping.map(move |range| range.0.max(first)..=range.1.min(last))
        }))
    }

    /// The number of members in `from..=to`.
    pub fn count_between(&self, from: i64, to: i64) -> u64 {
        let overlap = |&(min, max): &(i64, i64)| (max.min(to) - min.max(from) + 1).max(0) as u64;
        match self {
            ValueSet::Interval { min, max } => overlap(&(*min, *max)),
            ValueSet::Ranges(ranges) => ranges.iter().map(overlap).sum(),
            ValueSet::Bits { min, max, .. } => {
                (from.max(*min)..=to.min(*max)).filter(|&value| self.contains(value)).count() as u64
            }
        }
    }

    /// The greatest member that is at most `value`.
    pub fn at_most(&self, value: i64) -> Option<i64> {
        let ValueSet::Ranges(ranges) = self else {
            return (self.min()..=value.min(self.max())).rev().find(|&near| self.contains(near));
        };
        let before = ranges.partition_point(|range| range.0 <= value).checked_sub(1)?;
        Some(value.min(ranges[before].1))
    }

    /// The least member that is at least `value`.
    pub fn at_least(&self, value: i64) -> Option<i64> {
        let ValueSet::Ranges(ranges) = self else {
            return (value.max(self.min())..=self.max()).find(|&near| self.contains(near));
        };
        let after = ranges.get(ranges.partition_point(|range| range.1 < value))?;
        Some(value.max(after.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_answers_like_a_plain_list() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut forms = std::collections::HashSet::new();
        for round in 0..300 {
            let spread = [2, 60, 5000][round % 3];
            let values: Vec<i64> = (0..6).map(|_| rng.i64(-spread..spread)).collect();
            let set = ValueSet::from_values(values.iter().copied()).unwrap();
            forms.insert(std::mem::discriminant(&set));
            for probe in values.iter().flat_map(|&value| value - 1..=value + 1) {
                let members = values.iter().copied();
                assert_eq!(set.contains(probe), values.contains(&probe));
                assert_eq!(set.at_most(probe), members.clone().filter(|&v| v <= probe).max());
                assert_eq!(set.at_least(probe), members.filter(|&v| v >= probe).min());
            }
        }
        assert_eq!(forms.len(), 3);
    }
}
