//! Pieces of reasons that several propagators need.

use crate::kernel::{Lit, Root, State, View};

/// The bounds of `view` as they stand.
pub(super) fn bounds(state: &impl State, view: View) -> [Lit; 2] {
    [state.min_lit(view), state.max_lit(view)]
}

/// The greatest value that `view` can be bounded by, for that bound to imply `lit`.
pub(super) fn weakest_max(view: View, lit: Lit) -> i64 {
    let bound = i128::from(lit.bound() + 1) * i128::from(view.scale());
    saturate(bound + i128::from(view.offset()) - 1)
}

/// The nearest number to `value` that can be negated and stepped by one.
pub(super) fn saturate(value: i128) -> i64 {
    value.clamp((i64::MIN / 2).into(), (i64::MAX / 2).into()) as i64
}

/// Adds the literals that keep `view` off each value in `min..=max` that it has lost, other than
/// those that are `harmless`. The time is linear in that range, less the root's holes.
pub(super) fn add_holes(
    state: &impl State,
    view: View,
    (min, max): (i64, i64),
    harmless: impl Fn(i64) -> bool,
    reason: &mut Vec<Lit>,
) {
    let root = Root(state.domains());
    let values = root.values_between(view, min, max).filter(|&value| !harmless(value));
    reason.extend(values.filter_map(|value| state.exclusion(view, value)));
}

/// Adds the literals that confine `view` to the values that it has.
pub(super) fn add_domain(state: &impl State, view: View, reason: &mut Vec<Lit>) {
    if state.fixed(view).is_some() {
        reason.extend(state.fixing(view));
    } else {
        reason.extend(bounds(state, view));
        reason.extend(state.holes(view.var()).map(|(_, removal)| removal));
    }
}

/// The value of `view` that `removal`, as set by `Propagation::remove_lazily`, ruled out.
pub(super) fn removed_value(state: &impl State, view: View, removal: Lit) -> i64 {
    let node = view.node();
    view.image(match state.equality_behind(removal.var()) {
        Some((var, value)) if var == view.var() => node.signed(value),
        // A value with no literal of its own is one of at most two.
        _ if removal.node() == node => state.root_max(node),
        _ => state.root_min(node),
    })
}

/// Adds the literals that keep `view` to the values in `sorted`, given that it has no others.
pub(super) fn add_confinement(
    state: &impl State,
    view: View,
    sorted: &[i64],
    reason: &mut Vec<Lit>,
) {
    if state.fixed(view).is_some() {
        return reason.extend(state.fixing(view));
    }
    for side in [1, -1] {
        let mut bound = state.max(view * side);
        while sorted.binary_search(&((bound + 1) * side)).is_ok() {
            bound += 1;
        }
        reason.push((view * side).at_most(bound));
    }
    let is_outside = |value| sorted.binary_search(&view.image(view.node().signed(value))).is_err();
    reason.extend(state.holes(view.var()).filter(|hole| is_outside(hole.0)).map(|hole| hole.1));
}
