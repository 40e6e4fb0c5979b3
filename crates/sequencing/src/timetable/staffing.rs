//! Who does each task of the list. People stay with their tasks from one timing to the next.

use super::elaborate::Incumbents;
use super::{Entry, NOBODY, Timetable};
use crate::{LAST_TIME, Plan};

impl Timetable<'_> {
    /// Has the next list that is loaded choose all its people afresh.
    pub fn dismiss_all(&mut self) {
        self.people.fill(NOBODY);
    }

    /// Has it keep those of `plan`, unless they would make a task later than it is there.
    pub fn adopt(&mut self, plan: &Plan) {
        if !self.people.is_empty() {
            self.slots.clone_from(&plan.slots);
            self.people.clone_from(&plan.people);
        }
    }

    /// Has `task` choose its people afresh on this trial.
    pub fn dismiss(&mut self, task: usize) {
        if !self.people.is_empty() {
            self.seat::<true>(Entry { task, mode: self.slots[task].mode }, &[]);
        }
    }

    /// Gives a seat of `task` to `person` on this trial, however long the task must wait for them.
    pub fn appoint(&mut self, task: usize, seat: usize, person: u32) {
        self.trial
            .overwritten_people
            .push((seat, std::mem::replace(&mut self.people[seat], person)));
        self.trial.loyal = Some(task);
    }

    pub(super) fn incumbents(&self, Entry { task, mode }: Entry) -> Option<Incumbents<'_>> {
        let (seated, old) = (&self.people[self.instance.seats_of(task, mode)], self.slots[task]);
        let until = if self.trial.loyal == Some(task) { LAST_TIME } else { old.start };
        let is_staffed = seated.first().is_some_and(|&person| person != NOBODY);
        (is_staffed && old.mode == mode).then_some(Incumbents { seated, until })
    }

    /// Fills the seats of `entry` with `seated`, or empties them if that is empty.
    pub(super) fn seat<const TRIAL: bool>(&mut self, Entry { task, mode }: Entry, seated: &[u32]) {
        for (place, seat) in self.instance.seats_of(task, mode).enumerate() {
            let person = seated.get(place).copied().unwrap_or(NOBODY);
            let old = std::mem::replace(&mut self.people[seat], person);
            if TRIAL && old != person {
                self.trial.overwritten_people.push((seat, old));
            }
        }
    }
}
