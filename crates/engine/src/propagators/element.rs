//! `result = items[index]`, counting from 0.
//!
//! Over constants it is clauses, and domain consistent. Over variables it is a propagator that
//! takes O(n) per run on bounds, and O(n d) more where it also follows single values.

use super::reasons::{add_holes, removed_value, weakest_max};
use super::{Consistency, Post, Relation, WORK_LIMIT};
use crate::kernel::{
    Conflict, Lit, Past, Propagation, Propagator, Root, State, Subscriptions, View,
};

/// Unless a level is set, single values are followed if the result has no more than this many.
const NARROW: u64 = 32;

/// Among more options than this, following single values costs a search more than it saves. So
/// unless a level is set, they are followed only before any decision.
const LONG: usize = 18;

impl Post<'_> {
    /// Requires that `index` is in range and `result = items[index]`.
    pub fn element(&mut self, index: View, items: &[View], result: View) {
        self.over_views(&[items, &[index, result]].concat(), |post| {
            let positions = post.positions(index, items.len()).into_iter();
            let options = positions.map(|(at, chosen)| (chosen, items[at])).collect();
            post.select(options, result);
        });
    }

    /// Requires that `result` is `then` if `test` is true, and `otherwise` if not.
    pub fn if_then_else(&mut self, test: Lit, then: View, otherwise: View, result: View) {
        let vars = [test.var(), then.var(), otherwise.var(), result.var()];
        self.over(vars, |post| post.select(vec![(test, then), (!test, otherwise)], result));
    }

    /// `result` is the item of the one option whose literal is true.
    fn select(&mut self, mut options: Vec<(Lit, View)>, result: View) {
        options.retain(|&(chosen, _)| !self.engine.is_false(chosen));
        let constant = |&(chosen, item): &(Lit, View)| Some((self.engine.fixed(item)?, chosen));
        if let Some(constants) = options.iter().map(constant).collect() {
            return self.select_constant(constants, result);
        }
        let narrower_than = |limit: u64| self.engine.size(result) <= limit;
        let follows_values = match self.level {
            Consistency::Automatic => narrower_than(NARROW) && self.engine.width(result) > 2,
            Consistency::Domain => narrower_than(WORK_LIMIT / options.len() as u64),
            _ => false,
        };
        self.fell_back |= self.level == Consistency::Domain && !follows_values;
        let is_long = self.level == Consistency::Automatic && options.len() > LONG;
        // As differences, a cycle through the chosen item is found at once.
        if self.is_wide(result) {
            for &(chosen, item) in &options {
                if self.is_wide(item) {
                    self.provided(chosen, |post| post.compare(item, Relation::Equal, result));
                }
            }
        }
        if follows_values && !is_long {
            self.prepare_equalities(result);
            options.iter().for_each(|&(_, item)| self.prepare_equalities(item));
        }
        let values = follows_values.then(|| self.engine.values(result));
        let offers = values.into_iter().flatten().map(|value| (value, 0)).collect();
        let shared = vec![0; options.len()];
        self.install(Select {
            options,
            result,
            follows_values,
            is_long,
            offers,
            shared,
            reason: Vec::new(),
        });
    }

    fn select_constant(&mut self, mut options: Vec<(i64, Lit)>, result: View) {
        options.sort_unstable();
        self.among(result, options.iter().map(|&(value, _)| value));
        for same in options.chunk_by(|one, other| one.0 == other.0) {
            let taken = self.engine.equals(result, same[0].0);
            same.iter().for_each(|&(_, chosen)| self.clause(&[!chosen, taken]));
            self.clause(
                &same.iter().map(|&(_, chosen)| chosen).chain([!taken]).collect::<Vec<_>>(),
            );
        }
    }
}

#[derive(Clone)]
struct Select {
    options: Vec<(Lit, View)>,
    result: View,
    follows_values: bool,
    is_long: bool,
    /// Each value of the result, with the option that offered it last.
    offers: Vec<(i64, usize)>,
    /// By option, the value that it last had in common with the result.
    shared: Vec<i64>,
    reason: Vec<Lit>,
}

/// The hints for the result's bounds, and for a value that no option offers.
const MAX: u32 = 0;
const MIN: u32 = 1;
const HOLE: u32 = 2;

impl Select {
    fn propagate_bounds(&self, cx: &mut Propagation) -> Result<(), Conflict> {
        let (mut min, mut max) = (i64::MAX, i64::MIN);
        for &(chosen, item) in &self.options {
            if cx.is_false(chosen) {
                continue;
            }
            for (item, result) in [(item, self.result), (-item, -self.result)] {
                let most = cx.max(item);
                if most < cx.min(result) {
                    cx.tighten(!chosen, &[item.at_most(most), result.at_least(most + 1)])?;
                } else if cx.is_true(chosen) {
                    cx.narrow(item.at_most(cx.max(result)), &[chosen, cx.max_lit(result)])?;
                    cx.narrow(result.at_most(most), &[chosen, item.at_most(most)])?;
                }
            }
            if !cx.is_false(chosen) {
                (min, max) = (min.min(cx.min(item)), max.max(cx.max(item)));
            }
        }
        // With no option left, the index's own clauses are about to fail.
        if min <= max {
            cx.narrow_lazily(self.result.at_most(max), MAX)?;
            cx.narrow_lazily(self.result.at_least(min), MIN)?;
        }
        Ok(())
    }

