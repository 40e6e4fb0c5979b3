//! Changes to the list that are timed only as far as needed, and then kept or taken back.

use super::{Entry, Timetable};
use crate::Slot;

impl Timetable<'_> {
    /// Puts `entries` on trial in place of the same tasks from position `first` on.
    pub fn try_out(&mut self, first: usize, entries: &[Entry]) {
        let window = first..first + entries.len();
        self.begin(window.clone());
        self.list[window.clone()].copy_from_slice(entries);
        self.note_positions(window);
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

    /// Whether the rest of the list is sure to keep its times. Timing must stand at a checkpoint.
    pub fn has_settled(&mut self) -> bool {
        let (graph, trial) = (&self.instance.graph, &mut self.trial);
        let (reach, scanned) = &mut trial.reach;
        if self.cursor == self.list.len() {
            return true;
        } else if self.cursor < *reach
            || self.instance.has_idle_rule
            || self.availability != self.checkpoints[self.cursor / self.stride].availability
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
        self.trial.overwritten_people.clear();
    }

    pub fn revert(&mut self) {
        let trial = &mut self.trial;
        for (task, previous, slot) in trial.overwritten.drain(..).rev() {
            (self.slots[task as usize], self.previous[task as usize]) = (slot, previous);
        }
        trial.overwritten_holds.drain(..).rev().for_each(|(task, hold)| self.holds[task] = hold);
        trial.overwritten_people.drain(..).rev().for_each(|(seat, who)| self.people[seat] = who);
        self.totals = trial.totals;
        let window = trial.window.clone();
        self.list[window.clone()].copy_from_slice(&trial.entries);
        self.note_positions(window);
    }
}
