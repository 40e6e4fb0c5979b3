//! Bounds(Z) or domain consistency for any small constraint, by seeking a support for each value.
//!
//! The constraint is `result = rule(arguments)`; a predicate has a constant result. A run tries at
//! most n + 1 times the combinations of the arguments' values, and far fewer while the supports
//! of the last run last. It waits until there are no more than [`WORK_LIMIT`] combinations.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::reasons::{add_domain, bounds, removed_value};
use super::{Consistency, Post};
use crate::kernel::{
    Conflict, Cost, Lit, Past, Propagation, Propagator, Root, State, Subscriptions, Var, View,
};

/// The most combinations, or values, that one constraint goes through to reach its level.
pub const WORK_LIMIT: u64 = 100_000;

/// The most combinations that are tried to show that a reason does not need a variable.
const WEAKENING_LIMIT: u64 = 256;

/// The hint for falsifying the condition. Any other is twice a slot, plus 1 for a hole.
const VIOLATED: u32 = u32::MAX;

type Rule = Arc<dyn Fn(&[i64]) -> Option<i64> + Send + Sync>;

impl Post<'_> {
    /// Requires that `holds` is true of the values of `arguments`. Below the domain level, it is
    /// also asked about holes between their bounds.
    pub fn predicate(
        &mut self,
        arguments: &[View],
        holds: impl Fn(&[i64]) -> bool + Send + Sync + 'static,
    ) {
        self.function(arguments, View::constant(0), move |values| holds(values).then_some(0));
    }

    /// Requires that `rule` is defined on the values of `arguments`, and gives `result`.
    pub fn function(
        &mut self,
        arguments: &[View],
        result: View,
        rule: impl Fn(&[i64]) -> Option<i64> + Send + Sync + 'static,
    ) {
        self.over_views(&[arguments, &[result]].concat(), |post| {
            let follows_values = matches!(post.level, Consistency::Automatic | Consistency::Domain);
            let seeker =
                Seeker::new(arguments, result, Arc::new(rule), follows_values, post.condition);
            let has_wide_result = follows_values && seeker.size(post.engine, result) > WORK_LIMIT;
            let is_large = seeker.combinations(post.engine) > WORK_LIMIT || has_wide_result;
            post.fell_back |= is_large && post.level != Consistency::Automatic;
            post.engine.post(seeker);
        });
    }

    /// Adds a [`function`](Self::function) if the level asks for more than interval arithmetic.
    pub(super) fn strengthen(
        &mut self,
        arguments: &[View],
        result: View,
        rule: impl Fn(&[i64]) -> Option<i64> + Send + Sync + 'static,
    ) {
        if !matches!(self.level, Consistency::BoundsInteger | Consistency::Domain) {
            return;
        }
        let follows_values = self.level == Consistency::Domain;
        let seeker = Seeker::new(arguments, result, Arc::new(rule), follows_values, self.condition);
        if seeker.combinations(self.engine) > WORK_LIMIT {
            self.fell_back = true;
        } else {
            self.fell_back |= follows_values && seeker.size(self.engine, result) > WORK_LIMIT;
            self.engine.post(seeker);
        }
    }

    /// Whether some view skips values, so that reasoning on bounds alone misses bounds(Z).
    pub(super) fn is_scaled(&self, views: &[View]) -> bool {
        views.iter().any(|view| view.scale() > 1)
    }
}

/// The rule, and an odometer over the values in question for each variable.
#[derive(Clone)]
struct Grid {
    rule: Rule,
    /// Each argument, with the slot of its variable.
    arguments: Vec<(View, usize)>,
    /// By slot, in increasing order.
    candidates: Vec<Vec<i64>>,
    /// By slot, an index into its candidates.
    digits: Vec<usize>,
    values: Vec<i64>,
    evaluations: usize,
}

