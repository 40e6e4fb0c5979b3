//! A partition of states that splits by signature, at a cost in the smaller parts only.

use std::ops::Range;

#[derive(Clone)]
struct Class {
    /// Its place in `members`. The first `stale` of them need a new signature.
    start: u32,
    end: u32,
    stale: u32,
}

pub(super) struct Partition {
    pub class_of: Vec<u32>,
    members: Vec<u32>,
    place: Vec<u32>,
    classes: Vec<Class>,
    /// The classes that have stale members.
    pending: std::collections::VecDeque<u32>,
}

impl Partition {
    /// Each of `groups` is a class whose members are all stale. Any other state is alone.
    pub fn new<'a>(states: usize, groups: impl Iterator<Item = &'a [(u64, u32)]>) -> Self {
        // A state that is alone is never split, so it needs a number but no `Class`.
        let class_of = (0..states as u32).map(|state| u32::MAX - state).collect();
        let mut partition = Partition {
            class_of,
            members: Vec::new(),
            place: vec![0; states],
            classes: Vec::new(),
            pending: Default::default(),
        };
        for group in groups {
            let (class, start) = (partition.classes.len() as u32, partition.members.len() as u32);
            for &(_, state) in group {
                partition.class_of[state as usize] = class;
                partition.place[state as usize] = partition.members.len() as u32;
                partition.members.push(state);
            }
            let stale = group.len() as u32;
            partition.classes.push(Class { start, end: start + stale, stale });
            partition.pending.push_back(class);
        }
        partition
    }

    /// The states in the class of `state`, or none if it is alone.
    pub fn peers(&self, state: usize) -> &[u32] {
        match self.classes.get(self.class_of[state] as usize) {
            Some(&Class { start, end, .. }) if end - start > 1 => {
                &self.members[start as usize..end as usize]
            }
            _ => &[],
        }
    }

    /// Notes that a successor of `state` changed class.
    pub fn make_stale(&mut self, state: usize) {
        if self.peers(state).is_empty() {
            return;
        }
        let class = &mut self.classes[self.class_of[state] as usize];
        let (from, to) = (self.place[state], class.start + class.stale);
        if from >= to {
            self.pending.extend((class.stale == 0).then_some(self.class_of[state]));
            class.stale += 1;
            self.members.swap(from as usize, to as usize);
            self.place[self.members[from as usize] as usize] = from;
            self.place[state] = to;
        }
    }

    /// A class to split, and its stale members.
    pub fn take_stale(&mut self) -> Option<(usize, &[u32])> {
        let class = self.pending.pop_front()? as usize;
        let Class { start, stale, .. } = self.classes[class];
        Some((class, &self.members[start as usize..(start + stale) as usize]))
    }

    /// Splits `class` by the new signatures of its stale members. The others form one more part.
    /// The largest part keeps the number of the class, and the rest are appended to `moved`.
    pub fn split(&mut self, class: usize, signed: &mut [(u64, u32)], moved: &mut Vec<u32>) {
        let Class { start, end, .. } = self.classes[class];
        signed.sort_unstable();
        let mut parts: Vec<Range<u32>> = Vec::new();
        let mut at = start;
        for part in signed.chunk_by(|a, b| a.0 == b.0) {
            parts.push(at..at + part.len() as u32);
            for &(_, state) in part {
                (self.members[at as usize], self.place[state as usize]) = (state, at);
                at += 1;
            }
        }
        parts.extend((at < end).then_some(at..end));
        let largest = parts.iter().max_by_key(|part| part.len()).cloned();
        for part in parts {
            let fresh = Class { start: part.start, end: part.end, stale: 0 };
            if Some(&part) == largest.as_ref() {
                self.classes[class] = fresh;
                continue;
            }
            for &state in &self.members[part.start as usize..part.end as usize] {
                self.class_of[state as usize] = self.classes.len() as u32;
                moved.push(state);
            }
            self.classes.push(fresh);
        }
    }
}
