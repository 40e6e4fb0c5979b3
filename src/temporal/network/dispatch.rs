//! Carrying a plan out as time passes: which points may go next, and when.
//!
//! A point may go next at time `t` exactly if the network still has a schedule with that point at
//! `t` and every other pending point no earlier. Such a schedule exists if `t` is in the point's
//! window, no pending point's window closes before `t`, and none has to come strictly first.

use super::changes::{enforce_gap, out_of_range};
use super::plan::{ORIGIN, Plan, check_bound};
use super::solver::{Gap, Owner, Solver};
use super::{Point, Rejection, TemporalNetwork, Window};
use crate::Error;

impl TemporalNetwork {
    /// The points that may be executed next, each with the times at which it may. Any one such
    /// choice extends to a full schedule. It is empty once every present point is executed.
    pub fn ready(&self) -> Vec<(Point, Window)> {
        let mut solver = self.solver();
        let mut points: Vec<u32> = self.plan.pending().collect();
        let latest = points.iter().filter_map(|&point| solver.latest(point)).min();
        solver.retain_foremost(&mut points);
        let offer =
            |point| (self.plan.point(point), Window { earliest: solver.earliest(point), latest });
        let is_open = |window: Window| window.slack().is_none_or(|slack| slack >= 0);
        points.into_iter().map(offer).filter(|&(_, window)| is_open(window)).collect()
    }

    /// Records that `point` happened at `time`, and moves the clock there. This succeeds for just
    /// the choices that [`ready`](Self::ready) offers.
    pub fn execute(&mut self, point: Point, time: i64) -> Result<(), Rejection> {
        let point = self.plan.index(point)?;
        check_bound(time)?;
        let name = self.plan.points.name(point);
        if self.plan.points[point].is_executed {
            return Err(Error::input(format!("`{name}` has been executed already")).into());
        }
        if !self.plan.is_present(point) {
            let error = Error::input(format!("`{name}` is not present"));
            return Err(error.with_help("decide that its condition is true first").into());
        }
        self.atomically(|plan, solver| {
            let owner = Owner::EXECUTION;
            enforce_gap(plan, solver, Gap { from: ORIGIN, to: point, at_most: time, owner })?;
            enforce_gap(plan, solver, Gap { owner, ..not_before(point, time) })?;
            plan.mark_executed(point);
            move_clock(plan, solver, time)
        })
    }

    /// Records that `time` has come, so that every point not yet executed is at `time` or later.
    pub fn advance(&mut self, time: i64) -> Result<(), Rejection> {
        check_bound(time)?;
        if let Some(now) = self.plan.now.filter(|&now| time < now) {
            return Err(
                Error::input(format!("the clock cannot go back from {now} to {time}")).into()
            );
        }
        self.atomically(|plan, solver| move_clock(plan, solver, time))
    }

    /// The time of the last [`execute`](Self::execute) or [`advance`](Self::advance).
    pub fn now(&self) -> Option<i64> {
        self.plan.now
    }

    /// The time at which `point` was executed, if it has been.
    pub fn executed_at(&self, point: Point) -> Result<Option<i64>, Error> {
        let point = self.plan.index(point)?;
        Ok(self.solver().earliest(point).filter(|_| self.plan.points[point].is_executed))
    }
}

fn not_before(point: u32, time: i64) -> Gap {
    Gap { from: point, to: ORIGIN, at_most: -time, owner: Owner::CLOCK }
}

fn move_clock(plan: &mut Plan, solver: &mut Solver, time: i64) -> Result<(), Rejection> {
    hold_back(plan, solver, &plan.pending().collect::<Vec<_>>(), time)?;
    plan.now = Some(time);
    Ok(())
}

/// Keeps `points` from being earlier than `time`.
pub(super) fn hold_back(
    plan: &Plan,
    solver: &mut Solver,
    points: &[u32],
    time: i64,
) -> Result<(), Rejection> {
    let is_overdue = |&&point: &&u32| solver.latest(point).is_some_and(|latest| latest < time);
    if let Some(&overdue) = points.iter().find(is_overdue) {
        return enforce_gap(plan, solver, not_before(overdue, time));
    }
    solver.delay(points, time).map_err(|_| out_of_range().into())
}

/// As [`Solver::path`]. The clock has no edges, since each tick would add one for every point,
/// so they are added just for this search.
pub(super) fn path_with_clock(
    plan: &Plan,
    solver: &mut Solver,
    from: u32,
    to: u32,
    below: i128,
) -> Option<Vec<Gap>> {
    solver.probe(|solver| {
        if let Some(now) = plan.now {
            let is_held = |&point: &u32| solver.earliest(point) == Some(now);
            let mut held: Vec<u32> = plan.points.indices().filter(is_held).collect();
            held.retain(|&point| !plan.points[point].is_executed);
            solver.add(held.into_iter().map(|point| not_before(point, now))).ok()?;
        }
        solver.path(from, to, below)
    })
}
