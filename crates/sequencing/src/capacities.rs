//! A capacity that varies over time.

use super::Calendar;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Capacities {
    /// What holds while no level does.
    pub usual: i64,
    /// Each holds while its calendar is open, unless a later one does.
    pub levels: Vec<(i64, Calendar)>,
}

impl Capacities {
    /// Whether it says nothing, so that the resource's own capacity always holds.
    pub fn is_steady(&self) -> bool {
        self.levels.is_empty()
    }

    pub fn least(&self) -> i64 {
        self.levels.iter().map(|level| level.0).fold(self.usual, i64::min)
    }

    /// The capacity at `time`, and a later time until which it stays the same.
    pub fn at(&self, time: i64) -> (i64, i64) {
        let mut until = Calendar::FOR_EVER;
        for (capacity, during) in self.levels.iter().rev() {
            match during.next_fit(time, 1) {
                opens if opens == time => return (*capacity, until.min(during.shift_end(time))),
                opens => until = until.min(opens),
            }
        }
        (self.usual, until)
    }
}
