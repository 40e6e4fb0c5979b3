//! Several ways to search one problem, taking turns on each thread and sharing what they find.
//!
//! Turns are measured in work, never by the clock, so a run on one thread repeats exactly.

mod board;
mod exact;
mod neighbourhood;
mod plain;
mod teamwork;

pub(crate) use board::{Board, Summary};
pub(crate) use exact::{Exact, Translation};
pub(crate) use neighbourhood::Neighbourhoods;
pub(crate) use plain::{Goal, solve_with};

use crate::{Error, Statistics};

/// The first turn, in units of `Engine::work`: about a fifth of a millisecond.
const FIRST_TURN: u64 = 100_000;
/// Turns grow to this, about 20 ms, so that switching costs little.
const LONGEST_TURN: u64 = 10_000_000;

/// A strategy that has stalled gets this many times less work than one that has not.
const STALLED_HANDICAP: u64 = 8;

/// One way to find answers of type `A`, or to prove that there are no better ones.
pub(crate) trait Strategy<A> {
    /// Works for about `work` units, posts what it finds, and says how much work it did.
    fn take_turn(&mut self, board: &Board<A>, work: u64) -> Result<u64, Error>;

    /// How much work without a better answer counts as a stall, beside the work that led to its
    /// last one. `None` is for a strategy that proves things, which never stalls.
    fn patience(&self) -> Option<u64>;

    fn statistics(&self) -> Statistics {
        Statistics::default()
    }
}

pub(crate) type Team<'a, A> = Vec<Box<dyn Strategy<A> + 'a>>;

/// Runs the team that `recruit` makes for each thread, until the board is closed.
pub(crate) fn run<'a, A: Send + Sync>(
    board: &Board<A>,
    threads: usize,
    recruit: impl Fn(usize) -> Team<'a, A> + Sync,
) -> Result<Statistics, Error> {
    let work = |worker| {
        let _closer = CloseOnDrop(board);
        take_turns(board, recruit(worker))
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
struct CloseOnDrop<'a, 'b, A>(&'a Board<'b, A>);

impl<A> Drop for CloseOnDrop<'_, '_, A> {
    fn drop(&mut self) {
        self.0.close();
    }
}

#[derive(Clone, Copy, Default)]
struct Account {
    spent: u64,
    /// What it had spent when it last improved on the best answer.
    spent_at_success: u64,
    /// Work weighted by handicap. The strategy with the least goes next.
    charged: u64,
}

impl Account {
    fn is_stalled(&self, patience: Option<u64>) -> bool {
        patience.is_some_and(|patience| self.spent > 2 * self.spent_at_success + patience)
    }
}

fn take_turns<A>(board: &Board<A>, mut team: Team<A>) -> Result<Statistics, Error> {
    let mut accounts = vec![Account::default(); team.len()];
    while !board.deadline.has_passed() {
        let Some(next) = (0..team.len()).min_by_key(|&index| accounts[index].charged) else {
            break;
        };
        let turn = (accounts[next].spent / 4).clamp(FIRST_TURN, LONGEST_TURN);
        let before = board.objective();
        let spent = team[next].take_turn(board, turn)?.max(1);
        let account = &mut accounts[next];
        account.spent = account.spent.saturating_add(spent);
        if board.objective() != before {
            account.spent_at_success = account.spent;
        }
        let handicap = match team[next].patience() {
            None => PROVER_HANDICAP,
            patience if account.is_stalled(patience) => PROVER_HANDICAP * STALLED_HANDICAP,
            _ => 1,
        };
        account.charged = account.charged.saturating_add(spent.saturating_mul(handicap));
    }
    Ok(team.iter().fold(Statistics::default(), |mut total, strategy| {
        total += strategy.statistics();
        total
    }))
}

/// While a heuristic is still improving, it gets this many times more work than a prover.
const PROVER_HANDICAP: u64 = 4;
