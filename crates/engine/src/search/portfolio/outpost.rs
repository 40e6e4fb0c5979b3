//! What a cluster needs to know of a portfolio, and how it puts the threads to rest.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::kernel::{Deadline, Lit, MAX_VALUE, State, Var};
use crate::temporal::Engine;
use crate::{Statistics, lock};

const NAP: Duration = Duration::from_millis(4);

#[derive(Default)]
pub struct Outpost {
    /// In a worker: the objective that every worker takes as known when it builds its engine.
    pub ceiling: OnceLock<Option<i64>>,
    /// In a worker, once its engine is built.
    pub fingerprint: OnceLock<Fingerprint>,
    is_resting: AtomicBool,
    /// By thread.
    tallies: Mutex<HashMap<usize, Statistics>>,
}

/// Literals mean the same in two processes whose engines have the same fingerprint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint {
    pub variables: usize,
    hash: u64,
}

impl Fingerprint {
    fn of(engine: &Engine) -> Self {
        let (variables, mut hasher) = (engine.domains.var_count(), DefaultHasher::new());
        // The work that building took changes with almost any difference in what was built.
        (env!("CARGO_PKG_VERSION"), engine.work()).hash(&mut hasher);
        for var in (0..variables).map(Var::from_index) {
            (engine.min(var), engine.max(var), engine.presence(var)).hash(&mut hasher);
        }
        Fingerprint { variables, hash: hasher.finish() }
    }

    /// Whether `lits` are all literals of such an engine.
    pub fn covers(self, lits: &[Lit]) -> bool {
        let bounds = -2 * MAX_VALUE - 1..=2 * MAX_VALUE;
        lits.iter().all(|lit| lit.var().index() < self.variables && bounds.contains(&lit.bound()))
    }
}

impl Outpost {
    /// Whether this is a worker, whose exact searches keep to the cubes that it is given.
    pub fn is_confined(&self) -> bool {
        self.ceiling.get().is_some()
    }

    /// `engine` has done no search, and those that take cubes will be copies of it.
    pub fn note_engine(&self, engine: &Engine) {
        if self.is_confined() {
            self.fingerprint.get_or_init(|| Fingerprint::of(engine));
        }
    }

    pub fn rest(&self, is_resting: bool) {
        self.is_resting.store(is_resting, Ordering::Relaxed);
    }

    /// A thread calls this between turns, and waits here while the portfolio rests.
    pub(super) fn check_in(&self, thread: usize, tally: Statistics, deadline: &Deadline) {
        lock(&self.tallies).insert(thread, tally);
        while self.is_resting.load(Ordering::Relaxed) && !deadline.has_passed() {
            std::thread::sleep(NAP);
        }
    }

    /// The work of all threads, up to their last turns.
    pub fn statistics(&self) -> Statistics {
        lock(&self.tallies).values().copied().sum()
    }
}
