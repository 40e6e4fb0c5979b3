//! Temporal networks: time points, bounds on the time from one to another, and durations that
//! the world decides.
//!
//! A [`TemporalNetwork`] is always consistent. It refuses a change that would leave it without a
//! schedule, and says which constraints stand in the way.
//!
//! ```
//! use tidewise::network::{Constraint, Rejection, TemporalNetwork};
//!
//! let mut network = TemporalNetwork::new();
//! let (leave, arrive) = (network.point("leave")?, network.point("arrive")?);
//! network.require(Constraint::between(leave, arrive, 30..=45))?.named("drive");
//! network.require(Constraint::at(arrive, ..=540))?.named("meeting");
//! assert_eq!(network.latest(leave)?, Some(510));
//!
//! let Err(Rejection::Cycle(cycle)) = network.require(Constraint::at(leave, 520..)) else { panic!() };
//! assert_eq!(cycle.excess(), 10);
//! # Ok::<(), tidewise::Error>(())
//! ```

mod agenda;
mod batch;
mod changes;
mod constraint;
mod control;
mod dispatch;
mod dispatchable;
mod dynamic;
mod edge;
mod minimal;
mod plan;
mod queries;
mod rational;
mod register;
mod rejection;
mod routes;
mod shared;
mod solver;
mod spread;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "parts serve only the command"))]
pub(crate) mod statement;
mod strong;
mod time;

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use changes::Requirement;
pub use constraint::Constraint;
pub use minimal::MinimalNetwork;
pub use plan::{Condition, Point};
pub use queries::Window;
pub use rational::Rational;
pub use rejection::{Cycle, Rejection, Step, StepCause};
pub use time::Time;

use crate::{Error, lock};
use dispatch::{Dispatcher, Live};
use plan::{Checkpoint, Kind, Plan};
use rejection::Fault;
use solver::Solver;
use time::{Scale, too_fine};

/// The largest magnitude of a whole bound in a constraint, or of a time given to the dispatcher.
pub const MAX_BOUND: i64 = 10_000_000_000_000_000;

/// The largest magnitude of a whole time or distance that the constraints may force.
pub const MAX_TIME: i64 = 10 * MAX_BOUND;

/// Time points and the constraints between them. Times are integers in a unit of your choice, or
/// in an [`exact`](Self::exact) network, decimals and fractions of it.
///
/// A [`Point`] or [`Condition`] is valid in the network that made it and in later clones of that
/// network, until its scope is popped. Anywhere else it is an error.
///
/// A clone shares with its original whatever neither of them has changed, so it is cheap.
pub struct TemporalNetwork<T = i64> {
    plan: Plan,
    /// Queries borrow its buffers, bring it up to date, and try out undecided conditions on it.
    live: Mutex<Live>,
    scopes: Vec<Checkpoint>,
    time: PhantomData<T>,
}

impl TemporalNetwork {
    /// A network of whole times that holds only its [`origin`](Self::origin).
    pub fn new() -> Self {
        TemporalNetwork::empty()
    }
}

impl TemporalNetwork<Rational> {
    /// A network of decimals and fractions that holds only its [`origin`](Self::origin). It never
    /// rounds: its [`resolution`](Self::resolution) gets as fine as its times need.
    pub fn exact() -> Self {
        TemporalNetwork::empty()
    }
}

impl<T: Time> TemporalNetwork<T> {
    fn empty() -> Self {
        let scale = Scale::of::<T>();
        let (solver, dispatcher) = (Solver::new(scale.max_time()), Dispatcher::Unprepared);
        let live = Mutex::new(Live { solver, dispatcher, backlog: Vec::new() });
        TemporalNetwork { plan: Plan::new(scale), live, scopes: Vec::new(), time: PhantomData }
    }

    /// The longest step that divides 1, and every time that the network has accepted.
    pub fn resolution(&self) -> T {
        self.plan.scale.time(1)
    }

    /// The point at time 0, named `origin`. Other points may lie before it.
    pub fn origin(&self) -> Point {
        self.plan.point(edge::ORIGIN)
    }

    /// The point of this name.
    pub fn find_point(&self, name: &str) -> Option<Point> {
        self.plan.points.find(name).map(Point)
    }

    /// The condition of this name.
    pub fn find_condition(&self, name: &str) -> Option<Condition> {
        self.plan.conditions.find(name).map(|handle| Condition(handle, true))
    }

