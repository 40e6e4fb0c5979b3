//! A schedule that grows forward in time: each task goes after those already on its resources.
//!
//! It keeps releases, minimum lags, capacities, stocks, breaks, setups and resource pairings.
//! Deadlines and maximum lags are for its user to mind.

use std::sync::Arc;

use super::sequence::{Entry, Sequence};
use super::setups::SetupTable;
use crate::kernel::Deadline;
use crate::schedule::calendars::Calendars;
use crate::schedule::{
    Calendar, Demand, FamilyId, MAX_TIME, Mode, PairingKind, Placement, Problem, ResourceKind,
    Schedule, Side,
};

/// Side `to` of a task is at least `lag` after side `from` of `task`.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    pub task: usize,
    from: Side,
    to: Side,
    lag: i64,
    /// The other task is to be placed first. If not, this holds once it happens to be.
    pub is_ordering: bool,
}

/// What never changes about a task.
#[derive(Default)]
pub(super) struct Needs {
    pub waits: Vec<Wait>,
    /// The earliest start and end.
    release: [i64; 2],
    /// By mode.
    calendars: Vec<Option<Arc<Calendar>>>,
    partners: Vec<(usize, PairingKind)>,
}

/// One resource, after the tasks placed so far.
#[derive(Clone, Default)]
struct Station {
    /// The last end on a machine, or the last start on a renewable resource.
    free_from: i64,
    family: Option<FamilyId>,
    /// The ends and demands of the tasks under way at `free_from`, latest first.
    running: Vec<(i64, i64)>,
    /// The stock beyond the least that the tasks need.
    spare: i64,
}

/// All the resources at one moment.
#[derive(Default)]
pub(super) struct Stations(Vec<Station>);

/// Where a task would go.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub placement: Placement,
    pub setup: i64,
}

pub(super) struct Floor<'a> {
    pub problem: &'a Problem,
    pub needs: Vec<Needs>,
    setups: SetupTable<'a>,
    stations: Vec<Station>,
    pub schedule: Schedule,
}

impl<'a> Floor<'a> {
    /// An empty floor, unless the deadline passes first.
    pub fn new(problem: &'a Problem, deadline: &Deadline) -> Option<Self> {
        let (mut needs, mut calendars) = (Vec::new(), Calendars::default());
        for (id, task) in problem.tasks() {
            let window = problem.window(id);
            let release = [window.earliest_start, window.earliest_end];
            let calendar = |mode| (!deadline.has_passed()).then(|| calendars.of(problem, mode));
            let calendars = task.modes.iter().map(calendar).collect::<Option<_>>()?;
            needs.push(Needs { release, calendars, ..Needs::default() });
        }
        let consecutive = (problem.pairings.iter())
            .filter(|pairing| pairing.kind == PairingKind::Consecutive)
            .map(|pairing| pairing.first.before(pairing.second));
        for each in problem.precedences.iter().cloned().chain(consecutive) {
            let (task, from, to) = (each.from.task.index(), each.from.side, each.to.side);
            let (next, lag) = (each.to.task.index(), each.min_lag);
            if task != next {
                needs[next].waits.push(Wait { task, from, to, lag, is_ordering: lag >= 0 });
                let back = |most: i64| Wait {
                    task: next,
                    from: to,
                    to: from,
                    lag: -most,
                    is_ordering: false,
                };
                needs[task].waits.extend(each.max_lag.map(back));
            }
        }
        for pairing in &problem.pairings {
            let (first, second) = (pairing.first.index(), pairing.second.index());
            needs[first].partners.push((second, pairing.kind));
            needs[second].partners.push((first, pairing.kind));
        }
        Some(Floor {
            problem,
            needs,
            setups: SetupTable::new(problem),
            stations: Vec::new(),
            schedule: Schedule::default(),
        })
    }

    /// Starts afresh, with the stock that `tasks` cannot do without set aside.
    pub fn clear(&mut self, tasks: impl Iterator<Item = usize>) {
        let resources = self.problem.resources.iter();
        self.stations =
            resources.map(|each| Station { spare: each.capacity, ..Station::default() }).collect();
        self.schedule.placements.clear();
        self.schedule.placements.resize(self.problem.tasks.len(), None);
        for task in tasks {
            for &demand in &self.problem.tasks[task].modes[0].demands {
                if self.problem[demand.resource].kind == ResourceKind::Consumable {
                    let least = demand.amount - self.excess(task, demand);
                    self.stations[demand.resource.index()].spare -= least;
                }
            }
        }
    }

    pub fn save(&self, saved: &mut Stations) {
        saved.0.clone_from(&self.stations);
    }

    /// Goes back to `saved`. The tasks placed since then must all be placed again.
    pub fn restore(&mut self, saved: &Stations) {
        for (station, saved) in self.stations.iter_mut().zip(&saved.0) {
            (station.free_from, station.family, station.spare) =
                (saved.free_from, saved.family, saved.spare);
            station.running.clone_from(&saved.running);
        }
    }

