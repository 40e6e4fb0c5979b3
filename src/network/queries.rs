//! Questions about a network: windows, distances, slack and the critical path.
//!
//! An answer about an optional point means "if it is present": it supposes the point's own
//! conditions, and no other that is undecided.

use super::changes::assume;
use super::plan::Literal;
use super::rejection::Fault;
use super::solver::{EARLIEST, Solver};
use super::time::Scale;
use super::{Condition, Point, Step, TemporalNetwork, Time};
use crate::Error;

/// The times that a point can take, counted from the origin or from another point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window<T = i64> {
    /// The first of them, or `None` if there is no limit.
    pub earliest: Option<T>,
    /// The last of them, or `None` if there is no limit.
    pub latest: Option<T>,
}

impl<T: Time> Window<T> {
    pub(super) fn of(scale: Scale, earliest: Option<i128>, latest: Option<i128>) -> Self {
        let [earliest, latest] = [earliest, latest].map(|end| end.map(|ticks| scale.time(ticks)));
        Window { earliest, latest }
    }

    /// Whether `time` is inside.
    pub fn contains(&self, time: T) -> bool {
        self.earliest.is_none_or(|first| first <= time)
            && self.latest.is_none_or(|last| time <= last)
    }

    /// The latest time less the earliest, if there are both.
    pub fn slack(&self) -> Option<T> {
        self.latest?.exact().checked_sub(self.earliest?.exact()).map(T::nearest)
    }
}

impl<T: Time> TemporalNetwork<T> {
    /// The times that `point` takes over all schedules, or `None` if it cannot be present.
    pub fn window(&self, point: Point) -> Result<Option<Window<T>>, Error> {
        self.if_present([point], |solver, [point]| {
            Ok(Window::of(self.plan.scale, solver.earliest(point), solver.latest(point)))
        })
    }

    /// The earliest time of `point`, if it has one. It is an error if it cannot be present.
    pub fn earliest(&self, point: Point) -> Result<Option<T>, Error> {
        self.when_present([point], |solver, [point]| self.plan.scale.length(solver.earliest(point)))
    }

    /// The latest time of `point`, if it has one. It is an error if it cannot be present.
    pub fn latest(&self, point: Point) -> Result<Option<T>, Error> {
        self.when_present([point], |solver, [point]| self.plan.scale.length(solver.latest(point)))
    }

    /// The values that `to - from` takes over all schedules, or `None` if the two cannot both
    /// be present.
    pub fn distance(&self, from: Point, to: Point) -> Result<Option<Window<T>>, Error> {
        self.if_present([from, to], |solver, [from, to]| {
            let earliest =
                self.plan.scale.length(solver.longest(to, from).map(|length| -length))?;
            Ok(Window { earliest, latest: self.plan.scale.length(solver.longest(from, to))? })
        })
    }

    /// How long `point` can wait past its earliest time while `end` keeps its own, or `None` if
    /// for ever. Both need an earliest time. A point on the critical path to `end` has 0.
    pub fn slack(&self, point: Point, end: Point) -> Result<Option<T>, Error> {
        self.when_present([point, end], |solver, [point, end]| {
            let (start, finish) = (self.anchored(solver, point)?, self.anchored(solver, end)?);
            let by_end = solver.longest(end, point).map(|length| length + finish);
            let latest = by_end.into_iter().chain(solver.latest(point)).min();
            self.plan.scale.length(latest.map(|latest| latest - start))
        })
    }

    /// The chain of constraints that sets the earliest time of `end`, from the origin on. Each
    /// step holds its `from` back until `-at_most` after its `to`.
    pub fn critical_path(&self, end: Point) -> Result<Vec<Step<T>>, Error> {
        self.when_present([end], |solver, [end]| {
            self.anchored(solver, end)?;
            let path = solver.support(EARLIEST, end);
            let path = path.ok_or_else(|| Error::internal("an earliest time has no cause"))?;
            Ok(path.into_iter().map(|gap| self.plan.step(gap)).collect())
        })
    }

    /// What `condition` was decided to be, if it has been.
    pub fn decision(&self, condition: Condition) -> Result<Option<bool>, Error> {
        let (condition, wanted) = self.plan.literal(condition)?;
        Ok(self.plan.conditions[condition].value.map(|value| value == wanted))
    }

    /// Whether `condition` is true or could be made true.
    pub fn is_possible(&self, condition: Condition) -> Result<bool, Error> {
        Ok(self.supposing([self.plan.literal(condition)?], |_| Ok(()))?.is_some())
    }

    fn anchored(&self, solver: &Solver, point: u32) -> Result<i128, Error> {
        solver.earliest(point).ok_or_else(|| {
            Error::input(format!("`{}` has no earliest time", self.plan.points.name(point)))
                .with_help("tie it, or a point before it, to the origin")
        })
    }

    fn when_present<R, const N: usize>(
        &self,
        points: [Point; N],
        ask: impl FnOnce(&mut Solver, [u32; N]) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.if_present(points, ask)?.ok_or_else(|| {
            let names = points.map(|point| self.plan.points.name(point.0.index));
            Error::input(format!("no schedule has `{}` present", names.join("` and `")))
        })
    }

    fn if_present<R, const N: usize>(
        &self,
        points: [Point; N],
        ask: impl FnOnce(&mut Solver, [u32; N]) -> Result<R, Error>,
    ) -> Result<Option<R>, Error> {
        points.iter().try_for_each(|&point| self.plan.index(point).map(drop))?;
        let points = points.map(|point| point.0.index);
        let labels = points.into_iter().map(|point| self.plan.points[point].label);
        self.supposing(labels.flat_map(|label| self.plan.literals(label)), |solver| {
            ask(solver, points)
        })
    }

    /// Asks as if `literals` were true, unless they cannot be.
    fn supposing<R>(
        &self,
        literals: impl IntoIterator<Item = Literal>,
        ask: impl FnOnce(&mut Solver) -> Result<R, Error>,
    ) -> Result<Option<R>, Error> {
        let mut undecided = Vec::new();
        for (condition, value) in literals {
            match self.plan.conditions[condition].value {
                Some(decided) if decided == value => {}
                None if !undecided.contains(&(condition, !value)) => {
                    undecided.push((condition, value))
                }
                _ => return Ok(None),
            }
        }
        let solver = &mut self.live().solver;
        if undecided.is_empty() {
            return ask(solver).map(Some);
        }
        solver.probe(|solver| match assume(&self.plan, solver, &undecided) {
            Ok(()) => ask(solver).map(Some),
            Err(Fault::Cycle { .. }) => Ok(None),
            Err(other) => Err(self.plan.rejection::<T>(other).into()),
        })
    }
}
