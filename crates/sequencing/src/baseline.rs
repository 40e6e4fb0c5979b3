//! The earlier plan that moves are counted from.

use super::timetable::NOBODY;
use super::{Instance, Plan, Slot};

/// A task is *at home* if it has the start and the resources that it had in the earlier plan.
pub struct Baseline {
    /// By task. One that the earlier plan lacks has none, and never counts as moved.
    pub starts: Vec<Option<i64>>,
    /// By mode: whether it has the resources that its task had.
    pub is_usual: Vec<bool>,
    /// By task, the ids of those who were chosen for its skills. It is empty if nobody was.
    pub people: Vec<Vec<usize>>,
}

impl Baseline {
    #[inline]
    pub(crate) fn has_moved(&self, task: usize, slot: &Slot) -> bool {
        self.starts[task].is_some_and(|start| start != slot.start || !self.is_usual[slot.mode])
    }
}

impl Instance {
    /// How many tasks are not at home, or have other `people`.
    pub(crate) fn moves(&self, slots: &[Slot], people: &[u32]) -> i64 {
        let Some(baseline) = &self.baseline else { return 0 };
        let has_others = |task: usize, mode: usize| {
            baseline.people.get(task).is_some_and(|old| {
                let own = || self.people_of(task, mode, people);
                !old.is_empty()
                    && (own().count() != old.len() || own().any(|it| !old.contains(&it.id)))
            })
        };
        let has_moved = |&(task, slot): &(usize, &Slot)| {
            baseline.has_moved(task, slot) || has_others(task, slot.mode)
        };
        slots.iter().enumerate().filter(has_moved).count() as i64
    }

    /// The earlier plan, as far as the timetable needs it to keep people with their tasks.
    pub(crate) fn old_staffing(&self) -> Option<Plan> {
        let baseline = self.baseline.as_ref().filter(|it| !it.people.is_empty())?;
        let slots = self.tasks.iter().zip(&baseline.starts).map(|(task, start)| {
            let mode = task.modes.clone().find(|&mode| baseline.is_usual[mode]);
            let start = start.unwrap_or(0);
            Slot { start, end: start, mode: mode.unwrap_or(task.modes.start) }
        });
        let slots: Vec<Slot> = slots.collect();
        let mut people = self.seat_all(&slots, |task, id| baseline.people[task].contains(&id));
        for (task, slot) in slots.iter().enumerate() {
            let seats = &mut people[self.seats_of(task, slot.mode)];
            if seats.contains(&NOBODY) {
                seats.fill(NOBODY);
            }
        }
        Some(Plan { slots, people, ..Plan::default() })
    }
}
