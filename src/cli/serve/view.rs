//! What the page is told of an open plan: a small state, often, and the chart when it changes.

use serde::Serialize;
use serde_json::{Value, json};

use super::session::{Findings, Session};
use crate::formats::save::export_extension;
use crate::formats::schedule::journal::{Extension, step_of_line};
use crate::report::schedule::EXPORTS;
use crate::report::schedule::chart::Chart;
use crate::schedule::{Actual, Blame, MAX_TIME, Outcome, Problem, Schedule, Side, TaskId, WayOut};
use crate::{Cause, Error, Status};

/// No list on the page is longer.
pub(super) const MOST_LISTED: usize = 200;

pub(super) fn fault(error: &Error) -> Value {
    json!({"message": error.message(), "help": error.help()})
}

#[derive(Serialize)]
pub(super) struct Picture<'a> {
    edition: u64,
    chart: Chart<'a>,
    pinned: Vec<&'a str>,
    /// A resource, and a span on the chart's clock.
    closures: Vec<(&'a str, i64, i64)>,
    /// Those that can be closed.
    resources: Vec<&'a str>,
    job_count: usize,
    /// The latest first: each job, and by how much.
    late: Vec<(&'a str, String)>,
    /// The rules that the plan breaks, if no search is going to mend them.
    broken: Vec<String>,
}

impl Session {
    pub fn view(&self) -> Value {
        let (problem, Findings { plan, score, status, .. }) = (&self.step.problem, &self.findings);
        let (journal, withdrawn) = (&self.journal, self.journal.withdrawn(self.journal.current));
        let steps = journal.steps.iter().enumerate().map(|(index, step)| {
            let skipped = self.step.skipped.iter().find(|it| it.0 == index);
            json!({
                "change": step.change,
                "now": step.now,
                "has_plan": step.has_plan(),
                "is_withdrawn": withdrawn.get(index),
                "skipped": skipped.map(|it| it.1.message()),
            })
        });
        let heaviest = problem.jobs.iter().map(|job| job.weight).max().unwrap_or(0);
        json!({
            "name": self.file.name(),
            "journal": self.journal_path().display().to_string(),
            "edition": self.findings.edition,
            "is_searching": self.search.is_some(),
            "is_infeasible": *status == Some(Status::Infeasible),
            "goals": score.as_ref().map(|score| problem.goals(&score.values, &score.bounds)),
            "minimize": self.step.minimize,
            "move_cost": self.step.move_cost,
            "now": (plan.now > 0).then(|| problem.written_time(plan.now, Side::Start)),
            "unit": problem.clock.unit.map(|unit| unit.symbol()),
            "awaits_now": plan.now == 0 && problem.tasks.iter().any(|it| it.actual().is_some_and(Actual::has_begun)),
            "top_weight": (heaviest / 10_i64.pow(problem.clock.weight_decimals)).max(1),
            "steps": steps.collect::<Vec<_>>(),
            "current": journal.current,
            "conflict": self.conflict(),
            "way_out": self.findings.way_out.as_ref().map(|it| way_out(problem, it)),
            "warnings": self.findings.warnings.iter().take(MOST_LISTED).collect::<Vec<_>>(),
            "file_notes": self.original.problem.warnings.len(),
            "search_fault": self.findings.fault.as_ref().map(fault),
            "save_fault": self.save_fault.as_ref().map(fault),
            "file_fault": self.file_fault.as_ref().map(fault),
        })
    }

    fn conflict(&self) -> Option<Value> {
        let (problem, (explanation, blames)) =
            (&self.step.problem, self.findings.conflict.as_ref()?);
        let rule = |(cause, blame): (&Cause, &Blame)| {
            let step = cause.line.and_then(step_of_line);
            let of_job =
                problem.tasks().filter(|(_, task)| blame.job.is_some() && task.job == blame.job);
            let tasks = match &blame.tasks[..] {
                [] => of_job.map(|it| it.0).collect(),
                tasks => tasks.to_vec(),
            };
            json!({
                "text": cause.text,
                "step": step,
                "line": cause.line.filter(|_| step.is_none()),
                "tasks": names(problem, &tasks),
                "resource": blame.resource.map(|id| problem[id].name()),
            })
        };
        let rules: Vec<_> =
            explanation.conflict.iter().zip(blames).take(MOST_LISTED).map(rule).collect();
        Some(json!({"rules": rules, "is_minimal": explanation.minimal}))
    }

    pub fn picture(&self) -> Picture<'_> {
        let (problem, plan) = (&self.step.problem, &self.findings.plan);
        let pins = problem.tasks.iter().filter_map(|task| task.pin()?.start());
        let end = pins.fold(plan.makespan().max(plan.now), i64::max);
        let closures = self.step.closures.iter().map(|(id, span)| {
            let start = problem.real_time(span.start, Side::Start);
            (problem[*id].name(), start, problem.real_time(span.end, Side::End))
        });
        let is_stale =
            self.findings.score.is_none() && self.journal.steps[self.journal.current].has_plan();
        let broken = if is_stale { problem.violations(plan) } else { Vec::new() };
        let mut late = problem.results(plan);
        late.retain(|result| result.tardiness > 0);
        late.sort_by_key(|result| -result.tardiness);
        let held =
            problem.resources.iter().filter(|it| it.is_held() && !it.is_hidden && !it.is_skill());
        Picture {
            edition: self.findings.edition,
            chart: Chart::new(problem, plan, "", with_room(problem, plan, end)),
            pinned: problem
                .tasks
                .iter()
                .filter(|it| it.pin().is_some())
                .map(|it| it.name())
                .collect(),
            closures: closures.collect(),
            resources: held.map(|resource| resource.name()).collect(),
            job_count: problem.jobs.len(),
            late: late
                .iter()
                .map(|it| (problem[it.job].name(), problem.spoken_length(it.tardiness)))
                .collect(),
            broken: broken.into_iter().take(MOST_LISTED).map(|it| it.message).collect(),
        }
    }

    /// What `--export` writes for `extension`.
    pub fn export(&self, extension: &str) -> Result<Vec<u8>, Error> {
        let (problem, Findings { plan, score, .. }) = (&self.step.problem, &self.findings);
        let extension = export_extension(format!("plan.{extension}").as_ref(), EXPORTS)?;
        let score =
            score.as_ref().ok_or_else(|| Error::input("there is no plan that keeps every rule"))?;
        problem.insist_on_writable(plan, &extension)?;
        let unproved = problem.outcome_of(plan.clone())?;
        let is_proved = !score.values.is_empty() && score.values == score.bounds;
        let outcome = Outcome {
            status: if is_proved { Status::Optimal } else { unproved.status },
            bound: score.bounds.first().copied(),
            bounds: score.bounds.clone(),
            ..unproved
        };
        let mut bytes = Vec::new();
        let written = problem.write(&mut bytes, &outcome, plan, &extension, &self.file.name());
        written.map(|()| bytes).map_err(|cause| Error::io(format!("cannot export: {cause}")))
    }
}

