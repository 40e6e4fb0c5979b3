//! Checks each task alone: presence, mode, window, duration and breaks.

use super::closures::{first_closed, time_closed};
use super::{Findings, Plan, Run, Violation};
use crate::schedule::{MAX_TIME, Placement, Rule, TaskId};

pub(super) fn check(plan: Plan<'_>, found: &mut Findings<'_>) {
    for (id, task) in plan.problem.tasks() {
        match (plan.run(id), plan.schedule.placement(id)) {
            (Some(run), _) => {
                check_window(plan, run, found);
                check_pinned_resources(plan, run, found);
                check_breaks(plan, run, found);
                check_duration(plan, run, found);
            }
            (None, Some(placement)) => found.about(id, &nonsense(plan, id, placement)),
            (None, None) if task.optional => {}
            (None, None) => found.about(id, "is required, but is not scheduled"),
        }
    }
    if plan.schedule.iter().any(|(task, _)| task.index() >= plan.problem.tasks.len()) {
        let message = "the schedule has more tasks than the problem".to_owned();
        found.violations.push(Violation::new(message, None, Vec::new()));
    }
}

fn nonsense(plan: Plan<'_>, task: TaskId, Placement { start, end, mode }: Placement) -> String {
    if mode >= plan.problem[task].modes.len() {
        format!("has no mode {mode}")
    } else if start < 0 {
        format!("starts at {}, before the plan begins at {}", plan.show(start), plan.show(0))
    } else if end < start {
        format!("ends at {}, before it starts at {}", plan.show(end), plan.show(start))
    } else {
        format!("ends past the limit of {}", plan.show(MAX_TIME))
    }
}

fn check_window(plan: Plan<'_>, run: Run<'_>, found: &mut Findings<'_>) {
    let (id, task) = (run.task, &plan.problem[run.task]);
    let mut require = |kept: bool, rule: Rule, verb: &str, time: i64| {
        if !kept {
            found.broken(rule, &[id], &format!("`{}` {verb} at {}", task.name, plan.show(time)));
        }
    };
    let by = |time: i64, limit: Option<i64>| limit.is_none_or(|limit| time <= limit);
    let Run { start, end, .. } = run;
    require(start >= task.window.earliest_start, Rule::EarliestStart(id), "starts", start);
    require(by(start, task.window.latest_start), Rule::LatestStart(id), "starts", start);
    require(end >= task.window.earliest_end, Rule::EarliestEnd(id), "ends", end);
    require(by(end, task.window.latest_end), Rule::LatestEnd(id), "ends", end);
    require(
        task.pinned_start().is_none_or(|it| it == start),
        Rule::PinnedStart(id),
        "starts",
        start,
    );
    if let Some(job) = task.job {
        require(start >= plan.problem[job].release, Rule::Release(job), "starts", start);
        require(by(end, plan.problem[job].deadline), Rule::Deadline(job), "ends", end);
    }
}

fn check_pinned_resources(plan: Plan<'_>, run: Run<'_>, found: &mut Findings<'_>) {
    let mut pinned = plan.problem[run.task].pinned_resources().iter();
    if let Some(&unused) = pinned.find(|&&resource| !run.mode.uses(resource)) {
        let instead = format!("it does not use `{}`", plan.problem[unused].name);
        found.broken(Rule::PinnedResources(run.task), &[run.task], &instead);
    }
}

fn check_breaks(plan: Plan<'_>, run: Run<'_>, found: &mut Findings<'_>) {
    let pausable = plan.problem[run.task].pausable;
    for resource in run.resources() {
        let closed = |during| first_closed(&plan.problem[resource].calendar, during);
        let mut forbidden = closed(run.start..run.end);
        if pausable && forbidden.as_ref().is_some_and(|first| first.start > run.start) {
            forbidden = closed(run.end - 1..run.end);
        }
        if let Some(closed) = forbidden {
            let (from, to) = (plan.show(closed.start), plan.show(closed.end));
            let verb = if pausable { "starts or ends" } else { "runs" };
            let name = plan.name(run);
            let instead = format!("`{name}` {verb} while it is closed, from {from} to {to}");
            found.broken(Rule::Calendar(resource), &[run.task], &instead);
        }
    }
}

fn check_duration(plan: Plan<'_>, run: Run<'_>, found: &mut Findings<'_>) {
    let paused = if plan.problem[run.task].pausable { time_paused(plan, run) } else { 0 };
    let worked = run.end - run.start - paused;
    let (shortest, longest) = (run.mode.min_duration, run.mode.max_duration);
    if (shortest..=longest).contains(&worked) {
        return;
    }
    let length = |time| plan.problem.clock.length(time);
    let needed = match worked < shortest {
        _ if shortest == longest => length(shortest),
        true => format!("at least {}", length(shortest)),
        false => format!("at most {}", length(longest)),
    };
    found.about(run.task, &format!("takes {needed}, but is given {}", length(worked)));
}

/// The time during `run` at which any of its resources is closed.
fn time_paused(plan: Plan<'_>, run: Run<'_>) -> i64 {
    let calendars: Vec<_> = run.resources().map(|id| &plan.problem[id].calendar).collect();
    time_closed(&calendars, run.start..run.end)
}
