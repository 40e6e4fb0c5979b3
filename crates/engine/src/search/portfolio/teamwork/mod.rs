//! How exact searches on different threads help one another.
//!
//! Left alone, they would meet the same conflicts. So they agree on a few of the most active
//! literals, each takes its own combination of signs, and they pass on the clauses that they learn.
//! The parts only spread the work. A proof ends when one engine has learned that nothing is left,
//! so no part can be forgotten.
//!
//! In a worker of a cluster, all the parts lie within the *cube* that the driver has given it.

mod clause_log;
mod splitting;
#[cfg(test)]
mod tests;

use std::ops::DerefMut;

use super::Seat;
use crate::kernel::{Lit, State};
use crate::search::Search;
use crate::temporal::Engine;
pub use clause_log::{Bookmark, ClauseLog, SharedClause};
use splitting::{descend, with_presence};

/// The greatest glue of a shared clause, times the number of members.
const GLUE_BUDGET: usize = 60;
const MIN_SHARED_GLUE: usize = 3;
const SHARED_LENGTH: usize = 100;

/// A meeting costs a restart, so it waits for at least this much work and this many conflicts.
const WORK_PER_MEETING: u64 = 3_000_000;
const CONFLICTS_PER_MEETING: u64 = 4;

/// Activity moves on, so the splitting literals are chosen afresh after this many meetings each.
const MEETINGS_PER_SPLIT: usize = 20;

/// Candidates to look ahead on, beyond those needed: for the threads' parts, and to cut a cube.
const SPARE_FOR_PARTS: usize = 7;
const SPARE_FOR_CUBES: usize = 15;

/// Work between two proposals for where to cut the cube: about 40 ms.
const WORK_PER_PROPOSAL: u64 = 20_000_000;

/// What the members have in common.
#[derive(Default)]
pub struct Commons {
    pub clauses: ClauseLog,
    pub confinement: Confinement,
    splitting: Vec<Lit>,
    meetings_left: usize,
}

/// The part of the search that a driver has given to all the members together.
#[derive(Clone, Default)]
pub struct Confinement {
    /// Assumptions. With none, the search is free.
    pub cube: Vec<Lit>,
    /// Some of them that leave no better answer, once that is proved.
    pub core: Option<Vec<Lit>>,
    /// Where best to cut it: a literal, after its presence if it is optional.
    pub cut: Vec<Lit>,
}

impl Commons {
    pub fn confine(&mut self, cube: Vec<Lit>) {
        if cube != self.confinement.cube {
            self.confinement = Confinement { cube, ..Confinement::default() };
            self.meetings_left = 0;
        }
    }

    fn open_cube(&self) -> &[Lit] {
        if self.confinement.core.is_none() { &self.confinement.cube } else { &[] }
    }
}

/// One of several searches whose engines were built alike.
pub(super) struct Member {
    seat: Seat,
    /// The variables before this one mean the same in every member.
    common_vars: usize,
    /// And those before this one, in every worker of its cluster.
    cluster_vars: usize,
    bookmark: Bookmark,
    conflicts_at_meeting: u64,
    /// When it next says where to cut the cube, if anybody wants to know.
    next_proposal: Option<u64>,
    cube: Vec<Lit>,
    /// The assumptions that make its part of the search. They begin with `cube`.
    pub part: Vec<Lit>,
    is_part_done: bool,
}

impl Member {
    pub fn new(
        (seat, common_vars): (Seat, usize),
        cluster_vars: Option<usize>,
        search: &mut Search,
        commons: &mut Commons,
    ) -> Self {
        let glue = (GLUE_BUDGET / seat.count.max(2)).max(MIN_SHARED_GLUE);
        search.collect_clauses(glue as u32, SHARED_LENGTH);
        Member {
            seat,
            common_vars,
            bookmark: commons.clauses.join(),
            conflicts_at_meeting: 0,
            next_proposal: (cluster_vars.is_some() && seat.index == 0).then_some(0),
            cluster_vars: cluster_vars.unwrap_or(0),
            cube: Vec::new(),
            part: Vec::new(),
            is_part_done: false,
        }
    }

    /// The work until the next meeting. It grows, so that a long proof restarts less often.
    pub fn interval(engine: &Engine) -> u64 {
        WORK_PER_MEETING.max(engine.work() / 1024)
    }