/// `end`, and some working time after it to drag a task into.
fn with_room(problem: &Problem, plan: &Schedule, end: i64) -> i64 {
    let last = plan.iter().filter(|(_, at)| at.start < at.end).max_by_key(|(_, at)| at.end);
    let mode = last.and_then(|(task, _)| problem.mode_in(plan, task));
    let open = mode.map(|mode| problem.calendar(&mode)).unwrap_or_default();
    let work = open.work_before(end);
    Some(open.first_time_at(work + work / 12 + 1)).filter(|&it| it <= MAX_TIME).unwrap_or(end)
}

fn names(problem: &Problem, tasks: &[TaskId]) -> Vec<String> {
    tasks.iter().map(|&task| problem[task].name.clone()).collect()
}

fn way_out(problem: &Problem, way_out: &WayOut) -> Value {
    let deadlines = way_out.slips.iter().map(|slip| Extension {
        job: slip.job.map(|job| problem[job].name.clone()),
        tasks: names(problem, &slip.tasks),
        until: problem.written_time(slip.needed, Side::End),
    });
    json!({
        "texts": way_out.slips.iter().take(MOST_LISTED).map(|slip| &slip.text).collect::<Vec<_>>(),
        "is_least": way_out.is_least,
        "deadlines": deadlines.collect::<Vec<_>>(),
    })
}
