//! The edges that instants produce, before their target states have numbers.

use super::Instants;
use crate::Error;
use crate::stream::packing::{Layout, same};
use crate::stream::settings::Budget;

/// Each edge is a record of words: its guard, and then the state that it leads to.
pub(in crate::stream) struct Edges {
    records: Vec<u64>,
    guard_words: usize,
    words: usize,
    len: usize,
    /// How many edges the budget knows of.
    charged: usize,
}

impl Edges {
    pub fn new(instants: &Instants) -> Self {
        let guard_words = instants.layout.words;
        let words = guard_words + instants.machine.packing.words;
        Edges { records: Vec::new(), guard_words, words, len: 0, charged: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.records[..])
    }

    /// Charges for the edges that are new since the last call, and for the copy and the new
    /// state that each may become.
    pub(super) fn charge(&mut self, budget: &Budget) -> Result<(), Error> {
        let new = self.len - std::mem::replace(&mut self.charged, self.len);
        budget.charge(new * (2 * self.words + 6) * size_of::<u64>())
    }

    #[inline]
    pub fn guard(&self, edge: usize) -> &[u64] {
        &self.records[edge * self.words..][..self.guard_words]
    }

    #[inline]
    pub fn target(&self, edge: usize) -> &[u64] {
        &self.records[edge * self.words + self.guard_words..(edge + 1) * self.words]
    }

    pub fn truncate(&mut self, len: usize) {
        (self.len, self.charged) = (len, self.charged.min(len));
        self.records.truncate(len * self.words);
    }

    /// Adds an edge. It joins the edges before it, back to `first`, while they form one guard.
    #[inline]
    pub(super) fn push(&mut self, record: &[u64], first: usize, layout: &Layout) {
        self.records.extend(record.iter().copied());
        self.len += 1;
        while self.len >= first + 2 && same(self.target(self.len - 2), self.target(self.len - 1)) {
            let (earlier, last) =
                self.records[(self.len - 2) * self.words..].split_at_mut(self.words);
            if !layout.absorb(earlier, last) {
                break;
            }
            self.truncate(self.len - 1);
        }
    }

    /// Reverses the order of the edges from `first` on.
    pub fn reverse(&mut self, first: usize) {
        let records = &mut self.records[first * self.words..];
        records.reverse();
        records.chunks_mut(self.words).for_each(<[u64]>::reverse);
    }

    pub fn move_to_end(&mut self, edge: usize) {
        self.records[edge * self.words..].rotate_left(self.words);
    }

    /// Of the edges from `first` on, keeps those whose target passes `keep`.
    pub fn retain(
        &mut self,
        first: usize,
        mut keep: impl FnMut(&[u64]) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let mut kept = first;
        for edge in first..self.len {
            if keep(self.target(edge))? {
                let record = edge * self.words..(edge + 1) * self.words;
                self.records.copy_within(record, kept * self.words);
                kept += 1;
            }
        }
        self.truncate(kept);
        Ok(())
    }
}
