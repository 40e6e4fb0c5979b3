//! Checks that jobs pass the machines of a same-sequence rule in one order.

use hashbrown::HashMap;

use super::{Findings, Plan, Run, sequence};
use crate::schedule::{JobId, ResourceId, Rule, TaskId};

/// A machine's jobs in order, each with the first task of its visit.
struct Visits<'a> {
    machine: ResourceId,
    jobs: Vec<JobId>,
    runs: Vec<Run<'a>>,
}

/// The tasks at fault, and what the schedule does.
type Fault = (Vec<TaskId>, String);

pub(super) fn check(plan: Plan<'_>, found: &mut Findings<'_>) {
    let rules = &plan.problem.same_sequences;
    let loads = if rules.is_empty() { Vec::new() } else { plan.loads() };
    for (index, rule) in rules.iter().enumerate() {
        let visits = |&machine: &ResourceId| {
            let runs = sequence(&loads[machine.index()]).into_iter();
            let mut visits: Vec<_> =
                runs.filter_map(|run| Some((rule.job_of(&plan.problem[run.task])?, run))).collect();
            visits.dedup_by_key(|visit| visit.0);
            let (jobs, runs) = visits.into_iter().unzip();
            Visits { machine, jobs, runs }
        };
        let mut orders: Vec<Visits<'_>> = rule.machines.iter().map(visits).collect();
        // Machines mostly agree, and then one stands for all.
        orders.sort_by(|one, other| one.jobs.cmp(&other.jobs));
        orders.dedup_by(|one, other| one.jobs == other.jobs);
        for first in 0..orders.len() {
            if let Err((tasks, instead)) = compare(plan, &orders[first], &orders[..first]) {
                found.broken(Rule::SameSequence(index), &tasks, &instead);
            }
        }
    }
}

/// Finds a job that comes back to `own` after another, or two that swap on one of `others`.
fn compare(plan: Plan<'_>, own: &Visits<'_>, others: &[Visits<'_>]) -> Result<(), Fault> {
    let problem = plan.problem;
    let machine = &problem[own.machine].name;
    let mut places = HashMap::new();
    for (place, &job) in own.jobs.iter().enumerate() {
        if let Some(earlier) = places.insert(job, place) {
            let (name, between) = (&problem[job].name, &problem[own.jobs[place - 1]].name);
            let tasks = [earlier, place - 1, place].map(|place| own.runs[place].task).to_vec();
            return Err((
                tasks,
                format!("`{name}` is both before and after `{between}` on `{machine}`"),
            ));
        }
    }
    for other in others {
        let visits = other.jobs.iter().zip(&other.runs);
        let shared: Vec<_> =
            visits.filter_map(|(job, run)| Some((*places.get(job)?, run.task))).collect();
        if let Some(pair) = shared.windows(2).find(|pair| pair[0].0 > pair[1].0) {
            let [behind, ahead] = [pair[0].0, pair[1].0];
            let tasks = vec![own.runs[ahead].task, own.runs[behind].task, pair[0].1, pair[1].1];
            let [ahead, behind] = [ahead, behind].map(|place| &problem[own.jobs[place]].name);
            let there = &problem[other.machine].name;
            let instead =
                format!("`{ahead}` is before `{behind}` on `{machine}`, and after it on `{there}`");
            return Err((tasks, instead));
        }
    }
    Ok(())
}
