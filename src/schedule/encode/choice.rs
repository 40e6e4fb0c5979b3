//! Choices among literals, in space that is linear in their number. No literal is optional.

use super::new_derived;
use crate::kernel::{Conflict, Lit, Past, Propagation, Propagator, State, Subscriptions, View};
use crate::temporal::Engine;

/// Up to this many literals exclude one another by a clause for each pair.
const MAX_PAIRWISE: usize = 16;

/// `count` literals, of which one is true if `present` is, and none otherwise.
pub(super) fn new_choice(engine: &mut Engine, count: usize, present: Lit) -> Vec<Lit> {
    if count == 2 && present == Lit::TRUE {
        let first = engine.new_bool();
        return vec![first, !first];
    }
    let choices: Vec<Lit> = (0..count).map(|_| engine.new_bool()).collect();
    if present != Lit::TRUE {
        choices.iter().for_each(|&choice| engine.add_presence_implication(choice, present));
    }
    exactly_one(engine, present, &choices);
    choices
}

/// Requires exactly one of `lits`, if `condition` is true.
pub(super) fn exactly_one(engine: &mut Engine, condition: Lit, lits: &[Lit]) {
    engine.add_clause(&[lits, &[!condition]].concat());
    if lits.len() > MAX_PAIRWISE {
        return engine.post_if(condition, AtMostOne(lits.to_vec()));
    }
    for (index, &one) in lits.iter().enumerate() {
        for &other in &lits[..index] {
            let is_implied = engine.presence_implies(one, condition);
            engine.add_clause(&[!one, !other, if is_implied { Lit::FALSE } else { !condition }]);
        }
    }
}

/// A literal that is true exactly when one or more of `lits` are.
pub(super) fn any_of(engine: &mut Engine, lits: &[Lit]) -> Lit {
    if let [only] = lits {
        return *only;
    }
    let any = new_derived(engine, 0, 1, Lit::TRUE).at_least(1);
    lits.iter().for_each(|&lit| engine.add_presence_implication(lit, any));
    engine.add_clause(&[lits, &[!any]].concat());
    any
}

/// The value that goes with the true literal of `choices`, of which there is exactly one.
pub(super) fn value_of(engine: &mut Engine, mut choices: Vec<(i64, Lit)>) -> View {
    choices.retain(|&(_, lit)| !engine.is_false(lit));
    choices.sort_unstable();
    let [least, greatest] = [choices.first(), choices.last()].map(|end| end.map_or(0, |end| end.0));
    if least == greatest {
        return View::constant(least);
    }
    let value = new_derived(engine, least, greatest, Lit::TRUE);
    let mut levels = choices.chunk_by(|one, other| one.0 == other.0).peekable();
    while let Some(level) = levels.next() {
        let amount = level[0].0;
        for &(_, lit) in level {
            engine.add_clause(&[!lit, value.at_least(amount)]);
            engine.add_clause(&[!lit, value.at_most(amount)]);
        }
        // With no choice left at this level, the value steps over it.
        let next = levels.peek().map_or(amount + 1, |next| next[0].0);
        let beside = [!value.at_least(amount), value.at_least(next)];
        engine.add_clause(&level.iter().map(|choice| choice.1).chain(beside).collect::<Vec<_>>());
    }
    value
}

/// No two of the literals are true. Domain consistent, O(n) per run.
#[derive(Clone)]
struct AtMostOne(Vec<Lit>);

impl Propagator for AtMostOne {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.0.iter().for_each(|&lit| watch.literal(lit));
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(self.0.len());
        let Some(chosen) = self.0.iter().position(|&lit| cx.is_true(lit)) else { return Ok(()) };
        let mut others = self.0.iter().enumerate().filter(|&(index, _)| index != chosen);
        others.try_for_each(|(_, &other)| cx.tighten_lazily(!other, chosen as u32))
    }

    fn explain(&mut self, _lit: Lit, chosen: u32, _past: &Past, reason: &mut Vec<Lit>) {
        reason.push(self.0[chosen as usize]);
    }
}