    /// Swaps clauses with the others and takes a part of the search, if that is due. The lock on
    /// the commons is never held while the engine works.
    pub fn meet<G>(&mut self, engine: &mut Engine, search: &mut Search, commons: impl Fn() -> G)
    where
        G: DerefMut<Target = Commons>,
    {
        let conflicts = engine.statistics().conflicts;
        let is_moved = commons().open_cube() != self.cube;
        let is_due = conflicts >= self.conflicts_at_meeting + CONFLICTS_PER_MEETING;
        let has_proposal = self.next_proposal.is_some_and(|due| engine.work() >= due);
        if !(is_due || is_moved || has_proposal || self.is_part_done) {
            return;
        }
        self.conflicts_at_meeting = conflicts;
        let learned =
            search.take_clauses().into_iter().map(|(lits, glue)| SharedClause { glue, lits });
        let news = {
            let mut commons = commons();
            self.share(learned, &mut commons);
            commons.open_cube().clone_into(&mut self.cube);
            commons.clauses.read(&mut self.bookmark)
        };
        let is_done = std::mem::take(&mut self.is_part_done);
        if self.seat.count == 1 && news.is_empty() && !(is_moved || has_proposal) {
            return;
        }
        engine.backtrack(0);
        news.iter().for_each(|clause| engine.import_clause(&clause.lits, clause.glue));
        self.part.clone_from(&self.cube);
        if engine.propagate().is_ok() && descend(engine, &self.cube) {
            self.take_part(engine, is_done, &commons);
            if has_proposal || is_moved {
                self.propose_cut(engine, &commons);
            }
        }
        engine.backtrack(0);
    }

    /// Notes that the assumptions in `core`, which are from its part, leave no better answer.
    pub fn refute(&mut self, core: &[Lit], commons: &mut Commons) {
        self.is_part_done = true;
        self.share([SharedClause::against(core)].into_iter(), commons);
        if core.iter().all(|lit| commons.confinement.cube.contains(lit)) {
            commons.confinement.core = Some(core.to_vec());
        }
    }

    fn share(&self, clauses: impl Iterator<Item = SharedClause>, commons: &mut Commons) {
        let is_common = |lit: &Lit| lit.var().index() < self.common_vars;
        commons.clauses.write(&self.bookmark, clauses.filter(|it| it.lits.iter().all(is_common)));
    }

    fn take_part<G>(&mut self, engine: &mut Engine, is_done: bool, commons: impl Fn() -> G)
    where
        G: DerefMut<Target = Commons>,
    {
        if self.seat.count == 1 {
            return;
        }
        let is_settled = |&lit: &Lit| engine.is_true(lit) || engine.is_false(lit);
        let agreed = {
            let mut commons = commons();
            let is_stale =
                is_done || commons.meetings_left == 0 || commons.splitting.iter().any(is_settled);
            commons.meetings_left = match is_stale {
                true => MEETINGS_PER_SPLIT * self.seat.count,
                false => commons.meetings_left - 1,
            };
            (!is_stale).then(|| commons.splitting.clone())
        };
        let splitting = agreed.unwrap_or_else(|| {
            let chosen =
                splitting::choose(engine, self.seat.depth(), SPARE_FOR_PARTS, self.common_vars);
            commons().splitting.clone_from(&chosen);
            chosen
        });
        for (lit, is_left) in splitting.into_iter().zip(self.seat.path()) {
            self.part.extend(with_presence(engine, if is_left { lit } else { !lit }));
        }
    }

    fn propose_cut<G>(&mut self, engine: &mut Engine, commons: impl Fn() -> G)
    where
        G: DerefMut<Target = Commons>,
    {
        let Some(due) = &mut self.next_proposal else { return };
        let start = engine.work();
        let chosen = splitting::choose(engine, 1, SPARE_FOR_CUBES, self.cluster_vars);
        // Looking ahead on a large problem must stay a small part of the work.
        *due = engine.work() + WORK_PER_PROPOSAL.max(20 * (engine.work() - start));
        let confinement = &mut commons().confinement;
        if let Some(&lit) = chosen.first().filter(|_| confinement.cube == self.cube) {
            let cut = with_presence(engine, lit).filter(|lit| !self.cube.contains(lit));
            confinement.cut = cut.collect();
        }
    }
}
