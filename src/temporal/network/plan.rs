//! What the caller has said: points, conditions, constraints and what has happened so far.

use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::HashMap;

use super::solver::{Gap, Owner};
use super::{Constraint, MAX_BOUND, Step, StepCause};
use crate::Error;

pub(super) const ORIGIN: u32 = 0;

/// The most points, conditions or constraints in one network.
const MAX_ITEMS: usize = 1 << 28;

/// A bound that a rule does not have.
const NO_BOUND: i64 = i64::MAX;

/// A time point of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point(pub(super) Handle);

/// A yes-or-no choice on which optional points and conditional constraints depend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Condition(pub(super) Handle);

/// An index, with a stamp that no other item in the process has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Handle {
    pub index: u32,
    stamp: u64,
}

/// Items with distinct names.
#[derive(Clone)]
pub(super) struct Register<T> {
    kind: &'static str,
    items: Vec<T>,
    names: Vec<Arc<str>>,
    stamps: Vec<u64>,
    by_name: HashMap<Arc<str>, u32>,
}

impl<T> Register<T> {
    fn new(kind: &'static str) -> Self {
        Register { kind, items: vec![], names: vec![], stamps: vec![], by_name: HashMap::new() }
    }

    pub fn add(&mut self, name: &str, item: T) -> Result<Handle, Error> {
        static NEXT_STAMP: AtomicU64 = AtomicU64::new(0);
        let (index, name) = (next_index(self.items.len(), self.kind)?, Arc::<str>::from(name));
        if self.by_name.try_insert(name.clone(), index).is_err() {
            return Err(Error::input(format!("there is already a {} named `{name}`", self.kind)));
        }
        self.items.push(item);
        self.names.push(name);
        self.stamps.push(NEXT_STAMP.fetch_add(1, Ordering::Relaxed));
        Ok(self.handle(index))
    }

    pub fn indices(&self) -> Range<u32> {
        0..self.items.len() as u32
    }

    pub fn name(&self, index: u32) -> &str {
        &self.names[index as usize]
    }

    pub fn find(&self, name: &str) -> Option<Handle> {
        self.by_name.get(name).map(|&index| self.handle(index))
    }

    fn handle(&self, index: u32) -> Handle {
        Handle { index, stamp: self.stamps[index as usize] }
    }

    pub fn check(&self, handle: Handle) -> Result<u32, Error> {
        if self.stamps.get(handle.index as usize) == Some(&handle.stamp) {
            return Ok(handle.index);
        }
        let kind = self.kind;
        Err(Error::input(format!("this {kind} belongs to another network, or to a popped scope")))
    }

    fn truncate(&mut self, len: usize) {
        self.names.drain(len..).for_each(|name| _ = self.by_name.remove(&name));
        self.items.truncate(len);
        self.stamps.truncate(len);
    }
}

impl<T> Index<u32> for Register<T> {
    type Output = T;

    fn index(&self, index: u32) -> &T {
        &self.items[index as usize]
    }
}

impl<T> IndexMut<u32> for Register<T> {
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.items[index as usize]
    }
}

fn next_index(len: usize, kind: &str) -> Result<u32, Error> {
    let full = || Error::input(format!("a network holds at most {MAX_ITEMS} {kind}s"));
    (len < MAX_ITEMS).then_some(len as u32).ok_or_else(full)
}

#[derive(Clone, Copy, Default)]
pub(super) struct PointState {
    pub condition: Option<u32>,
    pub is_executed: bool,
}

#[derive(Clone, Default)]
pub(super) struct ConditionState {
    pub value: Option<bool>,
    /// The rules that were added while it was undecided, and need it.
    pub waiting: Vec<u32>,
}

/// A constraint in the network's own indices.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    from: u32,
    to: u32,
    /// The most that `to - from` may be, and the most that `from - to` may be.
    weights: [i64; 2],
    condition: Option<u32>,
}

