//! What a chart shows of batches, of capacities that vary, and of the work of setters.

use std::collections::BTreeSet;

use super::axis::MOST_BREAKS_DRAWN;
use super::chart::{Lane, Layout, Placed};
use crate::schedule::{Placement, Resource, ResourceId, ResourceKind, TaskId};

impl Layout<'_> {
    /// The steps of the share of its greatest capacity that `resource` lacks, and the work that it
    /// loses by that until the schedule ends.
    pub fn missing_capacity(&self, resource: &Resource) -> (Vec<(i64, f32)>, f64) {
        let (mut steps, mut lost, mut time) = (Vec::new(), 0.0, 0);
        while !resource.capacities.is_steady() && time < self.end && steps.len() < MOST_BREAKS_DRAWN
        {
            let (capacity, until) = resource.capacities.at(time);
            let missing = (resource.capacity - capacity) as f64;
            steps.push((time, (missing / resource.capacity.max(1) as f64) as f32));
            let during = time.min(self.makespan)..until.min(self.makespan);
            lost += missing * resource.calendar.work_in(during) as f64;
            time = until.min(self.end);
        }
        steps.extend((time > 0).then_some((time, 0.0)));
        (steps, lost)
    }

    /// How many batches `tasks` make on `machine`, and how full those are.
    pub fn batch_note(&self, machine: ResourceId, tasks: &[Placed]) -> String {
        let tasks = tasks.iter().filter(|(_, at)| at.start < at.end);
        let batches = tasks.clone().map(|(_, at)| at.start).collect::<BTreeSet<_>>().len();
        let size: i64 =
            tasks.map(|&(task, at)| self.problem[task].modes[at.mode].demand(machine)).sum();
        let room = (batches as f64 * self.problem[machine].capacity as f64).max(1.0);
        let noun = if batches == 1 { "batch" } else { "batches" };
        format!("{batches} {noun}, {:.0}% full", 100.0 * size as f64 / room)
    }

    /// How much of a batch `task` fills, if it is in one.
    pub fn batch_words(&self, task: TaskId, at: Placement) -> Option<String> {
        let mut demands = self.problem[task].modes[at.mode].demands.iter();
        let demand = demands.find(|it| self.problem[it.resource].kind == ResourceKind::Batch)?;
        let machine = &self.problem[demand.resource];
        let [size, room] = [demand.amount, machine.capacity].map(|it| machine.amount(it));
        Some(format!("fills {size} of {room} in its batch"))
    }

    /// Shows each setup on its setter's lane too. `lanes` are those of the resources that are shown.
    pub fn add_setters_work(&self, lanes: &mut [Lane<'_>], by_resource: &[Vec<Placed>]) {
        for (id, machine) in self.problem.resources() {
            let Some(setter) = machine.setups.setter.map(|id| self.problem[id].name()) else {
                continue;
            };
            if let Some(lane) = lanes.iter_mut().find(|lane| lane.name == setter) {
                lane.setups.extend(self.setups(id, &by_resource[id.index()]));
                lane.setups.sort_unstable();
            }
        }
    }
}
