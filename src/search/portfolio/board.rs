//! What the strategies of a portfolio share: the best answer, the best bound, and short clauses.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::credits::Credits;
use super::teamwork::Commons;
use crate::kernel::Deadline;
use crate::{Options, Progress, Status, Stop};

struct Findings<A> {
    best: Option<(i64, Arc<A>)>,
    /// No answer has a lower objective. `i64::MAX` says that there is none at all.
    bound: i64,
    credits: Credits,
}

type Observer<'a, A> = Box<dyn Fn(Option<&A>, Progress) + Sync + 'a>;

/// The objective is minimised. A problem without one has the objective 0.
pub(crate) struct Board<'a, A> {
    /// Passes at the caller's deadline, or once the board is closed.
    pub deadline: Deadline,
    closed: Stop,
    started: Instant,
    findings: Mutex<Findings<A>>,
    commons: Mutex<Commons>,
    observer: Observer<'a, A>,
}

/// What a portfolio found. The status is never `Satisfiable`: that is for the caller to say.
pub(crate) struct Summary<A> {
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
            closed,
            started: Instant::now(),
            findings: Mutex::new(Findings {
                best: None,
                bound: i64::MIN,
                credits: Credits::default(),
            }),
            commons: Mutex::default(),
            observer: Box::new(observer),
        }
    }

    /// A board whose progress goes to the callback of `options`.
    pub fn reporting(deadline: Deadline, options: &'a Options) -> Self {
        Board::new(deadline, |_, progress| options.report(&progress))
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

    pub fn bound(&self) -> i64 {
        lock(&self.findings).bound
    }

    /// Keeps `answer` if it is the best so far.
    pub fn offer(&self, objective: i64, answer: A) {
        let mut findings = lock(&self.findings);
        if findings.best.as_ref().is_none_or(|best| objective < best.0) {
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
        if findings.bound >= objective.unwrap_or(i64::MAX) {
            self.close();
        }
        let elapsed = self.started.elapsed();
        (self.observer)(answer, Progress { objective, bound: findings.finite_bound(), elapsed });
    }

    /// See [`Credits::settle`].
    pub(super) fn settle_credit(&self, seat: usize) -> u64 {
        lock(&self.findings).credits.settle(seat)
    }

    pub(super) fn commons(&self) -> MutexGuard<'_, Commons> {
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

/// A panic elsewhere is passed on when its thread is joined, so poison can be ignored here.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
