//! A problem's formulas as one flat model, with a variable for each thing that they speak of.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::Subject;
use crate::Error;
use crate::model::flat::{Range, Term, Variable};
use crate::model::solver::Guests;
use crate::model::{Expr, IntVar};
use crate::schedule::{MAX_TIME, Problem, Side, TaskId};

pub(in crate::schedule) struct Stated {
    pub guests: Guests,
    pub subjects: BTreeMap<Subject, Term>,
    /// By objective: its expression, if it has one.
    pub objectives: Vec<Option<Term>>,
    /// The variables for the time from one task to a later one.
    pub(super) spans: HashSet<usize>,
}

/// The owner of a side constraint's facts is its index plus 1, and the objectives have 0.
fn blame(problem: &Problem, owner: usize, error: &Error) -> Error {
    let place = match owner.checked_sub(1) {
        Some(index) => match &problem.side.constraints[index].origin.name {
            Some(name) => format!("constraint `{name}`"),
            None => format!("side constraint number {owner}"),
        },
        None => "the objective".to_owned(),
    };
    let named = Error::input(format!("in {place}: {}", error.message()));
    error.help().into_iter().fold(named, Error::with_help)
}

impl Stated {
    /// The constraints of `problem`, with times up to `horizon` if there is one.
    pub(super) fn constraints(problem: &Problem, horizon: Option<i64>) -> Result<Stated, Error> {
        let mut stated = Stated {
            guests: Guests::new(),
            subjects: BTreeMap::new(),
            objectives: Vec::new(),
            spans: HashSet::new(),
        };
        for (var, _) in problem.variables() {
            stated.declare(problem, var, horizon)?;
        }
        for formula in problem.expressions() {
            let mut variables = formula.variables().iter();
            variables
                .try_for_each(|&var| stated.declare(problem, var, horizon))
                .map_err(|it| blame(problem, 0, &it))?;
        }
        for (owner, each) in (1..).zip(&problem.side.constraints) {
            let mut variables = each.formula.variables().iter();
            let declared = variables.try_for_each(|&var| stated.declare(problem, var, horizon));
            stated.guests.flat.owner = owner;
            let required = declared.and_then(|()| stated.guests.require(each.formula.body()));
            required.map_err(|error| blame(problem, owner, &error))?;
        }
        stated.guests.flat.owner = 0;
        Ok(stated)
    }

    /// The constraints and the objectives of `problem`, with times up to `horizon`.
    pub fn new(problem: &Problem, horizon: i64) -> Result<Stated, Error> {
        let mut stated = Stated::constraints(problem, Some(horizon))?;
        for objective in &problem.objectives {
            let total =
                objective.expression.as_ref().map(|it| stated.guests.define(it.body(), MAX_TIME));
            stated.objectives.push(total.transpose().map_err(|error| blame(problem, 0, &error))?);
        }
        stated.name_spans(problem, Some(horizon), usize::MAX);
        Ok(stated)
    }

    fn declare(
        &mut self,
        problem: &Problem,
        var: IntVar,
        horizon: Option<i64>,
    ) -> Result<(), Error> {
        let subject = problem.subject(var).map_err(Error::input)?;
        let is_new = !self.subjects.contains_key(&subject);
        let term = self.term(problem, subject, horizon)?;
        self.guests.terms.insert(var, term);
        if is_new && subject == Subject::Makespan {
            let ends = problem.counted_tasks().map(|task| Subject::Time(task, Side::End).into());
            let ends: Vec<IntVar> = ends.collect();
            ends.iter().try_for_each(|&end| self.declare(problem, end, horizon))?;
            let zero = -problem.side.delay;
            let ends = ends.into_iter().map(|end| end.value_or(zero)).chain([zero.into()]);
            self.guests.require(&var.equals(Expr::maximum(ends)))?;
        }
        Ok(())
    }

    fn term(
        &mut self,
        problem: &Problem,
        subject: Subject,
        horizon: Option<i64>,
    ) -> Result<Term, Error> {
        if let Some(&known) = self.subjects.get(&subject) {
            return Ok(known);
        }
        let times = |task: Option<TaskId>| {
            let deadline =
                task.and_then(|task| problem.window(task).latest_end).unwrap_or(MAX_TIME);
            let last = horizon.map(|horizon| horizon.min(deadline).max(0) - problem.side.delay);
            Range { min: Some(-problem.side.delay), max: last }
        };
        let mut within = |task: TaskId, range: Range| {
            let presence = self.term(problem, Subject::Present(task), horizon)?;
            Ok::<_, Error>(Variable { presence, ..Variable::over(range) })
        };
        let variable = match subject {
            Subject::Present(task) if !problem[task].optional => return Ok(Term::TRUE),
            Subject::Present(_) | Subject::Chosen(..) => Variable::BOOLEAN,
            Subject::Time(task, _) => within(task, times(Some(task)))?,
            Subject::Mode(task) => {
                let [first, last] = [0, problem[task].modes.len() - 1]
                    .map(|it| problem.mode_number(task, it) as i64);
                within(task, Range::between(first, last))?
            }
            Subject::Makespan => Variable::over(times(None)),
            Subject::Own(index, _) => Variable::among(&problem.side.variables[index].values)?,
        };
        let term = self.guests.add(variable);
        self.subjects.insert(subject, term);
        Ok(term)
    }
}

impl Problem {
    /// The number that formulas know a mode by.
    pub(in crate::schedule) fn mode_number(&self, task: TaskId, mode: usize) -> usize {
        self.side.kept_modes.get(&task).copied().unwrap_or(mode)
    }

    /// An error in posting the facts of `owner`, with its place.
    pub(in crate::schedule) fn blame_side(&self, owner: Option<usize>, error: Error) -> Error {
        owner.map_or_else(|| error.clone(), |owner| blame(self, owner, &error))
    }

    /// The last step of validation.
    pub(in crate::schedule) fn validate_side(&self) -> Result<(), Error> {
        let mut names = HashSet::new();
        for super::Variable { name, values } in &self.side.variables {
            let mut ends = values.iter().flat_map(|run| [*run.start(), *run.end()]);
            let fault = if !names.insert(name) {
                "another variable has the same name"
            } else if values.iter().all(|run| run.is_empty()) {
                "it has no value to take"
            } else if ends.any(|end| end.unsigned_abs() > MAX_TIME as u64) {
                "its values must stay within ±10^15"
            } else {
                continue;
            };
            return Err(Error::input(format!("variable `{name}`: {fault}")));
        }
        if self.has_side() { Stated::new(self, MAX_TIME).map(drop) } else { Ok(()) }
    }

    /// By objective: a value that its expression is not below.
    pub(in crate::schedule) fn least_expressions(&self) -> Vec<i64> {
        let stated =
            self.expressions().next().and_then(|_| Stated::new(self, self.side_horizon()).ok());
        let least = |rank: usize| {
            let stated = stated.as_ref()?;
            stated.guests.flat.range(stated.objectives[rank]?).min
        };
        (0..self.objectives.len()).map(|rank| least(rank).unwrap_or(0)).collect()
    }
}
