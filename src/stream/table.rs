//! Numbers packed states in the order that they are first seen.

use std::hint::black_box;

use super::packing::{same, scramble};

/// No state.
pub(super) const NONE: u32 = u32::MAX;

/// An open-addressed hash table over one flat array of states.
pub(super) struct StateTable {
    words: usize,
    states: Vec<u64>,
    /// The top half of a state's hash, then its number plus 1; or 0. A slot's place follows from
    /// that half alone, so growing reads no state and writes in order.
    slots: Vec<u64>,
    len: usize,
}

const TAG: u64 = !0 << 32;

/// A table of up to this many states has no cache misses to hide.
const FITS_CACHE: usize = 1 << 15;

impl StateTable {
    pub fn new(words: usize) -> Self {
        StateTable { words, states: Vec::new(), slots: vec![0; 64], len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.states[..]) + size_of_val(&self.slots[..])
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[u64] {
        &self.states[number * self.words..][..self.words]
    }

    #[inline]
    fn tag(state: &[u64]) -> u64 {
        state.iter().fold(0, |hash, &word| scramble(hash ^ word)) & TAG
    }

    #[inline]
    fn home(&self, tag: u64) -> usize {
        (tag >> (u64::BITS - self.slots.len().trailing_zeros())) as usize
    }

    /// The number of `state`, or else the free slot where it belongs.
    #[inline]
    fn probe(&self, state: &[u64], tag: u64) -> Result<u32, usize> {
        let mut place = self.home(tag);
        loop {
            let slot = self.slots[place];
            let number = (slot as u32).wrapping_sub(1);
            if slot == 0 {
                return Err(place);
            }
            if slot & TAG == tag && same(self.get(number as usize), state) {
                return Ok(number);
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    pub fn find(&self, state: &[u64]) -> Option<u32> {
        self.probe(state, Self::tag(state)).ok()
    }

    /// Reads the slots that inserting `states` will read. These reads do not wait for each other,
    /// so their cache misses overlap, which those of the insertions themselves cannot.
    pub fn warm_slots<'a>(&self, states: impl Iterator<Item = &'a [u64]>) {
        if self.len > FITS_CACHE {
            let slots = states.map(|state| self.slots[self.home(Self::tag(state))]);
            black_box(slots.fold(0, |all, slot| all ^ slot));
        }
    }

    /// Likewise for looking up `states`, which also reads the states that are in those slots.
    pub fn warm<'a>(&self, states: impl Iterator<Item = &'a [u64]> + Clone) {
        self.warm_slots(states.clone());
        if self.len > FITS_CACHE {
            let slots = states.map(|state| self.slots[self.home(Self::tag(state))]);
            let numbers = slots.map(|slot| (slot as u32).saturating_sub(1) as usize);
            black_box(numbers.fold(0, |all, number| all ^ self.states[number * self.words]));
        }
    }

    /// The number of `state`, which is the old length if it is new.
    pub fn insert(&mut self, state: &[u64]) -> u32 {
        let tag = Self::tag(state);
        self.probe(state, tag).unwrap_or_else(|place| {
            self.states.extend_from_slice(state);
            self.len += 1;
            self.slots[place] = tag | self.len as u64;
            if self.len > self.slots.len() / 2 {
                self.grow();
            }
            self.len as u32 - 1
        })
    }

    fn grow(&mut self) {
        let doubled = vec![0; self.slots.len() * 2];
        for slot in std::mem::replace(&mut self.slots, doubled).into_iter().filter(|&s| s != 0) {
            let mut place = self.home(slot & TAG);
            while self.slots[place] != 0 {
                place = (place + 1) & (self.slots.len() - 1);
            }
            self.slots[place] = slot;
        }
    }
}
