//! The times of a list of tasks with modes, under every rule: each starts as early as it can after
//! those before it on its resources.
//!
//! A task that comes too late for a backward lag *holds* the earlier task back, and timing goes
//! back to there. The list can be changed on trial. Timing then resumes from the last checkpoint
//! before the change, and can stop once the change has died out.

mod floor;
mod pooling;
mod steps;

use std::ops::Range;

pub(super) use floor::{Floor, NOBODY, Opening};
pub(super) use pooling::Pooling;
pub(super) use steps::Steps;

use super::cost::shortfall;
use super::mode::Span;
use super::{Instance, LAST_TIME, Lag, Side, Slot};
use crate::kernel::Deadline;

/// Going back may add this much work for each task, times the patience.
const TIMINGS_PER_PATIENCE: usize = 8;

/// The deadline is read after about this much work of going back.
const TIMINGS_PER_CLOCK_READING: usize = 1 << 16;

/// The least distance between checkpoints.
const MIN_STRIDE: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Entry {
    pub task: usize,
    pub mode: usize,
}

/// A start and an end that a task may not come before.
pub(super) type Hold = [i64; 2];

/// Sums over some tasks.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub setup_time: i64,
    /// The time by which they break their windows, their shifts, and lags to earlier tasks.
    pub breaches: i128,
}

/// The floor before a position, and the totals of the stretch that ends there.
#[derive(Default)]
struct Checkpoint {
    floor: Floor,
    totals: Totals,
}

pub(super) struct Timetable<'a> {
    instance: &'a Instance,
    pub list: Vec<Entry>,
    /// These are by task.
    pub positions: Vec<usize>,
    pub slots: Vec<Slot>,
    /// The task before it on its first machine.
    pub previous: Vec<u32>,
    /// The task whose time decided its start, when the list was loaded.
    pub causes: Vec<u32>,
    holds: Vec<Hold>,
    pub totals: Totals,
    /// The state before position `cursor`.
    floor: Floor,
    pub cursor: usize,
    /// One for each `stride`th position, and one for the end.
    checkpoints: Vec<Checkpoint>,
    stride: usize,
    /// How often in a row timing may go back without getting further.
    pub patience: usize,
    /// Tasks timed, as a measure of work.
    pub timed: usize,
    trial: Trial,
    deadline: Deadline,
    /// Once the deadline has passed, backward lags are left broken.
    is_interrupted: bool,
}

/// What it takes to undo a change, or to make it last.
#[derive(Default)]
struct Trial {
    /// The part of the list that changed, and what it was.
    window: Range<usize>,
    entries: Vec<Entry>,
    totals: Totals,
    overwritten: Vec<(u32, u32, Slot)>,
    overwritten_holds: Vec<(usize, Hold)>,
    /// Those after the first of these two numbers, up to the second, are new.
    checkpoints: Vec<Checkpoint>,
    first_checkpoint: usize,
    last_checkpoint: usize,
    /// The first position that has not been timed. From there on, old holds are dropped.
    frontier: usize,
    rewinds: usize,
    timed_before: usize,
    /// A task that has changed has a lag to this position, as found in so many overwritten slots.
    reach: (usize, usize),
}

impl<'a> Timetable<'a> {
    pub fn new(instance: &'a Instance, patience: usize, deadline: Deadline) -> Self {
        let count = instance.tasks.len();
        let stride = MIN_STRIDE.max(instance.machines.len() / 2 + 2 * instance.crews.len());
        let floors = || (0..=count / stride + 1).map(|_| Checkpoint::default()).collect::<Vec<_>>();
        let mut checkpoints = floors();
        checkpoints[0].floor = Floor::new(instance);
        Timetable {
            instance,
            list: Vec::new(),
            positions: vec![0; count],
            slots: vec![Slot::absent(0); count],
            previous: vec![NOBODY; count],
            causes: vec![NOBODY; count],
            holds: vec![[0, 0]; count],
            totals: Totals::default(),
            floor: Floor::default(),
            cursor: 0,
            checkpoints,
            stride,
            patience,
            timed: 0,
            deadline,
            is_interrupted: false,
            trial: Trial { checkpoints: floors(), ..Trial::default() },
        }
    }

