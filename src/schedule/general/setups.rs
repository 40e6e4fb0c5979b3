//! The machines' setup times as one flat table, since a heuristic looks up millions of them.

use crate::schedule::{FamilyId, Problem, ResourceId};

/// A table with more entries than this would take too long to fill.
const MAX_ENTRIES: usize = 1 << 20;

pub(super) struct SetupTable<'a> {
    problem: &'a Problem,
    /// By resource and pair of families, or empty if that is too many.
    times: Vec<i64>,
}

impl<'a> SetupTable<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let count = problem.families.len();
        let mut times = Vec::new();
        if count * count * problem.resources.len() <= MAX_ENTRIES {
            let family = |index| Some(FamilyId::new(index));
            for resource in &problem.resources {
                let setup =
                    |pair| resource.setups.between(family(pair / count), family(pair % count));
                times.extend((0..count * count).map(setup));
            }
        }
        SetupTable { problem, times }
    }

    #[inline]
    pub fn between(
        &self,
        machine: ResourceId,
        from: Option<FamilyId>,
        to: Option<FamilyId>,
    ) -> i64 {
        let (Some(one), Some(other)) = (from, to) else { return 0 };
        let count = self.problem.families.len();
        let known = self.times.get((machine.index() * count + one.index()) * count + other.index());
        known.copied().unwrap_or_else(|| self.problem[machine].setups.between(from, to))
    }
}
