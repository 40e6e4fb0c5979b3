//! Tasks that share a capacity at every time.

mod energy;
mod profile;
mod timetable;
mod waste;

use self::energy::Energy;
use self::timetable::{Task, Timetable};
use self::waste::Waste;
use super::Post;
use crate::Error;
use crate::kernel::{Lit, MAX_VALUE, State, View};

/// What one task asks of a resource: `demand` from `start` until just before `start + duration`.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub start: View,
    pub duration: View,
    pub demand: View,
    /// The task counts if this is true and its variables are present.
    pub presence: Lit,
}

impl Post<'_> {
    /// Requires that the demands never add up to more than `capacity`. The capacity, and the
    /// duration and demand of each task that counts, are required not to be negative.
    pub fn cumulative(&mut self, loads: &[Load], capacity: View) -> Result<(), Error> {
        let total: i128 =
            loads.iter().map(|load| i128::from(self.engine.max(load.demand).max(0))).sum();
        if total > 4 * i128::from(MAX_VALUE) {
            return Err(Error::input("the demands on a resource are too large to add up exactly")
                .with_help("give the demands tighter bounds"));
        }
        self.over_views(&[capacity], |post| {
            post.clause(&[capacity.at_least(0)]);
            let tasks: Vec<Task> = loads.iter().filter_map(|&load| post.task(load)).collect();
            if total > post.engine.min(capacity).into() {
                let energy = Energy::new(post.engine, &tasks, capacity);
                let waste = Waste::new(post.engine, &tasks, capacity);
                let timetable = Timetable::new(post.engine, tasks, capacity);
                post.install(timetable);
                waste.into_iter().for_each(|waste| post.install(waste));
                energy.into_iter().for_each(|energy| post.install(energy));
            }
        });
        Ok(())
    }

    /// The task for `load`, unless it can never use anything.
    fn task(&mut self, load: Load) -> Option<Task> {
        let Load { start, duration, demand, .. } = load;
        let [start_present, duration_present, demand_present] =
            [start, duration, demand].map(|view| self.engine.presence(view.var()));
        let counts = self.present_and_true(load.presence);
        let presence =
            self.engine.conjunction(&[counts, start_present, duration_present, demand_present]);
        self.clause(&[!presence, duration.at_least(0)]);
        self.clause(&[!presence, demand.at_least(0)]);
        let is_idle = self.engine.max(duration) <= 0 || self.engine.max(demand) <= 0;
        let owns_start = self.engine.presence_implies(start_present, presence);
        let sizes = self.engine.fixed(duration).zip(self.engine.fixed(demand));
        let rigid = sizes.filter(|_| self.engine.is_true(presence));
        (!is_idle && !self.engine.is_false(presence)).then_some(Task {
            start,
            duration,
            demand,
            presence,
            owns_start,
            rigid,
        })
    }
}
