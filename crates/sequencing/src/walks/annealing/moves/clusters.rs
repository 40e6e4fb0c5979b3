//! Moves on a list that keeps each cluster together.

use std::ops::Range;

use fastrand::Rng;

use super::{Mover, spread};
use crate::timetable::Entry;
use crate::walks::annealing::placing::{Change, View};

impl Mover<'_> {
    /// The positions of the cluster that stands at `position`.
    fn cluster_at(&self, list: &[Entry], position: usize) -> Option<Range<usize>> {
        let numbers = &self.instance.clusters.as_ref()?.numbers;
        let is_member = |entry: &&Entry| numbers[entry.task] == numbers[list[position].task];
        let before = list[..position].iter().rev().take_while(is_member).count();
        Some(position - before..position + list[position..].iter().take_while(is_member).count())
    }

    /// Moves the cluster of `task` past another, or exchanges the two.
    pub(super) fn move_cluster(
        &mut self,
        view: View,
        task: usize,
        is_swap: bool,
        rng: &mut Rng,
    ) -> Option<Change> {
        let (list, positions) = (&view.timetable.list, &view.timetable.positions);
        let own = self.cluster_at(list, positions[task])?;
        let (is_later, distance) = (rng.bool(), spread(list.len() / own.len(), rng) * own.len());
        let target =
            if is_later { own.end - 1 + distance } else { own.start.saturating_sub(distance) };
        let other =
            self.cluster_at(list, target.min(list.len() - 1)).filter(|other| *other != own)?;
        let (early, late) = if is_later { (own, other) } else { (other, own) };
        let (whole, between) = (early.start..late.end, early.end..late.start);
        let parts = match (is_swap, is_later) {
            (true, _) => [late, between, early],
            (false, true) => [between, late, early],
            (false, false) => [late, early, between],
        };
        self.window.clear();
        self.scanned += 2 * whole.len();
        for (index, part) in parts.iter().enumerate() {
            let mut lags =
                list[part.clone()].iter().flat_map(|it| &self.instance.graph.forward_into[it.task]);
            if lags
                .any(|lag| parts[index + 1..].iter().any(|it| it.contains(&positions[lag.from()])))
            {
                return None;
            }
            self.window.extend(&list[part.clone()]);
        }
        let felt_by = self.cluster_at(list, whole.end.min(list.len() - 1))?.end;
        Some(Change { first: whole.start, felt_by })
    }
}
