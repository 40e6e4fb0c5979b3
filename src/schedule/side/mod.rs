//! Side constraints: any [`model::Constraint`] or objective over the times, presences and modes of
//! tasks, and over variables of the user's own.

mod horizon;
mod spans;
mod statement;
mod subject;
#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds, RangeInclusive};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::handle::{Stamp, StampList};
use super::{Constraint, MAX_TIME, Objective, Origin, Problem, TaskId};
use crate::model::{self, BoolVar, Expr, IntVar};
pub(super) use statement::Stated;
pub(super) use subject::Subject;
pub(crate) use values::Values;

/// A [`model::Constraint`] as a rule of a schedule. [`Problem::require`] takes one as it stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SideConstraint {
    pub(super) formula: Formula<model::Constraint>,
    pub(crate) origin: Origin,
}

/// A constraint or an expression, and its variables. It equals only its own clones.
#[derive(Debug)]
pub(crate) struct Formula<T>(Arc<AssertUnwindSafe<(T, Vec<IntVar>)>>);

/// A variable of the user's own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Variable {
    pub name: String,
    pub values: Vec<RangeInclusive<i64>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SideModel {
    pub variables: Vec<Variable>,
    pub constraints: Vec<SideConstraint>,
    stamps: StampList,
    /// The problem's time 0 has moved back by this much. Formulas still count from the old one.
    pub delay: i64,
    /// The tasks from this one on are the solver's own, and no part of a formula's makespan.
    pub first_helper: Option<usize>,
    /// For a task that has been cut down to one mode, the number that formulas know that by.
    pub kept_modes: BTreeMap<TaskId, usize>,
}

impl<T> Formula<T> {
    pub fn body(&self) -> &T {
        &self.0.0.0
    }

    fn variables(&self) -> &[IntVar] {
        &self.0.0.1
    }

    /// What its variables stand for, in a valid problem.
    pub(super) fn subjects(&self) -> impl Iterator<Item = Subject> + '_ {
        self.variables().iter().filter_map(|&var| Subject::of(var))
    }

    /// The tasks that it names, each once.
    pub(super) fn tasks(&self) -> Vec<TaskId> {
        let mut tasks: Vec<TaskId> = self.subjects().filter_map(Subject::task).collect();
        tasks.sort_unstable();
        tasks.dedup();
        tasks
    }
}

impl<T> Clone for Formula<T> {
    fn clone(&self) -> Self {
        Formula(self.0.clone())
    }
}

impl<T> PartialEq for Formula<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Formula<T> {}

impl From<Expr> for Formula<Expr> {
    fn from(expr: Expr) -> Self {
        let variables = expr.clone().equals(0).variables();
        Formula(Arc::new(AssertUnwindSafe((expr, variables))))
    }
}

impl From<model::Constraint> for Constraint {
    fn from(constraint: model::Constraint) -> Self {
        let variables = constraint.variables();
        let formula = Formula(Arc::new(AssertUnwindSafe((constraint, variables))));
        Constraint::Side(SideConstraint { formula, origin: Origin::default() })
    }
}

impl From<BoolVar> for Constraint {
    fn from(var: BoolVar) -> Self {
        model::Constraint::from(var).into()
    }
}

macro_rules! objectives {
    ($($type:ty),*) => {$(
        impl From<$type> for Objective {
            fn from(expr: $type) -> Self {
                Objective { terms: Vec::new(), expression: Some(Expr::from(expr).into()) }
            }
        }
    )*};
}
objectives!(Expr, IntVar, BoolVar, super::Event);