/// Something for [`Plan::restore`] to take back.
#[derive(Clone, Copy)]
enum Change {
    Decided(u32),
    Executed(u32),
    Awaited(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Checkpoint {
    points: usize,
    conditions: usize,
    rules: usize,
    changes: usize,
    now: Option<i64>,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub points: Register<PointState>,
    pub conditions: Register<ConditionState>,
    pub rules: Vec<Rule>,
    /// The dispatcher's clock, once it has started.
    pub now: Option<i64>,
    /// The names of the rules that have one, in order of rule.
    rule_names: Vec<(u32, Box<str>)>,
    changes: Vec<Change>,
}

impl Plan {
    pub fn new() -> Plan {
        let mut points = Register::new("point");
        let origin = PointState { condition: None, is_executed: true };
        points.add("origin", origin).expect("the register is empty");
        let conditions = Register::new("condition");
        Plan { points, conditions, rules: vec![], now: None, rule_names: vec![], changes: vec![] }
    }

    pub fn point(&self, index: u32) -> Point {
        Point(self.points.handle(index))
    }

    pub fn index(&self, point: Point) -> Result<u32, Error> {
        self.points.check(point.0)
    }

    pub fn is_present(&self, point: u32) -> bool {
        self.points[point].condition.is_none_or(|condition| self.holds(condition))
    }

    fn holds(&self, condition: u32) -> bool {
        self.conditions[condition].value == Some(true)
    }

    /// The points that are present and have yet to be executed.
    pub fn pending(&self) -> impl Iterator<Item = u32> {
        let is_pending = |&point: &u32| !self.points[point].is_executed && self.is_present(point);
        self.points.indices().filter(is_pending)
    }

    /// Stores `constraint`, and returns its number if it applies already.
    pub fn add_rule(&mut self, constraint: Constraint) -> Result<Option<u32>, Error> {
        let Constraint { from, to, min, max, condition, name } = constraint;
        let number = next_index(self.rules.len(), "constraint")?;
        min.into_iter().chain(max).try_for_each(check_bound)?;
        self.rules.push(Rule {
            from: from.map_or(Ok(ORIGIN), |from| self.index(from))?,
            to: self.index(to)?,
            weights: [max.unwrap_or(NO_BOUND), min.map_or(NO_BOUND, |min| -min)],
            condition: condition.map(|condition| self.conditions.check(condition.0)).transpose()?,
        });
        self.rule_names.extend(name.map(|name| (number, name)));
        for condition in self.needs(number) {
            if self.conditions[condition].value.is_none() {
                self.conditions[condition].waiting.push(number);
                self.changes.push(Change::Awaited(condition));
            }
        }
        Ok(self.needs(number).all(|condition| self.holds(condition)).then_some(number))
    }

    pub fn name_last_rule(&mut self, name: Box<str>) {
        let last = self.rules.len() as u32 - 1;
        self.rule_names.pop_if(|(number, _)| *number == last);
        self.rule_names.push((last, name));
    }

    /// The conditions that must all be true for `rule` to apply.
    fn needs(&self, rule: u32) -> impl Iterator<Item = u32> + use<> {
        let Rule { from, to, condition, .. } = self.rules[rule as usize];
        [condition, self.points[from].condition, self.points[to].condition].into_iter().flatten()
    }

    /// The rules that start to apply when the undecided conditions `assumed` turn true.
    pub fn woken_by(&self, assumed: &[u32]) -> Vec<u32> {
        let holds = |condition| self.holds(condition) || assumed.contains(&condition);
        let waiting = assumed.iter().flat_map(|&condition| &self.conditions[condition].waiting);
        let mut rules: Vec<u32> =
            waiting.copied().filter(|&rule| self.needs(rule).all(holds)).collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    pub fn gaps(&self, rule: u32) -> impl Iterator<Item = Gap> + use<> {
        let Rule { from, to, weights, .. } = self.rules[rule as usize];
        let owner = Owner(rule);
        let forward = Gap { from, to, at_most: weights[0], owner };
        let backward = Gap { from: to, to: from, at_most: weights[1], owner };
        [forward, backward].into_iter().filter(|gap| gap.at_most != NO_BOUND)
    }

    pub fn decide(&mut self, condition: u32, value: bool) {
        self.conditions[condition].value = Some(value);
        self.changes.push(Change::Decided(condition));
    }

    pub fn mark_executed(&mut self, point: u32) {
        self.points[point].is_executed = true;
        self.changes.push(Change::Executed(point));
    }

    /// `gap` in the caller's names.
    pub fn step(&self, gap: Gap) -> Step {
        let named = self.rule_names.binary_search_by_key(&gap.owner.0, |entry| entry.0);
        Step {
            from: self.points.name(gap.from).to_owned(),
            to: self.points.name(gap.to).to_owned(),
            at_most: gap.at_most,
            cause: match gap.owner {
                Owner::CLOCK => StepCause::Clock,
                Owner::EXECUTION => StepCause::Execution,
                Owner(rule) => StepCause::Constraint(rule as usize),
            },
            name: named.ok().map(|place| self.rule_names[place].1.to_string()),
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            points: self.points.items.len(),
            conditions: self.conditions.items.len(),
            rules: self.rules.len(),
            changes: self.changes.len(),
            now: self.now,
        }
    }

    pub fn restore(&mut self, checkpoint: Checkpoint) {
        for change in self.changes.drain(checkpoint.changes..) {
            match change {
                Change::Decided(condition) => self.conditions[condition].value = None,
                Change::Executed(point) => self.points[point].is_executed = false,
                Change::Awaited(condition) => _ = self.conditions[condition].waiting.pop(),
            }
        }
        self.points.truncate(checkpoint.points);
        self.conditions.truncate(checkpoint.conditions);
        self.rules.truncate(checkpoint.rules);
        while self.rule_names.pop_if(|entry| entry.0 as usize >= checkpoint.rules).is_some() {}
        self.now = checkpoint.now;
    }
}

pub(super) fn check_bound(bound: i64) -> Result<(), Error> {
    if (-MAX_BOUND..=MAX_BOUND).contains(&bound) {
        return Ok(());
    }
    Err(Error::input(format!("{bound} is past the limit of ±{MAX_BOUND}"))
        .with_help("use a coarser unit or a nearer origin; for no bound, leave the range open"))
}

#[test]
fn an_item_past_the_limit_gets_no_index() {
    assert_eq!(next_index(MAX_ITEMS - 1, "point").unwrap(), (1 << 28) - 1);
    let error = next_index(MAX_ITEMS, "point").unwrap_err();
    assert_eq!(error.message(), "a network holds at most 268435456 points");
}
