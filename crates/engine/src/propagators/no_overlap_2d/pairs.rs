//! Keeps many rectangles apart with no literal for a pair: once three of the four ways to separate
//! two are ruled out, the fourth is enforced. O(n) for each rectangle that has changed.

use super::Rectangle;
use crate::kernel::{Cell, Conflict, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::temporal::Engine;

#[derive(Clone)]
pub(super) struct Pairs {
    rectangles: Vec<Rectangle>,
    changed: Vec<u32>,
    is_changed: Vec<bool>,
    /// 0 until the first run under a true condition, which has to look at every rectangle.
    caught_up: Cell,
    reason: Vec<Lit>,
}

/// One rectangle ends before the other starts if these add up to no more than 0.
type Way = [View; 3];

impl Pairs {
    pub fn new(engine: &mut Engine, rectangles: Vec<Rectangle>) -> Pairs {
        let (is_changed, caught_up) = (vec![false; rectangles.len()], engine.domains.new_cell(0));
        Pairs { rectangles, changed: Vec::new(), is_changed, caught_up, reason: Vec::new() }
    }

    fn separate(&mut self, cx: &mut Propagation, one: usize, other: usize) -> Result<(), Conflict> {
        let pair = [&self.rectangles[one], &self.rectangles[other]];
        let way = |index: usize| -> Way {
            let (axis, first, second) = (index / 2, pair[index % 2], pair[1 - index % 2]);
            [first.starts[axis], first.sizes[axis], -second.starts[axis]]
        };
        let excess = |cx: &Propagation, way: Way| way.iter().map(|&it| cx.min(it)).sum::<i64>();
        let mut possible = (0..4).filter(|&index| excess(cx, way(index)) <= 0);
        let (only, None) = (possible.next(), possible.next()) else { return Ok(()) };
        let presences = pair.map(|rectangle| rectangle.present);
        let Some(known) = presences.iter().position(|&present| cx.is_true(present)) else {
            return Ok(());
        };
        self.reason.clear();
        self.reason.push(presences[known]);
        for blocked in (0..4).filter(|&index| Some(index) != only).map(way) {
            let [start, size, limit] = blocked;
            let spare = excess(cx, blocked) - 1;
            let weakened = [(start, spare / 2), (size, 0), (limit, spare - spare / 2)];
            self.reason.extend(weakened.map(|(view, by)| view.at_least(cx.min(view) - by)));
        }
        let Some(terms) = only.map(way) else {
            return cx.tighten(!presences[1 - known], &self.reason);
        };
        if !cx.is_true(presences[1 - known]) {
            return Ok(());
        }
        self.reason.push(presences[1 - known]);
        for at in 0..3 {
            let others = [terms[(at + 1) % 3], terms[(at + 2) % 3]];
            self.reason.extend(others.map(|view| cx.min_lit(view)));
            cx.narrow(terms[at].at_most(-cx.min(others[0]) - cx.min(others[1])), &self.reason)?;
            self.reason.truncate(self.reason.len() - 2);
        }
        Ok(())
    }
}

impl Propagator for Pairs {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for (index, rectangle) in (0..).zip(&self.rectangles) {
            let mut watch = watch.tagged(index);
            rectangle.starts.iter().for_each(|&start| watch.bounds(start));
            rectangle.sizes.iter().for_each(|&size| watch.min(size));
            watch.literal(rectangle.present);
        }
    }

    fn notify(&mut self, index: u32) {
        if !std::mem::replace(&mut self.is_changed[index as usize], true) {
            self.changed.push(index);
        }
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        if cx.cell(self.caught_up) == 0 {
            cx.set_cell(self.caught_up, 1);
            (0..self.rectangles.len() as u32).for_each(|index| self.notify(index));
        }
        while let Some(one) = self.changed.pop().map(|index| index as usize) {
            self.is_changed[one] = false;
            cx.add_work(4 * self.rectangles.len());
            let mut others = (0..self.rectangles.len()).filter(|&other| other != one);
            others.try_for_each(|other| self.separate(cx, one, other))?;
        }
        Ok(())
    }
}
