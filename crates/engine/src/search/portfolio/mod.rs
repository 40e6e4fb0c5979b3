//! Several ways to search one problem, taking turns on each thread and sharing what they find.
//!
//! Turns are measured in work, never by the clock, so a run on one thread repeats exactly.

mod board;
mod credits;
mod exact;
mod neighbourhood;
mod outpost;
mod plain;
mod roles;
mod teamwork;
mod turns;
mod widening;

pub use board::{Board, Summary};
pub use exact::{Exact, Translation};
pub use neighbourhood::Neighbourhoods;
pub use outpost::{Fingerprint, Outpost};
pub use plain::Goal;
pub use roles::{Role, Seat};
pub use teamwork::{Bookmark, ClauseLog, Commons, Confinement, SharedClause};
pub use widening::Widening;

use crate::{Error, Statistics};

/// The work that a strategy reports so as to get no more turns.
pub const RETIRED: u64 = u64::MAX / 64;

/// One way to find answers of type `A`, or to prove that there are no better ones.
pub trait Strategy<A> {
    /// Works for about `work` units, posts what it finds, and says how much work it did.
    fn take_turn(&mut self, board: &Board<A>, work: u64) -> Result<u64, Error>;

    /// How much work without a better answer counts as a stall, beside the work that led to its
    /// last one. `None` is for a strategy that proves things, which never stalls.
    fn patience(&self) -> Option<u64>;

    fn statistics(&self) -> Statistics {
        Statistics::default()
    }

    /// The same for its twins on other threads.
    fn kind(&self) -> &'static str {
        std::any::type_name::<Self>()
    }
}

impl<A, S: Strategy<A>> Strategy<A> for &mut S {
    fn take_turn(&mut self, board: &Board<A>, work: u64) -> Result<u64, Error> {
        S::take_turn(self, board, work)
    }

    fn patience(&self) -> Option<u64> {
        S::patience(self)
    }

    fn statistics(&self) -> Statistics {
        S::statistics(self)
    }
}

pub type Team<'a, A> = Vec<Box<dyn Strategy<A> + 'a>>;

/// Runs the team that `recruit` makes for each thread, until the board is closed.
pub fn run<'a, A: Send + Sync>(
    board: &Board<A>,
    threads: usize,
    recruit: impl Fn(usize) -> Team<'a, A> + Sync,
) -> Result<Statistics, Error> {
    let work = |worker| {
        let _closer = CloseOnDrop(board);
        turns::take_turns(board, recruit(worker), worker)
    };
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|worker| scope.spawn(move || work(worker))).collect();
        let mut total = work(0)?;
        for other in others {
            total += other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        Ok(total)
    })
}

/// However a worker ends, the others must not go on for ever.
pub(super) struct CloseOnDrop<'a, 'b, A>(pub &'a Board<'b, A>);

impl<A> Drop for CloseOnDrop<'_, '_, A> {
    fn drop(&mut self) {
        self.0.close();
    }
}
