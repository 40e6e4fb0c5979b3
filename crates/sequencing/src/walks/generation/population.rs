//! The plans that the evolutionary search breeds from.

use std::sync::Arc;

use fastrand::Rng;

use crate::{Cost, Plan};

const FIRST_SIZE: usize = 16;
/// The most slots that a population may hold, which bounds its memory.
const MAX_SLOTS: usize = 2_000_000;
/// A population has stalled after this many children per member without one that beats its rival.
const STALL: usize = 10;

pub(super) struct Population {
    members: Vec<Arc<Plan>>,
    size: usize,
    /// Children since one last beat its rival.
    barren: usize,
    /// The cost of the best plan that it has made or taken in.
    known: Cost,
}

impl Default for Population {
    fn default() -> Self {
        Population { members: Vec::new(), size: FIRST_SIZE, barren: 0, known: Cost::default() }
    }
}

impl Population {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn is_filling(&self) -> bool {
        self.len() < self.size
    }

    /// Notes the cost of the best plan so far, and says whether that is news.
    pub fn note(&mut self, best: &Cost) -> bool {
        let is_news = *best < self.known;
        if is_news {
            self.known.clone_from(best);
        }
        is_news
    }

    /// Two random members, once it is full.
    pub fn parents(&self, rng: &mut Rng) -> Option<[Arc<Plan>; 2]> {
        (!self.is_filling())
            .then(|| [(); 2].map(|()| self.members[rng.usize(..self.len())].clone()))
    }

    /// Lets `plan` replace a random member if it is no worse, and says whether it is better.
    pub fn admit(&mut self, plan: Plan, rng: &mut Rng) -> bool {
        if self.is_filling() {
            self.members.push(plan.into());
            return false;
        }
        let rival = &mut self.members[rng.usize(..self.size)];
        let is_better = plan.cost < rival.cost;
        self.barren = if is_better { 0 } else { self.barren + 1 };
        if plan.cost <= rival.cost {
            *rival = plan.into();
        }
        is_better
    }

    /// Begins afresh at twice the size, if it has stalled. Each plan has this many `tasks`.
    pub fn renew_if_stalled(&mut self, tasks: usize) {
        if self.barren > STALL * self.size {
            self.size = (2 * self.size).min(MAX_SLOTS / tasks).max(FIRST_SIZE);
            self.members.clear();
            self.barren = 0;
        }
    }
}
