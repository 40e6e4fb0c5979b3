//! One task and its job: what the page needs to drag it, to fill in its forms, and to say why it
//! ends when it does.

use serde_json::{Value, json};

use super::session::Session;
use super::view::MOST_LISTED;
use crate::Error;
use crate::formats::schedule::answer::resource_names;
use crate::schedule::{JobId, Mode, Problem, Side, TaskId};

impl Session {
    pub fn about(&self, name: &str) -> Result<Value, Error> {
        let (problem, plan) = (&self.step.problem, &self.findings.plan);
        let found = problem.tasks().find(|(_, task)| task.name() == name);
        let (id, task) = found.ok_or_else(|| Error::input(format!("there is no task `{name}`")))?;
        let at = plan.placement(id);
        let choice = |mode: &Mode| {
            // A project's working time does not map evenly to the chart's clock.
            let length = problem.workdays().is_none().then_some(mode.min_duration);
            json!({"on": resource_names(problem, mode), "length": length})
        };
        let pin = task.pin().map(|pin| {
            let on: Vec<_> = pin.resources().iter().map(|&id| problem[id].name()).collect();
            json!({"start": pin.start().map(|time| problem.written_time(time, Side::Start)), "on": on})
        });
        Ok(json!({
            "name": name,
            "start": at.map(|at| problem.written_time(at.start, Side::Start)),
            "end": at.map(|at| problem.written_time(at.end, Side::End)),
            "mode": at.map(|at| at.mode),
            "has_begun": at.is_some_and(|at| at.start < plan.now),
            "has_ended": at.is_some_and(|at| at.start < plan.now && at.end <= plan.now),
            "may_pause": task.pausable,
            "choices": task.modes.iter().map(choice).collect::<Vec<_>>(),
            "pin": pin,
            "job": dates(problem, id),
            "why": task.job.and_then(|job| self.why(job)),
        }))
    }

    fn why(&self, job: JobId) -> Option<Value> {
        let problem = &self.step.problem;
        self.findings.score.as_ref()?;
        let delay = problem.why_late(&self.findings.plan, job).ok()?;
        let chain = delay.chain.iter().take(MOST_LISTED);
        let chain: Vec<_> =
            chain.map(|it| json!({"task": problem[it.task].name(), "text": it.text})).collect();
        Some(json!({"is_late": delay.tardiness > 0, "summary": delay.summary, "chain": chain}))
    }
}

/// The dates of the task's job. A task that has none stands for its own.
fn dates(problem: &Problem, id: TaskId) -> Value {
    let task = &problem[id];
    let written = |time| {
        let day = problem.real_clock().day_ending_at(problem.real_time(time, Side::End));
        day.map_or_else(|| problem.written_time(time, Side::End), |day| day.to_string())
    };
    json!({
        "name": task.job.map_or(task.name(), |job| problem[job].name()),
        "due": task.job.and_then(|job| problem[job].due).map(written),
        "deadline": task.job.map_or(task.window.latest_end, |job| problem.deadline_of(job)).map(written),
    })
}