    /// A bit for each resource that `entry` uses, modulo 64.
    pub fn resource_bits(&self, Entry { task, mode }: Entry) -> u64 {
        let resources = self.problem.tasks[task].modes[mode].resources();
        resources.fold(0, |bits, id| bits | 1 << (id.index() % 64))
    }

    /// How much more `demand` is than the least that a mode of `task` needs.
    fn excess(&self, task: usize, demand: Demand) -> i64 {
        let amount = |mode: &Mode| {
            let same = mode.demands.iter().find(|other| other.resource == demand.resource);
            same.map_or(0, |other| other.amount)
        };
        demand.amount - self.problem.tasks[task].modes.iter().map(amount).min().unwrap_or(0)
    }

    /// The earliest place for `task` in `mode`, at its shortest.
    #[inline]
    pub fn slot(&self, task: usize, mode: usize) -> Option<Slot> {
        let (own, needs) = (&self.problem.tasks[task], &self.needs[task]);
        let length = own.modes[mode].min_duration;
        let (mut start, mut setup) = (self.ready(task, length), 0);
        for &demand in &own.modes[mode].demands {
            let resource = &self.problem[demand.resource];
            let station = &self.stations[demand.resource.index()];
            start = start.max(match resource.kind {
                ResourceKind::Consumable => {
                    (self.excess(task, demand) <= station.spare).then_some(0)?
                }
                _ if length == 0 => 0,
                ResourceKind::Renewable => station.when_left(resource.capacity - demand.amount)?,
                ResourceKind::Machine => {
                    let time = self.setups.between(demand.resource, station.family, own.family);
                    setup += time;
                    station.free_from + time
                }
            });
        }
        let (start, end) = match &needs.calendars[mode] {
            Some(calendar) if length > 0 && own.pausable => {
                let start = calendar.next_fit(start, 1);
                (start, calendar.first_time_at(calendar.work_before(start) + length))
            }
            Some(calendar) if length > 0 => {
                let start = calendar.next_fit(start, length);
                (start, start + length)
            }
            _ => (start, start + length),
        };
        let placement = Placement::new(start, end, mode);
        (end <= MAX_TIME && self.suits_partners(task, mode)).then_some(Slot { placement, setup })
    }

    /// The first start that the window and the placed predecessors allow.
    fn ready(&self, task: usize, length: i64) -> i64 {
        let Needs { release: [start, end], waits, .. } = &self.needs[task];
        let starts = waits.iter().filter_map(|wait| {
            let other = self.schedule.placements[wait.task]?;
            let from = if wait.from == Side::Start { other.start } else { other.end };
            Some(from + wait.lag - if wait.to == Side::End { length } else { 0 })
        });
        starts.fold((end - length).max(*start), i64::max)
    }

    fn suits_partners(&self, task: usize, mode: usize) -> bool {
        let own = &self.problem.tasks[task].modes[mode];
        self.needs[task].partners.iter().all(|&(partner, kind)| {
            let Some(placed) = self.schedule.placements[partner] else { return true };
            let other = &self.problem.tasks[partner].modes[placed.mode];
            let shared = own.resources().filter(|&resource| other.uses(resource)).count();
            match kind {
                PairingKind::SameResources => shared == own.demands.len().max(other.demands.len()),
                PairingKind::DifferentResources => shared == 0,
                PairingKind::Consecutive => true,
            }
        })
    }

    /// Puts `task` in a slot that was just found for it.
    #[inline]
    pub fn place(&mut self, task: usize, placement: Placement) {
        let own = &self.problem.tasks[task];
        let Placement { start, end, mode } = placement;
        for &demand in &own.modes[mode].demands {
            let index = demand.resource.index();
            match self.problem[demand.resource].kind {
                ResourceKind::Consumable => self.stations[index].spare -= self.excess(task, demand),
                _ if start == end => {}
                ResourceKind::Renewable => self.stations[index].take_on(start, end, demand.amount),
                ResourceKind::Machine => {
                    let station = &mut self.stations[index];
                    (station.free_from, station.family) = (end, own.family);
                }
            }
        }
        self.schedule.placements[task] = Some(placement);
    }

    /// Makes the floor `schedule` with each task as early as its order and mode allow.
    pub fn compact(&mut self, schedule: &Schedule) -> Option<&Schedule> {
        let entries = Sequence::of(schedule).entries;
        self.clear(entries.iter().map(|entry| entry.task));
        for Entry { task, mode } in entries {
            self.place(task, self.slot(task, mode)?.placement);
        }
        Some(&self.schedule)
    }
}

impl Station {
    /// The first time from which the load is at most `load`, if it ever is.
    fn when_left(&self, load: i64) -> Option<i64> {
        let mut total = 0;
        let in_the_way = self.running.iter().find(|&&(_, amount)| {
            total += amount;
            total > load
        });
        (load >= 0).then(|| in_the_way.map_or(self.free_from, |&(end, _)| end))
    }

    fn take_on(&mut self, start: i64, end: i64, amount: i64) {
        self.free_from = start;
        self.running.truncate(self.running.partition_point(|running| running.0 > start));
        self.running.insert(self.running.partition_point(|running| running.0 > end), (end, amount));
    }
}
