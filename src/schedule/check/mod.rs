//! The independent checker. It works from the rules as documented, and takes nothing from the
//! encoding or the heuristics but the problem's data, so that their faults cannot hide in it.

mod closures;
mod constraints;
mod cost;
mod plant;
mod resources;
mod same_sequence;
mod tasks;
#[cfg(test)]
mod tests;

use std::fmt;

use super::{Line, MAX_TIME, Mode, Placement, Problem, ResourceId, Rule, Schedule, TaskId};
use crate::Error;
pub(crate) use plant::staffing_fault;

/// One way in which a schedule breaks its problem's rules.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule, and what the schedule does instead.
    pub message: String,
    /// The line of the problem's file that states the rule.
    pub line: Option<usize>,
    /// The tasks at fault.
    pub tasks: Vec<TaskId>,
}

impl Violation {
    pub(crate) fn new(message: String, line: Line, tasks: Vec<TaskId>) -> Self {
        Violation { message, line: line.map(|line| line as usize), tasks }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(out, "line {line}: "))?;
        out.write_str(&self.message)
    }
}

impl Problem {
    /// Every rule that `schedule` breaks. A valid schedule gives an empty list. If it comes from
    /// [`Replan::now`](super::Replan::now), what its past broke does not count.
    pub fn check(&self, schedule: &Schedule) -> Result<Vec<Violation>, Error> {
        self.validate_with(schedule)?;
        Ok(self.violations(schedule))
    }

    /// As [`check`](Problem::check), for a problem that is already validated.
    pub(crate) fn violations(&self, schedule: &Schedule) -> Vec<Violation> {
        if schedule.now == 0 {
            return self.violations_at_any_time(schedule);
        }
        let mut binding = self.clone();
        binding.forget_broken_links(schedule);
        let has_begun = |&task: &TaskId| {
            Plan { problem: self, schedule }.run(task).is_some_and(|run| run.start < schedule.now)
        };
        let mut found = binding.violations_at_any_time(schedule);
        found.retain(|each| each.tasks.is_empty() || !each.tasks.iter().all(has_begun));
        found
    }

    fn violations_at_any_time(&self, schedule: &Schedule) -> Vec<Violation> {
        let plan = Plan { problem: self, schedule };
        let mut found = Findings { problem: self, violations: Vec::new() };
        tasks::check(plan, &mut found);
        constraints::check(plan, &mut found);
        resources::check(plan, &mut found);
        same_sequence::check(plan, &mut found);
        plant::check(plan, &mut found);
        found.violations.extend(self.side_violations(schedule));
        found.violations
    }

    /// Fails with an internal error if `schedule`, which the solver made, breaks a rule.
    pub(crate) fn verify(&self, schedule: &Schedule) -> Result<(), Error> {
        match self.violations(schedule).first() {
            Some(broken) => Err(Error::internal(format!("the solver broke a rule: {broken}"))),
            None => Ok(()),
        }
    }
}

/// A problem with a schedule that may be wrong in any way.
#[derive(Clone, Copy)]
struct Plan<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
}

/// A present task whose times and mode make sense.
#[derive(Clone, Copy)]
struct Run<'a> {
    task: TaskId,
    start: i64,
    end: i64,
    mode: &'a Mode,
    /// Chosen for the mode's skills, and all of this problem.
    people: &'a [ResourceId],
}

impl Run<'_> {
    fn resources(&self) -> impl Iterator<Item = ResourceId> {
        self.mode.resources().chain(self.people.iter().copied())
    }
}

impl<'a> Plan<'a> {
    fn run(self, task: TaskId) -> Option<Run<'a>> {
        let Placement { start, end, mode } = self.schedule.placement(task)?;
        let mode = self.problem[task].modes.get(mode)?;
        let people = self.schedule.people(task);
        let are_known = people.iter().all(|person| person.position_in(self.problem).is_ok());
        let people = if are_known && start < end { people } else { &[] };
        (0 <= start && start <= end && end <= MAX_TIME).then_some(Run {
            task,
            start,
            end,
            mode,
            people,
        })
    }

    fn runs(self) -> impl Iterator<Item = Run<'a>> {
        self.problem.tasks().filter_map(move |(task, _)| self.run(task))
    }

    /// For each resource, the runs that use it with their demands, by start.
    fn loads(self) -> Vec<Vec<(Run<'a>, i64)>> {
        let mut loads = vec![Vec::new(); self.problem.resources.len()];
        for run in self.runs() {
            for demand in &run.mode.demands {
                loads[demand.resource.index()].push((run, demand.amount));
            }
            run.people.iter().for_each(|person| loads[person.index()].push((run, 1)));
        }
        loads.iter_mut().for_each(|load| load.sort_by_key(|(run, _)| run.start));
        loads
    }

    fn show(self, time: i64) -> String {
        self.problem.clock.show(time)
    }

    fn name(self, run: Run<'_>) -> &'a str {
        &self.problem[run.task].name
    }
}

/// A machine's sequence: its runs of positive length, by start.
fn sequence<'a>(load: &[(Run<'a>, i64)]) -> Vec<Run<'a>> {
    load.iter().map(|&(run, _)| run).filter(|run| run.start < run.end).collect()
}

struct Findings<'a> {
    problem: &'a Problem,
    violations: Vec<Violation>,
}

impl Findings<'_> {
    fn broken(&mut self, rule: Rule, tasks: &[TaskId], instead: &str) {
        let message = format!("{}, but {instead}", self.problem.describe(rule));
        self.violations.push(Violation::new(message, self.problem.line_of(rule), tasks.to_vec()));
    }

    fn about(&mut self, id: TaskId, fault: &str) {
        let task = &self.problem[id];
        self.violations.push(Violation::new(
            format!("`{}` {fault}", task.name),
            task.line,
            vec![id],
        ));
    }
}
