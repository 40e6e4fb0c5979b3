//! The driver's side of one round's proof: who holds which cube, and when a cube is cut.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::cubes::Cubes;
use super::messages::{Order, Report, Standing, best_of, is_better};
use crate::kernel::Lit;
use crate::search::portfolio::{Bookmark, ClauseLog, Fingerprint, SharedClause};

/// A cube is cut after this many seconds, or this share of the run so far if that is longer. A
/// cut costs a little speed, and the cubes that close are what a checkpoint keeps.
const LEAST_SECONDS: f64 = 3.0;
const SHARE_OF_RUN: f64 = 1.0 / 16.0;

#[derive(Serialize, Deserialize)]
pub(super) struct Proof {
    ceiling: Option<i64>,
    fingerprint: Option<Fingerprint>,
    cubes: Cubes,
    /// The length of the run, as the mean time that a worker has spent.
    seconds: f64,
    /// Whether a worker of this run has built the engine with that fingerprint.
    #[serde(skip)]
    is_confirmed: bool,
    #[serde(skip)]
    clauses: ClauseLog,
    #[serde(skip)]
    holders: HashMap<String, Holder>,
}

struct Holder {
    cube: Vec<Lit>,
    bookmark: Bookmark,
    /// What it last reported.
    objective: Option<i64>,
    has_engine: bool,
}

impl Proof {
    pub fn new(ceiling: Option<i64>) -> Self {
        Proof {
            ceiling,
            fingerprint: None,
            cubes: Cubes::default(),
            seconds: 0.0,
            is_confirmed: false,
            clauses: ClauseLog::default(),
            holders: HashMap::new(),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.cubes.open.is_empty()
    }

    /// Whether a worker has been heard from, and not forgotten since.
    pub fn has_workers(&self) -> bool {
        self.holders.values().any(|holder| holder.has_engine || holder.objective.is_some())
    }

    pub fn forget(&mut self, worker: &str) {
        self.holders.remove(worker);
    }

    pub fn order(&mut self, worker: &str, past: Vec<Standing>, now: &Standing) -> Option<Order> {
        let mut holder = self.holders.remove(worker).unwrap_or_else(|| Holder {
            cube: Vec::new(),
            bookmark: self.clauses.join(),
            objective: None,
            has_engine: false,
        });
        holder.cube = self.cubes.pick(&holder.cube, |cube| self.holders_of(cube))?.to_vec();
        let news = holder.has_engine.then(|| self.clauses.read(&mut holder.bookmark));
        let mut standing = now.clone();
        standing.answer.take_if(|_| !is_better(now.objective, holder.objective));
        let (cube, clauses) = (holder.cube.clone(), best_of(news.unwrap_or_default()));
        self.holders.insert(worker.to_owned(), holder);
        let Proof { ceiling, fingerprint, .. } = *self;
        Some(Order { past, standing, ceiling, fingerprint, cube, clauses })
    }

    /// Whether a worker with this engine, if it has built one, speaks of the same literals.
    pub fn admits(&self, fingerprint: Option<Fingerprint>) -> bool {
        !self.is_confirmed || fingerprint.is_none() || fingerprint == self.fingerprint
    }

    /// Takes in a report that it admits, and whose answer the driver has.
    pub fn accept(&mut self, worker: &str, report: Report) {
        if let Some(holder) = self.holders.get_mut(worker) {
            holder.objective = report.standing.objective;
            holder.has_engine = report.fingerprint.is_some();
        }
        self.seconds += report.seconds / self.holders.len().max(1) as f64;
        let Some(fingerprint) = report.fingerprint else { return };
        self.confirm(fingerprint);
        if let Some(holder) = self.holders.get(worker) {
            self.clauses.write(&holder.bookmark, report.clauses);
        }
        match report.core {
            Some(core) => self.cubes.close(core),
            None if self.is_due_for_cutting(&report.cube, report.seconds)
                && !report.cut.is_empty() =>
            {
                self.cubes.cut(&report.cube, &report.cut);
            }
            None => {}
        }
    }

    /// The first worker settles what literals mean. A checkpoint's cubes from another build of
    /// Tidewise then mean nothing, and the proof starts again.
    fn confirm(&mut self, fingerprint: Fingerprint) {
        if !std::mem::replace(&mut self.is_confirmed, true) {
            if self.fingerprint.replace(fingerprint) != Some(fingerprint) {
                self.cubes = Cubes::default();
            }
            let (bookmark, cores) = (self.clauses.join(), self.cubes.cores.iter());
            self.clauses.write(&bookmark, cores.map(|core| SharedClause::against(core)));
        }
    }

    fn holders_of(&self, cube: &[Lit]) -> usize {
        self.holders.values().filter(|holder| holder.cube == cube).count()
    }

    /// Books `seconds` to `cube`. It is due when its time is up, or the workers lack cubes.
    fn is_due_for_cutting(&mut self, cube: &[Lit], seconds: f64) -> bool {
        let is_short = self.cubes.open.len() < self.holders.len();
        let allowed = LEAST_SECONDS.max(SHARE_OF_RUN * self.seconds);
        self.cubes.find(cube).is_some_and(|cube| {
            cube.seconds += seconds;
            is_short || cube.seconds >= allowed
        })
    }
}
