//! `result = |x|`. Bounds(Z) consistent, O(1) per run.

use super::{Consistency, Post, Relation};
use crate::kernel::{Conflict, Cost, Propagation, Propagator, State, Subscriptions, View};

impl Post<'_> {
    pub fn abs(&mut self, x: View, result: View) {
        self.over_views(&[x, result], |post| {
            if let Some(side) = [x, -x].into_iter().find(|&side| post.engine.min(side) >= 0) {
                return post.compare(side, Relation::Equal, result);
            }
            post.clause(&[result.at_least(0)]);
            if post.is_wide(x) && post.is_wide(result) {
                for side in [x, -x] {
                    post.provided(side.at_least(0), |it| it.compare(side, Relation::Equal, result));
                    post.compare(side, Relation::AtMost, result);
                }
            }
            post.install(Abs { x, result });
            if post.level == Consistency::Domain
                || x.var() == result.var()
                || post.is_scaled(&[x, result])
            {
                post.strengthen(&[x], result, |values| Some(values[0].abs()));
            }
        });
    }
}

#[derive(Clone)]
struct Abs {
    x: View,
    result: View,
}

impl Propagator for Abs {
    fn subscribe(&self, watch: &mut Subscriptions) {
        watch.bounds(self.x);
        watch.bounds(self.result);
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Abs { x, result } = *self;
        let reach = cx.max(x).max(cx.max(-x));
        cx.narrow(result.at_most(reach), &[x.at_most(reach), x.at_least(-reach)])?;
        for side in [x, -x] {
            cx.narrow(side.at_most(cx.max(result)), &[cx.max_lit(result)])?;
            cx.narrow(result.at_least(cx.min(side)), &[cx.min_lit(side)])?;
            let least = cx.min(result);
            if cx.min(side) > -least {
                let reason = [cx.min_lit(result), side.at_least(1 - least)];
                cx.narrow(side.at_least(least), &reason)?;
            }
        }
        Ok(())
    }
}
