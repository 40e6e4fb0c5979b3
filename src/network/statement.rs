//! A network as a file states it. Unlike a [`TemporalNetwork`], it may have no schedule.

use std::collections::BTreeSet;
use std::ops::Bound::{Included, Unbounded};
use std::ops::Range;

use super::edge::NO_BOUND;
use super::plan::{Kind, Label};
use super::{Constraint, Cycle, Point, Rational, Rejection, TemporalNetwork, Time};
use crate::{Error, ErrorKind, Options};

type Network = TemporalNetwork<Rational>;

/// Conditions by their place, each with the value that it must have.
pub(crate) type When = Vec<(usize, bool)>;

#[derive(Clone, Default)]
pub(crate) struct StatedPoint {
    pub name: String,
    pub when: When,
    pub executed_at: Option<Rational>,
}

#[derive(Clone, Default)]
pub(crate) struct StatedConstraint {
    /// Points by their place.
    pub from: usize,
    pub to: usize,
    pub min: Option<Rational>,
    pub max: Option<Rational>,
    pub is_contingent: bool,
    pub when: When,
    pub name: Option<String>,
    /// Where the file states it.
    pub span: Range<usize>,
}

#[derive(Clone, Default)]
pub(crate) struct Statement {
    pub conditions: Vec<(String, Option<bool>)>,
    /// The origin first.
    pub points: Vec<StatedPoint>,
    pub constraints: Vec<StatedConstraint>,
    pub now: Option<Rational>,
}

/// What a statement comes to.
pub(crate) enum Verdict {
    Inconsistent(Cycle<Rational>),
    /// With the conflicts, if any, that rule out each kind of control.
    Consistent {
        network: Box<Network>,
        strong: Option<Cycle<Rational>>,
        dynamic: Option<Cycle<Rational>>,
    },
}

impl Verdict {
    /// Why no executor is sure to keep every constraint.
    pub fn conflict(&self) -> Option<&Cycle<Rational>> {
        match self {
            Verdict::Inconsistent(cycle) => Some(cycle),
            Verdict::Consistent { dynamic, .. } => dynamic.as_ref(),
        }
    }
}

impl Statement {
    /// What `network` holds now, without its scopes.
    pub fn of<T: Time>(network: &TemporalNetwork<T>) -> Statement {
        let plan = &network.plan;
        let time = |ticks| plan.scale.time::<Rational>(ticks);
        let when = |label: Label| plan.literals(label).map(|it| (it.0 as usize, it.1)).collect();
        let condition = |at| (plan.conditions.name(at).to_owned(), plan.conditions[at].value);
        let point = |at| StatedPoint {
            name: plan.points.name(at).to_owned(),
            when: when(plan.points[at].label),
            executed_at: plan.points[at].executed_at.map(time),
        };
        let rules = plan.rules.iter().filter(|rule| rule.kind != Kind::Removed);
        let constraints = rules.map(|rule| {
            let [max, least] =
                rule.weights.map(|weight| (weight != NO_BOUND).then(|| time(weight)));
            StatedConstraint {
                from: rule.from as usize,
                to: rule.to as usize,
                min: least.map(Rational::negated),
                max,
                is_contingent: rule.kind == Kind::Contingent,
                when: when(rule.label),
                name: rule.name.as_deref().map(str::to_owned),
                span: 0..0,
            }
        });
        Statement {
            conditions: plan.conditions.indices().map(condition).collect(),
            points: plan.points.indices().map(point).collect(),
            constraints: constraints.collect(),
            now: plan.now.map(time),
        }
    }

    /// The network. An error in one constraint is shown at its place in `text`.
    pub fn build(&self, text: &str) -> Result<Network, Rejection<Rational>> {
        let all = self.constraints.len();
        self.build_all().map_err(|rejection| match rejection {
            Rejection::Invalid(error) => {
                // The shortest prefix that is refused ends with the culprit.
                let is_sound = |&count: &usize| self.build_with(0..count).is_ok();
                let sound = Vec::from_iter(0..=all).partition_point(is_sound);
                match sound.checked_sub(1) {
                    Some(last) => error.at(text, self.constraints[last].span.clone()).into(),
                    None => error.into(),
                }
            }
            cycle => cycle,
        })
    }

