//! Which way to decide an atom over integers that lack bounds: the way their minima already go.
//!
//! Bounds rule nothing out among such integers, and a blind choice can move thousands of minima.
//! Between bounded integers the engine's own choice, the last value, measures better.

use super::theory::Theory;
use crate::kernel::Lit;
use crate::search::Brancher;
use crate::temporal::Engine;

/// It has the theory once there are atoms that are no differences, and then follows that.
pub(super) struct Guide(pub Option<Theory>);

impl Brancher for Guide {
    fn decide(&mut self, engine: &mut Engine) -> Option<Lit> {
        let lit = engine.next_decision()?;
        if let Some(side) = self.0.as_ref().and_then(|theory| theory.preferred(lit)) {
            return Some(side);
        }
        let displacement = |side| engine.reasoner.displacement(&engine.domains, side);
        let flips = match (displacement(lit), displacement(!lit)) {
            (Some(own), Some(other)) => other < own,
            (Some(own), None) => own > 0,
            (None, other) => other == Some(0),
        };
        Some(if flips { !lit } else { lit })
    }
}
