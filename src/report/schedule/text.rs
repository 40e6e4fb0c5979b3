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
            let gap = outcome.objective.zip(outcome.bound).map(|(objective, bound)| {
                format!(
                    ", gap {:.1}%",
                    100.0 * (objective - bound) as f64 / objective.max(1) as f64
                )
            });
            costs(problem, schedule) + &bound.unwrap_or_default() + &gap.unwrap_or_default()
        }
        (Some(schedule), _) => costs(problem, schedule),
    };
    format!("{}: {detail}", outcome.status)
}

/// Each objective with its value, such as `tardiness 0, then makespan 55`.
pub(crate) fn costs(problem: &Problem, schedule: &Schedule) -> String {
    if problem.objectives.is_empty() {
        return "every rule is kept".to_owned();
    }
    let levels = problem.objectives.iter().zip(problem.objective_numbers(schedule));
    let costs = levels.map(|(objective, value)| problem.clock.cost(objective, value));
    costs.collect::<Vec<_>>().join(", then ")
}
