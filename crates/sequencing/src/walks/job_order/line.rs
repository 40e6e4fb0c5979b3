//! The relaxation in which whole routes go through the machines one after another, each behind all
//! those before it. It keeps releases, setups, shifts, choices of machine, and the lags and blocking
//! between neighbours in a route.

use std::ops::Range;

use crate::{Instance, LAST_TIME, Side};

/// Stands for a time that no machine decides.
pub(super) const NO_MACHINE: usize = usize::MAX;

/// A task with a machine.
#[derive(Clone)]
struct Stop {
    machine: usize,
    duration: i64,
    /// The least time since the stop before.
    wait: i64,
    family: usize,
}

/// What only some routes need to know of a stop.
#[derive(Clone)]
struct Detail {
    task: usize,
    modes: Range<usize>,
    max_wait: i64,
    max_duration: i64,
}

#[derive(Clone)]
struct Route {
    stops: Range<usize>,
    release: i64,
    /// The work after its last stop.
    rest: i64,
    is_tied: bool,
}

/// What became of a stop.
#[derive(Clone, Copy, Default)]
pub(super) struct Visit {
    pub machine: usize,
    /// The machine whose state before the route decides the end of this stop.
    pub source: usize,
    mode: usize,
    start: i64,
    end: i64,
}

/// The state of the machines is a *row*: when each is free, and then the last family on each if
/// there are setups.
#[derive(Clone)]
pub(super) struct Line<'a> {
    instance: &'a Instance,
    stops: Vec<Stop>,
    details: Vec<Detail>,
    routes: Vec<Route>,
    /// Whether a stop's machine or duration can depend on the time.
    pub is_adaptive: bool,
    is_mirrored: bool,
    /// By stop, from the latest traced passage of its route.
    visits: Vec<Visit>,
}

impl<'a> Line<'a> {
    /// Tasks that are not flexible keep their `modes`.
    pub fn new(instance: &'a Instance, modes: &[usize]) -> Self {
        let (mut stops, mut details, mut routes) = (Vec::new(), Vec::new(), Vec::new());
        for tasks in instance.routes.iter() {
            let (first, mut release, mut wait, mut previous) = (stops.len(), 0, 0, None);
            let mut work = 0;
            for &task in tasks {
                let (own, mode) = (&instance.tasks[task], &instance.modes[modes[task]]);
                let (least, most) = previous.map_or((0, LAST_TIME), |it| waits(instance, it, task));
                release = release.max(own.earliest_start - work - least);
                work += least + instance.shortest[task];
                let Some(machine) = mode.machine() else {
                    (wait, previous) = (wait + least + mode.duration, None);
                    continue;
                };
                let options = if instance.is_flexible(task) {
                    own.modes.clone()
                } else {
                    modes[task]..modes[task] + 1
                };
                stops.push(Stop {
                    machine,
                    duration: mode.duration,
                    wait: wait + least,
                    family: own.family,
                });
                details.push(Detail {
                    task,
                    modes: options,
                    max_wait: most,
                    max_duration: mode.max_duration,
                });
                (wait, previous) = (0, Some(task));
            }
            let is_tied = details[first..].iter().any(|detail| detail.max_wait < LAST_TIME);
            routes.push(Route { stops: first..stops.len(), release, rest: wait, is_tied });
        }
        let is_adaptive =
            instance.has_shifts || details.iter().any(|detail| detail.modes.len() > 1);
        let visits = vec![Visit::default(); stops.len()];
        Line { instance, stops, details, routes, is_adaptive, is_mirrored: false, visits }
    }

    /// The line on which time runs backward, so that releases and `deliveries` change places.
    pub fn mirrored(&self, deliveries: impl Iterator<Item = i64>) -> Self {
        let mut mirror = Line { is_mirrored: true, ..self.clone() };
        for (route, delivery) in mirror.routes.iter_mut().zip(deliveries) {
            let (mut wait, mut max_wait) = (route.rest, LAST_TIME);
            for stop in route.stops.clone().rev() {
                std::mem::swap(&mut wait, &mut mirror.stops[stop].wait);
                std::mem::swap(&mut max_wait, &mut mirror.details[stop].max_wait);
            }
            mirror.stops[route.stops.clone()].reverse();
            mirror.details[route.stops.clone()].reverse();
            (route.release, route.rest) = (delivery, wait + route.release);
        }
        mirror
    }

