//! Choosing literals that cut the search into parts of like size.

use crate::kernel::{Lit, State};
use crate::temporal::Engine;

/// Decides `lits` in turn, and says whether they can hold. An optional one follows its presence.
pub(super) fn descend(engine: &mut Engine, lits: &[Lit]) -> bool {
    lits.iter().all(|&lit| {
        !engine.is_false(lit) && {
            engine.decide(lit);
            engine.propagate().is_ok()
        }
    })
}

/// Up to `count` open literals on the first `common_vars` variables, whose variables are present.
///
/// The candidates are the decisions that the engine would take next. As in lookahead solvers
/// (Heule, Kullmann, Wieringa and Biere 2011), the best one propagates much with either sign.
pub(super) fn choose(
    engine: &mut Engine,
    count: usize,
    spare: usize,
    common_vars: usize,
) -> Vec<Lit> {
    let (level, mut candidates) = (engine.level(), Vec::new());
    while candidates.len() < count + spare {
        let Some(lit) = engine.next_decision() else { break };
        candidates.push(lit);
        if !descend(engine, &[lit]) {
            break;
        }
    }
    engine.backtrack(level);
    candidates.retain(|lit| {
        let presence = engine.presence(lit.var());
        lit.var().index() < common_vars && engine.is_true(presence)
    });
    if candidates.len() > count {
        candidates.sort_by_cached_key(|&lit| {
            std::cmp::Reverse(effect(engine, lit).saturating_mul(effect(engine, !lit)))
        });
        candidates.truncate(count);
    }
    candidates
}

/// How many bounds `lit` tightens. One that fails at once leaves a part with nothing in it.
fn effect(engine: &mut Engine, lit: Lit) -> u64 {
    let (level, before) = (engine.level(), engine.statistics().propagations);
    let holds = descend(engine, &[lit]);
    engine.backtrack(level);
    if holds { engine.statistics().propagations - before } else { 0 }
}

/// `lit` as assumptions: after the presence of its variable, if that is optional.
pub(super) fn with_presence(engine: &Engine, lit: Lit) -> impl Iterator<Item = Lit> + use<> {
    let presence = Some(engine.presence(lit.var())).filter(|&presence| presence != Lit::TRUE);
    presence.into_iter().chain([lit])
}
