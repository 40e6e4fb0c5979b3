//! `quotient = x / y`, rounded toward zero, by interval arithmetic. O(1) per run.

use super::Post;
use super::reasons::{bounds, saturate};
use crate::kernel::{Conflict, Cost, Propagation, Propagator, State, Subscriptions, View};

impl Post<'_> {
    /// Requires `y != 0` and `quotient = x / y`.
    pub fn div(&mut self, x: View, y: View, quotient: View) {
        self.over_views(&[x, y, quotient], |post| {
            post.nonzero(y);
            post.install(Div { x, y, quotient });
            post.strengthen(&[x, y], quotient, |values| values[0].checked_div(values[1]));
        });
    }

    pub(super) fn nonzero(&mut self, view: View) {
        if self.engine.contains(view, 0) {
            let is_zero = self.engine.equals(view, 0);
            self.clause(&[!is_zero]);
        }
    }
}

#[derive(Clone)]
struct Div {
    x: View,
    y: View,
    quotient: View,
}

impl Propagator for Div {
    fn subscribe(&self, watch: &mut Subscriptions) {
        [self.x, self.y, self.quotient].into_iter().for_each(|view| watch.bounds(view));
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Div { x, y, quotient } = *self;
        let (y, quotient) = if cx.max(y) < 0 { (-y, -quotient) } else { (y, quotient) };
        for (x, quotient) in [(x, quotient), (-x, -quotient)] {
            if cx.min(y) > 0 {
                bound_from_above(cx, x, y, quotient)?;
                bound_divisor(cx, x, y, quotient)?;
            } else {
                cx.tighten(quotient.at_most(cx.max(x).max(cx.max(-x))), &bounds(cx, x))?;
            }
        }
        Ok(())
    }
}

/// Lowers the maxima of `x` and `quotient`, for a positive `y`.
fn bound_from_above(
    cx: &mut Propagation,
    x: View,
    y: View,
    quotient: View,
) -> Result<(), Conflict> {
    let positive = y.at_least(1);
    let (divisor, because) =
        if cx.max(x) >= 0 { (cx.min(y), cx.min_lit(y)) } else { (cx.max(y), cx.max_lit(y)) };
    cx.tighten(quotient.at_most(cx.max(x) / divisor), &[cx.max_lit(x), because, positive])?;
    let most = i128::from(cx.max(quotient));
    let (limit, because) = match most {
        0.. => ((most + 1) * i128::from(cx.max(y)) - 1, cx.max_lit(y)),
        _ => (most * i128::from(cx.min(y)), cx.min_lit(y)),
    };
    cx.tighten(x.at_most(saturate(limit)), &[cx.max_lit(quotient), because, positive])
}

/// Bounds a positive `y` by what the positive side of `x` and `quotient` allows.
fn bound_divisor(cx: &mut Propagation, x: View, y: View, quotient: View) -> Result<(), Conflict> {
    let positive = y.at_least(1);
    if cx.min(quotient) > 0 {
        let reason = [cx.max_lit(x), cx.min_lit(quotient), positive];
        cx.tighten(y.at_most(cx.max(x) / cx.min(quotient)), &reason)?;
    }
    if cx.min(x) > 0 && cx.max(quotient) >= 0 {
        let reason = [cx.min_lit(x), cx.max_lit(quotient), positive];
        cx.tighten(y.at_least(cx.min(x) / (cx.max(quotient) + 1) + 1), &reason)?;
    }
    Ok(())
}
