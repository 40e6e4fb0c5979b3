//! What the caller has said: points, conditions, constraints and what has happened so far.

use std::ops::{Bound, Not};
use std::sync::Arc;

use super::edge::{Contingency, Edge, NO_BOUND, ORIGIN, Source};
use super::register::{Handle, Register, next_index};
use super::shared::Shared;
use super::time::Scale;
use super::{Constraint, Time};
use crate::Error;

/// A time point of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point(pub(super) Handle);

/// A yes-or-no choice on which optional points and conditional constraints depend. `!condition`
/// is true once `condition` is decided to be false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition(pub(super) Handle, pub(super) bool);

impl Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition(self.0, !self.1)
    }
}

/// A condition by its index, and the value that it is to have.
pub(super) type Literal = (u32, bool);

/// A conjunction of literals, by its index. The first one is empty.
#[derive(Clone, Copy, Default)]
pub(super) struct Label(u32);

#[derive(Clone, Copy, Default)]
pub(super) struct PointState {
    pub label: Label,
    /// The contingent link that ends here.
    pub link: Option<u32>,
    /// Whether one has ever started here.
    has_started_a_link: bool,
    pub executed_at: Option<i128>,
}

#[derive(Clone, Default)]
pub(super) struct ConditionState {
    pub value: Option<bool>,
    /// The rules that were added while it was undecided, and need it.
    waiting: Arc<Vec<u32>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Requirement,
    Contingent,
    Removed,
}

/// A constraint in the network's own indices.
#[derive(Clone)]
pub(super) struct Rule {
    pub from: u32,
    pub to: u32,
    /// As in an [`Edge`].
    pub weights: [i128; 2],
    pub kind: Kind,
    pub label: Label,
    pub name: Option<Arc<str>>,
}

/// Something for [`Plan::restore`] to take back.
#[derive(Clone, Copy)]
enum Change {
    Decided(u32),
    Executed(u32),
    Awaited(u32),
    /// A point had this contingent link.
    Linked(u32, Option<u32>),
    /// A rule had these weights, and was of this kind.
    Revised(u32, [i128; 2], Kind),
}

#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    points: usize,
    conditions: usize,
    rules: usize,
    labels: usize,
    changes: usize,
    pub now: Option<i128>,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub points: Register<PointState>,
    pub conditions: Register<ConditionState>,
    pub rules: Shared<Rule>,
    /// The dispatcher's clock, once it has started.
    pub now: Option<i128>,
    pub scale: Scale,
    labels: Shared<Arc<[Literal]>>,
    changes: Shared<Change>,
}

impl Plan {
    pub fn new(scale: Scale) -> Plan {
        let mut points = Register::new("point");
        let origin = PointState { executed_at: Some(0), ..PointState::default() };
        points.add("origin", origin).expect("the register is empty");
        let (conditions, labels) = (Register::new("condition"), Shared::from_iter([[].into()]));
        let (rules, changes) = Default::default();
        Plan { points, conditions, rules, now: None, scale, labels, changes }
    }

    pub fn point(&self, index: u32) -> Point {
        Point(self.points.handle(index))
    }

    pub fn index(&self, point: Point) -> Result<u32, Error> {
        self.points.check(point.0)
    }

    pub fn literal(&self, condition: Condition) -> Result<Literal, Error> {
        Ok((self.conditions.check(condition.0)?, condition.1))
    }

    fn add_label(&mut self, conditions: &[Condition]) -> Result<Label, Error> {
        if conditions.is_empty() {
            return Ok(Label::default());
        }
        let literals = conditions.iter().map(|&condition| self.literal(condition));
        self.labels.push(literals.collect::<Result<_, _>>()?);
        Ok(Label(self.labels.len() as u32 - 1))
    }

    pub fn add_point(&mut self, name: &str, conditions: &[Condition]) -> Result<Point, Error> {
        let label = self.add_label(conditions)?;
        self.points.add(name, PointState { label, ..PointState::default() }).map(Point)
    }

    pub fn literals(&self, label: Label) -> impl Iterator<Item = Literal> {
        self.labels[label.0].iter().copied()
    }

    pub fn holds(&self, (condition, value): Literal) -> bool {
        self.conditions[condition].value == Some(value)
    }