impl Grid {
    /// Shows `visit` each combination on which the rule is defined, and its result, until it
    /// breaks off. `pinned` is a slot and the one digit that it may have.
    fn scan(
        &mut self,
        pinned: Option<(usize, usize)>,
        mut visit: impl FnMut(i64) -> ControlFlow<()>,
    ) -> bool {
        if self.candidates.iter().any(Vec::is_empty) {
            return false;
        }
        self.digits.fill(0);
        pinned.into_iter().for_each(|(slot, digit)| self.digits[slot] = digit);
        loop {
            for (value, &(view, slot)) in self.values.iter_mut().zip(&self.arguments) {
                *value = view.image(view.node().signed(self.candidates[slot][self.digits[slot]]));
            }
            self.evaluations += 1;
            if (self.rule)(&self.values).is_some_and(|result| visit(result).is_break()) {
                return true;
            }
            let mut free =
                (0..self.digits.len()).filter(|&slot| pinned.is_none_or(|p| p.0 != slot));
            let has_next = free.any(|slot| {
                let next = self.digits[slot] + 1;
                self.digits[slot] = if next < self.candidates[slot].len() { next } else { 0 };
                self.digits[slot] != 0
            });
            if !has_next {
                return false;
            }
        }
    }

    /// Whether some combination has a result that `fits`. If so, `digits` is left on it.
    fn seek(&mut self, pinned: Option<(usize, usize)>, fits: impl Fn(i64) -> bool) -> bool {
        self.scan(pinned, |result| match fits(result) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    }
}

#[derive(Clone)]
struct Seeker {
    /// The different variables of the arguments. A slot is an index here, or one past for `result`.
    vars: Vec<Var>,
    result: View,
    follows_values: bool,
    condition: Lit,
    grid: Grid,
    /// Supports from earlier runs, end to end: a value for each slot, the result's last.
    supports: Vec<i64>,
    /// By slot and digit, whether that value has a support in this run.
    is_supported: Vec<Vec<bool>>,
    /// The results of the supports in this run.
    results: Vec<i64>,
}

impl Seeker {
    fn new(
        arguments: &[View],
        result: View,
        rule: Rule,
        follows_values: bool,
        condition: Lit,
    ) -> Self {
        if result.var() != Var::ZERO && arguments.iter().any(|view| view.var() == result.var()) {
            let last = arguments.len();
            let agrees =
                move |values: &[i64]| (rule(&values[..last])? == values[last]).then_some(0);
            let arguments = [arguments, &[result]].concat();
            return Seeker::new(
                &arguments,
                View::constant(0),
                Arc::new(agrees),
                follows_values,
                condition,
            );
        }
        let mut vars: Vec<Var> = arguments.iter().map(|view| view.var()).collect();
        vars.sort_unstable();
        vars.dedup();
        let slot = |view: &View| vars.partition_point(|&var| var < view.var());
        let grid = Grid {
            rule,
            arguments: arguments.iter().map(|view| (*view, slot(view))).collect(),
            candidates: vec![Vec::new(); vars.len()],
            digits: vec![0; vars.len()],
            values: vec![0; arguments.len()],
            evaluations: 0,
        };
        let (supports, results) = (Vec::new(), Vec::new());
        let is_supported = vec![Vec::new(); vars.len()];
        Seeker { vars, result, follows_values, condition, grid, supports, is_supported, results }
    }

    /// The number of values in question for `view`.
    fn size(&self, state: &impl State, view: impl Into<View>) -> u64 {
        if self.follows_values { state.size(view) } else { state.width(view) }
    }

    fn combinations(&self, state: &impl State) -> u64 {
        self.vars.iter().fold(1, |product, &var| product.saturating_mul(self.size(state, var)))
    }

    fn load(&mut self, state: &impl State, slot: usize) {
        let (var, candidates) = (self.vars[slot], &mut self.grid.candidates[slot]);
        candidates.clear();
        match self.follows_values {
            true => candidates.extend(state.values(var)),
            false => candidates.extend(state.min(var)..=state.max(var)),
        }
    }

