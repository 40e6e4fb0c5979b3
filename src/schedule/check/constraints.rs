//! Checks the rules between tasks: precedences, pairings, selections and dependencies.

use std::cell::LazyCell;

use super::closures::{first_closed, time_closed};
use super::{Findings, Plan, Run, sequence};
use crate::schedule::{
    Choice, Count, Event, MAX_TIME, PairingKind, Precedence, Rule, Selection, Side, TaskId,
    WorkingLag,
};

pub(super) fn check(plan: Plan<'_>, found: &mut Findings<'_>) {
    for (index, precedence) in plan.problem.precedences.iter().enumerate() {
        if let Some(instead) = precedence_fault(plan, precedence) {
            let tasks = [precedence.from.task, precedence.to.task];
            found.broken(Rule::Precedence(index), &tasks, &instead);
        }
    }
    for (index, lag) in plan.problem.working_lags.iter().enumerate() {
        if let Some(instead) = working_lag_fault(plan, lag) {
            found.broken(
                Rule::WorkingLag(index),
                &[lag.link.from.task, lag.link.to.task],
                &instead,
            );
        }
    }
    let sequences =
        LazyCell::new(|| plan.loads().iter().map(|load| sequence(load)).collect::<Vec<_>>());
    for (index, pairing) in plan.problem.pairings.iter().enumerate() {
        let (Some(first), Some(second)) = (plan.run(pairing.first), plan.run(pairing.second))
        else {
            continue;
        };
        let fault = match pairing.kind {
            PairingKind::SameResources => {
                unshared_resource(plan, first, second).or(unshared_resource(plan, second, first))
            }
            PairingKind::DifferentResources => shared_resource(plan, first, second),
            PairingKind::Consecutive => interruption(plan, &sequences, first, second),
        };
        if let Some(instead) = fault {
            found.broken(Rule::Pairing(index), &[first.task, second.task], &instead);
        }
    }
    for (index, selection) in plan.problem.selections.iter().enumerate() {
        if let Some(instead) = selection_fault(plan, selection) {
            found.broken(Rule::Selection(index), &selection.tasks, &instead);
        }
    }
    let is_made = |&Choice { task, mode }: &Choice| {
        plan.schedule.placement(task).is_some_and(|at| at.mode == mode)
    };
    for (index, dependency) in plan.problem.dependencies.iter().enumerate() {
        if is_made(&dependency.premise) && !dependency.options.iter().any(is_made) {
            let mut tasks: Vec<_> = dependency.choices().map(|choice| choice.task).collect();
            tasks.dedup();
            let instead = match dependency.options.len() {
                0 => "the schedule has it",
                _ => "the schedule has only the former",
            };
            found.broken(Rule::Dependency(index), &tasks, instead);
        }
    }
}

fn working_lag_fault(
    plan: Plan<'_>,
    WorkingLag { link, calendar, rounded_on }: &WorkingLag,
) -> Option<String> {
    let time = |it: Event| {
        plan.run(it.task).map(|run| if it.side == Side::Start { run.start } else { run.end })
    };
    let (from, mut to) = (time(link.from)?, time(link.to)?);
    let break_at = |time| first_closed(&plan.problem[(*rounded_on)?].calendar, time..MAX_TIME);
    while let Some(closed) = break_at(to).filter(|closed| closed.start == to) {
        to = closed.end;
    }
    let closed = time_closed(&[&plan.problem[*calendar].calendar], from.min(to)..from.max(to));
    let lag = to - from - (to - from).signum() * closed;
    (lag < link.min_lag).then(|| format!("the lag is {}", plan.problem.clock.length(lag)))
}

fn precedence_fault(plan: Plan<'_>, precedence: &Precedence) -> Option<String> {
    let moment = |event: Event| {
        plan.run(event.task).map(|run| match event.side {
            Side::Start => (run.start, "starts", plan.name(run)),
            Side::End => (run.end, "ends", plan.name(run)),
        })
    };
    let ((from, from_verb, first), (to, to_verb, _)) =
        (moment(precedence.from)?, moment(precedence.to)?);
    let lag = to - from;
    (lag < precedence.min_lag || precedence.max_lag.is_some_and(|max| lag > max)).then(|| {
        format!(
            "it {to_verb} at {} and `{first}` {from_verb} at {}",
            plan.show(to),
            plan.show(from)
        )
    })
}

fn unshared_resource(plan: Plan<'_>, one: Run<'_>, other: Run<'_>) -> Option<String> {
    let resource = one.mode.resources().find(|&resource| !other.mode.uses(resource))?;
    Some(format!("only `{}` uses `{}`", plan.name(one), plan.problem[resource].name))
}

fn shared_resource(plan: Plan<'_>, one: Run<'_>, other: Run<'_>) -> Option<String> {
    let resource = one.mode.resources().find(|&resource| other.mode.uses(resource))?;
    Some(format!("both use `{}`", plan.problem[resource].name))
}

fn interruption(
    plan: Plan<'_>,
    sequences: &[Vec<Run<'_>>],
    first: Run<'_>,
    second: Run<'_>,
) -> Option<String> {
    if second.start < first.end {
        let (start, end) = (plan.show(second.start), plan.show(first.end));
        return Some(format!("it starts at {start} and `{}` ends at {end}", plan.name(first)));
    }
    if first.start == first.end || second.start == second.end {
        return None;
    }
    let shared = first.mode.resources().filter(|&resource| second.mode.uses(resource));
    shared.filter(|&resource| plan.problem[resource].is_machine()).find_map(|machine| {
        let sequence = &sequences[machine.index()];
        let next = *sequence.get(sequence.partition_point(|run| run.start <= first.start))?;
        let machine = &plan.problem[machine].name;
        (next.start < second.start)
            .then(|| format!("`{}` comes between them on `{machine}`", plan.name(next)))
    })
}

fn selection_fault(plan: Plan<'_>, selection: &Selection) -> Option<String> {
    let is_present = |task: &TaskId| plan.schedule.placement(*task).is_some();
    let present: Vec<_> = selection.tasks.iter().copied().filter(is_present).collect();
    let kept = match selection.count {
        Count::ExactlyOne => present.len() == 1,
        Count::AtLeastOne => !present.is_empty(),
        Count::AllOrNone => present.is_empty() || present.len() == selection.tasks.len(),
    };
    (!kept && selection.condition.iter().all(is_present))
        .then(|| format!("the schedule has {}", plan.problem.list(&present)))
}