    pub fn is_present(&self, point: u32) -> bool {
        self.literals(self.points[point].label).all(|literal| self.holds(literal))
    }

    pub fn is_executed(&self, point: u32) -> bool {
        self.points[point].executed_at.is_some()
    }

    /// The points that are present and have yet to be executed.
    pub fn pending(&self) -> impl Iterator<Item = u32> {
        self.points.indices().filter(|&point| !self.is_executed(point) && self.is_present(point))
    }

    /// The literals that must all hold for `rule` to apply.
    fn needs(&self, rule: u32) -> impl Iterator<Item = Literal> {
        let Rule { from, to, label, .. } = self.rules[rule];
        let labels = [label, self.points[from].label, self.points[to].label];
        labels.into_iter().flat_map(|label| self.literals(label))
    }

    pub fn applies(&self, rule: u32) -> bool {
        self.rules[rule].kind != Kind::Removed
            && (self.conditions.len() == 0 || self.needs(rule).all(|literal| self.holds(literal)))
    }

    pub fn edge(&self, rule: u32) -> Edge {
        let Rule { from, to, weights, .. } = self.rules[rule];
        Edge { from, to, weights, owner: Source::Rule(rule).into() }
    }

    /// The link by which the world has yet to decide `end`.
    pub fn contingency(&self, end: u32) -> Option<Contingency> {
        let rule = self.points[end].link.filter(|&rule| self.applies(rule))?;
        let Rule { from: start, weights: [longest, least], .. } = self.rules[rule];
        let so_far = self.points[start].executed_at.zip(self.now).map_or(0, |(at, now)| now - at);
        let link = Contingency { rule, start, end, shortest: so_far.max(-least), longest };
        (!self.is_executed(end)).then_some(link)
    }

    pub fn contingencies(&self) -> Vec<Contingency> {
        self.points.indices().filter_map(|end| self.contingency(end)).collect()
    }

    pub fn weights<T: Time>(&self, [min, max]: [Bound<T>; 2]) -> Result<[i128; 2], Error> {
        let weight = |end, sign: i128| match end {
            Bound::Included(time) => self.scale.ticks(time).map(|ticks| sign * ticks),
            Bound::Unbounded => Ok(NO_BOUND),
            Bound::Excluded(time) => Err(Error::input(format!("no exact time is next to {time}"))
                .with_help("include the end of the range, and state the margin that you need")),
        };
        Ok([weight(max, 1)?, weight(min, -1)?])
    }

    /// Stores `constraint`, and returns its number if it applies already.
    pub fn add_rule<T: Time>(&mut self, constraint: Constraint<T>) -> Result<Option<u32>, Error> {
        let Constraint { from, to, range, is_contingent, conditions, name } = constraint;
        let number = next_index(self.rules.len(), "constraint")?;
        let rule = Rule {
            weights: self.weights(range)?,
            from: from.map_or(Ok(ORIGIN), |from| self.index(from))?,
            to: self.index(to)?,
            kind: if is_contingent { Kind::Contingent } else { Kind::Requirement },
            label: self.add_label(&conditions)?,
            name: name.map(Arc::from),
        };
        if is_contingent {
            self.check_link(&rule)?;
            self.link(rule.to, Some(number));
            self.points[rule.from].has_started_a_link = true;
        }
        self.rules.push(rule);
        if self.applies(number) {
            return Ok(Some(number));
        }
        for (condition, _) in self.needs(number).collect::<Vec<_>>() {
            if self.conditions[condition].value.is_none() {
                Arc::make_mut(&mut self.conditions[condition].waiting).push(number);
                self.changes.push(Change::Awaited(condition));
            }
        }
        Ok(None)
    }

    fn check_link(&self, rule: &Rule) -> Result<(), Error> {
        check_duration(rule.weights)?;
        let back = |&point: &u32| Some(self.rules[self.points[point].link?].from);
        // Walking back along a chain of links for each new one would be quadratic.
        let is_circular = || {
            (rule.from == rule.to || self.points[rule.to].has_started_a_link)
                && std::iter::successors(Some(rule.from), back).any(|point| point == rule.to)
        };
        let fault = if self.is_executed(rule.to) {
            "its time is fixed already"
        } else if self.points[rule.to].link.is_some() {
            "another one ends there"
        } else if is_circular() {
            "it would wait for itself"
        } else {
            return Ok(());
        };
        let name = self.points.name(rule.to);
        Err(Error::input(format!("a contingent link cannot end at `{name}`: {fault}")))
    }