    /// The test of whether the result can have a value in `state`.
    fn fits<'a, S: State>(&self, state: &'a S) -> impl Fn(i64) -> bool + Copy + use<'a, S> {
        let (result, follows_values) = (self.result, self.follows_values);
        let (min, max) = (state.min(result), state.max(result));
        move |value| match follows_values {
            true => state.contains(result, value),
            false => (min..=max).contains(&value) && result.preimage(value).is_some(),
        }
    }

    /// Drops the supports that are broken or that support nothing new, and marks the rest.
    fn reuse_supports(&mut self, state: &impl State) {
        for (marks, candidates) in self.is_supported.iter_mut().zip(&self.grid.candidates) {
            marks.clear();
            marks.resize(candidates.len(), false);
        }
        self.results.clear();
        let (fits, arity) = (self.fits(state), self.vars.len());
        let mut kept = 0;
        for start in (0..self.supports.len()).step_by(arity + 1) {
            let Grid { candidates, digits, .. } = &mut self.grid;
            let support = &self.supports[start..=start + arity];
            let mut locate = |slot: usize| {
                candidates[slot].binary_search(&support[slot]).map(|at| digits[slot] = at).is_ok()
            };
            if (0..arity).all(&mut locate) && fits(support[arity]) && self.mark(support[arity]) {
                self.supports.copy_within(start..=start + arity, kept);
                kept += arity + 1;
            }
        }
        self.supports.truncate(kept);
    }

    /// Marks the values of the current digits as supported, and says whether any is new.
    fn mark(&mut self, result: i64) -> bool {
        self.results.push(result);
        let marks = self.is_supported.iter_mut().zip(&self.grid.digits);
        let is_first = self.results.len() == 1;
        marks.fold(is_first, |is_new, (marks, &digit)| {
            !std::mem::replace(&mut marks[digit], true) | is_new
        })
    }

    fn find_support(&mut self, state: &impl State, pinned: Option<(usize, usize)>) -> bool {
        if !self.grid.seek(pinned, self.fits(state)) {
            return false;
        }
        let Grid { rule, candidates, digits, values, .. } = &self.grid;
        let result = rule(values).expect("the rule gives the same result each time");
        self.supports.extend(candidates.iter().zip(digits).map(|(values, &digit)| values[digit]));
        self.supports.push(result);
        self.mark(result);
        true
    }

    fn has_support(&mut self, state: &impl State, slot: usize, digit: usize) -> bool {
        self.is_supported[slot][digit] || self.find_support(state, Some((slot, digit)))
    }

    fn prune_argument(&mut self, cx: &mut Propagation, slot: usize) -> Result<(), Conflict> {
        let (var, hint) = (self.vars[slot], 2 * slot as u32);
        let digits = 0..self.grid.candidates[slot].len();
        let first = digits.clone().find(|&digit| self.has_support(cx, slot, digit));
        let last = digits.rev().find(|&digit| self.has_support(cx, slot, digit));
        let (first, last) = first.zip(last).expect("the constraint has a support");
        cx.tighten_lazily(var.at_least(self.grid.candidates[slot][first]), hint)?;
        cx.tighten_lazily(var.at_most(self.grid.candidates[slot][last]), hint)?;
        for digit in first + 1..last {
            if self.follows_values && !self.has_support(cx, slot, digit) {
                cx.remove_lazily(var.into(), self.grid.candidates[slot][digit], hint + 1)?;
            }
        }
        Ok(())
    }

    fn prune_result(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let (result, hint) = (self.result, 2 * self.vars.len() as u32);
        let lists_values = self.follows_values && self.size(cx, result) <= WORK_LIMIT;
        let is_listed = |results: &[i64], value| results.binary_search(&value).is_ok();
        self.results.sort_unstable();
        let is_covered = match lists_values {
            true => cx.values(result).all(|value| is_listed(&self.results, value)),
            false => [cx.min(result), cx.max(result)].iter().all(|&v| is_listed(&self.results, v)),
        };
        if is_covered {
            return Ok(());
        }
        let fits = self.fits(cx);
        self.grid.scan(None, |value| {
            self.results.extend(fits(value).then_some(value));
            ControlFlow::Continue(())
        });
        self.results.sort_unstable();
        cx.tighten_lazily(result.at_least(self.results[0]), hint)?;
        cx.tighten_lazily(result.at_most(self.results[self.results.len() - 1]), hint)?;
        if lists_values {
            let mut next = cx.min(result);
            while let Some(value) = first_unlisted(cx, result, next, &self.results) {
                cx.remove_lazily(result, value, hint + 1)?;
                next = value + 1;
            }
        }
        Ok(())
    }

    fn add_reason_for(&self, past: &Past, view: View, reason: &mut Vec<Lit>) {
        match self.follows_values {
            true => add_domain(past, view, reason),
            false => reason.extend(bounds(past, view)),
        }
    }
}

