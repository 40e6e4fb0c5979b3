//! `product = x * y`, by interval arithmetic. O(1) per run.

use super::reasons::{bounds, saturate};
use super::{Post, Relation};
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};

impl Post<'_> {
    pub fn times(&mut self, x: View, y: View, product: View) {
        if x == y {
            return self.pow(x, View::constant(2), product);
        }
        self.over_views(&[x, y, product], |post| {
            for (factor, other) in [(x, y), (y, x)] {
                if let Some(factor) = post.engine.fixed(factor)
                    && post.linear(&[(factor, other), (-1, product)], Relation::Equal, 0).is_ok()
                {
                    return;
                }
            }
            post.install(Times { x, y, product });
            post.strengthen(&[x, y], product, |values| values[0].checked_mul(values[1]));
        });
    }
}

#[derive(Clone)]
struct Times {
    x: View,
    y: View,
    product: View,
}

impl Propagator for Times {
    fn subscribe(&self, watch: &mut Subscriptions) {
        [self.x, self.y, self.product].into_iter().for_each(|view| watch.bounds(view));
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Times { mut x, mut y, mut product } = *self;
        for factor in [&mut x, &mut y] {
            if cx.min(*factor) < 0 && cx.max(*factor) <= 0 {
                (*factor, product) = (-*factor, -product);
            }
        }
        if cx.min(x) >= 0 && cx.min(y) >= 0 {
            return propagate_naturals(cx, x, y, product);
        }
        let corners = [cx.min(x), cx.max(x)].map(|a| [cx.min(y), cx.max(y)].map(|b| times(a, b)));
        let reason = [bounds(cx, x), bounds(cx, y)];
        confine(cx, product, corners.into_iter().flatten().map(|c| (c, c)), reason.as_flattened())?;
        divide(cx, product, x, y)?;
        divide(cx, product, y, x)
    }
}

fn times(one: i64, other: i64) -> i64 {
    saturate(i128::from(one) * i128::from(other))
}

/// The case in which neither factor is negative, where a bound rests on one bound of each other.
fn propagate_naturals(
    cx: &mut Propagation,
    x: View,
    y: View,
    product: View,
) -> Result<(), Conflict> {
    let least = times(cx.min(x), cx.min(y));
    let reason = match least {
        0 => [x.at_least(0), y.at_least(0)],
        _ => [cx.min_lit(x), cx.min_lit(y)],
    };
    cx.narrow(product.at_least(least), &reason)?;
    for (factor, other) in [(x, y), (y, x)] {
        if cx.max(factor) == 0 {
            return cx.narrow(product.at_most(0), &bounds(cx, factor));
        }
        let (low, high) = (cx.min(other), cx.max(other));
        if low > 0 && times(cx.max(factor), low) > cx.max(product) {
            let most = cx.max(product) / low;
            let reason = [product.at_most(times(most + 1, low) - 1), cx.min_lit(other)];
            cx.narrow(factor.at_most(most), &reason)?;
        }
        if high > 0 && times(cx.min(factor), high) < cx.min(product) {
            let short = (cx.min(product) - 1) / high;
            let reason = [product.at_least(short * high + 1), cx.max_lit(other), other.at_least(0)];
            cx.narrow(factor.at_least(short + 1), &reason)?;
        }
    }
    let reason = [cx.max_lit(x), cx.max_lit(y), x.at_least(0)];
    cx.narrow(product.at_most(times(cx.max(x), cx.max(y))), &reason)
}

/// Confines `quotient` to `product / divisor`, taking each sign of the divisor apart.
fn divide(
    cx: &mut Propagation,
    product: View,
    divisor: View,
    quotient: View,
) -> Result<(), Conflict> {
    let spans_zero = |view| cx.min(view) <= 0 && cx.max(view) >= 0;
    if spans_zero(product) && spans_zero(divisor) {
        return Ok(());
    }
    let parts = [(product, divisor), (-product, -divisor)].map(|(product, divisor)| {
        let ends = [cx.min(divisor).max(1), cx.max(divisor)];
        let most = |view| cx.max(view).div_euclid(ends[0]).max(cx.max(view).div_euclid(ends[1]));
        (ends[1] > 0).then(|| (-most(-product), most(product))).filter(|(min, max)| min <= max)
    });
    let reason = [bounds(cx, product), bounds(cx, divisor)];
    confine(cx, quotient, parts.into_iter().flatten(), reason.as_flattened())
}

/// Confines `view` to the hull of `ranges`.
fn confine(
    cx: &mut Propagation,
    view: View,
    ranges: impl Iterator<Item = (i64, i64)>,
    reason: &[Lit],
) -> Result<(), Conflict> {
    let Some((min, max)) = ranges.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
    else {
        return Err(cx.fail(reason));
    };
    cx.narrow(view.at_least(min), reason)?;
    cx.narrow(view.at_most(max), reason)
}
