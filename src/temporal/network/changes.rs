//! Adding points, conditions and constraints, and finding the cycle when one does not fit.

use super::plan::{ConditionState, Plan, PointState};
use super::solver::{Gap, Solver};
use super::{Condition, Constraint, Cycle, MAX_TIME, Point, Rejection, TemporalNetwork, dispatch};
use crate::Error;

/// A constraint that has just been required, for saying more about it.
#[derive(Debug)]
pub struct Requirement<'a>(&'a mut TemporalNetwork);

impl Requirement<'_> {
    /// Names it in cycles and critical paths.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.0.plan.name_last_rule(name.into().into());
        self
    }
}

impl TemporalNetwork {
    /// Adds a point that may be at any time. Its name must be new.
    pub fn point(&mut self, name: &str) -> Result<Point, Error> {
        self.add_point_under(name, None)
    }

    /// Adds a point that is present only once `condition` is true.
    pub fn optional_point(&mut self, name: &str, condition: Condition) -> Result<Point, Error> {
        let condition = self.plan.conditions.check(condition.0)?;
        self.add_point_under(name, Some(condition))
    }

    fn add_point_under(&mut self, name: &str, condition: Option<u32>) -> Result<Point, Error> {
        let added = self.atomically(|plan, solver| {
            let point = plan.points.add(name, PointState { condition, is_executed: false })?;
            solver.include(point.index);
            if let Some(now) = plan.now.filter(|_| plan.is_present(point.index)) {
                dispatch::hold_back(plan, solver, &[point.index], now)?;
            }
            Ok(Point(point))
        });
        Ok(added?)
    }

    /// Adds an undecided condition. Its name must be new among the conditions.
    pub fn condition(&mut self, name: &str) -> Result<Condition, Error> {
        self.plan.conditions.add(name, ConditionState::default()).map(Condition)
    }

    /// Adds a constraint, in time proportional to the bounds that it changes.
    ///
    /// One that depends on an undecided condition is checked when that condition is decided.
    pub fn require(&mut self, constraint: Constraint) -> Result<Requirement<'_>, Rejection> {
        self.require_all([constraint])?;
        Ok(Requirement(self))
    }

    /// Adds all of `constraints` or none. This is much faster than adding many one by one. A
    /// rejection is that of the first one that does not fit.
    pub fn require_all(
        &mut self,
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Result<(), Rejection> {
        self.atomically(|plan, solver| {
            let mut rules = Vec::new();
            for constraint in constraints {
                rules.extend(plan.add_rule(constraint)?);
            }
            enforce(plan, solver, &rules)
        })
    }

    /// Makes `condition` true or false. Only [`pop`](Self::pop) takes a decision back.
    pub fn decide(&mut self, condition: Condition, value: bool) -> Result<(), Rejection> {
        let condition = self.plan.conditions.check(condition.0)?;
        match self.plan.conditions[condition].value {
            Some(old) if old == value => Ok(()),
            Some(old) => {
                let name = self.plan.conditions.name(condition);
                Err(Error::input(format!("`{name}` is already {old}")).into())
            }
            None => self.atomically(|plan, solver| {
                if value {
                    assume(plan, solver, &[condition])?;
                }
                plan.decide(condition, value);
                Ok(())
            }),
        }
    }
}

/// Gives the solver what follows from the undecided `conditions` being true.
pub(super) fn assume(
    plan: &Plan,
    solver: &mut Solver,
    conditions: &[u32],
) -> Result<(), Rejection> {
    if let Some(now) = plan.now {
        let arrives =
            |&point: &u32| plan.points[point].condition.is_some_and(|on| conditions.contains(&on));
        let arrivals: Vec<u32> = plan.points.indices().filter(arrives).collect();
        dispatch::hold_back(plan, solver, &arrivals, now)?;
    }
    enforce(plan, solver, &plan.woken_by(conditions))
}

/// Adds `rules` together, and if that fails, halves them until the first misfit stands alone.
fn enforce(plan: &Plan, solver: &mut Solver, rules: &[u32]) -> Result<(), Rejection> {
    match *rules {
        [] => Ok(()),
        [rule] => plan.gaps(rule).try_for_each(|gap| enforce_gap(plan, solver, gap)),
        _ if solver.add(rules.iter().flat_map(|&rule| plan.gaps(rule))).is_ok() => Ok(()),
        _ => {
            let (first, second) = rules.split_at(rules.len() / 2);
            enforce(plan, solver, first)?;
            enforce(plan, solver, second)
        }
    }
}

pub(super) fn enforce_gap(plan: &Plan, solver: &mut Solver, gap: Gap) -> Result<(), Rejection> {
    if solver.add(std::iter::once(gap)).is_ok() {
        return Ok(());
    }
    let back = dispatch::path_with_clock(plan, solver, gap.to, gap.from, (-gap.at_most).into());
    let gaps = std::iter::once(gap).chain(back.ok_or_else(out_of_range)?);
    Err(Rejection::Cycle(Cycle { steps: gaps.map(|gap| plan.step(gap)).collect() }))
}

pub(super) fn out_of_range() -> Error {
    Error::input(format!("the constraints add up to a time past the limit of ±{MAX_TIME}"))
        .with_help("use a coarser unit")
}
