//! The times of a list of tasks with modes, under every rule: each starts as early as it can after
//! those before it on its resources.
//!
//! A task that comes too late for a backward lag *holds* the earlier task back, and timing goes
//! back to there. The list can be changed on trial. Timing then resumes from the last checkpoint
//! before the change, and can stop once the change has died out.

mod availability;
mod elaborate;
mod holds;
mod pooling;
mod staffing;
mod steps;
mod timing;
mod trial;

use std::ops::Range;

pub(super) use availability::{Availability, Earliest, NOBODY};
pub(super) use pooling::Pooling;
pub(super) use steps::Steps;

use super::teams::Roster;
use super::{Instance, Slot};
use tidewise_engine::kernel::Deadline;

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
    pub cost: i64,
    pub lost_reward: i64,
    /// The time by which they break their windows, their shifts, and lags to earlier tasks.
    pub breaches: i128,
}

/// The availability before a position, and the totals of the stretch that ends there.
#[derive(Default)]
struct Checkpoint {
    availability: Availability,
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
    /// As in a plan.
    pub people: Vec<u32>,
    roster: Roster,
    pub totals: Totals,
    /// The state before position `cursor`.
    availability: Availability,
    pub cursor: usize,
    /// One for each `stride`th position, and one for the end.
    checkpoints: Vec<Checkpoint>,
    stride: usize,
    /// How often in a row timing may go back without getting further.
    patience: usize,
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
    /// Seats, and who had them.
    overwritten_people: Vec<(usize, u32)>,
    /// A task that keeps its people however long it must wait for them.
    loyal: Option<usize>,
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
        let blank = || (0..=count / stride + 1).map(|_| Checkpoint::default()).collect::<Vec<_>>();
        let mut checkpoints = blank();
        checkpoints[0].availability = Availability::new(instance);
        Timetable {
            instance,
            list: Vec::new(),
            positions: vec![0; count],
            slots: vec![Slot::absent(0); count],
            previous: vec![NOBODY; count],
            causes: vec![NOBODY; count],
            holds: vec![[0, 0]; count],
            people: vec![NOBODY; instance.seat_count()],
            roster: Roster::default(),
            totals: Totals::default(),
            availability: Availability::default(),
            cursor: 0,
            checkpoints,
            stride,
            patience,
            timed: 0,
            deadline,
            is_interrupted: false,
            trial: Trial { checkpoints: blank(), ..Trial::default() },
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
        self.dismiss_all();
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
            } else if self.cursor.is_multiple_of(self.stride) {
                self.trial.checkpoints[self.cursor / self.stride]
                    .availability
                    .copy_from(&self.availability);
            }
        }
        self.trial.overwritten_holds.clear();
    }

    /// The state of the resources after the tasks that have been timed.
    pub fn availability(&self) -> &Availability {
        &self.availability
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
        (trial.window, trial.timed_before, trial.loyal) = (window, self.timed, None);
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
        self.availability.copy_from(
            &if is_new { &trial.checkpoints } else { &self.checkpoints }[checkpoint].availability,
        );
        self.cursor = checkpoint * self.stride;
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

    /// Notes the availability at a checkpoint, and the totals of the stretch before it.
    fn pass_checkpoint(&mut self, number: usize, totals: Totals) {
        let (is_again, trial) = (number <= self.trial.last_checkpoint, &mut self.trial);
        let old = if is_again { &trial.checkpoints } else { &self.checkpoints }[number].totals;
        self.totals.setup_time += totals.setup_time - old.setup_time;
        self.totals.cost += totals.cost - old.cost;
        self.totals.lost_reward += totals.lost_reward - old.lost_reward;
        self.totals.breaches += totals.breaches - old.breaches;
        trial.checkpoints[number].availability.copy_from(&self.availability);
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
}