    pub fn width(&self) -> usize {
        self.machines() << usize::from(self.instance.has_setups)
    }

    pub fn machines(&self) -> usize {
        self.instance.machines.len()
    }

    /// Ticks for one passage of a mean route.
    pub fn work_per_route(&self) -> usize {
        let options: usize = self.details.iter().map(|detail| detail.modes.len()).sum();
        let is_tied = self.routes.iter().any(|route| route.is_tied);
        let per_stop = 1 + usize::from(self.instance.has_setups) + 3 * usize::from(is_tied);
        let adapting =
            if self.is_adaptive { 3 + 3 * usize::from(self.instance.has_shifts) } else { 0 };
        6 + (per_stop * self.stops.len() + adapting * options) / self.routes.len()
    }

    /// For each machine that is used, how far along their routes its stops are, from 0 to 1.
    pub fn machine_depths(&self) -> Vec<Option<f64>> {
        let mut sums = vec![(0.0, 0.0); self.machines()];
        for Route { stops, .. } in &self.routes {
            for (step, detail) in self.details[stops.clone()].iter().enumerate() {
                for machine in
                    self.instance.modes[detail.modes.clone()].iter().filter_map(|it| it.machine())
                {
                    sums[machine] =
                        (sums[machine].0 + step as f64 / stops.len() as f64, sums[machine].1 + 1.0);
                }
            }
        }
        sums.iter().map(|&(sum, count)| (count > 0.0).then(|| sum / count)).collect()
    }

    /// The least that the time of `route` costs at these `prices` for the machines.
    pub fn priced_work(&self, route: usize, prices: &[f64]) -> f64 {
        let cheapest = |detail: &Detail| {
            let modes = self.instance.modes[detail.modes.clone()].iter();
            modes
                .filter_map(|it| Some(prices[it.machine()?] * it.duration as f64))
                .fold(f64::MAX, f64::min)
        };
        self.details[self.routes[route].stops.clone()].iter().map(cheapest).sum()
    }

    #[inline]
    fn setup(&self, row: &[i64], machine: usize, family: usize) -> i64 {
        let (setups, last) =
            (&self.instance.machines[machine].setups, row[self.machines() + machine] as usize);
        if self.is_mirrored { setups.between(family, last) } else { setups.between(last, family) }
    }

    /// The longest path through a machine, from a row of this line to one of its mirror.
    #[inline]
    pub fn join(&self, heads: &[i64], tails: &[i64]) -> i64 {
        let count = self.machines();
        let paths = heads[..count].iter().zip(tails).map(|(head, tail)| head + tail);
        match self.instance.has_setups {
            true => {
                let setup =
                    |machine: usize| self.setup(heads, machine, tails[count + machine] as usize);
                paths.enumerate().map(|(machine, path)| path + setup(machine)).fold(0, i64::max)
            }
            false => paths.fold(0, i64::max),
        }
    }

    /// Sends `route` through behind `row`. Returns its end, and its setup time.
    #[inline]
    pub fn pass(&mut self, route: usize, row: &mut [i64]) -> (i64, i64) {
        let Route { ref stops, release, rest, is_tied } = self.routes[route];
        if is_tied || self.is_adaptive {
            return self.trace(route, row);
        }
        let (mut time, mut setups) = (release, 0);
        if self.instance.has_setups {
            for &Stop { machine, duration, wait, family } in &self.stops[stops.clone()] {
                let setup = self.setup(row, machine, family);
                time = (time + wait).max(row[machine] + setup) + duration;
                (row[machine], row[self.machines() + machine]) = (time, family as i64);
                setups += setup;
            }
        } else {
            for &Stop { machine, duration, wait, .. } in &self.stops[stops.clone()] {
                time = (time + wait).max(row[machine]) + duration;
                row[machine] = time;
            }
        }
        (time + rest, setups)
    }

