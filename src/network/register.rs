//! Items with distinct names, and the handles that stand for them.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::DefaultHashBuilder;

use super::shared::Shared;
use crate::Error;

/// The most points, conditions or constraints in one network.
pub(super) const MAX_ITEMS: usize = 1 << 28;

/// An index, with a stamp that no other item in the process has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Handle {
    pub index: u32,
    stamp: u64,
}

#[derive(Clone)]
pub(super) struct Register<T> {
    kind: &'static str,
    items: Shared<T>,
    stamps: Shared<u64, 512>,
    names: Shared<Arc<str>>,
    /// A table of indices by name with linear probing, which copies can share in part. Only the
    /// newest name is ever removed, and no other name's probe passes over that one.
    slots: Shared<Option<u32>, 512>,
    hasher: DefaultHashBuilder,
}

impl<T: Clone> Register<T> {
    pub fn new(kind: &'static str) -> Self {
        let (items, stamps, names, hasher) = Default::default();
        Register { kind, items, stamps, names, slots: Shared::from_iter([None]), hasher }
    }

    pub fn add(&mut self, name: &str, item: T) -> Result<Handle, Error> {
        static NEXT_STAMP: AtomicU64 = AtomicU64::new(0);
        let index = next_index(self.len(), self.kind)?;
        if 2 * self.len() + 2 > self.slots.len() {
            self.slots = std::iter::repeat_n(None, 4 * self.slots.len()).collect();
            for old in self.indices() {
                let slot = self.slot(self.name(old));
                self.slots[slot] = Some(old);
            }
        }
        let slot = self.slot(name);
        if self.slots[slot].is_some() {
            return Err(Error::input(format!("there is already a {} named `{name}`", self.kind)));
        }
        self.slots[slot] = Some(index);
        self.items.push(item);
        self.names.push(name.into());
        self.stamps.push(NEXT_STAMP.fetch_add(1, Ordering::Relaxed));
        Ok(self.handle(index))
    }

    /// The slot that holds `name`, or else the one that it would take.
    fn slot(&self, name: &str) -> u32 {
        let mask = self.slots.len() as u32 - 1;
        let mut slot = self.hasher.hash_one(name) as u32 & mask;
        while self.slots[slot].is_some_and(|index| self.name(index) != name) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn indices(&self) -> Range<u32> {
        0..self.len() as u32
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.items.iter_mut()
    }

    pub fn name(&self, index: u32) -> &str {
        &self.names[index]
    }

    pub fn find(&self, name: &str) -> Option<Handle> {
        self.slots[self.slot(name)].map(|index| self.handle(index))
    }

    pub fn handle(&self, index: u32) -> Handle {
        Handle { index, stamp: self.stamps[index] }
    }

    pub fn check(&self, handle: Handle) -> Result<u32, Error> {
        if self.indices().contains(&handle.index) && self.stamps[handle.index] == handle.stamp {
            return Ok(handle.index);
        }
        let kind = self.kind;
        Err(Error::input(format!("this {kind} belongs to another network, or to a popped scope")))
    }

    pub fn truncate(&mut self, len: usize) {
        for index in (len as u32..self.len() as u32).rev() {
            let slot = self.slot(self.name(index));
            self.slots[slot] = None;
        }
        self.names.truncate(len);
        self.items.truncate(len);
        self.stamps.truncate(len);
    }
}

impl<T> Index<u32> for Register<T> {
    type Output = T;

    fn index(&self, index: u32) -> &T {
        &self.items[index]
    }
}

impl<T: Clone> IndexMut<u32> for Register<T> {
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.items[index]
    }
}

pub(super) fn next_index(len: usize, kind: &str) -> Result<u32, Error> {
    let full = || Error::input(format!("a network holds at most {MAX_ITEMS} {kind}s"));
    (len < MAX_ITEMS).then_some(len as u32).ok_or_else(full)
}

#[test]
fn an_item_past_the_limit_gets_no_index() {
    assert_eq!(next_index(MAX_ITEMS - 1, "point").unwrap(), (1 << 28) - 1);
    let error = next_index(MAX_ITEMS, "point").unwrap_err();
    assert_eq!(error.message(), "a network holds at most 268435456 points");
}
