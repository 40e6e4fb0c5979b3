//! Value precedence: each value of a chain first occurs after the one before it has.
//!
//! A running count says how many values of the chain have occurred in each prefix (Gange and
//! Stuckey 2018). It is tied to the items by O(n k) clauses, and learned clauses can speak of it.

use super::{Post, Relation};
use crate::kernel::{Lit, State, View};

impl Post<'_> {
    /// Requires that no value of `chain` occurs in `items` until the value before it has. So one
    /// that is in the chain twice cannot occur.
    pub fn value_precedence(&mut self, items: &[View], chain: &[i64]) {
        self.over_views(items, |post| {
            let mut seen = View::constant(0);
            for &item in items.iter().filter(|_| chain.len() > 1) {
                if post.is_late() {
                    return;
                }
                seen = post.count_seen(seen, item, chain);
            }
        });
    }

    /// How many values of the chain have occurred up to `item`, given how many had `before` it.
    fn count_seen(&mut self, before: View, item: View, chain: &[i64]) -> View {
        let most = (self.engine.max(before) + 1).min(chain.len() as i64);
        let after = View::from(self.engine.new_int(0, most));
        self.compare(before, Relation::AtMost, after);
        self.compare(after, Relation::AtMost, before + 1);
        // Where the chain counts upward to the item's greatest value, its bounds say the same.
        let is_run = chain.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        let (min, max) = (self.engine.min(item), self.engine.max(item));
        if is_run && (min..=max).contains(&chain[0]) && max <= chain[chain.len() - 1] {
            self.compare(item, Relation::AtMost, after + (chain[0] - 1));
        }
        for (rank, &value) in (0..).zip(chain) {
            let is_possible = self.engine.contains(item, value);
            let taken = if is_possible { self.engine.equals(item, value) } else { Lit::FALSE };
            self.clause(&[!taken, after.at_least(rank + 1)]);
            self.clause(&[taken, after.at_most(rank), before.at_least(rank + 1)]);
        }
        after
    }
}
