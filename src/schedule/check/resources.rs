//! Checks each resource's load: overlaps and setups, capacity over time or in all, and levels.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use super::plant::{attended_setups, check_batches, first_shortage};
use super::{Findings, Plan, Run, sequence};
use crate::schedule::{Level, ResourceId, ResourceKind, Rule, TaskId};

/// Each task is reported against this many others at most, or a pile-up would take for ever.
const MOST_OVERLAPS: usize = 20;

pub(super) fn check(plan: Plan<'_>, found: &mut Findings<'_>) {
    let levels = LazyCell::new(|| plan.problem.levels(plan.schedule));
    let loads = plan.loads();
    let mut setups = attended_setups(plan, &loads, found);
    for ((id, resource), mut load) in plan.problem.resources().zip(loads) {
        let setups = setups.remove(&id).unwrap_or_default();
        let is_setter = !setups.is_empty();
        load.extend(setups.into_iter().map(|setup| (setup, 1)));
        match resource.kind {
            ResourceKind::Machine if !is_setter => {
                let sequence = sequence(&load);
                check_overlaps(plan, id, &sequence, found);
                check_gaps(plan, id, &sequence, found);
            }
            ResourceKind::Machine | ResourceKind::Renewable => {
                check_capacity(plan, id, &load, is_setter, found)
            }
            ResourceKind::Batch => {
                check_batches(plan, id, &sequence(&load), found);
                check_capacity(plan, id, &load, false, found);
            }
            // People who do one task at a time see to this themselves.
            ResourceKind::Skill
                if resource.members.iter().all(|&it| plan.problem[it].is_machine()) => {}
            ResourceKind::Skill => check_capacity(plan, id, &load, false, found),
            ResourceKind::Consumable => check_total(plan, id, &load, found),
            ResourceKind::Stock => check_levels(plan, id, &levels[id.index()], found),
        }
    }
}

fn check_overlaps(plan: Plan<'_>, machine: ResourceId, runs: &[Run<'_>], found: &mut Findings<'_>) {
    for (index, &first) in runs.iter().enumerate() {
        let overlapping = runs[index + 1..].iter().take_while(|later| later.start < first.end);
        for &second in overlapping.take(MOST_OVERLAPS) {
            let (from, to) = (plan.show(second.start), plan.show(first.end.min(second.end)));
            let (one, other) = (plan.name(first), plan.name(second));
            let instead = format!("`{one}` and `{other}` overlap from {from} to {to}");
            found.broken(Rule::Capacity(machine), &[first.task, second.task], &instead);
        }
    }
}

fn check_gaps(plan: Plan<'_>, machine: ResourceId, runs: &[Run<'_>], found: &mut Findings<'_>) {
    for pair in runs.windows(2) {
        let (first, second) = (pair[0], pair[1]);
        let (needed, gap) = (plan.setup(machine, first, second), second.start - first.end);
        if (0..needed).contains(&gap) && !plan.problem[machine].setups.are_attended() {
            let (one, other) = (plan.name(first), plan.name(second));
            let (needed, gap) = (plan.problem.clock.length(needed), plan.problem.clock.length(gap));
            let instead =
                format!("from `{one}` to `{other}` that takes {needed}, and it gets {gap}");
            found.broken(Rule::Setups(machine), &[first.task, second.task], &instead);
        } else if gap > needed && plan.problem[machine].no_idle {
            let (one, other) = (plan.name(first), plan.name(second));
            let wait = plan.problem.clock.length(gap - needed);
            let instead = format!("it waits {wait} between `{one}` and `{other}`");
            found.broken(Rule::NoIdle(machine), &[first.task, second.task], &instead);
        }
    }
}

/// Reports each moment at which a task starts, or the capacity falls, and the load is then too high.
fn check_capacity(
    plan: Plan<'_>,
    resource: ResourceId,
    load: &[(Run<'_>, i64)],
    has_setups: bool,
    found: &mut Findings<'_>,
) {
    let mut changes: Vec<(i64, i64, TaskId)> = (load.iter().filter(|(run, _)| run.start < run.end))
        .flat_map(|&(run, amount)| [(run.start, amount, run.task), (run.end, -amount, run.task)])
        .collect();
    changes.sort_unstable();
    let (mut level, mut under_way) = (0, BTreeSet::new());
    let mut moments = changes.chunk_by(|a, b| a.0 == b.0).peekable();
    while let Some(moment) = moments.next() {
        for &(_, change, task) in moment {
            level += change;
            _ = if change > 0 { under_way.insert(task) } else { under_way.remove(&task) };
        }
        let (own, from) = (&plan.problem[resource], moment[0].0);
        let shortage = match moments.peek().filter(|_| !own.capacities.is_steady()) {
            Some(next) => {
                first_shortage(&own.capacities, level, from..next[0].0).map(|(time, capacity)| {
                    (time, format!("the capacity is {} and ", own.amount(capacity)))
                })
            }
            None => (level > own.capacity && moment.iter().any(|change| change.1 > 0))
                .then(|| (from, String::new())),
        };
        if let Some((time, capacity)) = shortage {
            let tasks: Vec<_> = under_way.iter().copied().take(MOST_OVERLAPS).collect();
            let (time, names) = (plan.show(time), plan.problem.list(&tasks));
            let level = own.amount(level);
            let setups = if has_setups { " or their setups" } else { "" };
            let instead =
                format!("at {time} {capacity}the demand is {level}, from {names}{setups}");
            found.broken(Rule::Capacity(resource), &tasks, &instead);
        }
    }
}

fn check_total(
    plan: Plan<'_>,
    resource: ResourceId,
    load: &[(Run<'_>, i64)],
    found: &mut Findings<'_>,
) {
    let used: i64 = load.iter().map(|&(_, amount)| amount).sum();
    if used > plan.problem[resource].capacity {
        let tasks: Vec<_> = load.iter().map(|(run, _)| run.task).collect();
        found.broken(Rule::Capacity(resource), &tasks, &format!("the schedule uses {used}"));
    }
}

/// Reports each moment at which the level leaves its limits.
fn check_levels(plan: Plan<'_>, stock: ResourceId, levels: &[Level], found: &mut Findings<'_>) {
    let allowed = 0..=plan.problem[stock].stock.ceiling.map_or(i128::MAX, i128::from);
    let mut was_allowed = true;
    for Level { time, amount, tasks } in levels {
        if std::mem::replace(&mut was_allowed, allowed.contains(amount)) && !was_allowed {
            let cause =
                if tasks.is_empty() { "a delivery".into() } else { plan.problem.list(tasks) };
            let amount = plan.problem[stock].amount(*amount);
            let instead = format!("at {} it is {amount}, after {cause}", plan.show(*time));
            found.broken(Rule::Capacity(stock), tasks, &instead);
        }
    }
}

impl Plan<'_> {
    pub(super) fn setup(self, machine: ResourceId, first: Run<'_>, second: Run<'_>) -> i64 {
        let problem = self.problem;
        problem[machine].setups.between(problem[first.task].family, problem[second.task].family)
    }
}
