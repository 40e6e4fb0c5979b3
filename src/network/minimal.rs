//! The tightest bounds between every two points, by Johnson's method: one search per point.

use super::{Point, Rational, TemporalNetwork, Time, Window};
use crate::Error;

/// The table for this many points takes 800 MB, or four times that for exact times.
const MAX_POINTS: usize = 10_000;

/// The distance between every two present points, as it was when the table was made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MinimalNetwork<T = i64> {
    points: Vec<Point>,
    /// By `to` and then by `from`, the most that `to - from` can be, or [`unbounded`].
    longest: Vec<T>,
}

/// No distance is as long as this.
fn unbounded<T: Time>() -> T {
    T::nearest(Rational::reduced(i128::MAX, 1))
}

impl<T: Time> TemporalNetwork<T> {
    /// The [`distance`](Self::distance) between every two present points, of which there may be
    /// up to 10,000. Points whose condition is undecided are left out.
    pub fn minimal_network(&self) -> Result<MinimalNetwork<T>, Error> {
        let points: Vec<Point> =
            self.points().filter(|point| self.plan.is_present(point.0.index)).collect();
        if points.len() > MAX_POINTS {
            let message = format!("a minimal network holds at most {MAX_POINTS} points");
            return Err(Error::input(message).with_help("ask for each distance that you need"));
        }
        let (solver, mut longest) =
            (&mut self.live().solver, Vec::with_capacity(points.len().pow(2)));
        for to in &points {
            solver.explore(to.0.index);
            for from in &points {
                let length = solver.found_longest(from.0.index, to.0.index);
                longest.push(self.plan.scale.length(length)?.unwrap_or_else(unbounded));
            }
        }
        Ok(MinimalNetwork { points, longest })
    }
}

impl<T: Time> MinimalNetwork<T> {
    /// Its points in the order of adding, the origin first.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The values that `to - from` takes over all schedules.
    pub fn distance(&self, from: Point, to: Point) -> Result<Window<T>, Error> {
        let (from, to) = (self.place(from)?, self.place(to)?);
        let longest = |from: usize, to: usize| {
            Some(self.longest[to * self.points.len() + from])
                .filter(|&length| length != unbounded())
        };
        Ok(Window {
            earliest: longest(to, from).map(|length| T::nearest(length.exact().negated())),
            latest: longest(from, to),
        })
    }

    fn place(&self, point: Point) -> Result<usize, Error> {
        let missing = |_| Error::input("this point was not present when the table was made");
        self.points.binary_search(&point).map_err(missing)
    }
}
