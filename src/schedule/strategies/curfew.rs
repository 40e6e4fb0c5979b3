//! Ends the search for one objective before it is proved: to leave time for taking back needless
//! moves, or because nobody asked for a proof of it.

use std::sync::Mutex;

use super::Stage;
use crate::kernel::Deadline;
use crate::lock;
use crate::schedule::{Measure, Problem};

/// The part of a time limit after which the objectives before the moves must be content.
const HANDOVER: f64 = 0.8;

/// How much work some objectives get. It is counted and not timed, so that a run repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::schedule) struct Allowance {
    /// The rank of the first objective that it is for.
    pub from: usize,
    /// The most work of a thread since the last better schedule, and in all.
    pub stall: u64,
    pub total: u64,
    /// Whether it runs out even with no schedule.
    pub may_fail: bool,
}

impl Allowance {
    /// The work of very roughly a second.
    pub const SECOND: u64 = 500_000_000;
}

/// When the first objective that weighs moves gets its turn, whatever is proved by then.
pub(in crate::schedule) struct Handover {
    pub rank: usize,
    pub at: Deadline,
    /// No schedule has a lower value for it.
    least: i64,
}

impl Handover {
    pub fn new(problem: &Problem, deadline: &Deadline, bounds: &[i64]) -> Option<Self> {
        let rank = problem.objectives.iter().position(|it| it.weight(Measure::Moves) > 0)?;
        let at = problem.baseline.as_ref().map(|_| deadline.after_share(HANDOVER))?;
        Some(Handover { rank, at, least: bounds[rank] })
    }
}

/// The work of all threads on one stage.
#[derive(Default)]
pub(super) struct Tally(Mutex<Counts>);

#[derive(Default)]
struct Counts {
    spent: u64,
    /// The best objective, and what had been spent when it was first seen.
    best: (Option<i64>, u64),
}

impl Stage<'_> {
    /// Counts the `work` of a turn, and closes the board if the stage has had its share.
    pub(super) fn charge(&self, work: u64) -> u64 {
        if self.is_due_to_hand_over() || self.has_used_allowance(work) {
            self.board.close();
        }
        work
    }

    fn is_due_to_hand_over(&self) -> bool {
        let due = self.handover.filter(|it| self.reached.len() < it.rank && it.at.has_passed());
        due.is_some_and(|Handover { rank, least, .. }| {
            self.board.best().is_some_and(|(_, best)| self.problem.evaluate(&best)[*rank] > *least)
        })
    }

    fn has_used_allowance(&self, work: u64) -> bool {
        let Some(allowance) = self.problem.allowance.filter(|it| it.from <= self.reached.len())
        else {
            return false;
        };
        let mut counts = lock(&self.tally.0);
        counts.spent = counts.spent.saturating_add(work / self.options.threads as u64);
        let best = self.board.objective();
        if best != counts.best.0 {
            counts.best = (best, counts.spent);
        }
        (best.is_some() || allowance.may_fail)
            && (counts.spent - counts.best.1 > allowance.stall || counts.spent > allowance.total)
    }
}
