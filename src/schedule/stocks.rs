//! How the level of each stock runs in a schedule.

use super::{Problem, ResourceId, Schedule, Side, TaskId};

/// A stock's level from `time` on, and the tasks that changed it then.
pub(crate) struct Level {
    pub time: i64,
    pub amount: i128,
    pub tasks: Vec<TaskId>,
}

impl Problem {
    /// For each resource, its level after each instant with a delivery or a flow, in order.
    pub(crate) fn levels(&self, schedule: &Schedule) -> Vec<Vec<Level>> {
        let delivered = |&(time, amount): &(i64, i64)| (time, amount, None);
        let mut changes: Vec<Vec<_>> = (self.resources.iter())
            .map(|resource| resource.stock.deliveries.iter().map(delivered).collect())
            .collect();
        for (id, task) in self.tasks() {
            let Some(at) = schedule.placement(id) else { continue };
            for flow in task.modes.get(at.mode).into_iter().flat_map(|mode| &mode.flows) {
                let time = if flow.side == Side::Start { at.start } else { at.end };
                changes[flow.stock.index()].push((time, flow.change(), Some(id)));
            }
        }
        let course = |(index, mut changes): (usize, Vec<(i64, i64, Option<TaskId>)>)| {
            changes.sort_by_key(|change| change.0);
            let mut amount = i128::from(self.resources[index].stock.initial);
            let level = |instant: &[(i64, i64, Option<TaskId>)]| {
                amount += instant.iter().map(|change| i128::from(change.1)).sum::<i128>();
                let mut tasks: Vec<_> = instant.iter().filter_map(|change| change.2).collect();
                tasks.dedup();
                Level { time: instant[0].0, amount, tasks }
            };
            changes.chunk_by(|one, other| one.0 == other.0).map(level).collect()
        };
        changes.into_iter().enumerate().map(course).collect()
    }

    /// Adds the deliveries and shipments that must have happened, for each stock to have stayed
    /// within its limits in the past of `schedule`.
    pub(super) fn balance_past_stocks(&mut self, schedule: &Schedule) {
        for (index, levels) in self.levels(schedule).into_iter().enumerate() {
            let stock = &mut self[ResourceId::new(index)].stock;
            let (ceiling, mut added) = (stock.ceiling.map_or(i128::MAX, i128::from), 0);
            for level in levels.iter().take_while(|level| level.time < schedule.now) {
                let missing = (level.amount + added).clamp(0, ceiling) - (level.amount + added);
                stock.deliveries.extend((missing != 0).then_some((level.time, missing as i64)));
                added += missing;
            }
        }
    }
}
