//! Many short lists in one allocation: a compressed sparse row.

use std::ops::Index;

#[derive(Clone, Debug)]
pub(crate) struct Grouped<T> {
    items: Vec<T>,
    /// Where each group begins, and where the last one ends.
    offsets: Vec<u32>,
}

impl<T: Copy> Grouped<T> {
    /// Sorts items into `groups` lists by their keys. Each list keeps the order given.
    pub fn new(groups: usize, keyed: impl IntoIterator<Item = (usize, T)>) -> Self {
        let keyed: Vec<(usize, T)> = keyed.into_iter().collect();
        let mut offsets = vec![0_u32; groups + 1];
        keyed.iter().for_each(|&(key, _)| offsets[key] += 1);
        (1..=groups).for_each(|group| offsets[group] += offsets[group - 1]);
        let mut items: Vec<T> = keyed.iter().map(|&(_, item)| item).collect();
        for &(key, item) in keyed.iter().rev() {
            offsets[key] -= 1;
            items[offsets[key] as usize] = item;
        }
        Grouped { items, offsets }
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The items of all the groups in turn.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|group| &self[group])
    }
}

impl<T> Index<usize> for Grouped<T> {
    type Output = [T];

    #[inline]
    fn index(&self, group: usize) -> &[T] {
        &self.items[self.offsets[group] as usize..self.offsets[group + 1] as usize]
    }
}
