//! Pins: a planner's word on when or where one task is done.

use super::{Line, MAX_TIME, Mode, Problem, Remark, ResourceId, Schedule, Task, TaskId};

/// Fixes a task's start, some of its resources, or both. It binds only if the task is present.
///
/// ```
/// use tidewise::schedule::{Mode, Pin, Problem, Resource, Task};
///
/// let mut shop = Problem::new();
/// let [old, new] = ["Old saw", "New saw"].map(|name| shop.resource(Resource::machine(name)));
/// let cut = shop.task(Task::new("cut").mode(Mode::lasting(30).on(old)).mode(Mode::lasting(10).on(new)));
/// shop.pin(cut, Pin::new().at(5).on(old));
/// assert_eq!(shop.solve(&tidewise::Options::new())?.objective, Some(35));
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Pin {
    pub(crate) start: Option<i64>,
    pub(crate) resources: Vec<ResourceId>,
    pub(crate) line: Line,
}

impl Pin {
    /// A pin that fixes nothing yet.
    pub fn new() -> Self {
        Pin::default()
    }

    /// The task starts at `time`.
    pub fn at(mut self, time: i64) -> Self {
        self.start = Some(time);
        self
    }

    /// The task is done in a mode that needs `resource`, and each other one that is given.
    pub fn on(mut self, resource: ResourceId) -> Self {
        self.resources.push(resource);
        self
    }

    /// The start that it fixes.
    pub fn start(&self) -> Option<i64> {
        self.start
    }

    /// The resources that it fixes.
    pub fn resources(&self) -> &[ResourceId] {
        &self.resources
    }
}

impl Task {
    /// What [`Problem::pin`] gave it.
    pub fn pin(&self) -> Option<&Pin> {
        self.pin.as_deref()
    }

    pub(crate) fn pinned_start(&self) -> Option<i64> {
        self.pin()?.start
    }

    pub(crate) fn pinned_resources(&self) -> &[ResourceId] {
        self.pin().map_or(&[], Pin::resources)
    }

    /// Whether its pin leaves it `mode`.
    pub(crate) fn may_take(&self, mode: &Mode) -> bool {
        self.pinned_resources().iter().all(|&resource| mode.uses(resource))
    }
}

impl Problem {
    /// Replaces the pin of `task`. One that fixes nothing sets the task free.
    pub fn pin(&mut self, task: TaskId, pin: Pin) {
        self[task].pin = (pin.start.is_some() || !pin.resources.is_empty()).then(|| pin.into());
    }

    /// Pins the tasks that `remarks` ask to keep where `plan` has them. A pin that is there stays.
    pub(crate) fn pin_as_remarked(&mut self, plan: &Schedule, remarks: &[Remark]) {
        for remark in remarks.iter().filter(|it| it.pins != [false; 2]) {
            let (task, [keeps_start, keeps_resources]) = (remark.task, remark.pins);
            let Some(at) = plan.placement(task) else { continue };
            let mut pin = self[task].pin().cloned().unwrap_or_default();
            pin.start = pin.start.or(Some(at.start).filter(|&start| keeps_start && start >= 0));
            if let Some(mode) = self[task]
                .modes
                .get(at.mode)
                .filter(|_| keeps_resources && pin.resources.is_empty())
            {
                pin.resources = mode.resources().filter(|&id| !self[id].is_hidden).collect();
            }
            self.pin(task, pin);
        }
    }

    /// The resources that `task` is pinned to, for a sentence.
    pub(super) fn pinned_names(&self, task: &Task) -> String {
        let names = task.pinned_resources().iter().map(|&id| format!("`{}`", self[id].name));
        names.collect::<Vec<_>>().join(" and ")
    }

    pub(super) fn check_pin(&self, task: &Task) -> Result<(), String> {
        task.pinned_resources().iter().try_for_each(|it| it.position_in(self).map(drop))?;
        match task.pinned_start() {
            Some(..0) => Err("it is pinned to a time before the plan begins".into()),
            Some(start) if start > MAX_TIME => Err("it is pinned to a time past 10^15".into()),
            _ if task.modes.iter().any(|mode| task.may_take(mode)) => Ok(()),
            _ => Err(format!(
                "it is pinned to {}, but cannot be done there",
                self.pinned_names(task)
            )),
        }
    }
}
