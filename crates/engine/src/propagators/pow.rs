//! `power = base ^ exponent`, by bisecting the bounds with interval arithmetic. O(log width).
//!
//! As in FlatZinc, `0 ^ 0` is 1, and a negative exponent gives `1 / base ^ -exponent`, truncated.

use super::Post;
use super::reasons::{bounds, saturate};
use crate::kernel::{Conflict, Propagation, Propagator, State, Subscriptions, View};

type Range = (i64, i64);

impl Post<'_> {
    pub fn pow(&mut self, base: View, exponent: View, power: View) {
        self.over_views(&[base, exponent, power], |post| {
            post.install(Pow { base, exponent, power });
            post.strengthen(&[base, exponent], power, |values| pow(values[0], values[1]));
        });
    }
}

/// The power, if it is defined. One that overflows is beyond every variable's range.
fn pow(base: i64, exponent: i64) -> Option<i64> {
    let sign = if base < 0 && exponent % 2 != 0 { -1 } else { 1 };
    Some(match (base, exponent) {
        (0, ..0) => return None,
        (1 | -1, _) => sign,
        (_, ..0) => 0,
        _ => sign * saturate(i128::from(base.abs()).saturating_pow(exponent.min(64) as u32)),
    })
}

/// The least and greatest powers over a box, if any is defined.
fn hull(bases: Range, exponents: Range) -> Option<Range> {
    // The extremes lie at the ends, at either parity, or where the function changes its shape.
    let turning_points = |(min, max): Range| {
        let points = [min, min + 1, -2, -1, 0, 1, 2, max - 1, max];
        points.into_iter().filter(move |point| (min..=max).contains(point))
    };
    let powers = turning_points(bases)
        .flat_map(|base| turning_points(exponents).filter_map(move |exponent| pow(base, exponent)));
    powers.map(|power| (power, power)).reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
}

#[derive(Clone)]
struct Pow {
    base: View,
    exponent: View,
    power: View,
}

impl Propagator for Pow {
    fn subscribe(&self, watch: &mut Subscriptions) {
        [self.base, self.exponent, self.power].into_iter().for_each(|view| watch.bounds(view));
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(64);
        let views = [self.base, self.exponent, self.power];
        let [bases, exponents, powers] = views.map(|view| (cx.min(view), cx.max(view)));
        let reason = views.map(|view| bounds(cx, view));
        let (of_arguments, of_all) = (reason[..2].as_flattened(), reason.as_flattened());
        let Some((min, max)) = hull(bases, exponents) else { return Err(cx.fail(of_arguments)) };
        cx.narrow(self.power.at_least(min), of_arguments)?;
        cx.narrow(self.power.at_most(max), of_arguments)?;
        let fits = |hull: Option<Range>| hull.is_some_and(|h| h.0 <= powers.1 && h.1 >= powers.0);
        let bases_left = shave(bases, |part| fits(hull(part, exponents)));
        let exponents_left = shave(exponents, |part| fits(hull(bases, part)));
        for (view, (min, max)) in [(self.base, bases_left), (self.exponent, exponents_left)] {
            cx.narrow(view.at_least(min), of_all)?;
            cx.narrow(view.at_most(max), of_all)?;
        }
        Ok(())
    }
}

/// What is left of a range that `fits`, without its longest prefix and suffix that do not.
fn shave((min, max): Range, fits: impl Fn(Range) -> bool) -> Range {
    let first = first_where((min, max), |end| fits((min, end)));
    (first, -first_where((-max, -min), |start| fits((-start, max))))
}

/// The least value in the range for which the monotone `holds` is true, or else its end.
fn first_where((mut low, mut high): Range, holds: impl Fn(i64) -> bool) -> i64 {
    if low == high || holds(low) {
        return low;
    }
    while low + 1 < high {
        let middle = low + (high - low) / 2;
        if holds(middle) { high = middle } else { low = middle }
    }
    high
}
