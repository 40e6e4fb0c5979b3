//! Shares a list of jobs among threads.

use std::ops::Range;
use std::sync::Mutex;

use super::settings::Budget;
use crate::{Error, lock};

/// Enough states for one job to outweigh the start of a thread.
pub(super) const STATES_PER_JOB: usize = 8192;

/// Runs every job on one of `workers`. The first worker runs on this thread.
pub(super) fn share<W: Send, J>(
    workers: &mut [W],
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(&mut W, J) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let useful = jobs.size_hint().1.unwrap_or(usize::MAX).clamp(1, workers.len());
    let jobs = Mutex::new(jobs);
    let take = || lock(&jobs).next();
    let run = |worker: &mut W| std::iter::from_fn(take).try_for_each(|job| work(worker, job));
    let (own, others) = workers[..useful].split_at_mut(1);
    if others.is_empty() {
        return run(&mut own[0]);
    }
    std::thread::scope(|scope| {
        let threads: Vec<_> = others.iter_mut().map(|worker| scope.spawn(|| run(worker))).collect();
        let outcome = run(&mut own[0]);
        let join = |thread: std::thread::ScopedJoinHandle<_>| {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        threads.into_iter().map(join).fold(outcome, Result::and)
    })
}

/// Fills `results`, one for each state, a range of states at a time on every thread.
pub(super) fn fill<T: Send>(
    results: &mut [T],
    budget: &Budget,
    work: impl Fn(Range<usize>, &mut [T]) -> Result<(), Error> + Sync,
) -> Result<(), Error> {
    let jobs = results.chunks_mut(STATES_PER_JOB).enumerate();
    share(&mut vec![(); budget.threads], jobs, |(), (job, results)| {
        budget.check_time()?;
        work(job * STATES_PER_JOB..job * STATES_PER_JOB + results.len(), results)
    })
}
