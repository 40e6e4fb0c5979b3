//! Exact inferences from floating-point multipliers (Neumaier and Shcherbina 2004).
//!
//! Any combination of the rows is a valid inequality, however poor its multipliers. So they are
//! rounded to integers, the rows are added up exactly, and the sum is propagated like any linear
//! constraint. That bounds the objective, fixes columns by their reduced costs, or fails.

use std::ops::Range;

use super::program::Program;
use super::sparse::Sparse;
use crate::kernel::{Cell, Conflict, Lit, Node, Propagation, State};

const MAX_MULTIPLIER: f64 = (1u64 << 50) as f64;

/// Every number up to 16 divides it, so multipliers that are simple fractions become exact.
const SMOOTH: i64 = 720_720;
const MAX_SCALE: i64 = SMOOTH << 20;

/// Multipliers as whole multiples of `1 / scale`.
pub(super) struct Combination {
    pub rows: Vec<(usize, i64)>,
    pub scale: i64,
}

impl Combination {
    pub fn rounded(multipliers: impl Iterator<Item = (usize, f64)>) -> Option<Combination> {
        let multipliers: Vec<(usize, f64)> = multipliers.collect();
        let largest = multipliers.iter().fold(0.0, |largest, it| it.1.abs().max(largest));
        let mut scales = std::iter::successors(Some(MAX_SCALE), |&it| (it > 1).then_some(it / 2));
        let scale = scales.find(|&scale| largest * scale as f64 <= MAX_MULTIPLIER)?;
        let rows = multipliers.into_iter().map(|(row, y)| (row, (y * scale as f64).round() as i64));
        Some(Combination { rows: rows.filter(|it| it.1 != 0).collect(), scale })
    }
}

/// A bound that a combination used, and how much of its sum that bound gains over the root's.
#[derive(Clone, Copy)]
struct Premise {
    gain: i128,
    factor: i128,
    lit: Lit,
}

/// One inference, kept until backtracking undoes it.
#[derive(Clone)]
struct Step {
    premises: Range<usize>,
    slack: i128,
    /// The term whose bound was tightened, and its least value then.
    factor: i128,
    min: i64,
}

#[derive(Clone)]
pub(super) struct Proofs {
    /// Those of one combination are side by side, least gain first.
    premises: Vec<Premise>,
    steps: Vec<Step>,
    step_count: Cell,
    sum: Sparse<i128>,
    terms: Vec<(i128, Node)>,
}

impl Proofs {
    pub fn new(step_count: Cell) -> Proofs {
        let (premises, steps, sum, terms) = Default::default();
        Proofs { premises, steps, step_count, sum, terms }
    }

    /// Propagates the `combination` of the rows, subtracted from the objective if `has_objective`.
    pub fn propagate(
        &mut self,
        cx: &mut Propagation,
        program: &Program,
        combination: &Combination,
        has_objective: bool,
    ) -> Result<(), Conflict> {
        let limit = self.combine(cx, program, combination, has_objective);
        let slack = limit
            - self
                .terms
                .iter()
                .map(|&(factor, node)| factor * i128::from(cx.min(node)))
                .sum::<i128>();
        let is_loose = |cx: &Propagation, (factor, node): (i128, Node)| {
            factor * i128::from(cx.max(node) - cx.min(node)) <= slack
        };
        if slack >= 0 && self.terms.iter().all(|&term| is_loose(cx, term)) {
            return Ok(());
        }
        let premises = self.note_premises(cx);
        let mut infer = |cx: &mut Propagation, lit: Lit, factor: i128, min: i64| {
            self.steps.push(Step { premises: premises.clone(), slack, factor, min });
            cx.set_cell(self.step_count, self.steps.len() as i64);
            cx.tighten_lazily(lit, self.steps.len() as u32 - 1)
        };
        if slack < 0 {
            return infer(cx, Lit::FALSE, 0, 0);
        }
        // The objective may be a column too. Only its own term, the last, may tighten it.
        for &(factor, node) in &self.terms {
            if !is_loose(cx, (factor, node)) && program.objective.var() != node.var() {
                let min = cx.min(node);
                infer(cx, node.at_most(min + (slack / factor) as i64), factor, min)?;
            }
        }
        match self.terms.last() {
            Some(&(factor, node)) if has_objective && !is_loose(cx, (factor, node)) => {
                let min = cx.min(node);
                infer(cx, node.at_most(min + (slack / factor) as i64), factor, min)
            }
            _ => Ok(()),
        }
    }

    /// Leaves `terms`, each with a positive factor, and returns what their sum cannot exceed.
    fn combine(
        &mut self,
        cx: &mut Propagation,
        program: &Program,
        combination: &Combination,
        has_objective: bool,
    ) -> i128 {
        let scale = i128::from(if has_objective { combination.scale } else { 0 });
        let mut limit = -scale * i128::from(program.offset);
        self.sum.reset(program.columns.len());
        for &(column, cost) in program.costs.iter().filter(|_| has_objective) {
            self.sum.add(column, scale * i128::from(cost));
        }
        for &(row, multiplier) in &combination.rows {
            let (row, multiplier) = (&program.rows[row], i128::from(multiplier));
            limit -= multiplier * i128::from(if multiplier > 0 { row.min } else { row.max });
            cx.add_work(row.terms.len());
            for &(column, factor) in &row.terms {
                self.sum.add(column, -multiplier * i128::from(factor));
            }
        }
        cx.add_work(6 * self.sum.count());
        self.terms.clear();
        self.terms.extend(self.sum.entries().filter(|it| it.1 != 0).map(|(column, factor)| {
            let var = program.columns[column];
            (factor.abs(), if factor > 0 { var.plus() } else { var.minus() })
        }));
        self.terms.extend(has_objective.then_some((scale, -program.objective.node())));
        limit
    }

    fn note_premises(&mut self, cx: &mut Propagation) -> Range<usize> {
        // The root's inferences are never explained after the run that follows them.
        let is_root = cx.domains().level() == 0;
        self.steps.truncate(if is_root { 0 } else { cx.cell(self.step_count) as usize });
        self.premises.truncate(self.steps.last().map_or(0, |step| step.premises.end));
        let first = self.premises.len();
        for &(factor, node) in &self.terms {
            let gain = factor * i128::from(cx.min(node) - cx.root_min(node));
            self.premises.extend((gain > 0).then(|| Premise {
                gain,
                factor,
                lit: cx.min_lit(node),
            }));
        }
        self.premises[first..].sort_unstable_by_key(|premise| premise.gain);
        cx.add_work(8 * (self.premises.len() - first));
        first..self.premises.len()
    }

    /// Adds the reason for `lit`, which was inferred in `step`, with what it can spare left out.
    pub fn explain(&self, lit: Lit, step: u32, reason: &mut Vec<Lit>) {
        let Step { ref premises, slack, factor, min } = self.steps[step as usize];
        // By how much the sum would pass its limit, beyond the 1 that is needed, if `lit` failed.
        let mut spare = factor * i128::from(lit.bound() + 1 - min) - slack - 1;
        for premise in &self.premises[premises.clone()] {
            let (node, bound) = (premise.lit.node(), premise.lit.bound());
            if node == -lit.node() {
                // The failure of `lit` implies this one.
            } else if premise.gain <= spare {
                spare -= premise.gain;
            } else if premise.factor <= spare {
                reason.push(node.at_most(bound + (spare / premise.factor) as i64));
                spare %= premise.factor;
            } else {
                reason.push(premise.lit);
            }
        }
    }
}
