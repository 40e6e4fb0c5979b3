//! A schedule as the local search holds it, valid or not.

use super::{Cost, Side};

/// When and how one task is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub start: i64,
    pub end: i64,
    /// Its place among the modes of all tasks.
    pub mode: usize,
}

impl Slot {
    /// The times of an absent task. They are so early that no lag from it binds.
    const LONG_AGO: i64 = -(1 << 60);

    pub const fn absent(mode: usize) -> Self {
        Slot { start: Self::LONG_AGO, end: Self::LONG_AGO, mode }
    }

    pub fn is_present(&self) -> bool {
        self.start != Self::LONG_AGO
    }

    #[inline]
    pub fn at(&self, side: Side) -> i64 {
        if side == Side::Start { self.start } else { self.end }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// By task.
    pub slots: Vec<Slot>,
    /// By seat of each task, a place among the people of its mode's team.
    pub people: Vec<u32>,
    pub cost: Cost,
}

impl Plan {
    pub(crate) fn starts(&self) -> Vec<i64> {
        self.slots.iter().map(|slot| slot.start).collect()
    }

    pub(crate) fn modes(&self) -> Vec<usize> {
        self.slots.iter().map(|slot| slot.mode).collect()
    }

    pub(crate) fn makespan(&self) -> i64 {
        self.slots.iter().map(|slot| slot.end).fold(0, i64::max)
    }
}