    /// As [`pass`](Self::pass), for any route, and it records the visits.
    pub fn trace(&mut self, route: usize, row: &mut [i64]) -> (i64, i64) {
        let Route { stops, release, rest, is_tied } = self.routes[route].clone();
        let (mut time, mut source, mut setups) = (release, NO_MACHINE, 0);
        let has_setups = self.instance.has_setups;
        for index in stops.clone() {
            let Stop { mut machine, duration, wait, family } = self.stops[index];
            let (ready, mut mode) = (time + wait, 0);
            if self.is_adaptive {
                (mode, machine) = self.best_mode(index, row, ready);
            }
            let setup = if has_setups { self.setup(row, machine, family) } else { 0 };
            let free = row[machine] + setup;
            let (start, end) = match self.is_adaptive {
                true => self.instance.modes[mode].span(ready.max(free), 0),
                false => (ready.max(free), ready.max(free) + duration),
            };
            source = std::hint::select_unpredictable(free >= ready, machine, source);
            self.visits[index] = Visit { machine, source, mode, start, end };
            (time, row[machine], setups) = (end, end, setups + setup);
            if has_setups {
                row[self.machines() + machine] = family as i64;
            }
        }
        if is_tied {
            self.pull(stops, row);
        }
        (time + rest, setups)
    }

    /// The mode that ends first, and among equals the one that leaves its machine idle least.
    #[inline]
    fn best_mode(&self, stop: usize, row: &[i64], ready: i64) -> (usize, usize) {
        let (modes, mut best) = (self.details[stop].modes.clone(), ((i64::MAX, 0), (0, 0)));
        for (mode, way) in modes.clone().zip(&self.instance.modes[modes.clone()]) {
            let Some(machine) = way.machine() else { continue };
            if modes.len() == 1 {
                return (mode, machine);
            }
            let setup = if self.instance.has_setups {
                self.setup(row, machine, self.stops[stop].family)
            } else {
                0
            };
            let free = row[machine] + setup;
            let rank = (way.span(ready.max(free), 0).1 + setup, -free);
            best = std::hint::select_unpredictable(rank < best.0, (rank, (mode, machine)), best);
        }
        best.1
    }

    /// Delays or stretches each stop as far as the longest wait before the next demands.
    fn pull(&mut self, stops: Range<usize>, row: &mut [i64]) {
        let (visits, details) = (&mut self.visits[stops.clone()], &self.details[stops]);
        let (mut end, mut source) = (0, NO_MACHINE);
        for (visit, detail) in visits.iter_mut().zip(details).rev() {
            source = std::hint::select_unpredictable(end > visit.end, source, visit.source);
            let start = visit.start.max(end - detail.max_duration.max(visit.end - visit.start));
            row[visit.machine] = row[visit.machine].max(end);
            (visit.source, end) = (source, start - detail.max_wait);
        }
    }

    pub fn visits(&self, route: usize) -> &[Visit] {
        &self.visits[self.routes[route].stops.clone()]
    }

    /// Writes the modes that the latest traced passages chose.
    pub fn write_modes(&self, modes: &mut [usize]) {
        for (detail, visit) in self.details.iter().zip(&self.visits) {
            modes[detail.task] = visit.mode;
        }
    }
}

/// The least and the most time from the end of `first` to the start of `second`.
fn waits(instance: &Instance, first: usize, second: usize) -> (i64, i64) {
    let length =
        |side, from: Side, task: usize| if side == from { instance.shortest[task] } else { 0 };
    let onward = instance.graph.forward_into[second].iter().filter(|lag| lag.from() == first);
    let least = onward.map(|lag| {
        lag.gap - length(lag.from_side, Side::Start, first) - length(lag.to_side, Side::End, second)
    });
    let back = instance.graph.backward_from[second].iter().filter(|lag| lag.to() == first);
    let most = back.map(|lag| {
        -lag.gap
            - length(lag.to_side, Side::Start, first)
            - length(lag.from_side, Side::End, second)
    });
    (least.fold(0, i64::max), most.fold(LAST_TIME, i64::min).max(0))
}
