//! Local search over tasks and resources, for every rule and objective. It knows no front end.
//!
//! A front end fills a [`Statement`], makes an [`Instance`] of it, and runs a [`LocalSearch`].
//! docs/scheduling-search.md describes the methods.
//!
//! This crate is internal, and may change in any release. Depend on `tidewise`.

mod bandit;
mod baseline;
mod calendar;
mod capacities;
mod choices;
mod clusters;
mod context;
mod cost;
mod effort;
mod grouped;
mod instance;
mod islands;
mod lags;
mod mode;
mod orders;
mod plan;
mod search;
mod setups;
mod shifts;
mod statement;
mod stocks;
mod teams;
pub mod testing;
#[cfg(test)]
mod tests;
mod timetable;
mod walks;

pub use baseline::Baseline;
pub use calendar::{Calendar, Cycle, common_period};
pub use capacities::Capacities;
pub use choices::{ChoiceRule, Limit};
pub use cost::{Cost, Measures, Weights};
pub use instance::Instance;
pub use islands::Islands;
pub use mode::{Demand, Extras, Mode};
pub use orders::OrderRule;
pub use plan::{Plan, Slot};
pub use search::LocalSearch;
pub use setups::SetupTimes;
pub use shifts::Shifts;
pub use statement::{Attendance, Job, LAST_TIME, Lag, Machine, Side, Statement, Task};
pub use stocks::{Flow, Stock};
pub use teams::{Person, Team};
