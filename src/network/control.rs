//! Whether a plan can be kept whatever the world decides about its contingent links.

use super::edge::Gap;
use super::rejection::Fault;
use super::{Cycle, Point, Rejection, TemporalNetwork, Time, dynamic, strong};
use crate::kernel::Deadline;
use crate::{Error, Options};

impl<T: Time> TemporalNetwork<T> {
    /// Whether the world decides `point`: a contingent link that applies ends there.
    pub fn is_contingent(&self, point: Point) -> Result<bool, Error> {
        let link = self.plan.points[self.plan.index(point)?].link;
        Ok(link.is_some_and(|rule| self.plan.applies(rule)))
    }

    /// Whether one schedule of the executor's points, fixed beforehand, fits every outcome.
    pub fn is_strongly_controllable(&self) -> Result<bool, Error> {
        Ok(self.strong_conflict()?.is_none())
    }

    /// Whether an executor that sees only the past can keep every constraint in every outcome.
    /// It may react at the instant that it observes.
    pub fn is_dynamically_controllable(&self) -> Result<bool, Error> {
        Ok(self.dynamic_conflict_by(&Deadline::default())?.is_none())
    }

    /// Why the network is not [strongly controllable](Self::is_strongly_controllable), if so.
    pub fn strong_conflict(&self) -> Result<Option<Cycle<T>>, Error> {
        self.conflict(strong::check(&self.plan).map(drop))
    }

    /// Why the network is not [dynamically controllable](Self::is_dynamically_controllable), if
    /// so. The time limit or the stop of `options` ends it with an error of kind `Limit`.
    pub fn dynamic_conflict(&self, options: &Options) -> Result<Option<Cycle<T>>, Error> {
        self.dynamic_conflict_by(&options.deadline())
    }

    pub(crate) fn dynamic_conflict_by(
        &self,
        deadline: &Deadline,
    ) -> Result<Option<Cycle<T>>, Error> {
        let solver = self.live().solver.clone();
        self.conflict(dynamic::check(&self.plan, &solver, deadline))
    }

    /// A time for each pending point of the executor's that fits every outcome, if there are such
    /// times. Each is as early as can be. One with no earliest time is at 0, or as near as can be.
    pub fn fixed_schedule(&self) -> Result<Vec<(Point, T)>, Rejection<T>> {
        let plan = &self.plan;
        let times = strong::check(plan).and_then(|mut solver| {
            let own = || plan.pending().filter(|&point| plan.contingency(point).is_none());
            let adrift = own().filter(|&point| solver.earliest(point).is_none());
            let start = |point| Gap::clock(point, solver.latest(point).unwrap_or(0).min(0));
            let starts: Vec<Gap> = adrift.map(start).collect();
            solver.enforce_gaps(&starts)?;
            let timed = |point| {
                let time = plan.scale.length(solver.earliest(point))?;
                Ok((plan.point(point), time.expect("each point has a start")))
            };
            own().map(timed).collect()
        });
        times.map_err(|fault| plan.rejection(fault))
    }

    fn conflict(&self, verdict: Result<(), Fault>) -> Result<Option<Cycle<T>>, Error> {
        match verdict.map_err(|fault| self.plan.rejection(fault)) {
            Ok(()) => Ok(None),
            Err(Rejection::Cycle(cycle)) => Ok(Some(cycle)),
            Err(Rejection::Invalid(error)) => Err(error),
        }
    }
}
