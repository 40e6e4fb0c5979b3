//! Shortening a learned clause by dropping the premises that the others imply.

use super::analysis::{Analysis, NO_SLOT, Premise};
use super::{Kernel, Lit, Reason, Reasoner};

/// Reasons are followed no deeper than this.
const MAX_DEPTH: usize = 24;

/// What is known, for one conflict, about the bounds that one event set.
#[derive(Clone, Copy, Default)]
struct Verdict {
    conflict: u64,
    is_implied: bool,
    bound: i64,
}

#[derive(Clone, Default)]
pub(super) struct Minimiser {
    verdicts: Vec<Verdict>,
    /// By node, the bound that the premises kept so far give it.
    kept: Vec<i64>,
}

impl<R: Reasoner> Kernel<R> {
    /// Filters `analysis.earlier`, and leaves it in the order of the trail.
    ///
    /// A premise is tested only against `point` and the kept premises before it. So no two
    /// premises can each be dropped on the strength of the other.
    pub(super) fn minimise(&mut self, analysis: &mut Analysis, point: Lit) {
        let (events, stamp) = (self.domains.events(), 2 * self.statistics.conflicts);
        if analysis.minimiser.verdicts.len() < events.len() {
            analysis.minimiser.verdicts.resize(events.len(), Verdict::default());
        }
        analysis.minimiser.kept.resize(analysis.slots.len(), i64::MAX);
        analysis.level_stamps.resize(analysis.level_stamps.len().max(self.level() + 1), 0);
        let mut premises = std::mem::take(&mut analysis.earlier);
        for premise in &premises {
            analysis.slots[premise.lit.node().index()] = NO_SLOT;
            analysis.level_stamps[events[premise.event as usize].level as usize] = stamp;
        }
        premises.sort_unstable_by_key(|premise| premise.event);
        analysis.minimiser.kept[point.node().index()] = point.bound();
        premises.retain(|&premise| {
            let is_needed =
                premise.lit.node() != point.node() && !self.is_implied(analysis, premise, 0);
            if is_needed {
                analysis.minimiser.kept[premise.lit.node().index()] = premise.lit.bound();
            }
            is_needed
        });
        for lit in premises.iter().map(|premise| premise.lit).chain([point]) {
            analysis.minimiser.kept[lit.node().index()] = i64::MAX;
        }
        analysis.earlier = premises;
    }

    fn is_implied(&mut self, analysis: &mut Analysis, premise: Premise, depth: usize) -> bool {
        let (position, conflict) = (premise.event as usize, self.statistics.conflicts);
        let (event, bound) = (self.domains.events()[position], premise.lit.bound());
        let verdict = analysis.minimiser.verdicts[position];
        if verdict.conflict == conflict && (!verdict.is_implied || verdict.bound <= bound) {
            return verdict.is_implied;
        }
        // An event on a level with no premise rests on that level's decision.
        let level_has_premise = analysis.level_stamps[event.level as usize] == 2 * conflict;
        if event.reason == Reason::Given || !level_has_premise || depth > MAX_DEPTH {
            return false;
        }
        let start = analysis.reason.len();
        self.explain(premise.lit, event.reason, position, &mut analysis.reason);
        self.domains.work += 2 * (analysis.reason.len() - start) as u64;
        let is_implied = (start..analysis.reason.len()).all(|index| {
            let lit = analysis.reason[index];
            analysis.minimiser.kept[lit.node().index()] <= lit.bound()
                || self.domains.cause(lit).is_none_or(|event| {
                    self.is_implied(analysis, Premise { lit, event: event as u32 }, depth + 1)
                })
        });
        analysis.reason.truncate(start);
        analysis.minimiser.verdicts[position] = Verdict { conflict, is_implied, bound };
        is_implied
    }
}
