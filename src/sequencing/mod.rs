//! Local search over tasks and resources, for every rule and objective. It knows no front end.
//!
//! A front end fills a [`Statement`], makes an [`Instance`] of it, and runs a [`LocalSearch`].
//! docs/scheduling-search.md describes the methods.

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
#[cfg(test)]
pub(crate) mod tests;
mod timetable;
mod walks;

pub(crate) use baseline::Baseline;
pub(crate) use calendar::{Calendar, Cycle, common_period};
pub(crate) use capacities::Capacities;
pub(crate) use choices::{ChoiceRule, Limit};
pub(crate) use cost::{Cost, Measures, Weights};
pub(crate) use instance::Instance;
pub(crate) use islands::Islands;
pub(crate) use mode::{Demand, Extras, Mode};
pub(crate) use orders::OrderRule;
pub(crate) use plan::{Plan, Slot};
pub(crate) use search::LocalSearch;
pub(crate) use setups::SetupTimes;
pub(crate) use shifts::Shifts;
pub(crate) use statement::{Attendance, Job, LAST_TIME, Lag, Machine, Side, Statement, Task};
pub(crate) use stocks::{Flow, Stock};
pub(crate) use teams::{Person, Team};
