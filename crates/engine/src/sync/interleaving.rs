//! For tests: runs threads one at a time, and switches between them at random where they lock.
//!
//! Threads share nothing but what is behind [`lock`](super::lock), so a seed picks one of all the
//! ways in which they could interleave, and picks it again on the next run.

use std::cell::RefCell;
use std::sync::{Arc, Condvar, Mutex};

use fastrand::Rng;

thread_local! {
    static RUNNER: RefCell<Option<(Arc<Baton>, usize)>> = const { RefCell::new(None) };
}

pub(crate) struct Baton {
    race: Mutex<Race>,
    /// By thread.
    calls: Vec<Condvar>,
}

struct Race {
    rng: Rng,
    runners: Vec<usize>,
    /// Nobody has it until all have entered.
    holder: Option<usize>,
}

/// A thread is in the race for as long as this lives.
pub(crate) struct Entry;

impl Baton {
    pub fn new(threads: usize, seed: u64) -> Arc<Baton> {
        let race = Race { rng: Rng::with_seed(seed), runners: Vec::new(), holder: None };
        Arc::new(Baton { race: race.into(), calls: (0..threads).map(|_| Condvar::new()).collect() })
    }

    pub fn enter(self: &Arc<Self>, thread: usize) -> Entry {
        RUNNER.set(Some((self.clone(), thread)));
        let mut race = self.race.lock().unwrap();
        race.runners.push(thread);
        if race.runners.len() == self.calls.len() {
            race.runners.sort_unstable();
            self.pass(&mut race);
        }
        drop(self.calls[thread].wait_while(race, |race| race.holder != Some(thread)));
        Entry
    }

    fn pass(&self, race: &mut Race) {
        race.holder = race.rng.choice(race.runners.iter().copied());
        race.holder.inspect(|&next| self.calls[next].notify_one());
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        let Some((baton, thread)) = RUNNER.take() else { return };
        let mut race = baton.race.lock().unwrap();
        race.runners.retain(|&other| other != thread);
        baton.pass(&mut race);
    }
}

/// Lets another thread run first, now and then, if this one is in a race.
pub(crate) fn yield_point() {
    RUNNER.with_borrow(|runner| {
        let Some((baton, thread)) = runner else { return };
        let mut race = baton.race.lock().unwrap();
        if race.rng.u8(..6) == 0 {
            baton.pass(&mut race);
            drop(baton.calls[*thread].wait_while(race, |race| race.holder != Some(*thread)));
        }
    });
}
