//! Joins the guards of edges between the same two states, where they form one range.

use super::Graph;
use crate::Error;
use crate::stream::arithmetic::Interval;
use crate::stream::packing::Layout;
use crate::stream::parallel::{STATES_PER_JOB, share};
use crate::stream::settings::Budget;
use crate::stream::table::NONE;

/// Aligned, so that two threads share no cache line.
#[derive(Clone, Default)]
#[repr(align(128))]
struct Joiner {
    by_target: Vec<(u32, usize)>,
    edges: Vec<usize>,
    varying: Vec<usize>,
    scratch: Vec<u64>,
    keys: Vec<u64>,
    joined_any: bool,
}

impl Graph {
    pub(super) fn coalesce(&mut self, budget: &Budget) -> Result<(), Error> {
        let states = self.states();
        let Graph { layout, starts, guards, targets } = self;
        let (mut guards, mut targets) = (&mut guards[..], &mut targets[..]);
        let jobs = (0..states).step_by(STATES_PER_JOB).map_while(|first| {
            let starts = &starts[first..=states.min(first + STATES_PER_JOB)];
            let count = starts[starts.len() - 1] - starts[0];
            Some((
                starts,
                guards.split_off_mut(..count * layout.words)?,
                targets.split_off_mut(..count)?,
            ))
        });
        let mut joiners = vec![Joiner::default(); budget.threads];
        share(&mut joiners, jobs, |joiner, (starts, guards, targets)| {
            for (turn, pair) in starts.windows(2).enumerate() {
                budget.tick(turn)?;
                let (from, to) = (pair[0] - starts[0], pair[1] - starts[0]);
                let guards = &mut guards[from * layout.words..to * layout.words];
                joiner.join(layout, guards, &mut targets[from..to]);
            }
            Ok(())
        })?;
        if joiners.iter().any(|joiner| joiner.joined_any) {
            self.renumber(&(0..states as u32).collect::<Vec<_>>(), budget)?;
        }
        Ok(())
    }
}

impl Joiner {
    /// Widens the guards of one state, and gives each edge that they take in the target `NONE`.
    fn join(&mut self, layout: &Layout, guards: &mut [u64], targets: &mut [u32]) {
        let mut by_target = std::mem::take(&mut self.by_target);
        by_target.clear();
        by_target.extend(targets.iter().copied().zip(0..));
        by_target.sort_unstable_by_key(|&(target, _)| target);
        self.varying.clear();
        for parallel in by_target.chunk_by(|a, b| a.0 == b.0).filter(|edges| edges.len() > 1) {
            if self.varying.is_empty() {
                layout.find_varying(guards, &mut self.scratch, &mut self.varying);
                self.keys.resize(guards.len(), 0);
            }
            self.edges.clear();
            self.edges.extend(parallel.iter().map(|&(_, edge)| edge));
            for index in (0..self.varying.len()).rev() {
                self.join_along(self.varying[index], layout, guards, targets);
            }
        }
        self.by_target = by_target;
    }

    fn join_along(
        &mut self,
        column: usize,
        layout: &Layout,
        guards: &mut [u64],
        targets: &mut [u32],
    ) {
        let words = |edge: usize| edge * layout.words..(edge + 1) * layout.words;
        for &edge in &self.edges {
            let key = &mut self.keys[words(edge)];
            key.copy_from_slice(&guards[words(edge)]);
            layout.set(key, column, Interval::point(layout.ranges[column].lo));
        }
        let range = |guards: &[u64], edge| layout.get(&guards[words(edge)], column);
        self.edges.sort_unstable_by_key(|&edge| (&self.keys[words(edge)], range(guards, edge).lo));
        self.edges.dedup_by(|&mut edge, &mut kept| {
            let (low, high) = (range(guards, kept), range(guards, edge));
            let joins = low.hi + 1 == high.lo && self.keys[words(edge)] == self.keys[words(kept)];
            if joins {
                layout.set(&mut guards[words(kept)], column, low.hull(high));
                (targets[edge], self.joined_any) = (NONE, true);
            }
            joins
        });
    }
}
