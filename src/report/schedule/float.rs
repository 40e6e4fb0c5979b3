//! How far each task can slip.
//!
//! A project has the float of the critical path method, as its other answers do. In a shop that
//! would mislead, as the queues at machines decide. There the order on each resource is first
//! turned into links, a partial order schedule (Policella, Smith, Cesta and Oddi 2004), and the
//! same method runs on those.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::chart::Placed;
use crate::schedule::{Event, Mode, Problem, ResourceId, Schedule, Side, Slack, TaskId, Window};

/// By task. It is empty if the links go round in a cycle that cannot be settled.
pub(super) fn slacks(problem: &Problem, schedule: &Schedule, loads: &[Vec<Placed>]) -> Vec<Slack> {
    let slacks = match problem.project {
        Some(_) => problem.slacks(),
        None => chained(problem, schedule, loads).slacks(),
    };
    slacks.unwrap_or_default()
}

/// The problem in which tasks keep their modes and their order, and start no sooner than planned.
fn chained(problem: &Problem, schedule: &Schedule, loads: &[Vec<Placed>]) -> Problem {
    let mut chained = problem.clone();
    let to_come = |task| schedule.placement(task).filter(|at| at.start >= schedule.now);
    for (id, task) in problem.tasks() {
        let own = &mut chained[id];
        let Some(at) = to_come(id) else {
            // What is absent or past holds nothing back, but may still be the last to end.
            let earliest_start = schedule.placement(id).map_or(0, |at| at.end);
            (own.modes, own.job) = (vec![Mode::lasting(0)], None);
            own.window = Window { earliest_start, ..Window::default() };
            continue;
        };
        let mut mode = task.modes[at.mode].clone();
        if mode.min_duration < mode.max_duration {
            mode.min_duration = problem.calendar(&mode).work_in(at.start..at.end);
        }
        (own.modes, own.optional, own.window.earliest_start) = (vec![mode], false, at.start);
    }
    for (id, resource) in problem.resources() {
        for (earlier, later) in hand_overs(problem, id, &loads[id.index()]) {
            let setup = resource.setups.between(problem[earlier].family, problem[later].family);
            chained.precedences.push(earlier.before(later).min_lag(setup));
        }
    }
    let flows = stock_events(problem, schedule);
    let neighbours = flows.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    chained.precedences.extend(neighbours.map(|pair| pair[0].1.before(pair[1].1)));
    let binds = |from: Event, to: Event| to_come(from.task).and(to_come(to.task)).is_some();
    chained.precedences.retain(|link| binds(link.from, link.to));
    chained.working_lags.retain(|lag| binds(lag.link.from, lag.link.to));
    chained
}

/// Pairs of tasks of which the second takes over units of `resource` from the first. Each task
/// takes the units that have been free the longest.
fn hand_overs(problem: &Problem, resource: ResourceId, load: &[Placed]) -> Vec<(TaskId, TaskId)> {
    let mut load = load.to_vec();
    load.sort_by_key(|(_, at)| at.start);
    let mut units = BinaryHeap::from([Reverse((i64::MIN, None, problem[resource].capacity))]);
    let mut pairs = Vec::new();
    for (task, at) in load {
        let demand = problem[task].modes[at.mode].demand(resource);
        let mut wanted = demand;
        while wanted > 0
            && let Some(&Reverse((free_from, holder, amount))) = units.peek()
            && free_from <= at.start
        {
            units.pop();
            units.extend((amount > wanted).then(|| Reverse((free_from, holder, amount - wanted))));
            pairs.extend(holder.map(|holder| (holder, task)));
            wanted -= amount.min(wanted);
        }
        units.extend((wanted < demand).then_some(Reverse((at.end, Some(task), demand - wanted))));
    }
    pairs
}

/// Each change that a task makes to a stock, by stock and then by time, with gifts first.
fn stock_events(problem: &Problem, schedule: &Schedule) -> Vec<(ResourceId, Event)> {
    let flows = schedule.iter().flat_map(|(task, at)| {
        let flows = problem[task].modes[at.mode].flows.iter();
        flows.map(move |flow| (flow.stock, at.at(flow.side), Event { task, side: flow.side }))
    });
    let mut flows: Vec<_> = flows.collect();
    flows.sort_by_key(|&(stock, time, event)| (stock, time, event.side == Side::Start));
    flows.into_iter().map(|(stock, _, event)| (stock, event)).collect()
}

#[cfg(test)]
mod tests {
    use super::super::chart::Chart;
    use crate::schedule::{Placement, Problem};

    #[test]
    fn a_task_in_a_shop_may_slip_only_until_its_machine_is_needed() {
        let table = "job,task,machine,duration\n\
            A,cut,Saw,10\nB,dry,Kiln,30\nB,cut,Saw,10\nC,sand,Bench,5\n";
        let shop = Problem::parse(table).unwrap();
        let times = [(0, 10), (0, 30), (30, 40), (0, 5)];
        let plan = times.map(|(start, end)| Some(Placement::new(start, end, 0)));
        let chart = Chart::new(&shop, &plan.into_iter().collect(), "", 0);
        let latest: Vec<_> = chart.bars.iter().map(|bar| bar.latest_end).collect();
        assert_eq!(latest, [Some(30), None, None, Some(40)]);
    }
}
