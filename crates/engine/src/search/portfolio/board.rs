//! What the strategies of a portfolio share: the best answer, the best bound, and short clauses.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use super::credits::Credits;
use super::{Commons, Outpost};
use crate::kernel::Deadline;
use crate::{Progress, Status, Stop, lock};

struct Findings<A> {
    best: Option<(i64, Arc<A>)>,
    /// The best answer's values for the later objectives.
    tie_breaks: Vec<i64>,
    /// No answer has a lower objective. `i64::MAX` says that there is none at all.
    bound: i64,
    credits: Credits,
}

type Observer<'a, A> = Box<dyn Fn(Option<&A>, Progress) + Sync + 'a>;
type TieBreaker<'a, A> = Box<dyn Fn(&A) -> Vec<i64> + Sync + 'a>;

/// The objective is minimised. A problem without one has the objective 0.
pub struct Board<'a, A> {
    /// Passes at the caller's deadline, or once the board is closed.
    pub deadline: Deadline,
    pub outpost: Outpost,
    closed: Stop,
    started: Instant,
    findings: Mutex<Findings<A>>,
    commons: Mutex<Commons>,
    observer: Observer<'a, A>,
    tie_breaker: TieBreaker<'a, A>,
    /// It closes once [`Progress::gap`] is no more than this.
    gap_limit: f64,
}

/// What a portfolio found. The status is never `Satisfiable`: that is for the caller to say.
pub struct Summary<A> {
    pub status: Status,
    pub best: Option<(i64, A)>,
    pub bound: Option<i64>,
}

impl<'a, A> Board<'a, A> {
    /// `observer` hears of each better answer and each better bound, one at a time.
    pub fn new(deadline: Deadline, observer: impl Fn(Option<&A>, Progress) + Sync + 'a) -> Self {
        let closed = Stop::new();
        Board {
            deadline: deadline.or(closed.clone()),
            outpost: Outpost::default(),
            closed,
            started: Instant::now(),
            findings: Mutex::new(Findings {
                best: None,
                tie_breaks: Vec::new(),
                bound: i64::MIN,
                credits: Credits::default(),
            }),
            commons: Mutex::default(),
            observer: Box::new(observer),
            tie_breaker: Box::new(|_| Vec::new()),
            gap_limit: 0.0,
        }
    }

    /// Of two answers with the same objective, keeps the one whose `values` come first in
    /// lexicographic order.
    pub fn breaking_ties(self, values: impl Fn(&A) -> Vec<i64> + Sync + 'a) -> Self {
        Board { tie_breaker: Box::new(values), ..self }
    }

    /// Closes once the best answer is within this fraction of the bound.
    pub fn content_within(self, gap_limit: f64) -> Self {
        Board { gap_limit, ..self }
    }

    pub fn close(&self) {
        self.closed.request();
    }

    pub fn best(&self) -> Option<(i64, Arc<A>)> {
        lock(&self.findings).best.clone()
    }

    pub fn objective(&self) -> Option<i64> {
        lock(&self.findings).best.as_ref().map(|best| best.0)
    }

    /// The objective to size an engine by. All workers of a cluster must build the same engine.
    pub fn ceiling(&self) -> Option<i64> {
        self.outpost.ceiling.get().copied().unwrap_or_else(|| self.objective())
    }

    pub fn bound(&self) -> i64 {
        lock(&self.findings).bound
    }

    /// Keeps `answer` if it is the best so far.
    pub fn offer(&self, objective: i64, answer: A) {
        if self.objective().is_some_and(|best| best < objective) {
            return;
        }
        let tie_breaks = (self.tie_breaker)(&answer);
        let mut findings = lock(&self.findings);
        let beats = |best: i64| (objective, &tie_breaks) < (best, &findings.tie_breaks);
        if findings.best.as_ref().is_none_or(|best| beats(best.0)) {
            findings.tie_breaks = tie_breaks;
            findings.credits.note_success();
            let answer = Arc::new(answer);
            findings.best = Some((objective, answer.clone()));
            self.announce(&findings, Some(&answer));
        }
    }

    /// Records a proof that no answer better than the best has an objective below `bound`.
    pub fn prove(&self, bound: i64) {
        let mut findings = lock(&self.findings);
        let bound = findings.best.as_ref().map_or(bound, |best| bound.min(best.0));
        if bound > findings.bound {
            findings.bound = bound;
            self.announce(&findings, None);
        }
    }

    fn announce(&self, findings: &Findings<A>, answer: Option<&A>) {
        let objective = findings.best.as_ref().map(|best| best.0);
        let elapsed = self.started.elapsed();
        let progress = Progress { objective, bound: findings.finite_bound(), elapsed };
        if findings.bound >= objective.unwrap_or(i64::MAX) || progress.is_within(self.gap_limit) {
            self.close();
        }
        (self.observer)(answer, progress);
    }

    /// See [`Credits::settle`].
    pub(super) fn settle_credit(&self, kind: &'static str) -> u64 {
        lock(&self.findings).credits.settle(kind)
    }

    pub fn commons(&self) -> MutexGuard<'_, Commons> {
        lock(&self.commons)
    }

    pub fn summary(&self) -> Summary<A>
    where
        A: Clone,
    {
        let findings = lock(&self.findings);
        let status = match findings.best {
            Some((objective, _)) if findings.bound >= objective => Status::Optimal,
            Some(_) => Status::Feasible,
            None if findings.bound == i64::MAX => Status::Infeasible,
            None => Status::Unknown,
        };
        let best = findings.best.as_ref().map(|(objective, answer)| (*objective, A::clone(answer)));
        Summary { status, best, bound: findings.finite_bound() }
    }
}

impl<A> Findings<A> {
    fn finite_bound(&self) -> Option<i64> {
        Some(self.bound).filter(|&bound| bound != i64::MIN && bound != i64::MAX)
    }
}
