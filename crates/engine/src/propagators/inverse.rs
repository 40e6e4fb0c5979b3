//! `forward[i] = j` exactly when `backward[j] = i`, as O(n²) binary clauses. A level above the
//! default adds all-different at that level.

use super::{Consistency, Post};
use crate::kernel::View;

impl Post<'_> {
    /// Requires that the two are permutations of `0..n`, each the inverse of the other.
    pub fn inverse(&mut self, forward: &[View], backward: &[View]) {
        self.over_views(&[forward, backward].concat(), |post| {
            if forward.len() != backward.len() {
                return post.clause(&[]);
            }
            post.imply_inverse(forward, backward);
            post.imply_inverse(backward, forward);
            if !matches!(post.level, Consistency::Automatic | Consistency::Value) {
                post.all_different(forward);
                post.all_different(backward);
            }
        });
    }

    fn imply_inverse(&mut self, from: &[View], to: &[View]) {
        for (index, &view) in from.iter().enumerate() {
            for (target, taken) in self.positions(view, to.len()) {
                let returns = self.engine.equals(to[target], index as i64);
                self.clause(&[!taken, returns]);
            }
        }
    }
}
