//! The values that a schedule gives to variables and formulas, and its check against them.

use std::ops::Index;

use super::{Formula, Subject};
use crate::Error;
use crate::model::{BoolVar, Evaluator, Expr, IntVar};
use crate::schedule::handle::{Stamp, StampList};
use crate::schedule::{Objective, Problem, Rule, Schedule, Side, Violation};

/// A message gives the values of no more variables than this.
const MOST_SHOWN: usize = 8;

/// By variable of the user's own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Values {
    numbers: Vec<Option<i64>>,
    stamps: StampList,
}

impl Values {
    pub fn numbers(&self) -> &[Option<i64>] {
        &self.numbers
    }

    pub fn get(&self, index: usize) -> Option<i64> {
        self.numbers.get(index).copied().flatten()
    }

    pub(in crate::schedule) fn set(&mut self, index: usize, stamp: Stamp, value: i64) {
        self.numbers.resize(self.numbers.len().max(index + 1), None);
        self.numbers[index] = Some(value);
        self.stamps.set(index, stamp);
    }

    fn place(&self, var: IntVar) -> Result<(usize, Stamp), Error> {
        match Subject::of(var) {
            Some(Subject::Own(index, stamp)) if self.stamps.admits(index, stamp) => {
                Ok((index, stamp))
            }
            Some(Subject::Own(..)) | None => {
                Err(Error::input("the variable belongs to another problem"))
            }
            Some(_) => Err(Error::input("that is no variable of your own")
                .with_help("`Problem::value` works out any expression")),
        }
    }

    fn entry(&self, var: IntVar) -> Result<&i64, Error> {
        let value = self.numbers.get(self.place(var)?.0).and_then(Option::as_ref);
        value.ok_or_else(|| Error::input("this schedule has no value for the variable"))
    }
}

impl Schedule {
    /// The value of a variable from [`Problem::int`]. It is an error if that belongs to another
    /// problem, or has no value here. `schedule[var]` is short for this, and takes Booleans too.
    pub fn value(&self, var: IntVar) -> Result<i64, Error> {
        self.values.entry(var).copied()
    }

    /// Gives a variable from [`Problem::int`] or [`Problem::variables`] another value.
    pub fn set_value(&mut self, var: IntVar, value: i64) -> Result<(), Error> {
        let (index, stamp) = self.values.place(var)?;
        self.values.set(index, stamp, value);
        Ok(())
    }
}

impl Index<IntVar> for Schedule {
    type Output = i64;

    #[track_caller]
    fn index(&self, var: IntVar) -> &i64 {
        self.values.entry(var).unwrap_or_else(|error| panic!("{error}"))
    }
}

impl Index<BoolVar> for Schedule {
    type Output = bool;

    #[track_caller]
    fn index(&self, var: BoolVar) -> &bool {
        let (var, truth) = var.parts();
        if self[var] == truth { &true } else { &false }
    }
}

impl Problem {
    /// The value of `expr` in `schedule`, or `None` if it has a time or a mode of an absent task.
    /// A constraint is 1 if it holds. It is an error if `expr` is undefined, as when it divides by 0.
    pub fn value(&self, schedule: &Schedule, expr: impl Into<Expr>) -> Result<Option<i64>, Error> {
        let formula = Formula::from(expr.into());
        for &var in formula.variables() {
            if let Subject::Own(..) = self.subject(var).map_err(Error::input)? {
                schedule.value(var)?;
            }
        }
        let value = Evaluator::new(|var| self.lookup(schedule, var)).value(formula.body());
        value.map_err(|_| Error::input("the expression is undefined in this schedule"))
    }

    fn lookup(&self, schedule: &Schedule, var: IntVar) -> Option<i64> {
        let mode = |task| schedule.placement(task).map(|at| self.mode_number(task, at.mode));
        let time = |time: i64| time.saturating_sub(self.side.delay);
        match Subject::of(var)? {
            Subject::Time(task, Side::Start) => schedule.placement(task).map(|at| time(at.start)),
            Subject::Time(task, Side::End) => schedule.placement(task).map(|at| time(at.end)),
            Subject::Present(task) => Some(mode(task).is_some().into()),
            Subject::Mode(task) => mode(task).map(|mode| mode as i64),
            Subject::Chosen(task, number) => Some((mode(task) == Some(number)).into()),
            Subject::Makespan => {
                let placements = self.counted_tasks().filter_map(|task| schedule.placement(task));
                Some(time(placements.map(|at| at.end).fold(0, i64::max)))
            }
            Subject::Own(index, _) => schedule.values.get(index),
        }
    }

    /// The value of the expression of `objective`: 0 if it has none, and `None` if it is undefined.
    pub(in crate::schedule) fn expression_value(
        &self,
        objective: &Objective,
        schedule: &Schedule,
    ) -> Option<i64> {
        let Some(formula) = &objective.expression else { return Some(0) };
        Evaluator::new(|var| self.lookup(schedule, var)).value(formula.body()).ok()?
    }

    /// The variables that have no value or a wrong one, and the formulas that do not hold.
    pub(in crate::schedule) fn side_violations(&self, schedule: &Schedule) -> Vec<Violation> {
        let mut messages = Vec::new();
        for (index, super::Variable { name, values }) in self.side.variables.iter().enumerate() {
            messages.extend(match schedule.values.get(index) {
                None => Some(format!("the schedule has no value for `{name}`")),
                Some(value) if values.iter().any(|run| run.contains(&value)) => None,
                Some(value) => Some(format!("`{name}` is {value}, which is not among its values")),
            });
        }
        let is_known = |subject| !matches!(subject, Subject::Own(index, _) if schedule.values.get(index).is_none());
        for objective in &self.objectives {
            if let Some(formula) =
                objective.expression.as_ref().filter(|it| it.subjects().all(is_known))
                && self.expression_value(objective, schedule).is_none()
            {
                let text = formula.body().text(&|var| self.name_of(var));
                messages.push(format!("the objective `{text}` is undefined"));
            }
        }
        let mut found: Vec<_> =
            messages.into_iter().map(|it| Violation::new(it, None, Vec::new())).collect();
        let mut evaluator = Evaluator::new(|var| self.lookup(schedule, var));
        for (index, formula) in self.side.constraints.iter().map(|each| &each.formula).enumerate() {
            if formula.subjects().all(is_known) && !evaluator.holds(formula.body()) {
                let message = format!(
                    "{}, but {}",
                    self.describe(Rule::Side(index)),
                    self.facts(schedule, formula.variables())
                );
                found.push(Violation::new(message, None, formula.tasks()));
            }
        }
        found
    }

    /// The values of `variables`, as a part of a sentence.
    fn facts(&self, schedule: &Schedule, variables: &[IntVar]) -> String {
        let fact = |&var: &IntVar| match self.lookup(schedule, var) {
            Some(value) => format!("`{}` is {value}", self.name_of(var)),
            None => format!("`{}` is absent", self.name_of(var)),
        };
        let facts: Vec<String> = variables.iter().take(MOST_SHOWN).map(fact).collect();
        match variables.len() {
            0 => "it never does".to_owned(),
            1..=MOST_SHOWN => facts.join(", "),
            _ => facts.join(", ") + " and so on",
        }
    }
}
