//! The order on each machine, and the search for the best way to put a whole route back into them.

use super::network::Network;
use crate::walks::route_costs::RouteCosts;
use crate::{Instance, Plan};

/// Places that one insertion may try, for each task of the route.
const TRIALS_PER_TASK: usize = 30;

/// A move gives up after about this many visits to nodes, however large the shop.
const MAX_VISITS: usize = 3_000_000;

/// A longer route stays as it is, because the search recurses along it.
pub(super) const MAX_ROUTE: usize = 200;

/// The tasks on each machine, and the mode of each task.
#[derive(Default)]
pub(super) struct Orders {
    sequences: Vec<Vec<usize>>,
    pub modes: Vec<usize>,
}

pub(super) struct Shop<'a> {
    instance: &'a Instance,
    pub network: Network,
    pub orders: Orders,
    /// The tasks of the route that is being put back.
    route: Vec<usize>,
    /// The mode and the place of each of the first of those, now and in the best insertion.
    trial: Vec<(usize, usize)>,
    best: Vec<(usize, usize)>,
    /// A task that may not have this mode and predecessor, so that the route cannot go back as it was.
    pub ban: Option<(usize, usize, Option<usize>)>,
    limit: f64,
    trials_left: usize,
    /// Bounds, modes and places, for each level of the search in turn.
    candidates: Vec<(f64, usize, usize)>,
}

impl Orders {
    pub fn copy_from(&mut self, other: &Orders) {
        self.sequences.clone_from(&other.sequences);
        self.modes.clone_from(&other.modes);
    }
}

impl<'a> Shop<'a> {
    pub fn new(instance: &'a Instance, plan: &Plan, route_costs: &RouteCosts) -> Self {
        let mut sequences = vec![Vec::new(); instance.machines.len()];
        for task in instance.graph.order_by(plan.starts()) {
            instance.modes[plan.slots[task].mode].machine().inspect(|&it| sequences[it].push(task));
        }
        let mut shop = Shop {
            instance,
            network: Network::new(instance, plan, route_costs),
            orders: Orders::default(),
            route: Vec::new(),
            trial: Vec::new(),
            best: Vec::new(),
            ban: None,
            limit: 0.0,
            trials_left: 0,
            candidates: Vec::new(),
        };
        shop.load(&Orders { sequences, modes: plan.modes() });
        shop
    }

    pub fn load(&mut self, orders: &Orders) {
        self.orders.copy_from(orders);
        for (machine, sequence) in orders.sequences.iter().enumerate() {
            (0..=sequence.len()).for_each(|place| self.link(machine, place));
        }
        self.network.visits += orders.modes.len();
    }

    fn neighbours(&self, machine: usize, place: usize) -> [Option<usize>; 2] {
        [place.wrapping_sub(1), place]
            .map(|place| self.orders.sequences[machine].get(place).copied())
    }

    fn setup(&self, machine: usize, from: usize, to: usize) -> i64 {
        let (tasks, setups) = (&self.instance.tasks, &self.instance.machines[machine].setups);
        if setups.is_none() { 0 } else { setups.between(tasks[from].family, tasks[to].family) }
    }

    /// Sets the arc into `place`.
    fn link(&mut self, machine: usize, place: usize) {
        let [first, second] = self.neighbours(machine, place);
        let setup = first.zip(second).map_or(0, |(from, to)| self.setup(machine, from, to));
        self.network.link(first, second, setup);
    }

    fn machine(&self, mode: usize) -> Option<usize> {
        self.instance.modes[mode].machine()
    }

    /// The machine of `task`, and its place there.
    fn find(&self, task: usize) -> Option<(usize, usize)> {
        let machine = self.machine(self.orders.modes[task])?;
        Some((machine, self.orders.sequences[machine].iter().position(|&other| other == task)?))
    }

    pub fn predecessor(&self, task: usize) -> Option<usize> {
        self.find(task).and_then(|(machine, place)| self.neighbours(machine, place)[0])
    }

    pub fn remove(&mut self, task: usize) {
        self.find(task).inspect(|&(machine, place)| self.remove_at(machine, place));
    }

    fn remove_at(&mut self, machine: usize, place: usize) {
        let task = self.orders.sequences[machine].remove(place);
        self.network.link(Some(task), None, 0);
        self.network.link(None, Some(task), 0);
        self.link(machine, place);
    }

    /// Puts back a route that has been removed, as well as it can. It fails if the cost would pass
    /// `limit`, and otherwise returns the cost.
    pub fn insert(&mut self, route: &[usize], limit: f64) -> Option<f64> {
        self.network.refresh(route)?;
        self.route.clear();
        let modes = &self.orders.modes;
        self.route.extend(
            route.iter().filter(|&&task| self.instance.modes[modes[task]].machine.is_some()),
        );
        self.best.clear();
        (self.limit, self.trials_left) = (limit, TRIALS_PER_TASK * route.len());
        let cost = self.extend(0)?;
        for level in 0..self.best.len() {
            let (mode, place) = self.best[level];
            self.put(self.route[level], mode, place);
        }
        Some(cost)
    }

