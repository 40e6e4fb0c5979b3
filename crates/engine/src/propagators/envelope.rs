//! `whole <= max(parts)`, over the parts that are present. O(n) per run.
//!
//! It is how optional alternatives bound their task before any of them is chosen.

use crate::kernel::{
    Conflict, Cost, Lit, Past, Propagation, Propagator, State, Subscriptions, View,
};

/// Whenever `whole` is present, so is a part that is at least as great.
#[derive(Clone)]
pub struct Envelope {
    whole: View,
    parts: Vec<(View, Lit)>,
}

impl Envelope {
    pub fn new(state: &impl State, whole: View, parts: impl IntoIterator<Item = View>) -> Self {
        let parts = parts.into_iter().map(|part| (part, state.presence(part.var()))).collect();
        Envelope { whole, parts }
    }
}

impl Propagator for Envelope {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for &(part, present) in &self.parts {
            watch.max(part);
            watch.literal(!present);
        }
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let possible = self.parts.iter().filter(|&&(_, present)| !cx.is_false(present));
        let greatest = possible.map(|&(part, _)| cx.max(part)).max();
        cx.tighten_lazily(self.whole.at_most(greatest.unwrap_or(cx.min(self.whole) - 1)), 0)
    }

    fn explain(&mut self, lit: Lit, _hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        let limit = self.whole.image(lit.bound());
        reason.extend(self.parts.iter().map(|&(part, present)| match part.at_most(limit) {
            bound if past.is_true(bound) => bound,
            _ => !present,
        }));
    }
}
