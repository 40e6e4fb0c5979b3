//! One list comes before another in a dictionary's order. Domain consistent, O(n) per run (Frisch,
//! Hnich, Kiziltan, Miguel and Walsh 2002).

use super::{Post, Relation};
use crate::kernel::{Conflict, Lit, Propagation, Propagator, State, Subscriptions, View};

impl Post<'_> {
    /// Requires that `first` comes before `second`, or equals it if that is allowed. They have one
    /// length.
    pub fn lex(&mut self, first: &[View], second: &[View], is_strict: bool) {
        self.over_views(&[first, second].concat(), |post| {
            let pairs = first.iter().copied().zip(second.iter().copied());
            let pairs: Vec<(View, View)> = pairs.filter(|pair| pair.0 != pair.1).collect();
            if pairs.len() <= 1 || pairs.iter().any(|it| post.is_wide(it.0) && post.is_wide(it.1)) {
                return post.chain_of_differences(&pairs, is_strict);
            }
            let (condition, reason) = (post.condition, Vec::new());
            post.engine.post(Lex { pairs, is_strict, condition, reason });
        });
    }

    /// Over wide ranges, bounds would creep round a cycle that the difference reasoner finds at once.
    pub(super) fn chain_of_differences(&mut self, pairs: &[(View, View)], is_strict: bool) {
        let mut is_tied = Lit::TRUE;
        for (at, &(one, other)) in pairs.iter().enumerate() {
            let is_last = at + 1 == pairs.len();
            let goes_on = if is_last { Lit::constant(!is_strict) } else { self.engine.new_bool() };
            self.provided(is_tied, |post| {
                post.compare(one, Relation::AtMost, other);
                post.provided(!goes_on, |post| post.compare(one + 1, Relation::AtMost, other));
            });
            self.clause(&[is_tied, !goes_on, Lit::constant(is_last)]);
            is_tied = goes_on;
        }
        if pairs.is_empty() && is_strict {
            self.clause(&[]);
        }
    }
}

#[derive(Clone)]
struct Lex {
    pairs: Vec<(View, View)>,
    is_strict: bool,
    condition: Lit,
    /// Why no pair that has been passed can be the one that is in strict order.
    reason: Vec<Lit>,
}

impl Lex {
    /// Adds to the reason that `one >= other + gap`, if the bounds say so.
    fn note_excess(&mut self, state: &impl State, (one, other): (View, View), gap: i64) -> bool {
        let most = state.max(other);
        let has_excess = state.min(one) >= most + gap;
        if has_excess {
            self.reason.extend([one.at_least(most + gap), other.at_most(most)]);
        }
        has_excess
    }

    /// Makes `one + gap <= other`, for the reason so far.
    fn order(&mut self, cx: &mut Propagation, at: usize, gap: i64) -> Result<(), Conflict> {
        let (one, other) = self.pairs[at];
        for (low, high) in [(one, other), (-other, -one)] {
            self.reason.push(cx.max_lit(high));
            cx.tighten_if(self.condition, low.at_most(cx.max(high) - gap), &self.reason)?;
            self.reason.pop();
        }
        Ok(())
    }

    /// Whether the pairs from `first` on are out of order, whatever values they take.
    fn is_broken_from(&mut self, state: &impl State, first: usize) -> bool {
        for at in first..self.pairs.len() {
            if self.note_excess(state, self.pairs[at], 1) {
                return true;
            } else if !self.note_excess(state, self.pairs[at], 0) {
                return false;
            }
        }
        self.is_strict
    }
}

impl Propagator for Lex {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for &(one, other) in &self.pairs {
            watch.min(one);
            watch.max(other);
        }
        watch.literal(self.condition);
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        self.reason.clear();
        for at in 0..self.pairs.len() {
            cx.add_work(2);
            self.order(cx, at, 0)?;
            if self.note_excess(cx, self.pairs[at], 0) {
                continue;
            }
            return if self.is_broken_from(cx, at + 1) { self.order(cx, at, 1) } else { Ok(()) };
        }
        if self.is_strict { cx.tighten(!self.condition, &self.reason) } else { Ok(()) }
    }
}
