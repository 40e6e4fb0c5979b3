//! A strategy that is set up only once it may be of use. Most solves end before that, and so never
//! pay for its copy of the engine.

use crate::kernel::Solution;
use crate::search::portfolio::{Board, RETIRED, Strategy};
use crate::{Error, Statistics};

pub(super) struct Deferred<'a, S> {
    /// The work that the lead search does first.
    delay: u64,
    needs_answer: bool,
    /// The work that it has claimed while it waited, which must not count toward a stall.
    waited: u64,
    set_up: Option<Box<dyn FnOnce() -> Option<S> + 'a>>,
    strategy: Option<S>,
}

impl<'a, S> Deferred<'a, S> {
    pub fn by(delay: u64, set_up: impl FnOnce() -> Option<S> + 'a) -> Self {
        Deferred {
            delay,
            needs_answer: false,
            waited: 0,
            set_up: Some(Box::new(set_up)),
            strategy: None,
        }
    }

    pub fn until_answered(set_up: impl FnOnce() -> Option<S> + 'a) -> Self {
        Deferred { needs_answer: true, ..Deferred::by(0, set_up) }
    }
}

impl<S: Strategy<Solution>> Strategy<Solution> for Deferred<'_, S> {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        if self.delay > 0 || self.needs_answer && board.objective().is_none() {
            let wait = std::mem::take(&mut self.delay).max(work);
            self.waited += wait;
            return Ok(wait);
        } else if let Some(set_up) = self.set_up.take() {
            self.strategy = set_up();
        }
        self.strategy.as_mut().map_or(Ok(RETIRED), |strategy| strategy.take_turn(board, work))
    }

    fn patience(&self) -> Option<u64> {
        Some(self.strategy.as_ref()?.patience()? + self.waited)
    }

    fn statistics(&self) -> Statistics {
        self.strategy.as_ref().map(S::statistics).unwrap_or_default()
    }
}
