//! Lifts tasks out of the list and finds them new places, without timing anything.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::prices::Prices;
use super::screen::Gap;
use crate::timetable::{Entry, NOBODY, Timetable};
use crate::{Instance, Side, Slot};

/// A move gives up when it has had to lift this many tasks.
const MAX_LIFTED: usize = 100;

/// How far along the list the search for a place goes, for each machine of the problem.
const SCAN_PER_MACHINE: usize = 12;

/// The list as it stands, and its prices.
#[derive(Clone, Copy)]
pub(super) struct View<'v, 'a> {
    pub timetable: &'v Timetable<'a>,
    pub prices: &'v Prices<'a>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Listed,
    Lifted,
    /// It goes before this position, and is expected to have this slot.
    Placed(usize, Slot),
}

/// What a place is judged by.
#[derive(Clone, Copy)]
pub(super) struct Scoring {
    /// The price of each unit of time until the task ends.
    pub haste: f64,
    /// Added to the flow of any task that is pushed.
    pub caution: f64,
    /// The price of each unit of time for which the machine is taken.
    pub thrift: f64,
    pub noise: f64,
    /// How many places to look at on each machine.
    pub breadth: usize,
}

pub(super) struct Placing<'a> {
    instance: &'a Instance,
    states: Vec<State>,
    lifted: Vec<usize>,
    /// The positions of the lifted tasks that have no place yet.
    pending: BinaryHeap<Reverse<usize>>,
    /// The position that each goes before, in the order of placing.
    placed: Vec<(usize, Entry)>,
    /// By machine, during a search: a mode of the task on it, the places seen, the last task seen.
    candidates: Vec<Option<Candidate>>,
    /// Entries looked at, as a measure of work.
    pub scanned: usize,
}

#[derive(Clone, Copy)]
struct Candidate {
    mode: usize,
    places: usize,
    /// The last task seen on the machine, and the position after it.
    previous: u32,
    opens: usize,
}

/// A part of the list that has changed.
pub(super) struct Change {
    pub first: usize,
    /// The last position whose task has a new neighbour.
    pub felt_by: usize,
}

