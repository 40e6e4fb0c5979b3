//! `result = max(items)`, and its mirror image. Bounds(Z) consistent, O(n) per run.

use super::reasons::weakest_max;
use super::{Consistency, Post, Relation};
use crate::kernel::{
    Conflict, Cost, Lit, Past, Propagation, Propagator, State, Subscriptions, View,
};

/// The hint for the result's upper bound. Any other is the index of the item that must reach it.
const RESULT: u32 = u32::MAX;

impl Post<'_> {
    /// Requires that `result` is the greatest of `items`. With no items, it cannot hold.
    pub fn maximum(&mut self, items: &[View], result: View) {
        let views = [items, &[result]].concat();
        self.over_views(&views, |post| {
            let mut items = items.to_vec();
            items.sort_unstable();
            items.dedup();
            match items[..] {
                [] => return post.clause(&[]),
                [only] => return post.compare(only, Relation::Equal, result),
                _ => items.iter().for_each(|&item| post.compare(item, Relation::AtMost, result)),
            }
            if post.level == Consistency::Domain || post.is_scaled(&views) {
                post.strengthen(&items, result, |values| values.iter().copied().max());
            }
            post.reach_one_of(&items, result);
            post.install(Reached { items, result });
        });
    }

    pub fn minimum(&mut self, items: &[View], result: View) {
        self.maximum(&items.iter().map(|&item| -item).collect::<Vec<_>>(), -result);
    }

    /// Over wide ranges, also states "some item is at least `result`" as a choice of differences.
    /// A cycle through it is then found at once, where bounds would creep round it.
    fn reach_one_of(&mut self, items: &[View], result: View) {
        if self.is_wide(result) && items.iter().any(|&item| self.is_wide(item)) {
            let choices: Vec<Lit> = items.iter().map(|_| self.engine.new_bool()).collect();
            for (&choice, &item) in choices.iter().zip(items) {
                self.provided(choice, |post| post.compare(result, Relation::AtMost, item));
            }
            self.clause(&choices);
        }
    }
}

/// Some item is at least `result`.
#[derive(Clone)]
struct Reached {
    items: Vec<View>,
    result: View,
}

impl Propagator for Reached {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.items.iter().for_each(|&item| watch.max(item));
        watch.min(self.result);
    }

    fn cost(&self) -> Cost {
        if self.items.len() <= 3 { Cost::Constant } else { Cost::Linear }
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(self.items.len());
        let (mut best, mut highest, mut second) = (0, i64::MIN, i64::MIN);
        for (index, &item) in self.items.iter().enumerate() {
            let max = cx.max(item);
            second = second.max(max.min(highest));
            if max > highest {
                (best, highest) = (index, max);
            }
        }
        cx.narrow_lazily(self.result.at_most(highest), RESULT)?;
        let needed = cx.min(self.result);
        if second < needed {
            cx.narrow_lazily(self.items[best].at_least(needed), best as u32)?;
        }
        Ok(())
    }

    fn explain(&mut self, lit: Lit, hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        if hint == RESULT {
            let bound = weakest_max(self.result, lit);
            return reason.extend(self.items.iter().map(|item| item.at_most(bound)));
        }
        let others = self.items.iter().enumerate().filter(|&(index, _)| index != hint as usize);
        let asked = -weakest_max(-self.items[hint as usize], lit);
        let needed =
            others.clone().fold(asked, |needed, (_, &item)| needed.max(past.max(item) + 1));
        reason.extend(others.map(|(_, item)| item.at_most(needed - 1)));
        reason.push(self.result.at_least(needed));
    }
}
