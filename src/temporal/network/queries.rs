//! Questions about a network: windows, distances, slack and the critical path.
//!
//! An answer about an optional point means "if it is present". A true condition only ever adds
//! constraints, so trying the point's own condition and no other gives the exact answer.

use super::changes::{assume, out_of_range};
use super::plan::ORIGIN;
use super::routes::ANY_LENGTH;
use super::solver::Solver;
use super::{Condition, Point, Rejection, Step, TemporalNetwork, dispatch};
use crate::Error;

/// The times that a point can take, counted from the origin or from another point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    /// The first of them, or `None` if there is no limit.
    pub earliest: Option<i64>,
    /// The last of them, or `None` if there is no limit.
    pub latest: Option<i64>,
}

impl Window {
    /// Whether `time` is inside.
    pub fn contains(&self, time: i64) -> bool {
        self.earliest.is_none_or(|first| first <= time)
            && self.latest.is_none_or(|last| time <= last)
    }

    /// The latest time less the earliest, if there are both.
    pub fn slack(&self) -> Option<i64> {
        Some(self.latest?.saturating_sub(self.earliest?))
    }
}

impl TemporalNetwork {
    /// The times that `point` takes over all schedules, or `None` if it cannot be present.
    pub fn window(&self, point: Point) -> Result<Option<Window>, Error> {
        self.if_present([point], |solver, [point]| {
            Ok(Window { earliest: solver.earliest(point), latest: solver.latest(point) })
        })
    }

    /// The earliest time of `point`, if it has one. It is an error if it cannot be present.
    pub fn earliest(&self, point: Point) -> Result<Option<i64>, Error> {
        self.when_present([point], |solver, [point]| Ok(solver.earliest(point)))
    }

    /// The latest time of `point`, if it has one. It is an error if it cannot be present.
    pub fn latest(&self, point: Point) -> Result<Option<i64>, Error> {
        self.when_present([point], |solver, [point]| Ok(solver.latest(point)))
    }

    /// The values that `to - from` takes over all schedules, or `None` if the two cannot both
    /// be present.
    pub fn distance(&self, from: Point, to: Point) -> Result<Option<Window>, Error> {
        self.if_present([from, to], |solver, [from, to]| {
            let earliest = narrow(solver.longest(to, from).map(|length| -length))?;
            Ok(Window { earliest, latest: narrow(solver.longest(from, to))? })
        })
    }

    /// How long `point` can wait past its earliest time while `end` keeps its own, or `None` if
    /// for ever. Both need an earliest time. A point on the critical path to `end` has 0.
    pub fn slack(&self, point: Point, end: Point) -> Result<Option<i64>, Error> {
        self.when_present([point, end], |solver, [point, end]| {
            let (start, finish) = (self.anchored(solver, point)?, self.anchored(solver, end)?);
            let by_end = solver.longest(end, point).map(|length| length + i128::from(finish));
            let latest = by_end.into_iter().chain(solver.latest(point).map(i128::from)).min();
            narrow(latest.map(|latest| latest - i128::from(start)))
        })
    }

    /// The chain of constraints that sets the earliest time of `end`, from the origin on. Each
    /// step holds its `from` back until `-at_most` after its `to`.
    pub fn critical_path(&self, end: Point) -> Result<Vec<Step>, Error> {
        self.when_present([end], |solver, [end]| {
            self.anchored(solver, end)?;
            let path = dispatch::path_with_clock(&self.plan, solver, end, ORIGIN, ANY_LENGTH);
            let path = path.ok_or_else(|| Error::internal("an earliest time has no cause"))?;
            Ok(path.into_iter().rev().map(|gap| self.plan.step(gap)).collect())
        })
    }

    /// What `condition` was decided to be, if it has been.
    pub fn decision(&self, condition: Condition) -> Result<Option<bool>, Error> {
        Ok(self.plan.conditions[self.plan.conditions.check(condition.0)?].value)
    }

    /// Whether `condition` is true or could be made true.
    pub fn is_possible(&self, condition: Condition) -> Result<bool, Error> {
        let condition = self.plan.conditions.check(condition.0)?;
        Ok(self.supposing([condition].into_iter(), |_| Ok(()))?.is_some())
    }

    fn anchored(&self, solver: &Solver, point: u32) -> Result<i64, Error> {
        solver.earliest(point).ok_or_else(|| {
            Error::input(format!("`{}` has no earliest time", self.plan.points.name(point)))
                .with_help("tie it, or a point before it, to the origin")
        })
    }

    fn when_present<T, const N: usize>(
        &self,
        points: [Point; N],
        ask: impl FnOnce(&mut Solver, [u32; N]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.if_present(points, ask)?.ok_or_else(|| {
            let names = points.map(|point| self.plan.points.name(point.0.index));
            Error::input(format!("no schedule has `{}` present", names.join("` and `")))
        })
    }

    fn if_present<T, const N: usize>(
        &self,
        points: [Point; N],
        ask: impl FnOnce(&mut Solver, [u32; N]) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        points.iter().try_for_each(|&point| self.plan.index(point).map(drop))?;
        let points = points.map(|point| point.0.index);
        let conditions = points.into_iter().filter_map(|point| self.plan.points[point].condition);
        self.supposing(conditions, |solver| ask(solver, points))
    }

    /// Asks as if `conditions` were true, unless they cannot be.
    fn supposing<T>(
        &self,
        conditions: impl Iterator<Item = u32>,
        ask: impl FnOnce(&mut Solver) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let mut undecided = Vec::new();
        for condition in conditions {
            match self.plan.conditions[condition].value {
                Some(true) => {}
                Some(false) => return Ok(None),
                None => undecided.push(condition),
            }
        }
        if undecided.is_empty() {
            return ask(&mut self.solver()).map(Some);
        }
        self.solver().probe(|solver| match assume(&self.plan, solver, &undecided) {
            Ok(()) => ask(solver).map(Some),
            Err(Rejection::Cycle(_)) => Ok(None),
            Err(Rejection::Invalid(error)) => Err(error),
        })
    }
}

/// A length as the caller's integer, which can also be negated.
pub(super) fn narrow(length: Option<i128>) -> Result<Option<i64>, Error> {
    let fits = |length: i128| length.abs() < i64::MAX.into();
    length.map(|length| fits(length).then_some(length as i64).ok_or_else(out_of_range)).transpose()
}
