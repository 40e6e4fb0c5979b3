//! A line into a running solve.
//!
//! A solve is one or more *rounds*, each with a board of its own: one for a model, and one for each
//! objective of a schedule. A relay thread attends each round and carries the link's messages.

use std::fmt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use super::portfolio::{Board, CloseOnDrop, Commons, Outpost};
use crate::kernel::MAX_VALUE;
use crate::{Error, Options, Statistics, lock};

/// The longest that the relay sleeps when nobody rings for it.
const POLL: Duration = Duration::from_millis(10);

/// An answer as plain numbers, which mean the same in every process.
pub type Packed = Vec<Option<i64>>;

/// Gives answers and bounds to a solve while it runs. Clones share one line.
///
/// What is sent before the solve begins waits for it. The solve gives out its own answers through
/// `solve_with`, and its bounds through [`Options::on_progress`].
#[derive(Clone, Default)]
pub struct Link {
    line: Arc<Line>,
    side: Option<Arc<dyn Side>>,
}

#[derive(Default)]
struct Line {
    mail: Mutex<Mail>,
    bell: Condvar,
}

#[derive(Default)]
struct Mail {
    answers: Vec<Packed>,
    bounds: Vec<i64>,
    has_rung: bool,
}

/// What a [`Link`] can carry: a `Schedule` or a model's `Solution`.
pub trait Answer: sealed::Pack {}

pub mod sealed {
    pub trait Pack {
        fn pack(&self) -> Vec<Option<i64>>;
    }
}

impl Link {
    /// A link to give to [`Options::link`].
    pub fn new() -> Self {
        Link::default()
    }

    /// The solve checks `answer`, and goes on from it if it is valid and better than its own.
    pub fn offer(&self, answer: &impl Answer) {
        let packed = answer.pack();
        lock(&self.line.mail).answers.push(packed);
        self.ring();
    }

    /// Says that no answer is better than `bound` on the first objective, in the terms of
    /// [`Progress::bound`](crate::Progress::bound). The solve cannot check this, and calls an
    /// answer that reaches it optimal.
    pub fn prove(&self, bound: i64) {
        lock(&self.line.mail).bounds.push(bound.clamp(-MAX_VALUE, MAX_VALUE));
        self.ring();
    }

    /// A link whose solve is one side of a cluster.
    #[doc(hidden)]
    pub fn to(side: impl Side + 'static) -> Self {
        Link { side: Some(Arc::new(side)), ..Link::default() }
    }

    /// Wakes the relay.
    #[doc(hidden)]
    pub fn ring(&self) {
        lock(&self.line.mail).has_rung = true;
        self.line.bell.notify_all();
    }

    fn exchange(&self, desk: &dyn Desk) {
        let Mail { answers, bounds, .. } = std::mem::take(&mut *lock(&self.line.mail));
        answers.iter().for_each(|answer| _ = desk.offer(answer));
        bounds.into_iter().for_each(|bound| desk.prove_as_stated(bound));
        self.side.iter().for_each(|side| side.exchange(desk));
    }

    fn relay(&self, desk: &dyn Desk, is_over: impl Fn() -> bool) {
        while !is_over() {
            self.exchange(desk);
            drop(self.line.bell.wait_timeout_while(lock(&self.line.mail), POLL, |it| !it.has_rung));
        }
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Link").finish_non_exhaustive()
    }
}

/// The driver or a worker of a cluster, as its own solve sees it.
pub trait Side: Send + Sync {
    /// A round begins. No search has run yet.
    fn open(&self, desk: &dyn Desk) -> Result<(), Error>;

    fn exchange(&self, desk: &dyn Desk);

    /// The round has ended. It returns the work that was done for it elsewhere.
    fn close(&self, desk: &dyn Desk) -> Statistics;
}

/// How a front end turns the answers of one round into plain numbers, and back.
pub trait Packing<A>: Sync {
    fn pack(&self, answer: &A) -> Packed;

    /// The objective and the answer, if the independent checker accepts it.
    fn unpack(&self, packed: &Packed) -> Option<(i64, A)>;

    /// The values of the earlier objectives, which this round must keep.
    fn reached(&self) -> &[i64] {
        &[]
    }

    /// What the user's objective is multiplied by to give the board's, or 0 if there is none.
    fn sign(&self) -> i64;
}

/// A round's board, whatever the type of its answers.
pub trait Desk {
    /// Posts `answer`, and says whether it is valid.
    fn offer(&self, answer: &Packed) -> bool;
    fn objective(&self) -> Option<i64>;
    fn best(&self) -> Option<(i64, Packed)>;
    /// See [`Board::prove`].
    fn prove(&self, bound: i64);
    /// The same for a bound on the user's first objective.
    fn prove_as_stated(&self, bound: i64);
    fn bound(&self) -> i64;
    /// See [`Packing::reached`].
    fn reached(&self) -> &[i64];
    fn commons(&self) -> MutexGuard<'_, Commons>;
    fn outpost(&self) -> &Outpost;
    fn close(&self);
}

impl<A, P: Packing<A>> Desk for (&Board<'_, A>, &P) {
    fn offer(&self, answer: &Packed) -> bool {
        self.1.unpack(answer).map(|(objective, answer)| self.0.offer(objective, answer)).is_some()
    }

    fn objective(&self) -> Option<i64> {
        self.0.objective()
    }

    fn best(&self) -> Option<(i64, Packed)> {
        self.0.best().map(|(objective, answer)| (objective, self.1.pack(&answer)))
    }

    fn prove(&self, bound: i64) {
        self.0.prove(bound);
    }

    fn prove_as_stated(&self, bound: i64) {
        if self.1.reached().is_empty() {
            self.0.prove(bound * self.1.sign());
        }
    }

    fn bound(&self) -> i64 {
        self.0.bound()
    }

    fn reached(&self) -> &[i64] {
        self.1.reached()
    }

    fn commons(&self) -> MutexGuard<'_, Commons> {
        self.0.commons()
    }

    fn outpost(&self) -> &Outpost {
        &self.0.outpost
    }

    fn close(&self) {
        self.0.close();
    }
}

/// Runs the round `search` on `board`, with a relay beside it if `options` has a link.
pub fn attend<A: Send + Sync>(
    options: &Options,
    board: &Board<A>,
    packing: &impl Packing<A>,
    search: impl FnOnce() -> Result<Statistics, Error>,
) -> Result<Statistics, Error> {
    let Some(link) = &options.link else { return search() };
    let desk = (board, packing);
    link.side.iter().try_for_each(|side| side.open(&desk))?;
    link.exchange(&desk);
    let statistics = std::thread::scope(|scope| {
        scope.spawn(|| {
            let _closer = CloseOnDrop(board);
            link.relay(&desk, || board.deadline.has_passed());
        });
        let statistics = {
            let _closer = CloseOnDrop(board);
            search()
        };
        link.ring();
        statistics
    });
    let elsewhere = link.side.as_ref().map(|side| side.close(&desk));
    Ok([statistics?].into_iter().chain(elsewhere).sum())
}
