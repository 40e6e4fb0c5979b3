//! Forgetting learned clauses, so that propagation stays fast.

use std::cmp::Reverse;

use super::{Kernel, Reasoner};

/// A learned clause that spans no more decision levels than this is kept for ever.
const LASTING_GLUE: u32 = 2;
const FIRST_INTERVAL: u64 = 2000;
const INTERVAL_GROWTH: u64 = 100;

/// When the next reduction is due, in conflicts.
#[derive(Clone, Default)]
pub(super) struct Reductions {
    count: u64,
    last: u64,
}

impl<R: Reasoner> Kernel<R> {
    pub fn is_reduction_due(&self) -> bool {
        let Reductions { count, last } = self.reductions;
        // Each reduction rebuilds every watch, which a large problem should not do often.
        let rebuilding = self.clauses.records.len() as u64 / 64;
        self.statistics.conflicts - last >= FIRST_INTERVAL + INTERVAL_GROWTH * count + rebuilding
    }

    /// Returns to the root, drops the less useful half of the learned clauses, and simplifies
    /// the rest by what the root has fixed.
    pub fn reduce_clauses(&mut self) {
        self.backtrack(0);
        let mut old = self.clauses.detach_all();
        let mut records = std::mem::take(&mut old.records);
        let lasting = records.iter().filter(|record| record.glue <= LASTING_GLUE).count();
        let recent = self.reductions.last;
        records.sort_by_key(|record| {
            let is_idle = record.used <= recent;
            (record.glue > LASTING_GLUE).then_some((is_idle, record.glue, Reverse(record.used)))
        });
        records.truncate(lasting + (records.len() - lasting) / 2);
        let mut lits = Vec::new();
        for record in records {
            lits.clear();
            lits.extend_from_slice(old.lits(record.start));
            self.attach_at_root(&mut lits, record.glue, record.used);
        }
        self.reductions.count += 1;
        self.reductions.last = self.statistics.conflicts;
    }
}
