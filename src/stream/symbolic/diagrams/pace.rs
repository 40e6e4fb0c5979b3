//! When to sift.
//!
//! Sifting is due once the live diagrams have doubled. A long fixpoint can also crawl under a poor
//! order without growing, so the order is reviewed after each stretch of work, and ever more
//! rarely while that gains nothing.

/// Fewer live nodes are not worth sifting.
const FIRST_SIFT: usize = 4000;

pub(super) struct Pace {
    /// The live nodes at which sifting is due, and the work at which it is due anyway.
    pub limit: usize,
    next_review: usize,
    /// The work between reviews, as a multiple of the work of one.
    patience: usize,
}

impl Pace {
    pub fn new() -> Self {
        Pace { limit: FIRST_SIFT, next_review: 0, patience: 1 }
    }

    pub fn is_due(&self, live: usize, work: usize) -> bool {
        live >= self.limit || live >= FIRST_SIFT && work >= self.next_review
    }

    /// Records a sifting from one of these sizes to the other, which took `cost` of all the `work`.
    pub fn record(&mut self, [before, after]: [usize; 2], cost: usize, work: usize) {
        self.limit = FIRST_SIFT.max(after * if after > before / 4 * 3 { 4 } else { 2 });
        self.patience = if after > before / 10 * 9 { self.patience.saturating_mul(2) } else { 1 };
        self.next_review = work.saturating_add(self.patience.saturating_mul(cost + before));
    }
}