    fn link(&mut self, point: u32, rule: Option<u32>) {
        let old = std::mem::replace(&mut self.points[point].link, rule);
        self.changes.push(Change::Linked(point, old));
    }

    /// Gives `rule` other weights, or with none, removes it.
    pub fn revise(&mut self, rule: u32, weights: Option<[i128; 2]>) -> Result<(), Error> {
        let old = self.rules[rule].clone();
        if old.kind == Kind::Contingent && (weights.is_none() || !self.is_executed(old.to)) {
            self.link(old.to, None);
            if let Some(weights) = weights {
                self.check_link(&Rule { weights, ..old.clone() })?;
                self.link(old.to, Some(rule));
            }
        } else if let (Kind::Contingent, Some(weights)) = (old.kind, weights) {
            check_duration(weights)?;
        }
        self.changes.push(Change::Revised(rule, old.weights, old.kind));
        self.rules[rule].weights = weights.unwrap_or([NO_BOUND; 2]);
        self.rules[rule].kind = if weights.is_some() { old.kind } else { Kind::Removed };
        Ok(())
    }

    /// The rules that start to apply when the undecided literals `assumed` turn true.
    pub fn woken_by(&self, assumed: &[Literal]) -> Vec<u32> {
        let holds = |literal| self.holds(literal) || assumed.contains(&literal);
        let waiting = assumed.iter().flat_map(|literal| self.conditions[literal.0].waiting.iter());
        let is_woken =
            |&rule: &u32| self.rules[rule].kind != Kind::Removed && self.needs(rule).all(holds);
        let mut rules: Vec<u32> = waiting.copied().filter(is_woken).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    pub fn decide(&mut self, (condition, value): Literal) {
        self.conditions[condition].value = Some(value);
        self.changes.push(Change::Decided(condition));
    }

    pub fn mark_executed(&mut self, point: u32, time: i128) {
        self.points[point].executed_at = Some(time);
        self.changes.push(Change::Executed(point));
    }

    /// Every number of ticks that it holds.
    pub fn ticks_mut(&mut self) -> impl Iterator<Item = &mut i128> {
        let past = self.changes.iter_mut().flat_map(|change| match change {
            Change::Revised(_, weights, _) => &mut weights[..],
            _ => &mut [],
        });
        let weights = self.rules.iter_mut().flat_map(|rule| &mut rule.weights).chain(past);
        let times = self.points.iter_mut().flat_map(|point| &mut point.executed_at);
        weights.filter(|weight| **weight != NO_BOUND).chain(times).chain(&mut self.now)
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            points: self.points.len(),
            conditions: self.conditions.len(),
            rules: self.rules.len(),
            labels: self.labels.len(),
            changes: self.changes.len(),
            now: self.now,
        }
    }

    pub fn restore(&mut self, checkpoint: Checkpoint) {
        while let Some(change) = self.changes.pop_above(checkpoint.changes) {
            match change {
                Change::Decided(condition) => self.conditions[condition].value = None,
                Change::Executed(point) => self.points[point].executed_at = None,
                Change::Awaited(condition) => {
                    Arc::make_mut(&mut self.conditions[condition].waiting).pop();
                }
                Change::Linked(point, link) => self.points[point].link = link,
                Change::Revised(rule, weights, kind) => {
                    let rule = &mut self.rules[rule];
                    (rule.weights, rule.kind) = (weights, kind);
                }
            }
        }
        self.points.truncate(checkpoint.points);
        self.conditions.truncate(checkpoint.conditions);
        self.rules.truncate(checkpoint.rules);
        self.labels.truncate(checkpoint.labels);
        self.now = checkpoint.now;
    }
}

fn check_duration([longest, least]: [i128; 2]) -> Result<(), Error> {
    if longest == NO_BOUND || least > 0 || -least > longest {
        let message = "a contingent link needs both bounds, with 0 <= the least <= the most";
        return Err(Error::input(message));
    }
    Ok(())
}
