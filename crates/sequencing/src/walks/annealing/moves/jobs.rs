//! Moves that lift a chain of tasks out, and put each back where it seems to cost least.

use fastrand::Rng;

use super::{MAX_CHAIN, Mover, few, spread};
use crate::walks::annealing::placing::{Scoring, View};

impl Mover<'_> {
    /// Lifts up to so many tasks before and after `task` on a chain of lags, and returns the first.
    fn lift_chain(
        &mut self,
        view: View,
        task: usize,
        before: usize,
        after: usize,
        rng: &mut Rng,
    ) -> usize {
        let (graph, slots) = (&self.instance.graph, &view.timetable.slots);
        let last_of = |&task: &usize| {
            graph.forward_into[task].iter().map(|lag| lag.from()).max_by_key(|&it| slots[it].end)
        };
        let next_of = |&task: &usize| rng.choice(&graph.forward_from[task]).map(|lag| lag.to());
        for task in std::iter::successors(Some(task), next_of).take(1 + after) {
            self.placing.lift(view, task);
        }
        let earlier = std::iter::successors(Some(task), last_of).take(1 + before);
        earlier.inspect(|&task| self.placing.lift(view, task)).last().unwrap_or(task)
    }

    pub(super) fn job(
        &mut self,
        view: View,
        task: usize,
        is_far: bool,
        scoring: &Scoring,
        rng: &mut Rng,
    ) -> Option<()> {
        let mut extent = || if is_far || rng.bool() { MAX_CHAIN } else { few(rng) - 1 };
        let (before, after) = (extent(), extent());
        let head = self.lift_chain(view, task, before, after, rng);
        let (count, position) = (view.timetable.list.len(), view.timetable.positions[head]);
        let distance = spread(if is_far { count } else { 8 * self.instance.machines.len() }, rng);
        let target = if rng.bool() {
            (position + distance).min(count)
        } else {
            position.saturating_sub(distance)
        };
        self.placing.put_best(view, head, self.options(view, head), target, scoring, rng)
    }

    pub(super) fn swap_jobs(
        &mut self,
        view: View,
        task: usize,
        scoring: &Scoring,
        rng: &mut Rng,
    ) -> Option<()> {
        let head = self.lift_chain(view, task, MAX_CHAIN, MAX_CHAIN, rng);
        let (list, position) = (&view.timetable.list, view.timetable.positions[head]);
        let other = list.get(position + spread(list.len(), rng)).map(|entry| entry.task);
        let other = other.filter(|&other| !self.placing.is_lifted(other))?;
        let rival = self.lift_chain(view, other, MAX_CHAIN, MAX_CHAIN, rng);
        let positions = &view.timetable.positions;
        while let Some(task) = self.placing.next_pending(view) {
            let target = [(head, rival), (rival, head)].into_iter().find(|pair| pair.0 == task);
            let position = target.map_or(0, |(_, other)| positions[other]);
            self.placing.put_best(view, task, self.options(view, task), position, scoring, rng)?;
        }
        Some(())
    }
}
