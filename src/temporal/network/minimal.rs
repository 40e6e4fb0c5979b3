//! The tightest bounds between every two points, by Johnson's method: one search per point.

use super::queries::narrow;
use super::{Point, TemporalNetwork, Window};
use crate::Error;

/// The table for this many points takes 800 MB.
const MAX_POINTS: usize = 10_000;

const UNBOUNDED: i64 = i64::MAX;

/// The distance between every two present points, as it was when the table was made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MinimalNetwork {
    points: Vec<Point>,
    /// By `to` and then by `from`, the most that `to - from` can be.
    longest: Vec<i64>,
}

impl TemporalNetwork {
    /// The [`distance`](Self::distance) between every two present points, of which there may be
    /// up to 10,000. Points whose condition is undecided are left out.
    pub fn minimal_network(&self) -> Result<MinimalNetwork, Error> {
        let points: Vec<Point> =
            self.points().filter(|point| self.plan.is_present(point.0.index)).collect();
        if points.len() > MAX_POINTS {
            let message = format!("a minimal network holds at most {MAX_POINTS} points");
            return Err(Error::input(message).with_help("ask for each distance that you need"));
        }
        let (mut solver, mut longest) = (self.solver(), Vec::with_capacity(points.len().pow(2)));
        for to in &points {
            solver.explore(to.0.index);
            for from in &points {
                let length = narrow(solver.found_longest(from.0.index, to.0.index))?;
                longest.push(length.unwrap_or(UNBOUNDED));
            }
        }
        Ok(MinimalNetwork { points, longest })
    }
}

impl MinimalNetwork {
    /// Its points in the order of adding, the origin first.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The values that `to - from` takes over all schedules.
    pub fn distance(&self, from: Point, to: Point) -> Result<Window, Error> {
        let (from, to) = (self.place(from)?, self.place(to)?);
        let longest = |from: usize, to: usize| {
            Some(self.longest[to * self.points.len() + from]).filter(|&length| length != UNBOUNDED)
        };
        Ok(Window { earliest: longest(to, from).map(|length| -length), latest: longest(from, to) })
    }

    fn place(&self, point: Point) -> Result<usize, Error> {
        let missing = |_| Error::input("this point was not present when the table was made");
        self.points.binary_search(&point).map_err(missing)
    }
}
