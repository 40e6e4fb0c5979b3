//! Lists the tasks in O(n log n) by simulating the shop: a resource that comes free takes the most
//! urgent task in its queue.
//!
//! Beside the rule's own terms, it favours a task whose job goes next to a resource that is about
//! to run dry, the more so if that resource is a bottleneck.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::rule::{Outlook, Rule, Urgency};
use crate::context::Context;
use crate::timetable::{Earliest, Entry, Timetable};
use crate::{Instance, Slot};

/// How many tasks of a queue are weighed in full. The rest wait by their last known urgency.
const SHORTLIST: usize = 48;

/// A long queue is ranked afresh each time that this part of it has been served.
const RANKING_DIVISOR: usize = 8;

#[derive(Clone, Copy)]
struct Waiting {
    task: usize,
    mode: usize,
    urgency: Urgency,
    /// The likeliest station of the task that follows.
    feeds: Option<usize>,
}

/// The queue of a resource. A mode waits at the first resource that it needs.
#[derive(Clone, Default)]
struct Station {
    shortlist: Vec<Waiting>,
    /// Urgencies, and places in the simulation's `arrivals`.
    overflow: BinaryHeap<(i64, usize)>,
    served_since_ranking: usize,
    has_event: bool,
    /// When it will have finished all that is in its queue.
    dry_at: f64,
    /// The work that it has not yet started, with that of flexible tasks shared evenly.
    load: f64,
}

/// At one instant, tasks join their queues before any is served.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Ready(u32),
    Free(u32),
}

struct Simulation<'s, 'a> {
    instance: &'a Instance,
    outlooks: &'s [Outlook],
    rule: Rule,
    /// By mode: its station, and the time for which it takes up all of that.
    visits: Vec<Option<(usize, f64)>>,
    /// By mode: its price, as the delay that would cost as much. It is empty if nothing has one.
    prices: &'s [f64],
    stations: Vec<Station>,
    arrivals: Vec<Waiting>,
    timetable: &'s mut Timetable<'a>,
    /// By task: the predecessors still to be listed, and the start and end that those listed allow.
    unlisted: Vec<usize>,
    earliest: Vec<[i64; 2]>,
    is_listed: Vec<bool>,
    /// The latest time at which a station could finish its load, so far.
    projected_end: f64,
    events: BinaryHeap<Reverse<(i64, Event)>>,
    now: i64,
    /// Tasks that are to be listed at once.
    followers: Vec<usize>,
    modes: Vec<usize>,
}

/// The order and the modes that `rule` leads to. Only flexible tasks depart from `modes`.
pub(super) fn run(
    context: &mut Context,
    outlooks: &[Outlook],
    prices: &[f64],
    rule: Rule,
    modes: Vec<usize>,
) -> (Vec<usize>, Vec<usize>) {
    let Context { instance, timetable, effort, .. } = context;
    timetable.clear();
    let mut simulation = Simulation::new(instance, timetable, outlooks, prices, rule, modes);
    let cost = match () {
        () if instance.is_elaborate => 400,
        () if simulation.is_delayed() => 15,
        () => 4,
    };
    while let Some(Reverse((now, event))) = simulation.events.pop() {
        simulation.now = now;
        match event {
            Event::Ready(task) => simulation.enqueue(task as usize),
            Event::Free(station) => {
                effort.spend(150 + cost * simulation.stations[station as usize].shortlist.len());
                simulation.serve(station as usize);
            }
        }
        if effort.is_interrupted() {
            break;
        }
    }
    let listed = simulation.timetable.list.iter().map(|entry| entry.task);
    let rest = instance.graph.topological.iter().copied().filter(|&it| !simulation.is_listed[it]);
    (listed.chain(rest).collect(), simulation.modes)
}