    /// Every point in the order of adding, the origin first.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point> + '_ {
        self.plan.points.indices().map(|index| self.plan.point(index))
    }

    /// The name of `point`.
    pub fn name(&self, point: Point) -> Result<&str, Error> {
        Ok(self.plan.points.name(self.plan.index(point)?))
    }

    /// The numbers of the constraints of this name.
    pub fn find_constraints(&self, name: &str) -> Vec<usize> {
        let rules =
            self.plan.rules.iter().enumerate().filter(|(_, rule)| rule.kind != Kind::Removed);
        rules.filter(|(_, rule)| rule.name.as_deref() == Some(name)).map(|entry| entry.0).collect()
    }

    /// How many constraints have been added, which is the number that the next one gets.
    pub fn constraint_count(&self) -> usize {
        self.plan.rules.len()
    }

    /// How many scopes are open.
    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    /// Opens a scope.
    pub fn push(&mut self) {
        self.scopes.push(self.plan.checkpoint());
        self.live().solver.open();
    }

    /// Undoes everything since the matching [`push`](Self::push): points, conditions,
    /// constraints, decisions and dispatching.
    pub fn pop(&mut self) -> Result<(), Error> {
        let scope = self.scopes.pop().ok_or_else(|| Error::input("there is no scope to pop"))?;
        let (plan, live) = self.parts();
        plan.restore(scope);
        live.solver.undo();
        live.backlog.clear();
        live.dispatcher = Dispatcher::Unprepared;
        Ok(())
    }

    /// Makes a change, or leaves the network as it was if that fails.
    fn atomically<R>(
        &mut self,
        change: impl FnOnce(&mut Plan, &mut Solver) -> Result<R, Fault>,
    ) -> Result<R, Rejection<T>> {
        let (plan, live) = self.parts();
        live.catch_up(plan);
        let checkpoint = plan.checkpoint();
        let outcome = live.solver.attempt(|solver| change(plan, solver));
        let outcome = outcome.map_err(|fault| plan.rejection(fault));
        match outcome {
            Ok(_) => live.dispatcher = Dispatcher::Unprepared,
            Err(_) => plan.restore(checkpoint),
        }
        outcome
    }

    /// Makes a change at a resolution that holds all of `times`. A failure keeps the old one.
    fn admitting<R>(
        &mut self,
        times: impl IntoIterator<Item = T>,
        change: impl FnOnce(&mut Self) -> Result<R, Rejection<T>>,
    ) -> Result<R, Rejection<T>> {
        let (mut scale, mut finest) = (self.plan.scale, None);
        for time in times.into_iter().filter(|_| !T::IS_WHOLE) {
            let finer = rational::lcm(scale.ticks_per_unit, time.exact().denominator());
            let finer =
                finer.filter(|&ticks| ticks <= scale.max_bound).ok_or_else(|| too_fine(time))?;
            if finer > scale.ticks_per_unit {
                (scale.ticks_per_unit, finest) = (finer, Some(time));
            }
        }
        let Some(finest) = finest else { return change(self) };
        let mut finer = self.refined(scale).ok_or_else(|| too_fine(finest))?;
        let outcome = change(&mut finer)?;
        *self = finer;
        Ok(outcome)
    }

    fn refined(&self, scale: Scale) -> Option<Self> {
        drop(self.live());
        let (mut finer, factor) =
            (self.clone(), scale.ticks_per_unit / self.plan.scale.ticks_per_unit);
        let clocks = finer.scopes.iter_mut().flat_map(|scope| &mut scope.now);
        for ticks in finer.plan.ticks_mut().chain(clocks) {
            *ticks = ticks.checked_mul(factor).filter(|ticks| ticks.abs() <= scale.max_bound)?;
        }
        let (plan, live) = finer.parts();
        (plan.scale, live.dispatcher) = (scale, Dispatcher::Unprepared);
        live.solver.refine(factor).ok()?;
        Some(finer)
    }

    fn parts(&mut self) -> (&mut Plan, &mut Live) {
        (&mut self.plan, self.live.get_mut().unwrap_or_else(PoisonError::into_inner))
    }

    /// With the solver up to date.
    fn live(&self) -> MutexGuard<'_, Live> {
        let mut live = self.lagging();
        live.catch_up(&self.plan);
        live
    }

    fn lagging(&self) -> MutexGuard<'_, Live> {
        lock(&self.live)
    }
}

impl Default for TemporalNetwork {
    fn default() -> Self {
        TemporalNetwork::new()
    }
}

impl<T: Time> Clone for TemporalNetwork<T> {
    fn clone(&self) -> Self {
        let (live, scopes) = (Mutex::new(self.lagging().clone()), self.scopes.clone());
        TemporalNetwork { plan: self.plan.clone(), live, scopes, time: PhantomData }
    }
}

impl<T: Time> fmt::Debug for TemporalNetwork<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("TemporalNetwork")
            .field("points", &self.points().len())
            .field("constraints", &self.constraint_count())
            .field("depth", &self.depth())
            .finish_non_exhaustive()
    }
}
