//! Which strategy found the better answers. The strategies of one kind on all threads
//! count as one, so that none stalls because its twin got there first.

use std::thread::{self, ThreadId};

use hashbrown::{HashMap, HashSet};

#[derive(Default)]
pub(super) struct Credits {
    /// The threads that have found a better answer in their current turn.
    finders: HashSet<ThreadId>,
    successful_turns: HashMap<&'static str, u64>,
}

impl Credits {
    pub fn note_success(&mut self) {
        self.finders.insert(thread::current().id());
    }

    /// Ends this thread's turn, and returns how many turns of that `kind` have succeeded.
    pub fn settle(&mut self, kind: &'static str) -> u64 {
        let turns = self.successful_turns.entry(kind).or_default();
        *turns += u64::from(self.finders.remove(&thread::current().id()));
        *turns
    }
}