fn first_unlisted(state: &impl State, view: View, from: i64, listed: &[i64]) -> Option<i64> {
    state.values_between(view, from, i64::MAX).find(|value| listed.binary_search(value).is_err())
}

impl Propagator for Seeker {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for view in self.vars.iter().map(|&var| var.into()).chain([self.result]) {
            if self.follows_values { watch.domain(view) } else { watch.bounds(view) }
        }
        watch.literal(self.condition);
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        if cx.is_false(self.condition) || self.combinations(cx) > WORK_LIMIT {
            return Ok(());
        }
        (0..self.vars.len()).for_each(|slot| self.load(cx, slot));
        cx.add_work(self.supports.len() + 4 * std::mem::take(&mut self.grid.evaluations));
        self.reuse_supports(cx);
        if self.results.is_empty() && !self.find_support(cx, None) {
            return cx.tighten_lazily(!self.condition, VIOLATED);
        }
        if cx.is_true(self.condition) {
            (0..self.vars.len()).try_for_each(|slot| self.prune_argument(cx, slot))?;
            self.prune_result(cx)?;
        }
        Ok(())
    }

    fn explain(&mut self, lit: Lit, hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        let (target, root) = (hint as usize / 2, Root(past.domains()));
        let view = self.vars.get(target).map_or(self.result, |&var| var.into());
        let hole = (hint != VIOLATED && hint % 2 == 1).then(|| removed_value(past, view, lit));
        // The values of the target that `lit` rules out.
        let is_ruled_out = |value: i64| match hole {
            Some(hole) => value == hole,
            None => view.preimage(value).is_some_and(|v| lit.node().signed(v) > lit.bound()),
        };
        (0..self.vars.len()).for_each(|slot| self.load(past, slot));
        if let Some(candidates) = self.grid.candidates.get_mut(target) {
            candidates.retain(|&value| is_ruled_out(value));
        }
        let (is_on_result, fits) = (target == self.vars.len(), self.fits(past));
        let refutes = |value| fits(value) && (!is_on_result || is_ruled_out(value));
        for slot in (0..self.vars.len()).filter(|&slot| slot != target) {
            let var = self.vars[slot];
            let others =
                self.grid.candidates.iter().enumerate().filter(|&(other, _)| other != slot);
            let work =
                others.fold(root.width(var), |n, (_, list)| n.saturating_mul(list.len() as u64));
            if work.max(root.width(var)) <= WEAKENING_LIMIT {
                self.load(&root, slot);
                if !self.grid.seek(None, refutes) {
                    continue;
                }
                self.load(past, slot);
            }
            self.add_reason_for(past, var.into(), reason);
        }
        if hint != VIOLATED {
            reason.push(self.condition);
        }
        if hole.is_none() && target < self.vars.len() {
            self.add_reason_for(past, view, reason);
        }
        if hole.is_none() || !is_on_result {
            self.add_reason_for(past, self.result, reason);
        }
    }
}
