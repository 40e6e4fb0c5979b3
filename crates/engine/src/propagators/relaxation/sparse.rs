//! A vector that lists its nonzero places, so that clearing and scanning cost only those.

use std::ops::AddAssign;

#[derive(Clone, Default)]
pub(super) struct Sparse<T> {
    values: Vec<T>,
    is_listed: Vec<bool>,
    places: Vec<usize>,
}

impl<T: Copy + Default + AddAssign> Sparse<T> {
    /// Makes it all zero, with room for `length` entries.
    pub fn reset(&mut self, length: usize) {
        for place in self.places.drain(..) {
            (self.values[place], self.is_listed[place]) = (T::default(), false);
        }
        self.values.resize(length.max(self.values.len()), T::default());
        self.is_listed.resize(self.values.len(), false);
    }

    #[inline]
    pub fn add(&mut self, place: usize, amount: T) {
        self.values[place] += amount;
        if !std::mem::replace(&mut self.is_listed[place], true) {
            self.places.push(place);
        }
    }

    #[inline]
    pub fn get(&self, place: usize) -> T {
        self.values[place]
    }

    /// How many places have been added to.
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// The places that have been added to, with their sums, which may be 0.
    pub fn entries(&self) -> impl Iterator<Item = (usize, T)> {
        self.places.iter().map(|&place| (place, self.values[place]))
    }
}
