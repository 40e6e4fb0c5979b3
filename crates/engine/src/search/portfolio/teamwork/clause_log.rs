//! The clauses that searches pass to each other, for each to read at its own pace.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::kernel::Lit;

/// A reader that falls further behind than this misses the older clauses.
const CAPACITY: usize = 20_000;

/// A clause that holds in every answer better than the best one known.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SharedClause {
    pub glue: u32,
    pub lits: Vec<Lit>,
}

impl SharedClause {
    /// That the assumptions in `core` do not all hold.
    pub fn against(core: &[Lit]) -> Self {
        let mut lits: Vec<Lit> = core.iter().map(|&lit| !lit).collect();
        Lit::keep_weakest(&mut lits);
        SharedClause { glue: 1, lits }
    }
}

#[derive(Default)]
pub struct ClauseLog {
    /// Each with its author.
    clauses: VecDeque<(usize, Arc<SharedClause>)>,
    dropped: usize,
    readers: usize,
}

/// Who is reading and writing, and how far it has read.
pub struct Bookmark {
    author: usize,
    next: usize,
}

impl ClauseLog {
    pub fn join(&mut self) -> Bookmark {
        self.readers += 1;
        Bookmark { author: self.readers, next: 0 }
    }

    pub fn write(&mut self, by: &Bookmark, clauses: impl IntoIterator<Item = SharedClause>) {
        self.clauses.extend(clauses.into_iter().map(|clause| (by.author, Arc::new(clause))));
        let excess = self.clauses.len().saturating_sub(CAPACITY);
        self.clauses.drain(..excess);
        self.dropped += excess;
    }

    /// What the others have written since the last reading.
    pub fn read(&self, mark: &mut Bookmark) -> Vec<Arc<SharedClause>> {
        let unread = self.clauses.iter().skip(mark.next.saturating_sub(self.dropped));
        mark.next = self.dropped + self.clauses.len();
        unread.filter(|(author, _)| *author != mark.author).map(|(_, it)| it.clone()).collect()
    }
}
