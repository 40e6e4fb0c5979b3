//! The first plans of a search that has an earlier one: that plan, with the tasks that must move
//! pushed right or fitted into gaps.

use super::homing::Homing;
use crate::context::Context;
use crate::timetable::NOBODY;
use crate::{Instance, LAST_TIME, Plan, Side, Slot};

/// How often the tasks that are in the way of a window are put behind it.
const MAX_ROUNDS: usize = 100;

/// Offers plans with the modes and about the order of `old`, which may lack tasks and break rules.
pub(crate) fn follow<'a>(context: &mut Context<'a>, old: &[Option<Slot>]) {
    let (instance, tasks) = (context.instance, &context.instance.tasks);
    let modes =
        old.iter().zip(tasks).map(|(slot, task)| slot.map_or(task.modes.start, |it| it.mode));
    let modes: Vec<usize> = modes.collect();
    let latest = latest_starts(instance, &modes, &vec![LAST_TIME; tasks.len()]);
    let is_fixed = |task: usize| tasks[task].is_fixed();
    let free = (0..tasks.len()).filter(|&task| !is_fixed(task));
    let now = free.map(|task| tasks[task].earliest_start).min().unwrap_or(0);
    // New tasks come first or last. The others keep their order, or give way to the windows.
    for (new_start, heeds_windows) in [(0, true), (LAST_TIME, true), (LAST_TIME, false)] {
        let starts: Vec<i64> = old.iter().map(|it| it.map_or(new_start, |it| it.start)).collect();
        let key = |task: usize| match heeds_windows || is_fixed(task) {
            true => starts[task].min(latest[task]).max(tasks[task].earliest_start),
            false => starts[task].max(now),
        };
        let mut order = instance.graph.order_by(starts.clone());
        instance.graph.reorder(&mut order, (0..tasks.len()).map(key).collect());
        let plan = keep_windows(context, order, &modes);
        Homing::new(instance).inspect(|homing| homing.settle(context, &plan));
        if context.effort.is_interrupted() {
            return;
        }
    }
    let Some(homing) = Homing::new(instance) else { return };
    let pushed = context.best.clone();
    for (grace, patience) in
        [(0, LAST_TIME), (0, 8 * instance.mean_duration as i64), (LAST_TIME, LAST_TIME)]
    {
        let slots = homing.fit_into_gaps(context, &pushed, 0..LAST_TIME, grace, patience);
        homing.settle(context, &Plan { slots, ..Plan::default() });
    }
}

/// By task: the latest start that the windows of it and its successors allow, and their latest
/// `ends`, shifts apart.
pub(super) fn latest_starts(instance: &Instance, modes: &[usize], ends: &[i64]) -> Vec<i64> {
    let offset = |task: usize, side| {
        if side == Side::End { instance.modes[modes[task]].duration } else { 0 }
    };
    let mut latest = vec![LAST_TIME; modes.len()];
    for &task in instance.graph.topological.iter().rev() {
        let own = &instance.tasks[task];
        let by_lags = instance.graph.forward_from[task].iter().map(|lag| {
            latest[lag.to()] + offset(lag.to(), lag.to_side) - lag.gap - offset(task, lag.from_side)
        });
        latest[task] = by_lags.fold(
            own.latest_start.min(own.latest_end.min(ends[task]) - offset(task, Side::End)),
            i64::min,
        );
    }
    latest
}

/// Times `order`. While tasks miss their windows, what they queued behind is put behind them.
fn keep_windows(context: &mut Context<'_>, mut order: Vec<usize>, modes: &[usize]) -> Plan {
    let instance = context.instance;
    let mut best = context.time(&order, modes);
    let mut plan = best.clone();
    for _ in 0..MAX_ROUNDS {
        let mut keys: Vec<i64> = plan.slots.iter().map(|slot| 2 * slot.start).collect();
        let jumps = overruns(instance, &plan)
            .filter_map(|late| queues(instance, &context.timetable.causes, late).next());
        let jumps: Vec<_> = jumps.collect();
        if jumps.is_empty() || context.effort.is_interrupted() {
            break;
        }
        jumps.into_iter().for_each(|(task, ahead)| keys[ahead] = keys[ahead].max(keys[task] + 1));
        instance.graph.reorder(&mut order, keys);
        plan = context.time(&order, modes);
        if plan.cost < best.cost {
            best.clone_from(&plan);
        }
    }
    best
}

/// The tasks that are too late for their windows.
pub(super) fn overruns(instance: &Instance, plan: &Plan) -> impl Iterator<Item = usize> {
    let is_late =
        |(task, slot): &(usize, &Slot)| instance.tasks[*task].overrun(slot.start, slot.end) > 0;
    plan.slots.iter().enumerate().filter(is_late).map(|(task, _)| task)
}

/// Along the critical path into `last`: each task that waited for a resource, and the task ahead of
/// it there, unless that one cannot move.
pub(super) fn queues(
    instance: &Instance,
    causes: &[u32],
    last: usize,
) -> impl Iterator<Item = (usize, usize)> {
    let cause = |task: usize| Some(causes[task]).filter(|&it| it != NOBODY && it as usize != task);
    let step = move |task: usize| Some((task, cause(task)? as usize));
    let path = std::iter::successors(step(last), move |&(_, ahead)| step(ahead)).take(causes.len());
    path.filter(|&(task, ahead)| {
        !instance.tasks[ahead].is_fixed()
            && instance.graph.forward_into[task].iter().all(|lag| lag.from() != ahead)
    })
}