impl<'a> Placing<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Placing {
            instance,
            states: vec![State::Listed; instance.tasks.len()],
            lifted: Vec::new(),
            pending: BinaryHeap::new(),
            placed: Vec::new(),
            candidates: vec![None; instance.machines.len()],
            scanned: 0,
        }
    }

    pub fn clear(&mut self) {
        self.lifted.drain(..).for_each(|task| self.states[task] = State::Listed);
        self.pending.clear();
        self.placed.clear();
    }

    pub fn lifted(&self) -> &[usize] {
        &self.lifted
    }

    pub fn is_lifted(&self, task: usize) -> bool {
        self.states[task] != State::Listed
    }

    pub fn lift(&mut self, view: View, task: usize) {
        if !self.is_lifted(task) {
            self.states[task] = State::Lifted;
            self.lifted.push(task);
            self.pending.push(Reverse(view.timetable.positions[task]));
        }
    }

    /// The first lifted task that has no place yet. Its predecessors all have theirs.
    pub fn next_pending(&mut self, view: View) -> Option<usize> {
        let tasks =
            std::iter::from_fn(|| self.pending.pop()).map(|it| view.timetable.list[it.0].task);
        tasks.into_iter().find(|&task| self.states[task] == State::Lifted)
    }

    /// The first position, and the first time, that the predecessors of `task` leave it.
    pub fn ready(&self, view: View, task: usize) -> (usize, i64) {
        let (mut position, mut time) = (0, self.instance.tasks[task].earliest_start);
        for lag in &self.instance.graph.forward_into[task] {
            let (after, slot) = match self.states[lag.from()] {
                State::Placed(before, slot) => (before, slot),
                _ => (view.timetable.positions[lag.from()] + 1, view.timetable.slots[lag.from()]),
            };
            let length = if lag.to_side == Side::End { self.instance.shortest[task] } else { 0 };
            position = position.max(after);
            time = time.max(slot.at(lag.from_side) + lag.gap - length);
        }
        (position, time)
    }

    /// Puts `task` before `position`, to start at about `start`, and lifts any successor ahead of it.
    /// It fails if a predecessor is not ahead.
    pub fn put(&mut self, view: View, entry: Entry, position: usize, start: i64) -> Option<()> {
        let (Entry { task, mode }, (first, ready)) = (entry, self.ready(view, entry.task));
        if position < first
            || self.lifted.len() > MAX_LIFTED.max(self.pending.len() + self.placed.len() + 1)
        {
            return None;
        }
        self.lift(view, task);
        let (start, end) = self.instance.modes[mode].span(start.max(ready), 0);
        self.states[task] = State::Placed(position, Slot { start, end, mode });
        self.placed.push((position, entry));
        for lag in &self.instance.graph.forward_from[task] {
            match self.states[lag.to()] {
                State::Placed(before, _) if before <= position => return None,
                State::Listed if view.timetable.positions[lag.to()] < position => {
                    (self.lifted.len() < MAX_LIFTED).then(|| self.lift(view, lag.to()))?
                }
                _ => {}
            }
        }
        Some(())
    }

    /// Puts `run` side by side into `gap`, each task where the list reaches its start.
    pub fn put_into(&mut self, view: View, gap: Gap, run: &[Entry]) -> Option<()> {
        let Timetable { list, positions, slots, .. } = view.timetable;
        let mut position = positions.get(gap.previous as usize).map_or(0, |at| at + 1);
        let last = positions.get(gap.next as usize).copied().unwrap_or(list.len());
        let mut time = slots.get(gap.previous as usize).map_or(0, |slot| slot.end);
        for &entry in run {
            let (first, ready) = self.ready(view, entry.task);
            (position, time) = (position.max(first), time.max(ready));
            position += list.get(position..last)?.partition_point(|it| slots[it.task].start < time);
            self.put(view, entry, position, time)?;
            time += self.instance.modes[entry.mode].duration;
        }
        Some(())
    }

    /// The first position from `position` on whose task starts at `time` or later, unless one
    /// comes first that is on `machine`.
    fn position_at(
        &mut self,
        view: View,
        position: usize,
        time: i64,
        machine: Option<u32>,
    ) -> usize {
        let (list, slots) = (&view.timetable.list[position..], &view.timetable.slots);
        let passed = list.iter().take(self.scan_limit()).take_while(|entry| {
            let slot = &slots[entry.task];
            let is_rival = machine.is_some() && self.instance.modes[slot.mode].machine == machine;
            self.is_lifted(entry.task) || slot.start < time && !is_rival
        });
        let count = passed.count();
        self.scanned += count;
        position + count
    }

    fn scan_limit(&self) -> usize {
        SCAN_PER_MACHINE * (self.instance.machines.len() + 4)
    }

    /// The task before `task` on its machine, past those that are lifted.
    fn listed_before(&self, view: View, task: usize) -> u32 {
        let mut previous = view.timetable.previous[task];
        while previous != NOBODY && self.is_lifted(previous as usize) {
            previous = view.timetable.previous[previous as usize];
        }
        previous
    }

    /// Puts `task` in the best of the first few places from `position` on, among `modes`.
    pub fn put_best(
        &mut self,
        view: View,
        task: usize,
        modes: impl Iterator<Item = usize> + Clone,
        position: usize,
        scoring: &Scoring,
        rng: &mut Rng,
    ) -> Option<()> {
        let (instance, list, slots) = (self.instance, &view.timetable.list, &view.timetable.slots);
        self.lift(view, task);
        let (first, ready) = self.ready(view, task);
        let first = first.max(position);
        let mut best = (f64::INFINITY, None);
        let mut judge = |own: &Self, candidate: Candidate, next: u32| {
            let (score, start) = own.judge(view, task, ready, candidate, next, scoring);
            let score = score + scoring.noise * rng.f64();
            if score < best.0 {
                best = (score, Some((candidate, start)));
            }
        };
        let mut open = 0;
        for mode in modes.clone() {
            let candidate = Candidate { mode, places: 0, previous: NOBODY, opens: first };
            match instance.modes[mode].machine() {
                Some(machine) => {
                    open += usize::from(self.candidates[machine].replace(candidate).is_none())
                }
                None => judge(self, candidate, NOBODY),
            }
        }
        let mut at = first;
        while open > 0 && at < list.len().min(first + self.scan_limit()) {
            let next = list[at].task;
            at += 1;
            let Some(machine) = instance.modes[slots[next].mode].machine() else { continue };
            let Some(candidate) = self.candidates[machine].filter(|_| !self.is_lifted(next)) else {
                continue;
            };
            judge(
                self,
                Candidate { previous: self.listed_before(view, next), ..candidate },
                next as u32,
            );
            // Places that are over before the task is ready do not count.
            let places = candidate.places + usize::from(slots[next].end > ready);
            let passed = Candidate { places, previous: next as u32, opens: at, ..candidate };
            self.candidates[machine] = Some(passed).filter(|_| places < scoring.breadth);
            open -= usize::from(places >= scoring.breadth);
        }
        self.scanned += at - first + 4 * modes.size_hint().0;
        for machine in modes.filter_map(|mode| instance.modes[mode].machine()) {
            if let Some(candidate) = self.candidates[machine].take() {
                judge(self, candidate, NOBODY);
            }
        }
        let (Candidate { mode, opens, .. }, start) = best.1?;
        let position = self.position_at(view, opens, start, instance.modes[mode].machine);
        self.put(view, Entry { task, mode }, position, start)
    }

    /// What it seems to cost to put `task` between the candidate's last task and `next`, and its start there.
    fn judge(
        &self,
        view: View,
        task: usize,
        ready: i64,
        candidate: Candidate,
        next: u32,
        scoring: &Scoring,
    ) -> (f64, i64) {
        let (instance, slots) = (self.instance, &view.timetable.slots);
        let mode = &instance.modes[candidate.mode];
        let family = |task: u32| instance.tasks.get(task as usize).map_or(0, |task| task.family);
        let setup = |from: u32, to: u32| {
            mode.machine()
                .map_or(0, |it| instance.machines[it].setups.between(family(from), family(to)))
        };
        let (before, after) = (setup(candidate.previous, task as u32), setup(task as u32, next));
        let free = slots.get(candidate.previous as usize).map_or(0, |slot| slot.end + before);
        let (start, end) = mode.span(ready.max(free), 0);
        let added_setup = (before + after - setup(candidate.previous, next)) as f64;
        let mut score = scoring.haste * (end - ready) as f64
            + scoring.thrift * (mode.duration as f64 + added_setup)
            + view.prices.weights.setup_time as f64 * added_setup;
        if mode.extras.is_some() {
            score += instance.price(candidate.mode, &view.prices.weights);
        }
        if let Some(slot) = slots.get(next as usize) {
            let push = (end + after - slot.start).max(0) as f64;
            score += (view.prices.screen.flows[next as usize] + scoring.caution) * push;
        }
        (score, start)
    }

    /// Writes the part of the list that changes, unless none does.
    pub fn write(&mut self, view: View, window: &mut Vec<Entry>) -> Option<Change> {
        let (list, positions) = (&view.timetable.list, &view.timetable.positions);
        self.placed.sort_by_key(|&(position, _)| position);
        let old = self.lifted.iter().map(|&task| positions[task]);
        let first = old.clone().min()?.min(self.placed.first()?.0);
        let end = (old.max()? + 1).max(self.placed.last()?.0);
        window.clear();
        let mut from = first;
        for &(position, entry) in &self.placed {
            window.extend(list[from..position].iter().filter(|it| !self.is_lifted(it.task)));
            window.push(entry);
            from = position;
        }
        window.extend(list[from..end].iter().filter(|it| !self.is_lifted(it.task)));
        self.scanned += window.len();
        let followers = self
            .lifted
            .iter()
            .filter_map(|&task| positions.get(view.prices.next_on_machine(task) as usize));
        let felt_by = followers.copied().fold(end, usize::max);
        (window[..] != list[first..end]).then_some(Change { first, felt_by })
    }
}