impl<'s, 'a> Simulation<'s, 'a> {
    fn new(
        instance: &'a Instance,
        timetable: &'s mut Timetable<'a>,
        outlooks: &'s [Outlook],
        prices: &'s [f64],
        rule: Rule,
        modes: Vec<usize>,
    ) -> Self {
        let (count, capacities) = (instance.tasks.len(), instance.capacities());
        let visits = instance.modes.iter().map(|mode| {
            let (station, amount) = instance.resource(mode.demands().next()?);
            Some((station, mode.duration as f64 * amount as f64 / capacities[station] as f64))
        });
        let mut simulation = Simulation {
            instance,
            outlooks,
            prices,
            rule,
            visits: visits.collect(),
            stations: vec![
                Station { served_since_ranking: usize::MAX, ..Station::default() };
                capacities.len()
            ],
            arrivals: Vec::new(),
            timetable,
            unlisted: instance.graph.forward_into.iter().map(<[_]>::len).collect(),
            earliest: instance
                .tasks
                .iter()
                .map(|it| [it.earliest_start, it.earliest_end])
                .collect(),
            is_listed: vec![false; count],
            projected_end: 0.0,
            events: BinaryHeap::new(),
            now: 0,
            followers: Vec::new(),
            modes,
        };
        for task in 0..count {
            simulation.share_load(task, 1.0);
            simulation.announce_if_ready(task);
        }
        let loads = simulation.stations.iter().map(|station| station.load);
        Simulation { projected_end: loads.fold(0.0, f64::max), ..simulation }
    }

    /// Whether a task may have to wait although its station is free.
    fn is_delayed(&self) -> bool {
        self.instance.has_setups
            || self.instance.has_shifts
            || self.instance.has_crews
            || self.instance.is_elaborate
    }

    fn options(&self, task: usize) -> std::ops::Range<usize> {
        match self.instance.is_flexible(task) {
            true => self.instance.tasks[task].modes.clone(),
            false => self.modes[task]..self.modes[task] + 1,
        }
    }

    /// Adds `sign` times an even share of `task` to the load of each station that can do it.
    fn share_load(&mut self, task: usize, sign: f64) {
        let options = self.options(task);
        let share = sign / options.len() as f64;
        for &(station, time) in self.visits[options].iter().flatten() {
            self.stations[station].load += share * time;
        }
    }

    fn announce_if_ready(&mut self, task: usize) {
        if self.unlisted[task] == 0 && self.rule.must_follow(&self.outlooks[task], self.instance) {
            self.followers.push(task);
        } else if self.unlisted[task] == 0 {
            let [start, end] = self.earliest[task];
            let time = start.max(end - self.instance.shortest[task]).max(self.now);
            self.events.push(Reverse((time, Event::Ready(task as u32))));
        }
    }

    /// The mode in which `task` would end soonest, with a bias towards quick ones.
    fn best_mode(&self, task: usize) -> usize {
        let cost = |mode: usize| {
            let dry_at =
                self.visits[mode].map_or(0.0, |(station, _)| self.stations[station].dry_at);
            let duration = self.instance.modes[mode].duration as f64;
            let price = self.prices.get(mode).map_or(0.0, |price| self.rule.thrift * price);
            let ready =
                if self.instance.is_elaborate { self.arrival(task, mode) } else { self.now };
            (dry_at.max(ready as f64) + self.rule.thrift * duration + price) as i64
        };
        let options = self.options(task);
        if options.len() == 1 {
            options.start
        } else {
            options.min_by_key(|&it| cost(it)).unwrap_or(0)
        }
    }

    /// When the work of the listed predecessors of `task` could be where `mode` is done.
    fn arrival(&self, task: usize, mode: usize) -> i64 {
        let lags = self.instance.graph.forward_into[task].iter();
        let before = lags
            .filter(|lag| lag.is_carried && self.is_listed[lag.from()])
            .map(|lag| self.timetable.slots[lag.from()]);
        before
            .map(|slot| slot.end + self.instance.transport(slot.mode, mode))
            .fold(self.now, i64::max)
    }