    /// Times a list that follows the forward lags, with each task held to `hold` of it.
    pub fn load(&mut self, list: impl Iterator<Item = Entry>, hold: impl Fn(usize) -> Hold) {
        self.list.clear();
        self.list.extend(list);
        self.note_positions(0..self.list.len());
        self.holds.iter_mut().enumerate().for_each(|(task, own)| *own = hold(task));
        self.begin(0..0);
        self.finish::<false>();
        self.commit();
    }

    /// Empties the list, for tasks to be [pushed](Self::push). It must be loaded before any trial.
    pub fn clear(&mut self) {
        self.list.clear();
        self.positions.fill(usize::MAX);
        self.holds.fill([0, 0]);
        self.begin(0..0);
    }

    /// Appends and times a task whose predecessors are all in the list.
    pub fn push(&mut self, entry: Entry) {
        self.positions[entry.task] = self.list.len();
        self.list.push(entry);
        while self.cursor < self.list.len() {
            let (position, mut totals) = (self.cursor, Totals::default());
            (self.cursor, self.timed) = (position + 1, self.timed + 3);
            if let Some(earlier) = self.time_any::<false>(position, &mut totals) {
                self.is_interrupted = self.deadline.has_passed();
                self.rewind(earlier);
            } else if self.cursor % self.stride == 0 {
                self.trial.checkpoints[self.cursor / self.stride].floor.copy_from(&self.floor);
            }
        }
        self.trial.overwritten_holds.clear();
    }

    /// The state of the resources after the tasks that have been timed.
    pub fn floor(&self) -> &Floor {
        &self.floor
    }

    /// Puts `entries` on trial in place of the same tasks from position `first` on.
    pub fn try_out(&mut self, first: usize, entries: &[Entry]) {
        let window = first..first + entries.len();
        self.begin(window.clone());
        self.list[window.clone()].copy_from_slice(entries);
        self.note_positions(window);
    }

    fn note_positions(&mut self, window: Range<usize>) {
        window.for_each(|position| self.positions[self.list[position].task] = position);
    }

    fn begin(&mut self, window: Range<usize>) {
        let trial = &mut self.trial;
        trial.entries.clear();
        trial.entries.extend(&self.list[window.clone()]);
        // A machine that may not idle holds its first task by all the later ones.
        let first = if self.instance.has_idle_rule { 0 } else { window.start };
        (trial.totals, trial.frontier, trial.rewinds, trial.last_checkpoint) =
            (self.totals, first, 0, 0);
        (trial.reach, trial.first_checkpoint) = ((window.end, 0), usize::MAX);
        (trial.window, trial.timed_before) = (window, self.timed);
        self.rewind(first);
    }

    fn rewind(&mut self, position: usize) {
        let (checkpoint, trial) = (position / self.stride, &mut self.trial);
        if checkpoint < trial.first_checkpoint && trial.last_checkpoint > 0 {
            // These are about to be timed again, and count as they were until then.
            for older in checkpoint + 1..=trial.first_checkpoint {
                trial.checkpoints[older].totals = self.checkpoints[older].totals;
            }
        }
        trial.first_checkpoint = trial.first_checkpoint.min(checkpoint);
        let is_new = checkpoint > trial.first_checkpoint;
        self.floor.copy_from(
            &if is_new { &trial.checkpoints } else { &self.checkpoints }[checkpoint].floor,
        );
        self.cursor = checkpoint * self.stride;
    }

    /// The tasks that this trial has changed, from the one of number `first` on, each with the slot
    /// that it had before. A task is there again each time that it changes.
    pub fn changes(&self, first: usize) -> impl ExactSizeIterator<Item = (usize, &Slot)> {
        self.trial.overwritten[first..].iter().map(|(task, _, slot)| (*task as usize, slot))
    }

    /// Times the tasks up to the next checkpoint that this trial has not reached.
    pub fn advance(&mut self) {
        let goal = (self.cursor / self.stride + 1) * self.stride;
        self.advance_to::<true>(goal.min(self.list.len()));
    }

    fn advance_to<const TRIAL: bool>(&mut self, goal: usize) {
        while self.cursor < goal {
            let reading = self.timed / TIMINGS_PER_CLOCK_READING;
            let (first, checkpoint) = (self.cursor, self.cursor / self.stride + 1);
            let stop = self.list.len().min(checkpoint * self.stride);
            let mut totals = Totals::default();
            let (mut position, mut setback) = (first, None);
            while position < stop && setback.is_none() {
                if TRIAL && self.instance.steps.all[self.list[position].mode].is_simple {
                    position += self.time_simple(position..stop, &mut totals);
                } else {
                    setback = self.time_any::<TRIAL>(position, &mut totals);
                    (position, self.timed) = (position + 1, self.timed + 2);
                }
            }
            self.timed += position - first;
            if self.timed / TIMINGS_PER_CLOCK_READING != reading {
                self.is_interrupted = self.deadline.has_passed();
            }
            match setback {
                Some(position) => self.rewind(position),
                None => self.pass_checkpoint(checkpoint, totals),
            }
        }
    }

