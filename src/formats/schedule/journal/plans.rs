//! The plan of each step. A repair moves few tasks, so a step stores only those.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::{Journal, Score};
use crate::formats::schedule::answer::resource_names;
use crate::schedule::{Placement, Problem, ResourceId, Schedule, Side, Task};

/// A start, an end, a mode, that mode's resources, and any people who are chosen for its skills.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Slot(
    pub String,
    pub String,
    usize,
    Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")] Vec<String>,
);

/// By task name.
type Slots<'a> = HashMap<&'a str, &'a Slot>;

impl Slot {
    fn new(problem: &Problem, task: &Task, at: Placement, people: &[ResourceId]) -> Slot {
        let start = problem.written_time(at.start, Side::Start);
        let names = resource_names(problem, &task.modes[at.mode]).into_iter().map(String::from);
        let people = people.iter().map(|&id| problem[id].name.clone()).collect();
        Slot(start, problem.written_time(at.end, Side::End), at.mode, names.collect(), people)
    }

    /// The resources decide the mode, as rows may have been added to the file.
    fn placement(&self, problem: &Problem, task: &Task) -> Option<Placement> {
        let Slot(start, end, mode, resources, _) = self;
        let suits = |&mode: &usize| {
            task.modes.get(mode).is_some_and(|it| resource_names(problem, it) == *resources)
        };
        // A task whose machine has been renamed still has its time.
        let only = (task.modes.len() == 1).then_some(0);
        let mode = std::iter::once(*mode).chain(0..task.modes.len()).find(suits).or(only)?;
        let start = problem.moment_of(start, Side::Start).ok()?;
        Some(Placement::new(start, problem.moment_of(end, Side::End).ok()?.max(start), mode))
    }
}

impl Journal {
    /// The last plan among the first `count` steps.
    pub(super) fn slots(&self, count: usize) -> Slots<'_> {
        let mut slots = Slots::new();
        for (name, slot) in self.steps[..count].iter().flat_map(|it| it.plan.iter().flatten()) {
            match slot {
                Some(slot) => slots.insert(name, slot),
                None => slots.remove(&**name),
            };
        }
        slots
    }

    /// The plan that is in force at `step`, as far as it fits `problem`. It may break rules.
    pub fn plan_at(&self, step: usize, problem: &Problem) -> Schedule {
        let slots = self.slots(step + 1);
        let place = |task: &Task| slots.get(task.name())?.placement(problem, task);
        let mut plan = problem.claim(problem.tasks.iter().map(place).collect());
        let ids: HashMap<_, _> = problem.resources().map(|(id, it)| (it.name(), id)).collect();
        for (id, task) in problem.tasks() {
            if let Some(Slot(.., people)) = plan.placement(id).and(slots.get(task.name())) {
                plan.staff(id, people.iter().filter_map(|name| ids.get(&**name).copied()));
            }
        }
        plan
    }

    /// Makes `schedule` the plan of the current step.
    pub fn keep_plan(&mut self, problem: &Problem, schedule: &Schedule, score: Score) {
        let slot = |(id, at)| Slot::new(problem, &problem[id], at, schedule.people(id));
        let slots: Vec<_> = schedule.iter().map(|it| (problem[it.0].name(), slot(it))).collect();
        let slots: Slots<'_> = slots.iter().map(|(name, slot)| (*name, slot)).collect();
        let own = difference(&self.slots(self.current), &slots);
        // An undone step's plan is stored against this one, and must stay what it was.
        let next = (self.current + 1..self.steps.len()).find(|&it| self.steps[it].has_plan());
        if let Some(next) = next {
            let theirs = difference(&slots, &self.slots(next + 1));
            self.steps[next].plan = Some(theirs);
        }
        let step = &mut self.steps[self.current];
        (step.plan, step.score) = (Some(own), Some(score));
    }
}

fn difference(old: &Slots<'_>, new: &Slots<'_>) -> BTreeMap<String, Option<Slot>> {
    let gone = old.keys().filter(|name| !new.contains_key(*name)).map(|name| (name, None));
    let moved = new.iter().filter(|(name, slot)| old.get(*name) != Some(slot));
    let entries = gone.chain(moved.map(|(name, &slot)| (name, Some(slot.clone()))));
    entries.map(|(name, slot)| (name.to_string(), slot)).collect()
}