    fn enqueue(&mut self, task: usize) {
        let (best, outlook) = (self.best_mode(task), &self.outlooks[task]);
        let Some((station, time)) = self.visits[best] else { return self.list(task, best) };
        let dry_at = &mut self.stations[station].dry_at;
        *dry_at = dry_at.max(self.now as f64) + time;
        let feeds = outlook.next.and_then(|next| Some(self.visits[self.best_mode(next)]?.0));
        for mode in if self.rule.binds_late { self.options(task) } else { best..best + 1 } {
            let Some((station, _)) = self.visits[mode] else { continue };
            let urgency =
                self.rule.urgency(outlook, self.instance.modes[mode].duration, self.instance);
            self.join(station, Waiting { task, mode, urgency, feeds });
            self.wake(station);
        }
    }

    fn join(&mut self, station: usize, waiting: Waiting) {
        let Station { shortlist, overflow, .. } = &mut self.stations[station];
        if shortlist.len() < SHORTLIST && overflow.is_empty() {
            return shortlist.push(waiting);
        }
        let urgency = self.rule.urgency_at(&waiting.urgency, self.now as f64);
        overflow.push((urgency as i64, self.arrivals.len()));
        self.arrivals.push(waiting);
    }

    fn wake(&mut self, station: usize) {
        if !std::mem::replace(&mut self.stations[station].has_event, true) {
            let time = self.timetable.availability().free_since(station).max(self.now);
            self.events.push(Reverse((time, Event::Free(station as u32))));
        }
    }

    /// Drops the tasks that other stations have taken, and fills the shortlist.
    fn refill(&mut self, station: usize) {
        let Station { shortlist, overflow, served_since_ranking: served, .. } =
            &mut self.stations[station];
        if self.rule.binds_late {
            shortlist.retain(|waiting| !self.is_listed[waiting.task]);
        }
        if !overflow.is_empty() && served.saturating_mul(RANKING_DIVISOR) > overflow.len() {
            let known = self.arrivals.len();
            self.arrivals.append(shortlist);
            let places = overflow.drain().map(|(_, place)| place).chain(known..self.arrivals.len());
            let rank = |place: usize| {
                (self.rule.urgency_at(&self.arrivals[place].urgency, self.now as f64) as i64, place)
            };
            (*overflow, *served) = (places.map(rank).collect(), 0);
        }
        while shortlist.len() < SHORTLIST
            && let Some((_, place)) = overflow.pop()
        {
            shortlist.extend(Some(self.arrivals[place]).filter(|it| !self.is_listed[it.task]));
        }
    }