impl Problem {
    /// Adds a variable for side constraints and objectives, over a range such as `0..=9`. An open end
    /// is at ±[`MAX_TIME`]. Its name is unique among variables, and each schedule has its value.
    ///
    /// ```
    /// use tidewise::schedule::{Measure, Mode, Problem, Task};
    ///
    /// let mut shop = Problem::new();
    /// let glue = shop.task(Task::new("glue").mode(Mode::lasting(10)));
    /// let sand = shop.task(Task::new("sand").mode(Mode::lasting(5)));
    /// let coats = shop.int("coats", 1..=4);
    /// shop.require((glue.end() + 2 * coats).at_most(sand.start())).named("each coat dries");
    /// shop.minimize(Measure::Makespan + -3 * coats);
    ///
    /// let schedule = shop.solve(&tidewise::Options::new())?.schedule.unwrap();
    /// assert_eq!((schedule[coats], schedule[sand].start), (4, 18));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn int(&mut self, name: impl Into<String>, range: impl RangeBounds<i64>) -> IntVar {
        let end = |bound: Bound<&i64>, inward: i64| match bound {
            Bound::Included(&value) => value,
            Bound::Excluded(&value) => value.saturating_add(inward),
            Bound::Unbounded => -inward * MAX_TIME,
        };
        self.variable(name.into(), vec![end(range.start_bound(), 1)..=end(range.end_bound(), -1)])
    }

    /// As [`int`](Self::int), for a variable that takes one of `values`.
    pub fn int_in(
        &mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = i64>,
    ) -> IntVar {
        self.variable(name.into(), values.into_iter().map(|value| value..=value).collect())
    }

    /// As [`int`](Self::int), for a Boolean variable.
    pub fn bool(&mut self, name: impl Into<String>) -> BoolVar {
        BoolVar::of(self.int(name, 0..=1))
    }

    fn variable(&mut self, name: String, values: Vec<RangeInclusive<i64>>) -> IntVar {
        let (index, stamp) = (self.side.variables.len(), Stamp::fresh());
        self.side.variables.push(Variable { name, values });
        self.side.stamps.set(index, stamp);
        Subject::Own(index, stamp).into()
    }

    /// The variables and their names, in the order that they were added.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = (IntVar, &str)> {
        let handle = |index| Subject::Own(index, self.side.stamps.get(index)).into();
        self.side.variables.iter().enumerate().map(move |(index, it)| (handle(index), &*it.name))
    }

    /// The latest end of a present task, or 0 if there is none, as a part of an expression.
    pub fn makespan(&self) -> IntVar {
        Subject::Makespan.into()
    }

    /// Drops the variables, the side constraints and the expressions in objectives, which leaves a
    /// problem that [`to_json`](Self::to_json) can write.
    pub fn clear_side_constraints(&mut self) {
        self.side = SideModel { delay: self.side.delay, ..SideModel::default() };
        self.objectives.iter_mut().for_each(|objective| objective.expression = None);
        self.objectives.retain(|objective| !objective.terms.is_empty());
    }

    /// Whether it has a variable, a side constraint or an expression as an objective.
    pub(crate) fn has_side(&self) -> bool {
        let SideModel { variables, constraints, .. } = &self.side;
        !variables.is_empty() || !constraints.is_empty() || self.expressions().next().is_some()
    }

    /// Fails if it has any of those, which `target` cannot hold.
    pub(crate) fn refuse_side(&self, target: &str) -> Result<(), crate::Error> {
        let what = match (self.side.constraints.first(), self.side.variables.first()) {
            _ if !self.has_side() => return Ok(()),
            (Some(_), _) => format!("a side constraint ({})", self.describe(super::Rule::Side(0))),
            (_, Some(variable)) => format!("a variable (`{}`)", variable.name),
            (None, None) => "an expression as an objective".to_owned(),
        };
        Err(crate::Error::input(format!("{target} cannot hold {what}")))
    }

    /// The tasks that count for a formula's makespan.
    fn counted_tasks(&self) -> impl Iterator<Item = TaskId> + use<> {
        (0..self.side.first_helper.unwrap_or(self.tasks.len())).map(TaskId::new)
    }

    fn expressions(&self) -> impl Iterator<Item = &Formula<Expr>> {
        self.objectives.iter().filter_map(|objective| objective.expression.as_ref())
    }

    /// The variables of all its formulas. Some come several times.
    fn mentioned(&self) -> impl Iterator<Item = IntVar> {
        let constraints = self.side.constraints.iter().map(|each| each.formula.variables());
        constraints.chain(self.expressions().map(Formula::variables)).flatten().copied()
    }

    /// The tasks whose modes a formula can tell apart.
    pub(super) fn tasks_with_minded_modes(&self) -> impl Iterator<Item = TaskId> {
        self.mentioned().filter_map(|var| match Subject::of(var)? {
            Subject::Mode(task) | Subject::Chosen(task, _) => Some(task),
            _ => None,
        })
    }

    pub(super) fn side_sentence(&self, index: usize) -> String {
        let text = self.side.constraints[index].formula.body().text(&|var| self.name_of(var));
        format!("`{text}` must hold")
    }

    /// Drops the side constraints that only speak of tasks that have begun.
    pub(super) fn forget_past_side_constraints(&mut self, has_begun: impl Fn(TaskId) -> bool) {
        self.side.constraints.retain(|each| {
            let is_past = |subject: Subject| subject.task().is_some_and(&has_begun);
            each.formula.variables().is_empty() || !each.formula.subjects().all(is_past)
        });
    }
}