    fn put(&mut self, task: usize, mode: usize, place: usize) {
        let Some(machine) = self.machine(mode) else { return };
        self.orders.modes[task] = mode;
        self.orders.sequences[machine].insert(place, task);
        self.link(machine, place);
        self.link(machine, place + 1);
    }

    /// Branch and bound over the places of the tasks not yet on trial. Paths between those on trial
    /// lie within the ranks up to `horizon`. Returns the cost of the best insertion that it found.
    fn extend(&mut self, horizon: usize) -> Option<f64> {
        let Some(&task) = self.route.get(self.trial.len()) else {
            self.network.settle(usize::MAX, None, self.limit)?;
            self.best.clone_from(&self.trial);
            let cost = self.network.bound(0);
            self.limit = cost - 1e-6;
            return Some(cost);
        };
        let (first, mut found) = (self.candidates.len(), None);
        self.list_candidates(task);
        self.candidates[first..].sort_by(|one, other| one.0.total_cmp(&other.0));
        for index in first..self.candidates.len() {
            let (bound, mode, place) = self.candidates[index];
            if bound > self.limit || self.trials_left == 0 || self.network.visits > MAX_VISITS {
                break;
            }
            self.trials_left -= 1;
            found = self.try_place(task, mode, place, horizon).or(found);
        }
        self.candidates.truncate(first);
        found
    }

    fn list_candidates(&mut self, task: usize) {
        let (instance, network, own) = (self.instance, &self.network, self.orders.modes[task]);
        let [start, end] = network.events[task];
        let (ready, done, duration) =
            (network.head(start), network.head(end), instance.modes[own].duration);
        let lengths =
            |mode: usize| (instance.modes[mode].duration, instance.modes[mode].max_duration);
        let modes = if instance.is_flexible(task) {
            instance.tasks[task].modes.clone()
        } else {
            own..own + 1
        };
        for mode in modes.filter(|&mode| lengths(mode) == lengths(own)) {
            let Some(machine) = instance.modes[mode].machine() else { continue };
            let sequence = &self.orders.sequences[machine];
            let tail = |other: usize| network.tail(network.events[other][0]);
            let first =
                sequence.partition_point(|&next| network.bound(done + tail(next)) > self.limit);
            for place in first..=sequence.len() {
                let [previous, next] = self.neighbours(machine, place);
                let free = previous.map_or(0, |it| {
                    network.head(network.events[it][1]) + self.setup(machine, it, task)
                });
                let begins = ready.max(free);
                let own_peak = begins + network.tail(start);
                if network.bound(own_peak) > self.limit {
                    break;
                }
                let ends = done.max(begins + duration);
                let peak = next
                    .map_or(0, |it| ends + self.setup(machine, task, it) + tail(it))
                    .max(own_peak);
                // Among equal bounds, a place that delays little comes first.
                let push = next.map_or(0, |it| (ends - network.head(network.events[it][0])).max(0));
                let delay = (begins - ready + push) as f64;
                if self.ban != Some((task, mode, previous)) {
                    self.candidates.push((network.bound(peak) - 1e-3 / (1.0 + delay), mode, place));
                }
            }
        }
        self.network.visits += 4;
    }

    fn try_place(&mut self, task: usize, mode: usize, place: usize, horizon: usize) -> Option<f64> {
        let machine = self.machine(mode)?;
        let [previous, next] = self.neighbours(machine, place);
        let (mark, old_mode) = (self.network.mark(), self.orders.modes[task]);
        let entry = previous.map(|it| self.network.events[it][1]);
        let horizon = horizon.max(entry.map_or(0, |event| self.network.rank(event)));
        let exit = self.network.events[task][1];
        let horizon = horizon.max(self.network.rank(exit));
        self.orders.modes[task] = mode;
        self.orders.sequences[machine].insert(place, task);
        self.trial.push((mode, place));
        // The two arcs are added in turn, so that each can be seen to close a cycle.
        let mut found = self.network.settle(horizon, None, self.limit).and_then(|()| {
            self.link(machine, place);
            entry.inspect(|&event| self.network.touch(event));
            self.network.settle(horizon, entry, self.limit)?;
            self.link(machine, place + 1);
            next.inspect(|_| self.network.touch(exit));
            self.network.settle(horizon, Some(exit), self.limit).map(|()| 0.0)
        });
        if found.is_some() {
            found = self.extend(horizon);
        }
        self.trial.pop();
        self.remove_at(machine, place);
        self.orders.modes[task] = old_mode;
        self.network.undo(mark);
        self.network.visits += 8;
        found
    }
}