    /// Notes the floor at a checkpoint, and the totals of the stretch before it.
    fn pass_checkpoint(&mut self, number: usize, totals: Totals) {
        let (is_again, trial) = (number <= self.trial.last_checkpoint, &mut self.trial);
        let old = if is_again { &trial.checkpoints } else { &self.checkpoints }[number].totals;
        self.totals.setup_time += totals.setup_time - old.setup_time;
        self.totals.breaches += totals.breaches - old.breaches;
        trial.checkpoints[number].floor.copy_from(&self.floor);
        trial.checkpoints[number].totals = totals;
        trial.last_checkpoint = trial.last_checkpoint.max(number);
        self.cursor = (number * self.stride).min(self.list.len());
    }

    /// Times the rest of the list.
    pub fn finish<const TRIAL: bool>(&mut self) {
        self.advance_to::<TRIAL>(self.list.len());
        if self.instance.has_idle_rule {
            // Each round settles another machine, where jobs flow one way.
            for _ in 0..self.patience + self.instance.machines.len() {
                let Some(position) = (!self.is_interrupted).then(|| self.close_gaps()).flatten()
                else {
                    break;
                };
                self.rewind(position);
                self.advance_to::<TRIAL>(self.list.len());
            }
        }
    }

    /// Whether the rest of the list is sure to keep its times. Timing must stand at a checkpoint.
    pub fn has_settled(&mut self) -> bool {
        let (graph, trial) = (&self.instance.graph, &mut self.trial);
        let (reach, scanned) = &mut trial.reach;
        if self.cursor == self.list.len() {
            return true;
        } else if self.cursor < *reach
            || self.instance.has_idle_rule
            || self.floor != self.checkpoints[self.cursor / self.stride].floor
        {
            return false;
        }
        for &(task, _, slot) in &trial.overwritten[*scanned..] {
            let task = task as usize;
            if slot != self.slots[task] {
                let later = graph.forward_from[task].iter().chain(&graph.backward_from[task]);
                let holders = graph.backward_into[task].iter().map(|lag| lag.from());
                let neighbours = later.map(|lag| lag.to()).chain(holders);
                *reach = neighbours.map(|other| self.positions[other] + 1).fold(*reach, usize::max);
            }
        }
        *scanned = trial.overwritten.len();
        self.cursor >= *reach
    }

    /// Makes the trial last. It must have settled or finished.
    pub fn commit(&mut self) {
        let new = self.trial.first_checkpoint + 1..=self.trial.last_checkpoint;
        self.checkpoints[new.clone()].swap_with_slice(&mut self.trial.checkpoints[new]);
        self.trial.overwritten.clear();
        self.trial.overwritten_holds.clear();
    }

    pub fn revert(&mut self) {
        let trial = &mut self.trial;
        for (task, previous, slot) in trial.overwritten.drain(..).rev() {
            (self.slots[task as usize], self.previous[task as usize]) = (slot, previous);
        }
        trial.overwritten_holds.drain(..).rev().for_each(|(task, hold)| self.holds[task] = hold);
        self.totals = trial.totals;
        let window = trial.window.clone();
        self.list[window.clone()].copy_from_slice(&trial.entries);
        self.note_positions(window);
    }

    /// Times one task, and returns the position to go back to, if any.
    #[inline]
    fn time_any<const TRIAL: bool>(
        &mut self,
        position: usize,
        totals: &mut Totals,
    ) -> Option<usize> {
        if self.instance.steps.all[self.list[position].mode].may_be_held {
            return self.time_with_holds::<TRIAL>(position, totals);
        }
        self.time::<TRIAL>(position, totals);
        None
    }

