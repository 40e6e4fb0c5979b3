//! Adding points, conditions and constraints, and changing or removing a constraint.

use std::ops::RangeBounds;

use super::constraint::{ends, times};
use super::dispatch::hold_back;
use super::plan::{ConditionState, Kind, Literal, Plan};
use super::rejection::Fault;
use super::solver::{Failure, Solver};
use super::{Condition, Constraint, Point, Rejection, TemporalNetwork, Time};
use crate::Error;

/// A constraint that has just been required, for saying more about it.
#[derive(Debug)]
pub struct Requirement<'a, T: Time = i64>(&'a mut TemporalNetwork<T>);

impl<T: Time> Requirement<'_, T> {
    /// Names it in cycles and critical paths.
    pub fn named(self, name: impl Into<String>) -> Self {
        let number = self.number() as u32;
        self.0.plan.rules[number].name = Some(name.into().into());
        self
    }

    /// Its number, by which it can be [removed](TemporalNetwork::remove) or
    /// [changed](TemporalNetwork::set_range).
    pub fn number(&self) -> usize {
        self.0.constraint_count() - 1
    }
}

impl<T: Time> TemporalNetwork<T> {
    /// Adds a point that may be at any time. Its name must be new.
    pub fn point(&mut self, name: &str) -> Result<Point, Error> {
        self.point_when_all(name, [])
    }

    /// Adds a point that is present only once `condition` is true.
    pub fn optional_point(&mut self, name: &str, condition: Condition) -> Result<Point, Error> {
        self.point_when_all(name, [condition])
    }

    /// Adds a point that is present only once all of `conditions` are true.
    pub fn point_when_all(
        &mut self,
        name: &str,
        conditions: impl IntoIterator<Item = Condition>,
    ) -> Result<Point, Error> {
        let added = self.atomically(|plan, solver| {
            let point = plan.add_point(name, &Vec::from_iter(conditions))?;
            solver.include(point.0.index);
            if let Some(now) = plan.now.filter(|_| plan.is_present(point.0.index)) {
                hold_back(solver, &[point.0.index], now)?;
            }
            Ok(point)
        });
        Ok(added?)
    }

    /// Adds an undecided condition. Its name must be new among the conditions.
    pub fn condition(&mut self, name: &str) -> Result<Condition, Error> {
        Ok(Condition(self.plan.conditions.add(name, ConditionState::default())?, true))
    }

    /// Adds a constraint, in time proportional to the bounds that it changes.
    ///
    /// One that depends on an undecided condition is checked when that condition is decided.
    pub fn require(
        &mut self,
        constraint: Constraint<T>,
    ) -> Result<Requirement<'_, T>, Rejection<T>> {
        self.admitting(times(constraint.range), |network| {
            network.atomically(|plan, solver| {
                let rule = plan.add_rule(constraint)?;
                enforce(plan, solver, rule.as_slice())
            })
        })?;
        Ok(Requirement(self))
    }

    /// Adds all of `constraints` or none. This is much faster than adding many one by one. A
    /// rejection is that of the first one that does not fit.
    pub fn require_all(
        &mut self,
        constraints: impl IntoIterator<Item = Constraint<T>>,
    ) -> Result<(), Rejection<T>> {
        if T::IS_WHOLE {
            return self.add_rules(constraints);
        }
        let constraints = Vec::from_iter(constraints);
        let all: Vec<T> = constraints.iter().flat_map(|each| times(each.range)).collect();
        self.admitting(all, |network| network.add_rules(constraints))
    }

    fn add_rules(
        &mut self,
        constraints: impl IntoIterator<Item = Constraint<T>>,
    ) -> Result<(), Rejection<T>> {
        self.atomically(|plan, solver| {
            let mut rules = Vec::new();
            for constraint in constraints {
                rules.extend(plan.add_rule(constraint)?);
            }
            enforce(plan, solver, &rules)
        })
    }

    /// Takes out the constraint of this number, in time proportional to the bounds that may have
    /// rested on it. The others keep their numbers.
    pub fn remove(&mut self, constraint: usize) -> Result<(), Error> {
        Ok(self.revise(constraint, None)?)
    }

    /// Gives the constraint of this number another range, looser or tighter. It keeps its name
    /// and its conditions, and a contingent link stays one.
    pub fn set_range(
        &mut self,
        constraint: usize,
        range: impl RangeBounds<T>,
    ) -> Result<(), Rejection<T>> {
        let range = ends(range);
        self.admitting(times(range), |network| {
            network.revise(constraint, Some(network.plan.weights(range)?))
        })
    }

    /// The points that the constraint of this number leads from and to.
    pub fn ends(&self, constraint: usize) -> Result<(Point, Point), Error> {
        let rule = &self.plan.rules[self.rule(constraint)?];
        Ok((self.plan.point(rule.from), self.plan.point(rule.to)))
    }

    fn rule(&self, number: usize) -> Result<u32, Error> {
        if number >= self.constraint_count() || self.plan.rules[number as u32].kind == Kind::Removed
        {
            return Err(Error::input(format!("the network has no constraint {number}")));
        }
        Ok(number as u32)
    }

    fn revise(&mut self, number: usize, weights: Option<[i128; 2]>) -> Result<(), Rejection<T>> {
        let rule = self.rule(number)?;
        self.atomically(|plan, solver| {
            if plan.applies(rule) {
                solver.remove(plan.edge(rule)).map_err(|_| Failure::OutOfRange)?;
            }
            plan.revise(rule, weights)?;
            enforce(plan, solver, plan.applies(rule).then_some(rule).as_slice())
        })
    }

    /// Makes `condition` true or false. Only [`pop`](Self::pop) takes a decision back.
    pub fn decide(&mut self, condition: Condition, value: bool) -> Result<(), Rejection<T>> {
        let literal = self.plan.literal(if value { condition } else { !condition })?;
        match self.plan.conditions[literal.0].value {
            Some(old) if old == literal.1 => Ok(()),
            Some(old) => {
                let name = self.plan.conditions.name(literal.0);
                Err(Error::input(format!("`{name}` is already {old}")).into())
            }
            None => self.atomically(|plan, solver| {
                assume(plan, solver, &[literal])?;
                plan.decide(literal);
                Ok(())
            }),
        }
    }
}

/// Gives the solver what follows from the undecided literals `assumed` being true.
pub(super) fn assume(plan: &Plan, solver: &mut Solver, assumed: &[Literal]) -> Result<(), Fault> {
    if let Some(now) = plan.now {
        let holds = |literal| plan.holds(literal) || assumed.contains(&literal);
        let arrives = |&point: &u32| {
            !plan.is_present(point) && plan.literals(plan.points[point].label).all(holds)
        };
        hold_back(solver, &plan.points.indices().filter(arrives).collect::<Vec<_>>(), now)?;
    }
    enforce(plan, solver, &plan.woken_by(assumed))
}

fn enforce(plan: &Plan, solver: &mut Solver, rules: &[u32]) -> Result<(), Fault> {
    Ok(solver.enforce(0..rules.len(), &|place| plan.edge(rules[place]))?)
}
