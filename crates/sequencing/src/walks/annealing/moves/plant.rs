//! Moves among the people of a team, and between batches.

use fastrand::Rng;

use super::{Mover, spread};
use crate::timetable::{Entry, NOBODY, Timetable};
use crate::walks::annealing::placing::{Change, View};

/// So many tasks or people are drawn for one that suits a move.
const MAX_DRAWS: usize = 24;

/// A task joins a batch that is at most this far along the list.
const FAR: usize = 256;

impl Mover<'_> {
    /// Tells `timetable`, which has the latest change on trial, what that means for people. Each
    /// task that has moved chooses afresh.
    pub fn restaff(&mut self, timetable: &mut Timetable) {
        self.placing.lifted().iter().for_each(|&task| timetable.dismiss(task));
        self.appointment
            .take()
            .inspect(|&(task, seat, person)| timetable.appoint(task, seat, person));
    }

    pub(super) fn replace_person(
        &mut self,
        view: View,
        task: usize,
        rng: &mut Rng,
    ) -> Option<Change> {
        let (entry, people) = (Self::entry(view, task), &view.timetable.people);
        let (team, seats) =
            (self.instance.modes[entry.mode].team()?, self.instance.seats_of(task, entry.mode));
        let (seated, seat) = (&people[seats.clone()], rng.usize(..seats.len()));
        if seated[seat] == NOBODY {
            return None;
        }
        let mut others = (0..MAX_DRAWS).map(|_| rng.usize(..team.people.len()));
        let person = others.find(|&it| team.suits(it, seat) && !seated.contains(&(it as u32)))?;
        self.appointment = Some((task, seats.start + seat, person as u32));
        self.window.clear();
        self.window.push(entry);
        // The change is felt once the list has passed the end of the task.
        let (Timetable { list, slots, .. }, first) =
            (view.timetable, view.timetable.positions[task]);
        let during = list[first..].partition_point(|it| slots[it.task].start < slots[task].end);
        Some(Change { first, felt_by: first + during })
    }

    /// Puts a task just after another of its family on a batch machine, or just before it to lead the batch.
    pub(super) fn join_batch(&mut self, view: View, rng: &mut Rng) -> Option<()> {
        let (instance, Timetable { list, positions, slots, .. }) = (self.instance, view.timetable);
        let oven_of = |mode: usize| Some(instance.modes[mode].batch()?.0);
        let mut draws = (0..MAX_DRAWS).map(|_| Self::draw(view, rng));
        let task = draws.find(|&task| oven_of(slots[task].mode).is_some())?;
        let place = |position: usize| {
            let (other, oven) = (list[position].task, oven_of(list[position].mode)?);
            let mode = self.options(view, task).find(|&mode| oven_of(mode) == Some(oven))?;
            let is_alike = instance.tasks[other].family == instance.tasks[task].family;
            (is_alike && slots[other].start != slots[task].start).then_some((position, mode))
        };
        let (own, skipped) = (positions[task], spread(4, rng) - 1);
        let (position, mode) = match rng.bool() {
            true => (own + 1..list.len()).take(FAR).filter_map(place).nth(skipped),
            false => (self.placing.ready(view, task).0..own)
                .rev()
                .take(FAR)
                .filter_map(place)
                .nth(skipped),
        }?;
        self.scanned += own.abs_diff(position);
        let start = slots[list[position].task].start;
        self.placing.put(view, Entry { task, mode }, position + usize::from(rng.bool()), start)
    }
}
