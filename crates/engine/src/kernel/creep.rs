//! Bounds that creep: propagators that push one another round a cycle, one small step at a time.
//!
//! Over a wide range that would never end. So once one propagation has run far longer than any
//! ordinary one, arithmetic propagators put their small steps off, and the search goes on. That is
//! sound because they still reject a full assignment, and they run again after each decision.

use super::{Lit, Node};

/// A propagation is creeping after this many changes, and this many more for each variable.
const PATIENCE: u64 = 4096;
const PATIENCE_PER_VARIABLE: u64 = 16;

/// A step is small if it takes less than one part in this many off a range.
const SMALL_STEP: i64 = 64;

#[derive(Clone, Default)]
pub(super) struct Creep {
    /// The count of changes at which the current propagation is taken to be creeping.
    threshold: u64,
    /// The propagators that have put a step off, each with the level at which it first did.
    postponed: Vec<(u32, usize)>,
    /// By propagator.
    is_postponed: Vec<bool>,
}

impl Creep {
    pub fn start_propagation(&mut self, changes: u64, variables: usize) {
        self.threshold = changes + PATIENCE + PATIENCE_PER_VARIABLE * variables as u64;
    }

    /// Whether making `lit` true is a step to put off, given the `upper` bound of each node.
    #[inline]
    pub fn is_step(&self, changes: u64, lit: Lit, upper: impl Fn(Node) -> i64) -> bool {
        changes > self.threshold && {
            let width = upper(lit.node()) + upper(-lit.node());
            (1..width / SMALL_STEP).contains(&upper(lit.node()).saturating_sub(lit.bound()))
        }
    }

    pub fn postpone(&mut self, propagator: u32, level: usize) {
        let index = propagator as usize;
        self.is_postponed.resize(self.is_postponed.len().max(index + 1), false);
        if !std::mem::replace(&mut self.is_postponed[index], true) {
            self.postponed.push((propagator, level));
        }
    }

    /// The propagators that may be short of their fixpoint.
    pub fn postponed(&self) -> impl Iterator<Item = u32> {
        self.postponed.iter().map(|&(propagator, _)| propagator)
    }

    pub fn backtrack(&mut self, level: usize) {
        while let Some((propagator, _)) = self.postponed.pop_if(|&mut (_, at)| at > level) {
            self.is_postponed[propagator as usize] = false;
        }
    }
}
