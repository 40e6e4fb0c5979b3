//! Bounds(Z) consistency: an interval that holds as many views as values is closed to the others.
//!
//! The views are taken by rising maximum, and each is given the least free value from its
//! minimum. When that fills a run of values up to the view's maximum, the run is such a Hall
//! interval. O(n log n) comparisons per run, and O(n log n) more for each reason.

use std::cmp::Reverse;

use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::propagators::backoff::Backoff;

type Run = (i64, i64);

#[derive(Clone)]
pub(super) struct HallIntervals {
    /// The views and their negations, each kept in the order of the last run.
    sides: [Vec<View>; 2],
    /// The maximal runs of values given out, in increasing order.
    taken: Vec<Run>,
    /// The maximal Hall intervals so far, in increasing order.
    halls: Vec<Run>,
    inside: Vec<View>,
    reason: Vec<Lit>,
    backoff: Backoff,
}

impl HallIntervals {
    pub fn new(views: &[View], backoff: Backoff) -> Self {
        HallIntervals {
            sides: [views.to_vec(), views.iter().map(|&view| -view).collect()],
            taken: Vec::new(),
            halls: Vec::new(),
            inside: Vec::new(),
            reason: Vec::new(),
            backoff,
        }
    }

    fn raise_minima(&mut self, cx: &mut Propagation, side: usize) -> Result<(), Conflict> {
        self.sides[side].sort_by_key(|&view| cx.max(view));
        self.taken.clear();
        self.halls.clear();
        for index in 0..self.sides[side].len() {
            let view = self.sides[side][index];
            let (min, max) = (cx.min(view), cx.max(view));
            let hall = self.halls.get(self.halls.partition_point(|hall| hall.1 < min));
            if let Some(&hall) = hall.filter(|hall| hall.0 <= min) {
                self.push_past(cx, side, index, hall)?;
                // Another view of the same variable may have moved too. The change wakes us again.
                if cx.max(view) != max || cx.min(view) > hall.1 + 1 {
                    return Ok(());
                }
            }
            let run = self.take_from(min);
            if run.1 == max {
                self.halls.truncate(self.halls.partition_point(|hall| hall.0 < run.0));
                self.halls.push(run);
            }
        }
        Ok(())
    }

    /// Gives out the least free value from `min`, and returns the run that it is now in.
    fn take_from(&mut self, min: i64) -> Run {
        let at = self.taken.partition_point(|run| run.1 + 1 < min);
        match self.taken.get_mut(at).filter(|run| run.0 <= min) {
            Some(run) => run.1 += 1,
            None => self.taken.insert(at, (min, min)),
        }
        if self.taken.get(at + 1).is_some_and(|next| next.0 == self.taken[at].1 + 1) {
            self.taken[at].1 = self.taken.remove(at + 1).1;
        }
        self.taken[at]
    }

    /// Moves a view past `hall`, because of the shortest full interval that ends with it.
    fn push_past(
        &mut self,
        cx: &mut Propagation,
        side: usize,
        index: usize,
        hall: Run,
    ) -> Result<(), Conflict> {
        let (view, last) = (self.sides[side][index], hall.1);
        let is_inside = |&&other: &&View| cx.min(other) >= hall.0 && cx.max(other) <= last;
        self.inside.clear();
        self.inside.extend(self.sides[side][..index].iter().filter(is_inside));
        self.inside.sort_unstable_by_key(|&other| Reverse(cx.min(other)));
        let shortest = (last + 1 - cx.min(view)).max(1) as usize;
        let is_full = |&count: &usize| cx.min(self.inside[count - 1]) > last - count as i64;
        let Some(count) = (shortest..=self.inside.len()).find(is_full) else { return Ok(()) };
        let first = last + 1 - count as i64;
        self.reason.clear();
        self.reason.push(view.at_least(first));
        for other in &self.inside[..count] {
            self.reason.extend([other.at_least(first), other.at_most(last)]);
        }
        cx.add_work(index);
        cx.tighten(view.at_least(last + 1), &self.reason)
    }
}

impl Propagator for HallIntervals {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.sides[0].iter().for_each(|&view| watch.bounds(view));
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Some(run) = self.backoff.begin(cx) else { return Ok(()) };
        cx.add_work(16 * self.sides[0].len());
        let outcome = self.raise_minima(cx, 0).and_then(|()| self.raise_minima(cx, 1));
        self.backoff.end(cx, run, outcome)
    }
}
