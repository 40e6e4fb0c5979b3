//! `remainder = x % y`, with the sign of `x`. O(1) per run. Once `y` is fixed, the bounds of `x`
//! jump straight to the next values with a fitting remainder.

use super::Post;
use super::reasons::bounds;
use crate::kernel::{Conflict, Cost, Propagation, Propagator, State, Subscriptions, View};

impl Post<'_> {
    /// Requires `y != 0` and `remainder = x % y`.
    pub fn modulo(&mut self, x: View, y: View, remainder: View) {
        self.over_views(&[x, y, remainder], |post| {
            post.nonzero(y);
            post.install(Modulo { x, y, remainder });
            post.strengthen(&[x, y], remainder, |values| values[0].checked_rem(values[1]));
        });
    }
}

#[derive(Clone)]
struct Modulo {
    x: View,
    y: View,
    remainder: View,
}

impl Propagator for Modulo {
    fn subscribe(&self, watch: &mut Subscriptions) {
        [self.x, self.y, self.remainder].into_iter().for_each(|view| watch.bounds(view));
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Modulo { x, y, remainder } = *self;
        let y = if cx.max(y) <= 0 { -y } else { y };
        for (x, remainder) in [(x, remainder), (-x, -remainder)] {
            let reach = cx.max(y).max(cx.max(-y));
            cx.tighten(remainder.at_most(reach - 1), &[y.at_most(reach), y.at_least(-reach)])?;
            let most = cx.max(x).max(0);
            cx.tighten(remainder.at_most(most), &[x.at_most(most)])?;
            let least = cx.min(remainder);
            if least > 0 {
                cx.tighten(x.at_least(least), &[cx.min_lit(remainder)])?;
                if cx.min(y) >= -least {
                    cx.tighten(
                        y.at_least(least + 1),
                        &[cx.min_lit(remainder), y.at_least(-least)],
                    )?;
                }
            }
            if let Some(modulus) = cx.fixed(y).filter(|&modulus| modulus > 0) {
                propagate_periods(cx, x, (y, modulus), remainder)?;
            }
        }
        Ok(())
    }
}

/// Reasons about the bounds of `x` that are not negative, within their periods of a fixed `y`.
fn propagate_periods(
    cx: &mut Propagation,
    x: View,
    (y, modulus): (View, i64),
    remainder: View,
) -> Result<(), Conflict> {
    let [y_low, y_high] = bounds(cx, y);
    let (min, max) = (cx.min(x), cx.max(x));
    let (first, last) = (min - min % modulus, max - max % modulus);
    let (low, high) = (cx.min(remainder), cx.max(remainder));
    let (at_least_low, at_most_high) = (cx.min_lit(remainder), cx.max_lit(remainder));
    if min >= 0 && first == last {
        let in_period = [x.at_least(first), x.at_most(first + modulus - 1)];
        cx.tighten(
            remainder.at_least(min - first),
            &[x.at_least(min), in_period[1], y_low, y_high],
        )?;
        cx.tighten(remainder.at_most(max - first), &[x.at_most(max), in_period[0], y_low, y_high])?;
    }
    if min >= 0 {
        cx.tighten(x.at_least(first + low), &[x.at_least(first), at_least_low, y_low, y_high])?;
        if min - first > high {
            let reason = [x.at_least(first + high.max(-1) + 1), at_most_high, y_low, y_high];
            cx.tighten(x.at_least(first + modulus), &reason)?;
        }
    }
    if max >= 0 {
        let reason = [x.at_most(last + modulus - 1), at_most_high, y_low, y_high];
        cx.tighten(x.at_most(last + high.max(-1)), &reason)?;
        if max - last < low {
            let reason = [x.at_most(last + low.min(modulus) - 1), at_least_low, y_low, y_high];
            cx.tighten(x.at_most(last - 1), &reason)?;
        }
    }
    Ok(())
}
