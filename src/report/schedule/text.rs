//! A schedule as a table for the terminal, and an outcome in one line.

use std::io::{self, Write};

use crate::Status;
use crate::formats::schedule::answer::resource_names;
use crate::report::Columns;
use crate::schedule::{Outcome, Problem, Schedule};

/// A row per task, in the problem's order. A late job is flagged on the task that completes it.
pub(crate) fn write_table(
    out: &mut dyn Write,
    problem: &Problem,
    schedule: &Schedule,
) -> io::Result<()> {
    let (clock, completions) = (problem.clock, problem.completions(schedule));
    let titles =
        [("Task", false), ("Resources", false), ("Start", true), ("End", true), ("", false)];
    let mut columns = Columns::new(&titles);
    for (id, task) in problem.tasks() {
        columns.push(&task.name);
        let Some(placement) = schedule.placement(id) else {
            ["", "", "", "left out"].into_iter().for_each(|cell| columns.push(cell));
            continue;
        };
        columns.push(resource_names(problem, &task.modes[placement.mode]).join(", "));
        columns.push(clock.show(placement.start));
        columns.push(clock.show(placement.end));
        let completed = task.job.filter(|job| completions[job.index()] == Some(placement.end));
        match completed.and_then(|job| problem[job].due).filter(|&due| due < placement.end) {
            Some(due) => {
                columns.push(format_args!("late by {}", clock.length(placement.end - due)))
            }
            None => columns.push(""),
        }
    }
    columns.write(out)
}

/// What was found and what was proved, such as `feasible: makespan 940, bound 900, gap 4.3%`.
pub(crate) fn summary(problem: &Problem, outcome: &Outcome) -> String {
    let bound =
        outcome.bound.map(|bound| format!(", bound {}", problem.objective_number(0, bound)));
    let detail = match (&outcome.schedule, outcome.status) {
        (None, Status::Infeasible) => "no schedule keeps every rule".to_owned(),
        (None, _) => format!("stopped before any schedule was found{}", bound.unwrap_or_default()),
        (Some(schedule), Status::Feasible) => {
            let bounds = outcome.bound.iter().chain(outcome.bounds.iter().skip(1));
            costs_above(problem, schedule, &bounds.copied().collect::<Vec<_>>())
        }
        (Some(schedule), _) => costs(problem, schedule),
    };
    format!("{}: {detail}", outcome.status)
}

/// Each objective with its value, such as `tardiness 0, then makespan 55`.
pub(crate) fn costs(problem: &Problem, schedule: &Schedule) -> String {
    costs_above(problem, schedule, &[])
}

/// As [`costs`], with the bound and the gap of each objective that `bounds` has one for.
fn costs_above(problem: &Problem, schedule: &Schedule, bounds: &[i64]) -> String {
    if problem.objectives.is_empty() {
        return "every rule is kept".to_owned();
    }
    let costs = problem.evaluate(schedule).into_iter().enumerate().map(|(rank, value)| {
        let number = |value| problem.objective_number(rank, value);
        let cost = problem.clock.cost(&problem.objectives[rank], number(value));
        let Some(&bound) = bounds.get(rank) else { return cost };
        let gap = 100.0 * (value - bound) as f64 / value.max(1) as f64;
        format!("{cost}, bound {}, gap {gap:.1}%", number(bound))
    });
    costs.collect::<Vec<_>>().join(", then ")
}