    pub fn build_all(&self) -> Result<Network, Rejection<Rational>> {
        self.build_with(0..self.constraints.len())
    }

    /// The network of just some constraints, which get new numbers.
    fn build_with(
        &self,
        chosen: impl Iterator<Item = usize>,
    ) -> Result<Network, Rejection<Rational>> {
        let mut network = Network::exact();
        let mut conditions = Vec::new();
        for (name, value) in &self.conditions {
            let condition = network.condition(name)?;
            value.iter().try_for_each(|&value| network.decide(condition, value))?;
            conditions.push(condition);
        }
        let literal =
            |&(at, value): &(usize, bool)| if value { conditions[at] } else { !conditions[at] };
        let mut points: Vec<Point> = vec![network.origin()];
        for point in &self.points[1..] {
            points.push(network.point_when_all(&point.name, point.when.iter().map(literal))?);
        }
        network.require_all(chosen.map(|number| {
            let stated = &self.constraints[number];
            let [min, max] = [stated.min, stated.max].map(|end| end.map_or(Unbounded, Included));
            let plain = Constraint::between(points[stated.from], points[stated.to], (min, max));
            let (is_contingent, name) =
                (stated.is_contingent, stated.name.as_deref().map(Into::into));
            Constraint { is_contingent, name, ..plain }.when_all(stated.when.iter().map(literal))
        }))?;
        let past = self.points.iter().zip(&points).skip(1);
        let past = past.filter_map(|(stated, &point)| Some((point, stated.executed_at?)));
        network.recall(&past.collect::<Vec<_>>(), self.now)?;
        Ok(network)
    }

    pub fn solve(&self, text: &str) -> Result<Verdict, Error> {
        match self.build(text) {
            Ok(network) => {
                let strong = network.strong_conflict()?;
                let dynamic = if strong.is_some() {
                    network.dynamic_conflict(&Options::new())?
                } else {
                    None
                };
                Ok(Verdict::Consistent { network: network.into(), strong, dynamic })
            }
            Err(Rejection::Cycle(cycle)) => Ok(Verdict::Inconsistent(cycle)),
            Err(Rejection::Invalid(error)) => Err(error),
        }
    }

    /// Shrinks a conflict that rules out dynamic control, by leaving out each of its constraints
    /// in turn. It returns whether there was time to show that each one left is needed.
    pub fn shrink(&self, cycle: &mut Cycle<Rational>, options: &Options) -> Result<bool, Error> {
        let (deadline, mut needed) = (options.deadline(), BTreeSet::new());
        loop {
            let used: BTreeSet<usize> = cycle.constraints().collect();
            let Some(&tried) = used.difference(&needed).next() else { return Ok(true) };
            let rest: Vec<usize> = used.into_iter().filter(|&number| number != tried).collect();
            let found = match self.build_with(rest.iter().copied()) {
                _ if deadline.has_passed() => return Ok(false),
                Ok(network) => network.dynamic_conflict_by(&deadline),
                Err(Rejection::Cycle(cycle)) => Ok(Some(cycle)),
                Err(Rejection::Invalid(error)) => Err(error),
            };
            match found {
                Ok(Some(smaller)) => *cycle = smaller.renumbered(&rest),
                Ok(None) => _ = needed.insert(tried),
                Err(error) if error.kind() == ErrorKind::Limit => return Ok(false),
                Err(error) => return Err(error),
            }
        }
    }
}

impl Cycle<Rational> {
    pub(crate) fn is_simple(&self) -> bool {
        BTreeSet::from_iter(self.steps.iter().map(|step| &step.from)).len() == self.steps.len()
    }

    fn constraints(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|step| step.cause.constraint())
    }

    fn renumbered(mut self, numbers: &[usize]) -> Self {
        use super::StepCause::{Constraint, Longest, Shortest};
        for step in &mut self.steps {
            if let Constraint(number) | Shortest(number) | Longest(number) = &mut step.cause {
                *number = numbers[*number];
            }
        }
        self
    }
}
