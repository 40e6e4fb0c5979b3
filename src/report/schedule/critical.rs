//! Finds the critical path: the tasks that end last, and all that they had to wait for.

use crate::schedule::{Event, PairingKind, Placement, Problem, Schedule, Side, TaskId};

/// For each resource, its tasks of positive length, by end.
pub(super) type Loads = [Vec<(TaskId, Placement)>];

/// For each task, whether it is critical.
pub(super) fn critical_tasks(problem: &Problem, schedule: &Schedule, loads: &Loads) -> Vec<bool> {
    let mut waits = waits_for_precedences(problem, schedule);
    let makespan = schedule.makespan();
    let mut pending: Vec<_> = schedule
        .iter()
        .filter(|(_, placed)| placed.end == makespan)
        .map(|(task, _)| task)
        .collect();
    let mut critical = vec![false; problem.tasks.len()];
    while let Some(task) = pending.pop() {
        let Some(placed) = schedule.placement(task).filter(|_| !critical[task.index()]) else {
            continue;
        };
        critical[task.index()] = true;
        let mut waits = std::mem::take(&mut waits[task.index()]);
        waits.extend(waits_for_resources(problem, loads, task, placed));
        let ready = waits
            .iter()
            .map(|&(_, ready)| ready)
            .fold(problem.window(task).earliest_start, i64::max);
        if ready == placed.start || starts_at_an_opening(problem, task, placed) {
            pending.extend(waits.iter().filter(|wait| wait.1 == ready).map(|wait| wait.0));
        }
    }
    critical
}

/// For each task, the others that hold it back, each with the earliest start that it allows.
fn waits_for_precedences(problem: &Problem, schedule: &Schedule) -> Vec<Vec<(TaskId, i64)>> {
    let mut waits = vec![Vec::new(); problem.tasks.len()];
    let time = |event: Event| {
        schedule
            .placement(event.task)
            .map(|placed| if event.side == Side::Start { placed.start } else { placed.end })
    };
    let mut hold = |from: Event, to: Event, lag: i64| {
        if let (Some(earlier), Some(later), Some(placed)) =
            (time(from), time(to), schedule.placement(to.task))
        {
            waits[to.task.index()].push((from.task, placed.start - (later - earlier - lag)));
        }
    };
    for each in &problem.precedences {
        hold(each.from, each.to, each.min_lag);
        each.max_lag.into_iter().for_each(|lag| hold(each.to, each.from, -lag));
    }
    for each in problem.pairings.iter().filter(|each| each.kind == PairingKind::Consecutive) {
        hold(each.first.end(), each.second.start(), 0);
    }
    waits
}

/// The last task to leave each of this task's resources before it starts.
fn waits_for_resources<'a>(
    problem: &'a Problem,
    loads: &'a Loads,
    task: TaskId,
    placed: Placement,
) -> impl Iterator<Item = (TaskId, i64)> + 'a {
    let resources = problem[task].modes[placed.mode].resources();
    resources.filter(move |_| placed.start < placed.end).filter_map(move |resource| {
        let load = &loads[resource.index()];
        let (earlier, theirs) =
            *load[..load.partition_point(|(_, other)| other.end <= placed.start)].last()?;
        let setup = problem[resource].setups.between(problem[earlier].family, problem[task].family);
        Some((earlier, theirs.end + setup))
    })
}

fn starts_at_an_opening(problem: &Problem, task: TaskId, placed: Placement) -> bool {
    problem[task].modes[placed.mode].resources().any(|resource| {
        placed.start > 0 && problem[resource].calendar.shift_start(placed.start) == placed.start
    })
}
