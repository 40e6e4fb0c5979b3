//! Rectangles that do not overlap: of each two, one lies wholly to one side of the other.
//!
//! Each such relation gets a literal to branch on and to learn with, unless there are too many.
//! The rectangles that any one line crosses must also fit side by side. That is a redundant
//! cumulative on each axis, and prunes much more than the pairs do.

mod pairs;

use self::pairs::Pairs;
use super::{Load, Post, Relation};
use crate::Error;
use crate::kernel::{Branching, Lit, MAX_VALUE, State, View};

/// Up to this many rectangles, each pair gets literals.
const MAX_PAIRED: usize = 150;

/// It counts if `present`, which is not optional and implies that its variables are, is true.
#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    /// By axis.
    pub starts: [View; 2],
    pub sizes: [View; 2],
    pub present: Lit,
}

impl Post<'_> {
    /// Requires that no two of `rectangles` overlap, and that no size is negative. One with a size
    /// of 0 may not lie across another.
    pub fn no_overlap_2d(&mut self, rectangles: &[Rectangle]) -> Result<(), Error> {
        self.keep_rectangles_apart(rectangles, rectangles.len() <= MAX_PAIRED)
    }

    pub(super) fn keep_rectangles_apart(
        &mut self,
        rectangles: &[Rectangle],
        is_paired: bool,
    ) -> Result<(), Error> {
        let counts = |rectangle: &&Rectangle| !self.engine.is_false(rectangle.present);
        let rectangles: Vec<Rectangle> = rectangles.iter().filter(counts).copied().collect();
        for Rectangle { sizes, present, .. } in &rectangles {
            sizes.iter().for_each(|size| self.clause(&[!*present, size.at_least(0)]));
        }
        if is_paired {
            for (index, one) in rectangles.iter().enumerate() {
                rectangles[..index].iter().try_for_each(|other| self.separate(one, other))?;
            }
        } else {
            let pairs = Pairs::new(self.engine, rectangles.clone());
            self.install(pairs);
        }
        let mut axes = (0..2).filter(|_| rectangles.len() > 2);
        axes.try_for_each(|along| self.side_by_side(&rectangles, along))
    }

    fn separate(&mut self, one: &Rectangle, other: &Rectangle) -> Result<(), Error> {
        let mut possible = Vec::with_capacity(4);
        for axis in 0..2 {
            for (first, second) in [(one, other), (other, one)] {
                let terms = [first.starts[axis], first.sizes[axis], -second.starts[axis]];
                if terms.iter().map(|&term| self.engine.max(term)).sum::<i64>() <= 0 {
                    return Ok(());
                } else if terms.iter().map(|&term| self.engine.min(term)).sum::<i64>() <= 0 {
                    possible.push(terms.map(|term| (1, term)));
                }
            }
        }
        let mut clause = vec![!one.present, !other.present];
        for terms in possible {
            let is_before = self.engine.new_bool();
            clause.push(is_before);
            self.provided(is_before, |post| post.linear(&terms, Relation::AtMost, 0))?;
        }
        self.clause(&clause);
        Ok(())
    }

    fn side_by_side(&mut self, rectangles: &[Rectangle], along: usize) -> Result<(), Error> {
        let across = 1 - along;
        let bottom = rectangles.iter().map(|it| self.engine.min(it.starts[across])).min();
        let end = |it: &Rectangle| {
            self.engine.max(it.starts[across]) + self.engine.max(it.sizes[across]).max(0)
        };
        let (bottom, top) = (bottom.unwrap_or(0), rectangles.iter().map(end).max().unwrap_or(0));
        if top - bottom > MAX_VALUE / rectangles.len() as i64 {
            return Ok(());
        }
        // If the rectangles' tops are views, the room shrinks with them, as in a strip to be minimised.
        let top_of = |it: &Rectangle| {
            let size = self.engine.fixed(it.sizes[across]).filter(|_| it.present == Lit::TRUE)?;
            Some(it.starts[across] + (size - bottom))
        };
        let mut capacity = View::constant(top - bottom);
        if let Some(tops) = rectangles.iter().map(top_of).collect::<Option<Vec<View>>>() {
            capacity = self.engine.new_int(0, top - bottom).into();
            self.engine.set_branching(capacity.var(), Branching::Last);
            self.maximum(&tops, capacity);
        }
        let load = |it: &Rectangle| Load {
            start: it.starts[along],
            duration: it.sizes[along],
            demand: it.sizes[across],
            presence: it.present,
        };
        self.cumulative(&rectangles.iter().map(load).collect::<Vec<_>>(), capacity)
    }
}
