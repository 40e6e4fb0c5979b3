//! How one thread divides its work among its strategies: whichever has been charged least goes next.

use super::{Board, Team};
use crate::{Error, Statistics};

/// The first turn, in units of `Engine::work`: about a fifth of a millisecond.
const FIRST_TURN: u64 = 100_000;
/// Turns grow to this, about 20 ms, so that switching costs little.
const LONGEST_TURN: u64 = 10_000_000;

/// What each kind of strategy is charged for a unit of work.
const IMPROVING_RATE: u64 = 1;
const PROVING_RATE: u64 = 4;
const STALLED_RATE: u64 = 32;

/// At first, heuristics defer to the proof: for so much work, they are charged at this rate.
struct Opening {
    work: u64,
    rate: u64,
    /// Whether they defer even while the latest answer is one of theirs.
    is_firm: bool,
}

/// About a tenth of a second. On small open shops and projects the exact search is the quicker at
/// finding answers too. On job shops it is not, and learns little until the answer is good.
const SHORT_OPENING: Opening = Opening { work: 60_000_000, rate: 8, is_firm: false };

/// About half a second, on every second thread. A problem is then being proved while the other
/// threads are still finding its answer.
const LONG_OPENING: Opening = Opening { work: 250_000_000, rate: 16, is_firm: true };

#[derive(Clone, Copy, Default)]
struct Account {
    spent: u64,
    successes: u64,
    /// What it had spent at the last of those.
    spent_at_success: u64,
    charged: u64,
}

impl Account {
    fn rate(&self, patience: Option<u64>, opening: Option<&Opening>) -> u64 {
        match patience {
            None => PROVING_RATE,
            Some(patience) if self.spent > 2 * self.spent_at_success + patience => STALLED_RATE,
            Some(_) => opening.map_or(IMPROVING_RATE, |opening| opening.rate),
        }
    }
}

/// Runs the team of number `worker` until the board is closed.
pub(super) fn take_turns<A>(
    board: &Board<A>,
    mut team: Team<A>,
    worker: usize,
) -> Result<Statistics, Error> {
    let mut accounts = vec![Account::default(); team.len()];
    // An answer that was on the board from the start is to no strategy's credit.
    board.settle_credit("");
    let mut opening = if worker % 2 == 1 { LONG_OPENING } else { SHORT_OPENING };
    let mut is_prover_ahead = false;
    while !board.deadline.has_passed() {
        let Some(seat) = (0..team.len()).min_by_key(|&seat| accounts[seat].charged) else { break };
        let (strategy, account) = (&mut team[seat], &mut accounts[seat]);
        let turn = (account.spent / 4).clamp(FIRST_TURN, LONGEST_TURN);
        let spent = strategy.take_turn(board, turn)?.max(1);
        account.spent = account.spent.saturating_add(spent);
        let successes = board.settle_credit(strategy.kind());
        if successes > account.successes {
            (account.successes, account.spent_at_success) = (successes, account.spent);
            is_prover_ahead = strategy.patience().is_none();
        }
        opening.work = opening.work.saturating_sub(spent);
        // Until there is an answer, the heuristics are the likeliest to find one.
        let defers =
            opening.work > 0 && (opening.is_firm || is_prover_ahead) && board.objective().is_some();
        let rate = account.rate(strategy.patience(), defers.then_some(&opening));
        account.charged = account.charged.saturating_add(spent.saturating_mul(rate));
        board.outpost.check_in(worker, tally(&team), &board.deadline);
    }
    Ok(tally(&team))
}

fn tally<A>(team: &Team<A>) -> Statistics {
    team.iter().map(|strategy| strategy.statistics()).sum()
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::kernel::Deadline;
    use crate::search::portfolio::Strategy;

    const OPENING: u64 = LONG_OPENING.work;

    type Act<'a> = &'a dyn Fn(&Board<()>);

    /// Counts its work, and does `act` in each turn.
    struct Player<'a> {
        spent: &'a Cell<u64>,
        patience: Option<u64>,
        act: Act<'a>,
    }

    impl Strategy<()> for Player<'_> {
        fn take_turn(&mut self, board: &Board<()>, work: u64) -> Result<u64, Error> {
            (self.act)(board);
            self.spent.set(self.spent.get() + work);
            Ok(work)
        }

        fn patience(&self) -> Option<u64> {
            self.patience
        }

        fn kind(&self) -> &'static str {
            if self.patience.is_some() { "heuristic" } else { "prover" }
        }
    }

    fn improve(board: &Board<()>) {
        board.offer(board.objective().unwrap_or(0) - 1, ());
    }

    /// The heuristic's share of the work, by the time that the prover has had `until`.
    fn share(worker: usize, until: u64, act: Act) -> f64 {
        share_beside(worker, until, (act, FIRST_TURN), &|_| {})
    }

    fn share_beside(worker: usize, until: u64, (act, patience): (Act, u64), proves: Act) -> f64 {
        let (heuristic, prover) = (Cell::new(0), Cell::new(0));
        let end = |board: &Board<()>| {
            proves(board);
            if prover.get() >= until {
                board.close();
            }
        };
        let team: Team<()> = vec![
            Box::new(Player { spent: &heuristic, patience: Some(patience), act }),
            Box::new(Player { spent: &prover, patience: None, act: &end }),
        ];
        take_turns(&Board::new(Deadline::default(), |_, _| {}), team, worker).unwrap();
        heuristic.get() as f64 / (heuristic.get() + prover.get()) as f64
    }

    #[test]
    fn a_heuristic_keeps_its_share_while_it_or_its_twin_succeeds() {
        let on_another_thread = |board: &Board<()>, kind| {
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    improve(board);
                    board.settle_credit(kind);
                });
            })
        };
        assert!(share(0, OPENING, &improve) > 0.75);
        assert!(share(0, OPENING, &|board| on_another_thread(board, "heuristic")) > 0.75);
        assert!(share(0, OPENING, &|board| on_another_thread(board, "prover")) < 0.15);
    }

    #[test]
    fn a_patient_heuristic_defers_at_first_if_the_prover_finds_the_answers() {
        let finds_first =
            |board: &Board<()>| _ = board.objective().is_none().then(|| improve(board));
        let until = SHORT_OPENING.work / 8;
        assert!(share_beside(0, until, (&finds_first, OPENING), &|_| {}) > 0.7);
        assert!(share_beside(0, until, (&finds_first, OPENING), &improve) < 0.4);
    }

    #[test]
    fn every_second_thread_opens_with_the_proof() {
        assert!(share(1, OPENING / 2, &improve) < 0.25);
        assert!(share(1, 20 * OPENING, &improve) > 0.75);
    }
}