    /// Times simple steps on trial, up to the first that is not, and returns their number. This is
    /// [`time`](Self::time) cut down to what they need, which takes a quarter of the instructions.
    #[inline(never)]
    fn time_simple(&mut self, positions: Range<usize>, totals: &mut Totals) -> usize {
        let (steps, setups) = (&self.instance.steps.all[..], &self.instance.steps.setups[..]);
        let (slots, machines) = (&mut self.slots[..], self.floor.machines_mut());
        let (previous, list) = (&mut self.previous[..slots.len()], &self.list[positions]);
        for (done, &Entry { task, mode }) in list.iter().enumerate() {
            let step = &steps[mode];
            let (true, Some((machine, row))) = (step.is_simple, step.machine) else { return done };
            let last = &mut machines[machine as usize];
            let (setup, before) = (setups[row as usize + last.detail as usize], last.task);
            let ready = step.release.max(slots[step.predecessor as usize].end + step.gap);
            let mut start = ready.max(last.since + setup);
            let mut end = start + step.duration;
            if step.has_shifts || end > step.latest_end {
                (start, end) = fit(self.instance, Entry { task, mode }, (start, end), totals);
            }
            (last.since, last.task, last.detail) = (end, task as u32, step.family);
            totals.setup_time += setup;
            let old = slots[task];
            if (start != old.start) | (mode != old.mode) | (before != previous[task]) {
                self.trial.overwritten.push((task as u32, previous[task], old));
                (slots[task], previous[task]) = (Slot { start, end, mode }, before);
            }
        }
        list.len()
    }

    #[inline]
    fn time<const TRIAL: bool>(&mut self, position: usize, totals: &mut Totals) {
        let (instance, Entry { task, mut mode }) = (self.instance, self.list[position]);
        let step = &instance.steps.all[mode];
        let [start, mut end] = if step.may_be_held || !TRIAL { self.holds[task] } else { [0, 0] };
        let mut opening = Opening::at(step.release.max(start));
        opening.wait_for(self.slots[step.predecessor as usize].end + step.gap, step.predecessor);
        if step.has_other_limits {
            end = end.max(self.wait_for_lags(task, &mut opening));
        }
        if step.is_pooled {
            mode = self.best_of_pool(task, opening.start);
        }
        self.floor.wait(instance, mode, &mut opening);
        let mut span = (opening.start, opening.start + step.duration);
        if step.has_shifts || step.has_other_limits || end > span.1 || span.1 > step.latest_end {
            span = fit(instance, Entry { task, mode }, (span.0, end), totals);
        }
        self.floor.occupy(instance, task, mode, span);
        let slot = if step.is_absent {
            Slot::absent(mode)
        } else {
            Slot { start: span.0, end: span.1, mode }
        };
        totals.setup_time += opening.setup;
        let old = std::mem::replace(&mut self.slots[task], slot);
        let previous = std::mem::replace(&mut self.previous[task], opening.previous);
        if !TRIAL {
            self.causes[task] = opening.cause;
        } else if old != slot || previous != opening.previous {
            self.trial.overwritten.push((task as u32, previous, old));
        }
    }

    /// Delays `opening` by all the forward lags, and returns the earliest end.
    #[inline]
    fn wait_for_lags(&self, task: usize, opening: &mut Opening) -> i64 {
        let mut end = self.instance.tasks[task].earliest_end;
        for lag in &self.instance.graph.forward_into[task] {
            let time = self.slots[lag.from()].at(lag.from_side) + lag.gap;
            match lag.to_side {
                Side::Start => opening.wait_for(time, lag.from),
                Side::End => end = end.max(time),
            }
        }
        end
    }

    /// The machine that came free last before `ready`, or else the first to come free.
    fn best_of_pool(&self, task: usize, ready: i64) -> usize {
        let modes = self.instance.tasks[task].modes.clone();
        let rank = |&mode: &usize| {
            let machine = self.instance.steps.all[mode].machine;
            let since = machine.map_or(0, |(machine, _)| self.floor.free_since(machine as usize));
            (since > ready, (since - ready).abs())
        };
        modes.clone().min_by_key(rank).unwrap_or(modes.start)
    }

