//! Resources and modes in the terms of the local search.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::plant::Plant;
use super::stocks::Stocks;
use crate::schedule::{
    Calendar, Capacities, Mode, Problem, Resource, ResourceId, ResourceKind, Task,
};
use crate::sequencing::{self, Demand, LAST_TIME, Machine, SetupTimes, Shifts};

/// How many shifts are laid out for one calendar, and for all together.
const SHIFTS_PER_CALENDAR: usize = 2048;
const SHIFTS_IN_ALL: usize = 1 << 18;

/// What a resource is to the local search.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Machine(usize),
    Crew(usize),
    /// It is not held over time, or there is enough of it for all the tasks at once.
    Free,
}

pub(super) struct Modes<'a> {
    problem: &'a Problem,
    /// By resource.
    roles: Vec<Role>,
    /// By resource: the first that has the same calendar, unless it is always open.
    calendars: Vec<Option<usize>>,
    /// By a set of those.
    shifts: HashMap<Vec<usize>, Arc<Shifts>>,
    pub stocks: Stocks,
    pub machines: Vec<Machine>,
    pub crews: Vec<i64>,
    /// By crew.
    pub capacities: Vec<Capacities>,
    pub plant: Plant,
    pub all: Vec<sequencing::Mode>,
    /// For each of those: its number in its task, or `None` for being absent.
    pub numbers: Vec<Option<usize>>,
}

fn machine(resource: &Resource, families: usize) -> Machine {
    let pairs = resource.setups.pairs.iter();
    let times = pairs.map(|((from, to), &time)| ((from.index() + 1, to.index() + 1), time));
    let setups = SetupTimes::new(families, resource.setups.changeover, times.collect());
    let batch_capacity = (resource.kind == ResourceKind::Batch).then_some(resource.capacity);
    Machine { setups, never_idles: resource.no_idle, batch_capacity, attendance: None }
}

impl<'a> Modes<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mut demanded = vec![0; problem.resources.len()];
        for demand in
            problem.tasks.iter().flat_map(|task| &task.modes).flat_map(|mode| &mode.demands)
        {
            demanded[demand.resource.index()] += demand.amount;
        }
        for setter in problem.resources.iter().filter_map(|machine| machine.setups.setter) {
            demanded[setter.index()] += problem.tasks.len() as i64;
        }
        let (mut machines, mut crews, mut capacities) = (Vec::new(), Vec::new(), Vec::new());
        let role = |(resource, demanded): (&Resource, i64)| match resource.kind {
            ResourceKind::Renewable | ResourceKind::Skill
                if demanded <= resource.capacity && resource.capacities.is_steady() =>
            {
                Role::Free
            }
            ResourceKind::Renewable | ResourceKind::Skill
                if resource.capacity > 1
                    || resource.capacity == 1 && !resource.capacities.is_steady() =>
            {
                crews.push(resource.capacity);
                capacities.push(resource.capacities.clone());
                Role::Crew(crews.len() - 1)
            }
            ResourceKind::Machine
            | ResourceKind::Renewable
            | ResourceKind::Skill
            | ResourceKind::Batch => {
                machines.push(machine(resource, problem.families.len()));
                Role::Machine(machines.len() - 1)
            }
            ResourceKind::Consumable | ResourceKind::Stock => Role::Free,
        };
        let roles: Vec<Role> = problem.resources.iter().zip(demanded).map(role).collect();
        let plant = Plant::new(problem, &roles, &mut machines);
        let (calendars, (shifts, all, numbers)) = (shared_calendars(problem), Default::default());
        Modes {
            problem,
            stocks: Stocks::new(problem),
            roles,
            calendars,
            shifts,
            machines,
            crews,
            capacities,
            plant,
            all,
            numbers,
        }
    }

    pub fn machine(&self, resource: ResourceId) -> Option<usize> {
        match self.roles[resource.index()] {
            Role::Machine(machine) => Some(machine),
            Role::Crew(_) | Role::Free => None,
        }
    }

    /// Adds the modes of `task` that can ever run, and returns their places unless there are none.
    pub fn add(&mut self, task: &Task) -> Option<Range<usize>> {
        let first = self.all.len();
        for (number, mode) in task.modes.iter().enumerate().filter(|it| task.may_take(it.1)) {
            if let Some(restated) = self.restate(mode, task.pausable) {
                let extras = self.plant.extras(self.problem, &self.roles, mode);
                self.all.push(sequencing::Mode { extras, ..restated });
                self.numbers.push(Some(number));
            }
        }
        if task.optional {
            let extras = self.plant.absence(task);
            self.all.push(sequencing::Mode { extras, ..sequencing::Mode::absent() });
            self.numbers.push(None);
        }
        Some(first..self.all.len()).filter(|places| !places.is_empty())
    }

    fn restate(&mut self, mode: &Mode, is_pausable: bool) -> Option<sequencing::Mode> {
        // What may take no time is given none, and then holds nothing.
        if mode.min_duration == 0 {
            return Some(sequencing::Mode { flows: self.stocks.flows(mode), ..Default::default() });
        }
        let (mut machine, mut others) = (None, Vec::new());
        for demand in &mode.demands {
            let (resource, amount) = (&self.problem[demand.resource], demand.amount);
            match self.roles[demand.resource.index()] {
                Role::Free => {}
                _ if amount > resource.capacity => return None,
                Role::Machine(first) if machine.is_none() => machine = Some(first as u32),
                Role::Machine(other) => others.push(Demand::Machine(other)),
                Role::Crew(crew) => others.push(Demand::Crew { crew, amount }),
            }
        }
        let restated = sequencing::Mode {
            duration: mode.min_duration,
            max_duration: mode.max_duration.min(LAST_TIME),
            machine,
            other_demands: others.into(),
            flows: self.stocks.flows(mode),
            shifts: self.shifts(mode),
            is_pausable,
            is_absent: false,
            extras: None,
        };
        restated.fit(0, 0).is_ok().then_some(restated)
    }

    fn shifts(&mut self, mode: &Mode) -> Option<Arc<Shifts>> {
        let mut key: Vec<usize> =
            mode.resources().filter_map(|id| self.calendars[id.index()]).collect();
        key.sort_unstable();
        key.dedup();
        let count = if self.shifts.len() * SHIFTS_PER_CALENDAR < SHIFTS_IN_ALL {
            SHIFTS_PER_CALENDAR
        } else {
            0
        };
        let lay_out = || Arc::new(Shifts::new(self.problem.calendar(mode), count));
        (!key.is_empty()).then(|| self.shifts.entry(key).or_insert_with(lay_out).clone())
    }
}

/// By resource: the first that has the same calendar, as far as a look at the last few shows.
fn shared_calendars(problem: &Problem) -> Vec<Option<usize>> {
    let mut distinct: Vec<(usize, &Calendar)> = Vec::new();
    let calendars = problem.resources.iter().map(|resource| &resource.calendar).enumerate();
    let first_alike = calendars.map(|(index, own)| {
        let known =
            distinct.iter().rev().take(16).find(|other| other.1 == own).map(|other| other.0);
        (!own.is_always_open())
            .then(|| known.unwrap_or_else(|| (distinct.push((index, own)), index).1))
    });
    first_alike.collect()
}
