//! Which strategy found the better answers. The strategies in the same seat of every thread's
//! team count as one, so that none stalls because its twin got there first.

use std::thread::{self, ThreadId};

use hashbrown::{HashMap, HashSet};

#[derive(Default)]
pub(super) struct Credits {
    /// The threads that have found a better answer in their current turn.
    finders: HashSet<ThreadId>,
    successful_turns: HashMap<usize, u64>,
}

impl Credits {
    pub fn note_success(&mut self) {
        self.finders.insert(thread::current().id());
    }

    /// Ends this thread's turn in `seat`, and returns how many turns in that seat have succeeded.
    pub fn settle(&mut self, seat: usize) -> u64 {
        let turns = self.successful_turns.entry(seat).or_default();
        *turns += u64::from(self.finders.remove(&thread::current().id()));
        *turns
    }
}
