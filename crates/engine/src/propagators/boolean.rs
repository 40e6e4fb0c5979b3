//! Boolean connectives. All are domain consistent, and all but a long `xor` are clauses.

use super::Post;
use crate::kernel::{Conflict, Lit, Past, Propagation, Propagator, State, Subscriptions, View};

/// An `xor` of up to this many literals is written out as clauses.
const SHORT_XOR: usize = 4;

impl Post<'_> {
    /// Requires that `result` is true exactly when one of `lits` is.
    pub fn or(&mut self, lits: &[Lit], result: Lit) {
        self.over(lits.iter().map(|lit| lit.var()), |post| {
            lits.iter().for_each(|&lit| post.clause(&[!lit, result]));
            post.clause(&[lits, &[!result]].concat());
        });
    }

    /// Requires that `result` is true exactly when all of `lits` are.
    pub fn and(&mut self, lits: &[Lit], result: Lit) {
        self.or(&lits.iter().map(|&lit| !lit).collect::<Vec<_>>(), !result);
    }

    pub fn equivalent(&mut self, one: Lit, other: Lit) {
        self.clause(&[!one, other]);
        self.clause(&[one, !other]);
    }

    /// Requires that an odd number of `lits` are true.
    pub fn xor(&mut self, lits: &[Lit]) {
        if lits.len() > SHORT_XOR {
            let vars = lits.iter().map(|lit| lit.var());
            return self.over(vars, |post| post.install(Parity { lits: lits.to_vec() }));
        }
        for even in (0..1u32 << lits.len()).filter(|set| set.count_ones() % 2 == 0) {
            let differs =
                |(bit, &lit): (usize, &Lit)| if even >> bit & 1 == 1 { !lit } else { lit };
            self.clause(&lits.iter().enumerate().map(differs).collect::<Vec<_>>());
        }
    }

    /// A view that is 1 if `lit` is true and 0 if it is false, whatever the condition.
    pub fn indicator(&mut self, lit: Lit) -> View {
        let (node, presence) = (lit.node(), self.engine.presence(lit.var()));
        let is_decided = self.engine.is_true(lit) || self.engine.is_false(lit);
        if is_decided && presence == Lit::TRUE {
            return View::constant(self.engine.is_true(lit).into());
        }
        if !is_decided && self.engine.root_max(node) - self.engine.root_min(node) == 1 {
            return View::from(-node) + (lit.bound() + 1);
        }
        let copy = self.engine.new_optional_bool(presence);
        Post::new(self.engine).equivalent(copy, lit);
        copy.var().into()
    }
}

/// An odd number of `lits` are true. O(n) per run.
#[derive(Clone)]
struct Parity {
    lits: Vec<Lit>,
}

impl Propagator for Parity {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.lits.iter().for_each(|lit| watch.bounds(lit.node().into()));
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let is_open =
            |&index: &usize| !cx.is_true(self.lits[index]) && !cx.is_false(self.lits[index]);
        let mut open = (0..self.lits.len()).filter(is_open);
        let last = open.next().unwrap_or(0);
        if open.next().is_some() {
            return Ok(());
        }
        let others = self.lits.iter().enumerate().filter(|&(index, _)| index != last);
        let is_odd = others.filter(|&(_, &lit)| cx.is_true(lit)).count() % 2 == 1;
        cx.tighten_lazily(if is_odd { !self.lits[last] } else { self.lits[last] }, last as u32)
    }

    fn explain(&mut self, _lit: Lit, last: u32, past: &Past, reason: &mut Vec<Lit>) {
        let others = self.lits.iter().enumerate().filter(|&(index, _)| index != last as usize);
        reason.extend(others.map(|(_, &lit)| if past.is_true(lit) { lit } else { !lit }));
    }
}