    /// Times a task under its backward lags too. Returns the position to go back to, if any.
    fn time_with_holds<const TRIAL: bool>(
        &mut self,
        position: usize,
        totals: &mut Totals,
    ) -> Option<usize> {
        let (graph, task) = (&self.instance.graph, self.list[position].task);
        if position >= self.trial.frontier {
            (self.trial.frontier, self.trial.rewinds) = (position + 1, 0);
            if TRIAL && self.holds[task] != [0, 0] {
                self.trial.overwritten_holds.push((task, std::mem::take(&mut self.holds[task])));
            }
        }
        for lag in &graph.backward_into[task] {
            if self.positions[lag.from()] < position {
                self.hold(task, lag.to_side, self.slots[lag.from()].at(lag.from_side) + lag.gap);
            }
        }
        self.time::<TRIAL>(position, totals);
        let mut setback = None;
        for lag in &graph.backward_from[task] {
            let missing = shortfall(lag, &self.slots);
            if self.positions[lag.to()] > position || missing == 0 {
                continue;
            } else if self.may_rewind() {
                let first = self.hold_back(lag, self.slots[task]);
                setback = Some(first.min(setback.unwrap_or(first)));
            } else {
                totals.breaches += i128::from(missing);
            }
        }
        self.trial.rewinds += usize::from(setback.is_some());
        setback
    }

    fn may_rewind(&self) -> bool {
        let Trial { rewinds, frontier, timed_before, .. } = self.trial;
        // The work stays linear in the tasks timed, however far back the lags reach.
        let allowance = self.patience * TIMINGS_PER_PATIENCE * (frontier + self.stride);
        rewinds < self.patience && self.timed - timed_before < allowance && !self.is_interrupted
    }

    /// Holds the task that `lag` leads back to from `slot`, and then the one that it drags along by
    /// its first such lag, and so on. Returns the position of the last.
    fn hold_back(&mut self, mut lag: &'a Lag, mut slot: Slot) -> usize {
        loop {
            let task = lag.to();
            self.hold(task, lag.to_side, slot.at(lag.from_side) + lag.gap);
            let ([start, end], own) = (self.holds[task], self.slots[task]);
            let (mode, position) = (&self.instance.modes[own.mode], self.positions[task]);
            let (start, end) = mode.span(start.max(own.start), end);
            slot = Slot { start, end, ..own };
            let drags = |it: &&Lag| {
                let earlier = &self.slots[it.to()];
                let is_early = earlier.at(it.to_side) < slot.at(it.from_side) + it.gap;
                self.positions[it.to()] < position && earlier.is_present() && is_early
            };
            match self.instance.graph.backward_from[task].iter().find(drags) {
                Some(next) => lag = next,
                None => return position,
            }
        }
    }

    fn hold(&mut self, task: usize, side: Side, time: i64) {
        let hold = &mut self.holds[task];
        if time > hold[side as usize] {
            self.trial.overwritten_holds.push((task, *hold));
            hold[side as usize] = time.min(LAST_TIME);
        }
    }

    /// By how long each machine that may not idle does, with the first task on it.
    pub fn idle_times(&self) -> Vec<(usize, i64)> {
        let instance = self.instance;
        let sequences = instance.sequences(self.list.iter().map(|entry| entry.task), &self.slots);
        let busy = instance.machines.iter().zip(sequences.iter()).filter(|it| it.0.never_idles);
        let idle_times = busy.filter_map(|(machine, sequence)| {
            let gaps = sequence.windows(2).map(|pair| {
                let [from, to] = [pair[0], pair[1]].map(|task| instance.tasks[task].family);
                self.slots[pair[1]].start
                    - self.slots[pair[0]].end
                    - machine.setups.between(from, to)
            });
            Some((*sequence.first()?, gaps.sum()))
        });
        idle_times.filter(|&(_, idle)| idle > 0).collect()
    }

    /// Holds the first task of each such machine by its idle time. Returns the first one's position.
    fn close_gaps(&mut self) -> Option<usize> {
        self.timed += self.list.len();
        let held = self.idle_times().into_iter().map(|(task, idle)| {
            self.hold(task, Side::Start, self.slots[task].start + idle);
            self.positions[task]
        });
        held.min()
    }
}

/// The first span of `entry` from a start and an end on. Any breach goes into `totals`.
#[inline]
fn fit(
    instance: &Instance,
    Entry { task, mode }: Entry,
    (start, end): Span,
    totals: &mut Totals,
) -> Span {
    let (own, mode) = (&instance.tasks[task], &instance.modes[mode]);
    let (span, shut) = mode.fit(start, end).map_or_else(|span| (span, span.1), |span| (span, 0));
    if !mode.is_absent && (shut > 0 || span.0 > own.latest_start || span.1 > own.latest_end) {
        totals.breaches += i128::from(shut + own.overrun(span.0, span.1));
    }
    span
}
