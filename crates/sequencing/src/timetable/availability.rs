//! The state of the resources after some tasks, where each further task goes after those.

use super::steps::Step;
use crate::mode::Span;
use crate::stocks::Lots;
use crate::{Demand, Instance, Mode};

/// Stands for no task.
pub(crate) const NOBODY: u32 = u32::MAX;

/// A machine, or some units of a crew, that a task has left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FreeUnits {
    pub since: i64,
    pub task: u32,
    /// On a machine, the task's family. In a crew, the number of units.
    pub detail: u32,
}

#[derive(Default, PartialEq, Eq)]
pub(crate) struct Availability {
    pub(super) machines: Vec<FreeUnits>,
    /// Each crew's units, earliest first.
    pub(super) crews: Vec<Vec<FreeUnits>>,
    pub(super) lots: Lots,
    /// By machine, the start and the size of its last batch. It is empty if none does batches.
    pub(super) batches: Vec<(i64, i64)>,
}

/// When the resources of a mode are ready for a task.
#[derive(Clone, Copy)]
pub(crate) struct Earliest {
    pub start: i64,
    /// The task that it waits for.
    pub cause: u32,
    /// The task before it on its first machine.
    pub previous: u32,
    pub setup: i64,
    /// The earliest end.
    pub end: i64,
}

impl Earliest {
    pub fn at([start, end]: [i64; 2]) -> Self {
        Earliest { start, end, cause: NOBODY, previous: NOBODY, setup: 0 }
    }

    #[inline]
    pub fn wait_for(&mut self, time: i64, task: u32) {
        self.cause = std::hint::select_unpredictable(time >= self.start, task, self.cause);
        self.start = self.start.max(time);
    }
}

impl Availability {
    pub fn new(instance: &Instance) -> Self {
        let idle = |detail: i64| FreeUnits { since: 0, task: NOBODY, detail: detail as u32 };
        let has_batches = instance.machines.iter().any(|it| it.batch_capacity.is_some());
        Availability {
            batches: vec![(0, 0); if has_batches { instance.machines.len() } else { 0 }],
            machines: vec![idle(0); instance.machines.len()],
            crews: instance.crews.iter().map(|&capacity| vec![idle(capacity)]).collect(),
            lots: Lots::new(instance),
        }
    }

    pub fn copy_from(&mut self, other: &Availability) {
        self.machines.clone_from(&other.machines);
        self.crews.clone_from(&other.crews);
        self.lots.copy_from(&other.lots);
        self.batches.clone_from(&other.batches);
    }

    pub(super) fn machines_mut(&mut self) -> &mut [FreeUnits] {
        &mut self.machines
    }

    /// When a machine, or the first unit of a crew, is free, in the numbering of all resources.
    #[inline]
    pub fn free_since(&self, resource: usize) -> i64 {
        match self.machines.get(resource) {
            Some(machine) => machine.since,
            None => self.crews[resource - self.machines.len()][0].since,
        }
    }

    /// Delays `opening` until `mode` has its resources.
    #[inline(always)]
    pub fn wait(&self, instance: &Instance, mode: usize, opening: &mut Earliest) {
        let step = &instance.steps.all[mode];
        if let Some((machine, setups)) = step.machine {
            let last = self.machines[machine as usize];
            let setup = instance.steps.setups[setups as usize + last.detail as usize];
            (opening.setup, opening.previous) = (setup, last.task);
            opening.wait_for(last.since + setup, last.task);
        }
        if step.has_other_demands {
            self.wait_for_others(instance, mode, opening);
        }
    }

    fn wait_for_others(&self, instance: &Instance, mode: usize, opening: &mut Earliest) {
        let (step, mode) = (&instance.steps.all[mode], &instance.modes[mode]);
        let wait_for_machine = |machine: usize, opening: &mut Earliest| {
            let (last, setups) = (self.machines[machine], &instance.machines[machine].setups);
            let setup = setups.between(last.detail as usize, step.family as usize);
            opening.setup += setup;
            opening.wait_for(last.since + setup, last.task);
            last.task
        };
        opening.end = opening.end.max(self.lots.wait(mode, opening));
        if let Some(machine) = mode.machine().filter(|_| step.machine.is_none()) {
            opening.previous = wait_for_machine(machine, opening);
        }
        for &demand in &mode.other_demands {
            match demand {
                Demand::Machine(machine) => _ = wait_for_machine(machine, opening),
                Demand::Crew { crew, amount } => {
                    self.last_needed(crew, amount)
                        .inspect(|it| opening.wait_for(it.since, it.task));
                }
            }
        }
    }

    /// The last to come free of the first `amount` units of `crew`.
    #[inline]
    pub(super) fn last_needed(&self, crew: usize, mut amount: i64) -> Option<&FreeUnits> {
        self.crews[crew].iter().find(|units| {
            amount -= i64::from(units.detail);
            amount <= 0
        })
    }

    /// Gives the resources of `mode` to `task`, from a start at which they are free.
    #[inline(always)]
    pub fn occupy(&mut self, instance: &Instance, task: usize, mode: usize, (start, end): Span) {
        let Step { machine, family, has_other_demands, .. } = instance.steps.all[mode];
        let left = FreeUnits { since: end, task: task as u32, detail: family };
        if let Some((machine, _)) = machine {
            self.machines[machine as usize] = left;
        }
        if has_other_demands {
            self.occupy_others(&instance.modes[mode], start, left);
        }
    }

    fn occupy_others(&mut self, mode: &Mode, start: i64, left: FreeUnits) {
        mode.machine().inspect(|&machine| self.machines[machine] = left);
        self.lots.apply(left.task as usize, mode, (start, left.since));
        for &demand in &mode.other_demands {
            match demand {
                Demand::Machine(machine) => self.machines[machine] = left,
                Demand::Crew { crew, amount } => take_units(
                    &mut self.crews[crew],
                    start,
                    FreeUnits { detail: amount as u32, ..left },
                ),
            }
        }
    }
}

/// Takes the units that came free last, which leaves the others to tasks that could start sooner.
pub(super) fn take_units(crew: &mut Vec<FreeUnits>, start: i64, taken: FreeUnits) {
    // The lists are short, so counting beats a binary search.
    let count_by = |time: i64| crew.iter().filter(|units| units.since <= time).count();
    let (free, place) = (count_by(start), count_by(taken.since));
    let (mut first, mut needed) = (free, taken.detail);
    while needed > 0 {
        let units = &mut crew[first - 1];
        let part = needed.min(units.detail);
        (units.detail, needed) = (units.detail - part, needed - part);
        first -= usize::from(units.detail == 0);
    }
    if first + 1 == free {
        (first..place - 1).for_each(|index| crew[index] = crew[index + 1]);
        crew[place - 1] = taken;
    } else {
        crew.insert(place, taken);
        crew.drain(first..free);
    }
}
