//! Heuristics for any problem: those with setups, shifts or due dates have no faster ones.
//!
//! They may overlook a rule, so the checker judges each schedule before it is offered.

mod annealing;
mod clusters;
mod dispatch;
mod floor;
mod part;
mod presence;
mod sequence;
mod setups;
#[cfg(test)]
mod tests;
mod tuning;
mod windows;

use super::{Problem, Schedule};
use crate::search::portfolio::Board;
pub(super) use annealing::Annealing;
pub(super) use tuning::Dispatching;
pub(super) use windows::Windows;

/// What counts as a better schedule, once the earlier objectives have their values.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub problem: &'a Problem,
    /// The optima of the earlier objectives.
    pub reached: &'a [i64],
}

impl Judge<'_> {
    /// The current objective, or `i64::MAX` for a schedule that gives up an earlier optimum.
    fn cost(&self, schedule: &Schedule) -> i64 {
        let values = self.problem.evaluate(schedule);
        let is_kept = self.reached.iter().zip(&values).all(|(optimum, value)| value <= optimum);
        if is_kept { values.get(self.reached.len()).copied().unwrap_or(0) } else { i64::MAX }
    }

    /// Offers `schedule` if it is valid, and returns the number of rules that it breaks.
    fn offer(&self, board: &Board<Schedule>, cost: i64, schedule: &Schedule) -> usize {
        let broken = self.problem.violations(schedule).len();
        if broken == 0 && cost < board.objective().unwrap_or(i64::MAX) {
            board.offer(cost, schedule.clone());
        }
        broken
    }
}
