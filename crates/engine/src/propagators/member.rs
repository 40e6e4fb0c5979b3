//! Membership of a fixed set. Domain consistent; under a condition, only if that is asked for.

use super::{Consistency, Post, WORK_LIMIT};
use crate::kernel::{Lit, MAX_VALUE, State, ValueSet, View};

/// Under a condition, a variable up to this wide is kept out of the gaps value by value.
const NARROW: u64 = 256;

impl Post<'_> {
    /// Requires that `view` takes a value in `set`.
    pub fn member(&mut self, view: View, set: &ValueSet) {
        self.over_views(&[view], |post| post.in_ranges(view, &set.ranges()));
    }

    /// Requires that `lit` is true exactly when `view` takes a value in `set`.
    pub fn member_reified(&mut self, lit: Lit, view: View, set: &ValueSet) {
        let ranges = set.ranges();
        let starts = [i64::MIN].into_iter().chain(ranges.iter().map(|r| r.1.saturating_add(1)));
        let ends = ranges.iter().map(|range| range.0.saturating_sub(1)).chain([i64::MAX]);
        let gaps: Vec<(i64, i64)> = starts.zip(ends).collect();
        self.over_views(&[view], |post| {
            post.provided(lit, |post| post.in_ranges(view, &ranges));
            post.provided(!lit, |post| post.in_ranges(view, &gaps));
        });
    }

    /// Requires that `view` takes one of `values`, which may be none.
    pub(super) fn among(&mut self, view: View, values: impl IntoIterator<Item = i64>) {
        match ValueSet::from_values(values) {
            Some(set) => self.member(view, &set),
            None => self.clause(&[]),
        }
    }

    fn in_ranges(&mut self, view: View, ranges: &[(i64, i64)]) {
        let (min, max) = (self.engine.min(view), self.engine.max(view));
        let preimages =
            ranges.iter().filter(|range| range.0 <= max && range.1 >= min).map(|range| {
                let (first, last) =
                    (view.at_least(range.0.max(min)), view.at_most(range.1.min(max)));
                let (first, last) =
                    if view.node().is_plus() { (first, last) } else { (last, first) };
                (-first.bound()).max(-MAX_VALUE)..=last.bound().min(MAX_VALUE)
            });
        let Some(set) = ValueSet::from_ranges(preimages) else { return self.clause(&[]) };
        let var = view.var();
        if self.condition == Lit::TRUE {
            return self.engine.restrict(var, &set);
        }
        self.within(var.into(), set.min(), set.max());
        for pair in set.ranges().windows(2) {
            self.clause(&[var.at_most(pair[0].1), var.at_least(pair[1].0)]);
        }
        if self.level == Consistency::Domain || !matches!(set, ValueSet::Interval { .. }) {
            self.value_by_value(var.into(), &set);
        }
    }

    fn value_by_value(&mut self, view: View, set: &ValueSet) {
        let limit = if self.level == Consistency::Domain { WORK_LIMIT } else { NARROW };
        if self.engine.size(view) > limit {
            self.fell_back |= self.level == Consistency::Domain;
            return;
        }
        let mut inside = Vec::new();
        for (value, taken) in self.choices(view) {
            if set.contains(value) { inside.push(taken) } else { self.clause(&[!taken]) }
        }
        self.clause(&inside);
    }
}
