//! A schedule as a table for the terminal, and an outcome in one line.

use std::io::{self, Write};

use crate::Status;
use crate::formats::schedule::answer::{Timetable, resource_names_in};
use crate::report::Columns;
use crate::schedule::{Outcome, Problem, Schedule, Side};

/// A row per task, in the problem's order. A late job is flagged on the task that completes it.
pub(crate) fn write_table(
    out: &mut dyn Write,
    problem: &Problem,
    schedule: &Schedule,
) -> io::Result<()> {
    let (clock, completions) = (problem.clock, problem.completions(schedule));
    let timetable = Timetable::new(problem, schedule);
    let slack_titles =
        if timetable.has_float() { &["Late start", "Late end", "Float"][..] } else { &[] };
    let times = ["Start", "End"].iter().chain(slack_titles).map(|&title| (title, true));
    let titles =
        [("Task", false), ("Resources", false)].into_iter().chain(times).chain([("", false)]);
    let mut columns = Columns::new(&titles.collect::<Vec<_>>());
    for (id, task) in problem.tasks() {
        columns.push(&task.name);
        let Some(placement) = schedule.placement(id) else {
            (0..3 + slack_titles.len()).for_each(|_| columns.push(""));
            columns.push("left out");
            continue;
        };
        columns.push(resource_names_in(problem, schedule, id).join(", "));
        columns.push(timetable.show(id, Side::Start));
        columns.push(timetable.show(id, Side::End));
        if let Some(([_, _, start, end], float)) = &timetable.slack(id) {
            [start, end, &clock.length(*float)].into_iter().for_each(|cell| columns.push(cell));
        }
        let completed = task.job.filter(|job| completions[job.index()] == Some(placement.end));
        match completed.and_then(|job| problem[job].due).filter(|&due| due < placement.end) {
            Some(due) => {
                columns.push(format_args!("late by {}", clock.length(placement.end - due)))
            }
            None if timetable.is_critical(id) => columns.push("critical"),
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
    let end = outcome.schedule.as_ref().filter(|_| problem.project.is_some());
    let end =
        end.and_then(|it| problem.real_clock().date(problem.real_time(it.makespan(), Side::End)));
    format!(
        "{}: {detail}{}",
        outcome.status,
        end.map_or(String::new(), |it| format!(", ending {it}"))
    )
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