    fn serve(&mut self, station: usize) {
        self.stations[station].has_event = false;
        if self.timetable.availability().free_since(station) > self.now {
            return self.wake(station);
        }
        self.refill(station);
        let scores = self.stations[station].shortlist.iter().map(|waiting| self.score(waiting));
        let Some((place, _)) = scores.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return;
        };
        let own = &mut self.stations[station];
        let Waiting { task, mode, .. } = own.shortlist.swap_remove(place);
        own.served_since_ranking = own.served_since_ranking.saturating_add(1);
        self.projected_end = self.projected_end.max(self.now as f64 + own.load);
        match self.instance.modes[mode].batch() {
            Some(_) => self.list_batch(station, Entry { task, mode }),
            None => self.list(task, mode),
        }
        self.wake(station);
    }

    /// Lists `urgent`, and by their scores the tasks of the queue that can share its batch. The first
    /// one sets the length of a batch, so that is the longest that `urgent` can go with.
    fn list_batch(&mut self, station: usize, urgent: Entry) {
        let (instance, queue) = (self.instance, &self.stations[station].shortlist);
        let (own, family) = (&instance.modes[urgent.mode], instance.tasks[urgent.task].family);
        let Some((oven, size)) = own.batch() else { return };
        let size_of =
            |mode: usize| instance.modes[mode].batch().filter(|it| it.0 == oven).map(|it| it.1);
        let alike = queue.iter().filter(|it| instance.tasks[it.task].family == family);
        let mut alike: Vec<_> =
            alike.map(|it| (self.score(it), Entry { task: it.task, mode: it.mode })).collect();
        alike.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut room = instance.machines[oven].batch_capacity.unwrap_or(0) - size;
        let (mut lengths, mut batch) = ([own.duration, own.max_duration], vec![urgent]);
        for (_, entry) in alike {
            let mode = &instance.modes[entry.mode];
            let common = [lengths[0].max(mode.duration), lengths[1].min(mode.max_duration)];
            if let Some(size) =
                size_of(entry.mode).filter(|&size| size <= room && common[0] <= common[1])
                && batch.iter().all(|it| it.task != entry.task)
            {
                (room, lengths) = (room - size, common);
                batch.push(entry);
            }
        }
        batch.sort_by_cached_key(|it| {
            Reverse((instance.modes[it.mode].duration, self.slot(it.task, it.mode).0.start))
        });
        let mut span = None;
        for entry @ Entry { task, mode } in batch {
            let own = self.timetable.preview(entry).0;
            if *span.get_or_insert(own) == own || entry == urgent {
                self.stations[station].shortlist.retain(|waiting| waiting.task != task);
                self.list(task, mode);
            }
        }
    }

    #[inline]
    fn score(&self, waiting: &Waiting) -> f64 {
        let urgency = self.rule.urgency_at(&waiting.urgency, self.now as f64)
            + waiting.feeds.map_or(0.0, |next| self.hunger(next));
        if !self.is_delayed() {
            return urgency;
        }
        let (slot, setup) = self.slot(waiting.task, waiting.mode);
        let delay = (slot.start - self.now - setup).max(0);
        urgency - self.rule.setup * setup as f64 - self.rule.delay * delay as f64
    }

    /// What it is worth to send a job to this station now.
    fn hunger(&self, station: usize) -> f64 {
        let (station, now, mean) =
            (&self.stations[station], self.now as f64, self.instance.mean_duration);
        let queue = (station.dry_at - now).max(0.0);
        let slack = (self.projected_end - now - station.load).max(0.0);
        let (buffer, margin) = (self.rule.buffer * mean, self.rule.slack * mean);
        self.rule.feeding * mean * buffer * margin / ((buffer + queue) * (margin + slack))
    }

    /// Where `task` would go next, and the setup time before it.
    fn slot(&self, task: usize, mode: usize) -> (Slot, i64) {
        let (way, mut opening) = (&self.instance.modes[mode], Earliest::at(self.earliest[task]));
        if self.instance.is_elaborate && !way.is_absent {
            let ((start, end), setup) = self.timetable.preview(Entry { task, mode });
            return (Slot { start, end, mode }, setup);
        }
        self.timetable.availability().wait(self.instance, mode, &mut opening);
        let (start, end) = way.span(opening.start, opening.end);
        (if way.is_absent { Slot::absent(mode) } else { Slot { start, end, mode } }, opening.setup)
    }

    /// Lists `task`, and then the tasks that cannot wait once it is.
    fn list(&mut self, task: usize, mode: usize) {
        self.list_one(task, mode);
        while let Some(task) = self.followers.pop() {
            let mode =
                self.options(task).min_by_key(|&mode| self.slot(task, mode).0.end).unwrap_or(0);
            self.list_one(task, mode);
        }
    }

    fn list_one(&mut self, task: usize, mode: usize) {
        self.share_load(task, -1.0);
        self.timetable.push(Entry { task, mode });
        let slot = self.timetable.slots[task];
        (self.modes[task], self.is_listed[task]) = (slot.mode, true);
        for lag in &self.instance.graph.forward_from[task] {
            let earliest = &mut self.earliest[lag.to()][lag.to_side as usize];
            *earliest = (slot.at(lag.from_side) + lag.gap).max(*earliest);
            self.unlisted[lag.to()] -= 1;
            self.announce_if_ready(lag.to());
        }
    }
}
