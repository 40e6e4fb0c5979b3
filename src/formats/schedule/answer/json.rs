//! A solve's outcome as JSON, in the user's own units.

use std::io::{self, Write};

use serde::Serialize;

use super::{VERSION, resource_names};
use crate::schedule::{Decimal, Outcome, Problem, Schedule, TaskId, Unit};
use crate::{Statistics, Status};

#[derive(Serialize)]
struct Head<'a, Extra> {
    version: u32,
    status: Status,
    objective: Option<Decimal>,
    bound: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objectives: Option<Vec<Decimal>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<Unit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<String>,
    #[serde(flatten)]
    extra: Extra,
    statistics: &'a Statistics,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: &'a str,
    present: bool,
    start: Option<Decimal>,
    end: Option<Decimal>,
    mode: Option<usize>,
    resources: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    job: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start_date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    end_date: Option<String>,
}

/// Writes one object with a line per task, which makes it easy to edit. The fields of `extra`
/// join those of the outcome.
pub(crate) fn write(
    out: &mut dyn Write,
    problem: &Problem,
    outcome: &Outcome,
    extra: impl Serialize,
) -> io::Result<()> {
    let head = serde_json::to_string(&Head {
        version: VERSION,
        status: outcome.status,
        objective: outcome.objective.map(|value| problem.objective_number(0, value)),
        bound: outcome.bound.map(|value| problem.objective_number(0, value)),
        objectives: (outcome.schedule.as_ref().filter(|_| problem.objectives.len() > 1))
            .map(|schedule| problem.objective_numbers(schedule)),
        unit: problem.clock.unit,
        start: problem.clock.date(0),
        extra,
        statistics: &outcome.statistics,
    })?;
    let Some(schedule) = &outcome.schedule else { return writeln!(out, "{head}") };
    write!(out, "{},\"tasks\":[", head.strip_suffix('}').unwrap_or(&head))?;
    let mut line = Vec::new();
    for (task, _) in problem.tasks() {
        line.clear();
        line.extend(if task.index() == 0 { "\n" } else { ",\n" }.bytes());
        serde_json::to_writer(&mut line, &entry(problem, schedule, task))?;
        out.write_all(&line)?;
    }
    writeln!(out, "\n]}}")
}

fn entry<'a>(problem: &'a Problem, schedule: &Schedule, task: TaskId) -> Entry<'a> {
    let (placement, clock) = (schedule.get(task), problem.clock);
    Entry {
        name: &problem[task].name,
        present: placement.is_some(),
        start: placement.map(|placed| clock.number(placed.start)),
        end: placement.map(|placed| clock.number(placed.end)),
        mode: placement.map(|placed| placed.mode),
        resources: placement.map_or(Vec::new(), |placed| resource_names(problem, task, placed)),
        job: problem[task].job.map(|job| problem[job].name()),
        start_date: placement.and_then(|placed| clock.date(placed.start)),
        end_date: placement.and_then(|placed| clock.date(placed.end)),
    }
}
