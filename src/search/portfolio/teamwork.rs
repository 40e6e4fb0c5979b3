//! How exact searches on different threads help one another.
//!
//! Left alone, they would meet the same conflicts. So they agree on a few of the most active
//! literals, each takes its own combination of signs, and they pass on the clauses that they learn.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::kernel::{Lit, State};
use crate::search::Search;
use crate::temporal::Engine;

/// A worker that falls further behind than this misses the older clauses.
const MAX_SHARED_CLAUSES: usize = 20_000;

/// The greatest glue of a shared clause, times the number of workers.
const GLUE_BUDGET: usize = 60;
const MIN_SHARED_GLUE: usize = 3;
const SHARED_LENGTH: usize = 100;

/// A meeting costs a restart, so it waits for at least this much work and this many conflicts.
const WORK_PER_MEETING: u64 = 500_000;
const CONFLICTS_PER_MEETING: u64 = 4;

/// Activity moves on, so the splitting literals are chosen afresh after this many meetings each.
const MEETINGS_PER_SPLIT: usize = 10;

/// A clause that holds in every answer better than the board's best.
struct SharedClause {
    author: usize,
    glue: u32,
    lits: Vec<Lit>,
}

/// What the workers have in common.
#[derive(Default)]
pub(super) struct Commons {
    clauses: VecDeque<Arc<SharedClause>>,
    dropped: usize,
    splitting: Vec<Lit>,
    meetings_left: usize,
}

/// One of several workers, whose engines were built alike.
pub(super) struct Member {
    worker: usize,
    workers: usize,
    /// The variables before this one mean the same in every worker.
    common_vars: usize,
    next_clause: usize,
    conflicts_at_meeting: u64,
    /// The assumptions that make its part of the search.
    pub part: Vec<Lit>,
    pub is_part_done: bool,
}

impl Member {
    pub fn new(engine: &Engine, search: &mut Search, worker: usize, workers: usize) -> Self {
        search.collect_clauses((GLUE_BUDGET / workers).max(MIN_SHARED_GLUE) as u32, SHARED_LENGTH);
        Member {
            worker,
            workers,
            common_vars: engine.domains.var_count(),
            next_clause: 0,
            conflicts_at_meeting: 0,
            part: Vec::new(),
            is_part_done: false,
        }
    }

    /// The work until the next meeting. It grows, so that a long proof restarts less often.
    pub fn interval(engine: &Engine) -> u64 {
        WORK_PER_MEETING.max(engine.work() / 1024)
    }

    /// Swaps clauses with the other workers and takes a part of the search, if that is due.
    pub fn meet<G>(&mut self, engine: &mut Engine, search: &mut Search, commons: impl Fn() -> G)
    where
        G: std::ops::DerefMut<Target = Commons>,
    {
        let conflicts = engine.statistics().conflicts;
        if conflicts < self.conflicts_at_meeting + CONFLICTS_PER_MEETING && !self.is_part_done {
            return;
        }
        self.conflicts_at_meeting = conflicts;
        let news = self.swap_clauses(search, &mut commons());
        engine.backtrack(0);
        for clause in news {
            engine.import_clause(&clause.lits, clause.glue);
        }
        if engine.propagate().is_ok() {
            self.take_part(engine, &mut commons());
        }
    }

    fn swap_clauses(
        &mut self,
        search: &mut Search,
        commons: &mut Commons,
    ) -> Vec<Arc<SharedClause>> {
        let author = self.worker;
        let unread = commons.clauses.iter().skip(self.next_clause.saturating_sub(commons.dropped));
        let news = unread.filter(|clause| clause.author != author).cloned().collect();
        for (lits, glue) in search.take_clauses() {
            if lits.iter().all(|lit| lit.var().index() < self.common_vars) {
                commons.clauses.push_back(Arc::new(SharedClause { author, glue, lits }));
            }
        }
        self.next_clause = commons.dropped + commons.clauses.len();
        let excess = commons.clauses.len().saturating_sub(MAX_SHARED_CLAUSES);
        commons.clauses.drain(..excess);
        commons.dropped += excess;
        news
    }

    fn take_part(&mut self, engine: &mut Engine, commons: &mut Commons) {
        let is_settled = |&lit: &Lit| engine.is_true(lit) || engine.is_false(lit);
        let is_done = std::mem::take(&mut self.is_part_done);
        if is_done || commons.meetings_left == 0 || commons.splitting.iter().any(is_settled) {
            commons.splitting = self.first_decisions(engine);
            commons.meetings_left = MEETINGS_PER_SPLIT * self.workers;
        }
        commons.meetings_left -= 1;
        let signed =
            |(bit, &lit): (usize, &Lit)| if self.worker >> bit & 1 == 0 { lit } else { !lit };
        self.part = commons.splitting.iter().enumerate().map(signed).collect();
    }

    /// The decisions that the engine would start with, enough to give each worker a part.
    fn first_decisions(&self, engine: &mut Engine) -> Vec<Lit> {
        let mut decisions = Vec::new();
        while decisions.len() < self.workers.ilog2() as usize {
            let Some(lit) = engine.next_decision() else { break };
            if lit.var().index() >= self.common_vars || engine.presence(lit.var()) != Lit::TRUE {
                break;
            }
            decisions.push(lit);
            engine.decide(lit);
            if engine.propagate().is_err() {
                break;
            }
        }
        engine.backtrack(0);
        decisions
    }
}