    /// Rules out the options that share no value with the result.
    fn propagate_options(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Select { options, result, offers, shared, reason, .. } = self;
        for (&(chosen, item), shared) in options.iter().zip(shared) {
            let is_common = |&value: &i64| cx.contains(item, value) && cx.contains(*result, value);
            if cx.is_true(chosen) {
                copy_holes(cx, chosen, *result, item)?;
            } else if cx.is_false(chosen) || is_common(shared) {
                continue;
            } else if let Some(value) = offers.iter().map(|&(value, _)| value).find(is_common) {
                *shared = value;
            } else {
                reason.clear();
                explain_disjoint(cx, item, *result, reason);
                cx.tighten(!chosen, reason)?;
            }
        }
        Ok(())
    }

    /// Removes the result's values that no option offers.
    fn propagate_values(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(self.offers.len());
        let range = cx.min(self.result)..=cx.max(self.result);
        for (value, last) in self.offers.iter_mut().filter(|(value, _)| range.contains(value)) {
            let has_value =
                |&(chosen, item): &(Lit, View)| !cx.is_false(chosen) && cx.contains(item, *value);
            if has_value(&self.options[*last]) || !cx.contains(self.result, *value) {
                continue;
            }
            match self.options.iter().position(has_value) {
                Some(option) => *last = option,
                None => cx.remove_lazily(self.result, *value, HOLE)?,
            }
        }
        Ok(())
    }
}

/// Removes from `to` the values that `from` has lost, since `chosen` makes the two equal.
fn copy_holes(cx: &mut Propagation, chosen: Lit, from: View, to: View) -> Result<(), Conflict> {
    let mut next = cx.min(from);
    loop {
        let Some(value) = cx.values_between(to, next, cx.max(from)).next() else { return Ok(()) };
        if let Some(lost) = cx.exclusion(from, value) {
            let resumes = cx.values_between(from, value, cx.max(from)).next();
            // A gap too wide to list is left to the bounds.
            if let Some(resumes) = resumes.filter(|resumes| resumes.abs_diff(value) > WORK_LIMIT) {
                next = resumes;
                continue;
            }
            cx.remove(to, value, &[chosen, lost])?;
        }
        next = value + 1;
    }
}

/// Adds why `item` and the narrow `result` have no value in common.
fn explain_disjoint(state: &impl State, item: View, result: View, reason: &mut Vec<Lit>) {
    if let Some((fixed, value)) = [item, result].iter().find_map(|&v| Some((v, state.fixed(v)?))) {
        reason.extend(state.fixing(fixed));
        reason.extend(state.exclusion(if fixed == item { result } else { item }, value));
        return;
    }
    let overlap = (state.min(item).max(state.min(result)), state.max(item).min(state.max(result)));
    for (one, other) in [(item, result), (-item, -result)] {
        reason.push(state.max_lit(if state.max(one) < state.max(other) { one } else { other }));
    }
    add_holes(state, result, overlap, |value| !state.contains(item, value), reason);
    let root = Root(state.domains());
    let candidates = root.values_between(result, overlap.0, overlap.1);
    reason.extend(candidates.filter_map(|value| state.exclusion(item, value)));
}

impl Propagator for Select {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for view in self.options.iter().map(|&(_, item)| item).chain([self.result]) {
            if self.follows_values { watch.domain(view) } else { watch.bounds(view) }
        }
        self.options.iter().for_each(|(chosen, _)| watch.bounds(chosen.node().into()));
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(self.options.len());
        self.propagate_bounds(cx)?;
        if self.follows_values && (!self.is_long || cx.domains().level() == 0) {
            self.propagate_options(cx)?;
            self.propagate_values(cx)?;
        }
        Ok(())
    }

    fn explain(&mut self, lit: Lit, hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        let root = Root(past.domains());
        let sign = if hint == MIN { -1 } else { 1 };
        let value = match hint {
            HOLE => removed_value(past, self.result, lit),
            _ => weakest_max(self.result * sign, lit),
        };
        for &(chosen, item) in &self.options {
            let falls_short = match hint {
                HOLE => past.exclusion(item, value),
                _ => Some((item * sign).at_most(value)).filter(|&bound| past.is_true(bound)),
            };
            reason.push(match falls_short {
                Some(lit) if root.is_true(lit) || !past.is_false(chosen) => lit,
                _ => !chosen,
            });
        }
    }
}
