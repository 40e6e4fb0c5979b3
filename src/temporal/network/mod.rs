//! Simple temporal networks: time points, and bounds on the time from one to another.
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

mod changes;
mod constraint;
mod dispatch;
mod minimal;
mod plan;
mod queries;
mod rejection;
mod routes;
mod solver;

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use changes::Requirement;
pub use constraint::Constraint;
pub use minimal::MinimalNetwork;
pub use plan::{Condition, Point};
pub use queries::Window;
pub use rejection::{Cycle, Rejection, Step, StepCause};

use crate::Error;
use plan::{Checkpoint, Plan};
use solver::Solver;

/// The largest magnitude of a bound in a constraint, or of a time given to the dispatcher.
pub const MAX_BOUND: i64 = 10_000_000_000_000_000;

/// The largest magnitude of a time or a distance that the constraints may force.
pub const MAX_TIME: i64 = 10 * MAX_BOUND;

/// Time points and the constraints between them. Times are integers in a unit of your choice.
///
/// A [`Point`] or [`Condition`] is valid in the network that made it and in later clones of that
/// network, until its scope is popped. Anywhere else it is an error.
pub struct TemporalNetwork {
    plan: Plan,
    /// Queries borrow its buffers, and try out undecided conditions on it.
    solver: Mutex<Solver>,
    scopes: Vec<Checkpoint>,
}

impl TemporalNetwork {
    /// A network that holds only its [`origin`](Self::origin).
    pub fn new() -> Self {
        TemporalNetwork { plan: Plan::new(), solver: Mutex::new(Solver::new()), scopes: Vec::new() }
    }

    /// The point at time 0, named `origin`. Other points may lie before it.
    pub fn origin(&self) -> Point {
        self.plan.point(plan::ORIGIN)
    }

    /// The point of this name.
    pub fn find_point(&self, name: &str) -> Option<Point> {
        self.plan.points.find(name).map(Point)
    }

    /// The condition of this name.
    pub fn find_condition(&self, name: &str) -> Option<Condition> {
        self.plan.conditions.find(name).map(Condition)
    }

    /// Every point in the order of adding, the origin first.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point> + '_ {
        self.plan.points.indices().map(|index| self.plan.point(index))
    }

    /// The name of `point`.
    pub fn name(&self, point: Point) -> Result<&str, Error> {
        Ok(self.plan.points.name(self.plan.index(point)?))
    }

    /// How many constraints there are, which is the number that the next one gets.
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
        self.solver().open();
    }

    /// Undoes everything since the matching [`push`](Self::push): points, conditions,
    /// constraints, decisions and dispatching.
    pub fn pop(&mut self) -> Result<(), Error> {
        let scope = self.scopes.pop().ok_or_else(|| Error::input("there is no scope to pop"))?;
        self.plan.restore(scope);
        self.solver().undo();
        Ok(())
    }

    /// Makes a change, or leaves the network as it was if that fails.
    fn atomically<T>(
        &mut self,
        change: impl FnOnce(&mut Plan, &mut Solver) -> Result<T, Rejection>,
    ) -> Result<T, Rejection> {
        let checkpoint = self.plan.checkpoint();
        let solver = self.solver.get_mut().unwrap_or_else(PoisonError::into_inner);
        let outcome = solver.attempt(|solver| change(&mut self.plan, solver));
        if outcome.is_err() {
            self.plan.restore(checkpoint);
        }
        outcome
    }

    fn solver(&self) -> MutexGuard<'_, Solver> {
        self.solver.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for TemporalNetwork {
    fn default() -> Self {
        TemporalNetwork::new()
    }
}

impl Clone for TemporalNetwork {
    fn clone(&self) -> Self {
        let solver = Mutex::new(self.solver().clone());
        TemporalNetwork { plan: self.plan.clone(), solver, scopes: self.scopes.clone() }
    }
}

impl fmt::Debug for TemporalNetwork {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("TemporalNetwork")
            .field("points", &self.points().len())
            .field("constraints", &self.constraint_count())
            .field("depth", &self.depth())
            .finish_non_exhaustive()
    }
}
