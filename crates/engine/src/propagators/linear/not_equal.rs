//! `condition -> sum(terms) != rhs`. Domain consistent, O(n) each time a variable is fixed.

use super::sum::{Sum, Term};
use crate::kernel::{Conflict, Cost, Lit, Past, Propagation, Propagator, State, Subscriptions};

/// The hint for falsifying the condition. Any other is the index of the one unfixed term.
const VIOLATED: u32 = u32::MAX;

#[derive(Clone)]
pub(super) struct NotEqual {
    terms: Vec<Term>,
    rhs: i128,
    condition: Lit,
}

impl NotEqual {
    pub fn new(sum: Sum, condition: Lit) -> Self {
        NotEqual { terms: sum.terms, rhs: sum.rhs, condition }
    }
}

impl Propagator for NotEqual {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.terms.iter().for_each(|term| watch.fixed(term.view()));
        watch.literal(self.condition);
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let (mut rest, mut open) = (self.rhs, None);
        for (index, term) in self.terms.iter().enumerate() {
            match cx.fixed(term.node) {
                Some(value) => rest -= term.times(value),
                None if open.is_some() => return Ok(()),
                None => open = Some((index, term)),
            }
        }
        match open {
            None if rest == 0 => cx.tighten_lazily(!self.condition, VIOLATED),
            Some((index, term)) if cx.is_true(self.condition) => term
                .solve(rest)
                .map_or(Ok(()), |value| cx.remove_lazily(term.view(), value, index as u32)),
            _ => Ok(()),
        }
    }

    fn explain(&mut self, _lit: Lit, hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        for (index, term) in self.terms.iter().enumerate() {
            if index == hint as usize {
                reason.push(self.condition);
            } else {
                reason.extend(past.fixing(term.node));
            }
        }
    }
}
