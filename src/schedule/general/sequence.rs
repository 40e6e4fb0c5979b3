//! A schedule as a list of tasks with their modes, each after those that it waits for, and the
//! random changes to such a list.

use std::ops::Range;

use fastrand::Rng;

use super::floor::Floor;
use crate::schedule::Schedule;

/// A task moves by at most this many places.
const MAX_REACH: usize = 400;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub task: usize,
    pub mode: usize,
}

#[derive(Default)]
pub(super) struct Sequence {
    pub entries: Vec<Entry>,
    /// Where the last change begins, and the entries that were there.
    undo: (usize, Vec<Entry>),
    /// By task. All false between changes.
    is_moving: Vec<bool>,
    moving: Vec<Entry>,
}

impl Sequence {
    pub fn of(schedule: &Schedule) -> Self {
        let mut tasks: Vec<_> = schedule.iter().collect();
        tasks.sort_by_key(|(_, at)| (at.start, at.end));
        let entries = tasks.iter().map(|(task, at)| Entry { task: task.index(), mode: at.mode });
        let is_moving = vec![false; schedule.placements.len()];
        Sequence { entries: entries.collect(), is_moving, ..Sequence::default() }
    }

    /// Moves a task near `first`, in any of its modes, past some that it competes with. Returns
    /// the places that changed, none of which is before `first`.
    pub fn change(&mut self, floor: &Floor, first: usize, rng: &mut Rng) -> Range<usize> {
        let from = first + rng.usize(..(self.entries.len() - first).min(MAX_REACH / 2));
        let any_mode =
            |task: usize, rng: &mut Rng| rng.usize(..floor.problem.tasks[task].modes.len());
        let Entry { task, mode: old_mode } = self.entries[from];
        let entry = Entry { task, mode: any_mode(task, rng) };
        let to = match rng.bool() {
            true => self.rival(floor, entry, (first..from).rev(), rng),
            false => self.rival(floor, entry, from + 1..self.entries.len(), rng),
        };
        let to = to.unwrap_or(from);
        let changed = from.min(to)..from.max(to) + 1;
        self.undo.0 = changed.start;
        self.entries[changed.clone()].clone_into(&mut self.undo.1);
        self.entries[from] = entry;
        let is_new_mode = entry.mode != old_mode;
        if is_new_mode && to != from && rng.bool() {
            // The rival makes room by changing too.
            self.entries[to].mode = any_mode(self.entries[to].task, rng);
        }
        // Beside the rival is news only on another resource, and past it is news on any.
        let stops_short = usize::from(rng.bool() && (is_new_mode || rng.bool()));
        match to.cmp(&from) {
            std::cmp::Ordering::Less => self.advance(floor, to + stops_short..from + 1),
            std::cmp::Ordering::Greater => self.delay(floor, from..to + 1 - stops_short),
            std::cmp::Ordering::Equal => {}
        }
        changed
    }

    pub fn undo(&mut self) {
        let (start, entries) = &self.undo;
        self.entries[*start..][..entries.len()].copy_from_slice(entries);
    }

    /// One of the first few `places` whose task shares a resource with `entry`, and at times its
    /// family as well.
    fn rival(
        &self,
        floor: &Floor,
        entry: Entry,
        places: impl Iterator<Item = usize>,
        rng: &mut Rng,
    ) -> Option<usize> {
        let tasks = &floor.problem.tasks;
        let (resources, family) = (floor.resource_bits(entry), tasks[entry.task].family);
        let family = family.filter(|_| rng.u8(..3) == 0);
        let is_rival = |&place: &usize| {
            let other = self.entries[place];
            floor.resource_bits(other) & resources != 0
                && family.is_none_or(|family| tasks[other.task].family == Some(family))
        };
        let count = 1 + rng.u32(..).trailing_zeros() as usize;
        places.take(MAX_REACH).filter(is_rival).take(count).last()
    }

    /// Moves the last of `places` to their front, behind those of them that it waits for.
    fn advance(&mut self, floor: &Floor, places: Range<usize>) {
        self.is_moving[self.entries[places.end - 1].task] = true;
        let mut back = places.end;
        for place in places.clone().rev() {
            let entry = self.entries[place];
            if self.is_moving[entry.task] {
                floor.needs[entry.task]
                    .waits
                    .iter()
                    .for_each(|wait| self.is_moving[wait.task] = true);
                self.moving.push(entry);
            } else {
                back -= 1;
                self.entries[back] = entry;
            }
        }
        for (place, entry) in (places.start..back).rev().zip(self.moving.drain(..)) {
            self.entries[place] = entry;
            self.is_moving[entry.task] = false;
            floor.needs[entry.task].waits.iter().for_each(|wait| self.is_moving[wait.task] = false);
        }
    }

    /// Moves the first of `places` to their back, ahead of those of them that wait for it.
    fn delay(&mut self, floor: &Floor, places: Range<usize>) {
        let mut front = places.start;
        for place in places.clone() {
            let entry = self.entries[place];
            let mut waits = floor.needs[entry.task].waits.iter();
            if place == places.start || waits.any(|wait| self.is_moving[wait.task]) {
                self.is_moving[entry.task] = true;
                self.moving.push(entry);
            } else {
                self.entries[front] = entry;
                front += 1;
            }
        }
        for (place, entry) in (front..).zip(self.moving.drain(..)) {
            self.entries[place] = entry;
            self.is_moving[entry.task] = false;
        }
    }
}
