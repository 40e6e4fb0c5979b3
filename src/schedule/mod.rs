//! Tasks on machines and other resources: the problem, its solver and its checker.
//!
//! ```
//! use tidewise::schedule::{Job, Measure, Mode, Problem, Resource, Task};
//!
//! let mut shop = Problem::new();
//! let saw = shop.resource(Resource::machine("Saw").closed(240..270));
//! let booth = shop.resource(Resource::machine("Booth"));
//! let order = shop.job(Job::new("Order 17").due(120));
//! let cut = shop.task(Task::new("cut").in_job(order).mode(Mode::lasting(30).on(saw)));
//! let paint = shop.task(Task::new("paint").in_job(order).mode(Mode::lasting(45).on(booth)));
//! shop.require(cut.before(paint).min_lag(10)).named("let the dust settle");
//! shop.minimize(Measure::Tardiness);
//! shop.then_minimize(Measure::Makespan);
//!
//! let outcome = shop.solve(&tidewise::Options::new())?;
//! assert_eq!(outcome.schedule.unwrap()[paint].end, 85);
//! # Ok::<(), tidewise::Error>(())
//! ```
//!
//! Time is a whole number from 0 to [`MAX_TIME`], in a unit of your choice. A task that starts at
//! `s` and ends at `e` occupies the instants `s..e`, so another may start at `e`.

mod actual;
mod bounds;
mod calendars;
mod changes;
mod check;
mod clock;
mod constraint;
mod encode;
mod execution;
mod explain;
mod handle;
mod history;
mod horizon;
mod job_results;
mod lapses;
mod objective;
mod order;
mod outcome;
mod pin;
mod pools;
mod problem;
mod project;
#[cfg(test)]
mod random_problems;
mod replan;
mod rescale;
mod resource;
mod restate;
mod review;
mod rule;
mod side;
mod skills;
mod solve;
mod stocks;
mod strategies;
mod task;
#[cfg(test)]
mod tests;
mod transport;
mod validate;
mod waits;
mod way_out;

pub(crate) use crate::sequencing::{Calendar, Capacities};
pub use actual::Actual;
pub use changes::{Changes, Lateness, Move};
pub use check::Violation;
pub(crate) use check::staffing_fault;
pub(crate) use clock::Decimal;
pub use clock::{Clock, Unit};
pub use constraint::{
    Choice, Constraint, Dependency, Event, Pairing, Precedence, SameSequence, Selection,
};
pub(crate) use constraint::{Count, Origin, PairingKind, Side};
pub use execution::{Execution, Risk};
#[cfg(feature = "cli")]
pub(crate) use explain::Blame;
pub use handle::{FamilyId, JobId, ResourceId, TaskId};
pub use job_results::JobResult;
pub use objective::{Measure, Objective};
pub(crate) use outcome::Remark;
pub use outcome::{Outcome, Placement, Schedule};
pub use pin::Pin;
pub use problem::{Problem, Requirement};
pub use project::Slack;
pub(crate) use project::{Activity, Heading, Progress, Project, WorkWeek, Workdays, WorkingLag};
pub use replan::Replan;
pub use resource::Resource;
pub(crate) use resource::{ResourceKind, Setups, Stock};
pub(crate) use rule::Rule;
pub use side::SideConstraint;
pub(crate) use stocks::Level;
pub(crate) use task::{Demand, Flow, Window};
pub use task::{Job, Mode, Task};
pub use transport::Transport;
pub use validate::MAX_TIME;
pub(crate) use validate::{MAX_AMOUNT, MAX_ITEMS};
pub use waits::{Delay, Wait};
pub use way_out::{Slip, WayOut};

/// The line of the file that stated something, if it came from a file.
pub(crate) type Line = Option<u32>;
