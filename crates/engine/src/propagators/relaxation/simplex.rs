//! The dual simplex method in floating point, with Devex pricing and the bound-flipping ratio test
//! (Koberstein 2005).
//!
//! Every variable has two bounds, so any basis is dual feasible once each nonbasic variable sits at
//! the bound that its reduced cost prefers. A solve therefore goes on from the last basis, whatever
//! has changed. Nothing here is trusted: it only proposes multipliers for the rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::basis::Basis;
use super::program::Row;

const PRIMAL_TOLERANCE: f64 = 1e-7;
const DUAL_TOLERANCE: f64 = 1e-9;
const MIN_PIVOT: f64 = 1e-7;

/// Ties between costs make the method stall. Breaking them shifts the objective by up to this much
/// for each column, which rounding the bound up mostly hides.
const PERTURBATION: f64 = 1e-4;

/// Values and reduced costs are computed afresh this often.
const PIVOTS_PER_REFRESH: usize = 200;
const REINVERSION_BUDGET: usize = 30_000_000;

/// The inverse of this many columns takes 32 MB.
const MAX_BASIC_COLUMNS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    Optimal,
    /// The objective has passed the cutoff.
    CutOff,
    /// This basic variable cannot be brought within its bounds.
    Infeasible(usize),
    /// The work ran out. Solving again goes on from here.
    Unfinished,
    TooLarge,
}

#[derive(Clone, Copy)]
struct Variable {
    min: f64,
    max: f64,
    value: f64,
    reduced_cost: f64,
    /// Devex's estimate of the squared length of its tableau row.
    weight: f64,
    /// Where it is while it is not basic.
    is_at_max: bool,
}

impl Variable {
    fn new(min: f64, max: f64, value: f64) -> Variable {
        Variable { min, max, value, reduced_cost: 0.0, weight: 1.0, is_at_max: false }
    }

    /// Puts it at the bound that its reduced cost prefers, and returns how far it moved.
    fn settle(&mut self) -> f64 {
        if self.reduced_cost.abs() > DUAL_TOLERANCE {
            self.is_at_max = self.reduced_cost < 0.0;
        } else if self.min < self.max {
            self.is_at_max = self.max - self.value < self.value - self.min;
        }
        self.move_to_bound()
    }

    fn move_to_bound(&mut self) -> f64 {
        let bound = if self.is_at_max { self.max } else { self.min };
        bound - std::mem::replace(&mut self.value, bound)
    }

    /// The move that would bring it within its bounds.
    fn shortfall(&self) -> f64 {
        self.value.max(self.min).min(self.max) - self.value
    }
}

#[derive(Clone)]
pub(super) struct Simplex {
    pub basis: Basis,
    /// The columns, then the slacks.
    variables: Vec<Variable>,
    costs: Vec<(u32, f64)>,
    /// By row, the factor that brings its largest coefficient to 1.
    scales: Vec<f64>,
    /// Moves of nonbasic variables that the basic ones have yet to follow.
    moves: Vec<(usize, f64)>,
    breakpoints: Vec<Reverse<(u64, usize)>>,
    objective: f64,
    /// What cancels the perturbation when every column is at its minimum.
    origin: f64,
    pivots_since_refresh: usize,
    /// It grows whenever the point moves.
    pub version: u64,
}

impl Simplex {
    /// Minimises `costs` over columns with these `bounds`, and no rows yet.
    pub fn new(bounds: &[(i64, i64)], costs: &[(usize, i64)]) -> Simplex {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut perturbed = vec![0.0; bounds.len()];
        costs.iter().for_each(|&(column, cost)| perturbed[column] = cost as f64);
        let mut origin = 0.0;
        for (cost, &(min, max)) in perturbed.iter_mut().zip(bounds) {
            let extra = PERTURBATION * (0.3 + 0.7 * rng.f64()) / (max - min).max(1) as f64;
            (*cost, origin) = (*cost + extra, origin - extra * min as f64);
        }
        let column = |&(min, max): &(i64, i64)| Variable::new(min as f64, max as f64, min as f64);
        let mut simplex = Simplex {
            basis: Basis::new(bounds.len()),
            variables: bounds.iter().map(column).collect(),
            costs: (0..).zip(perturbed).collect(),
            scales: Vec::new(),
            moves: Vec::new(),
            breakpoints: Vec::new(),
            objective: 0.0,
            origin,
            pivots_since_refresh: 0,
            version: 0,
        };
        simplex.recompute();
        simplex
    }

    pub fn add_row(&mut self, row: &Row) {
        self.follow_moves();
        let scale = 1.0 / row.terms.iter().map(|term| term.1.abs()).max().unwrap_or(1) as f64;
        let line = row.terms.iter().map(|&(column, factor)| (column as u32, factor as f64 * scale));
        let value = row.activity(|column| self.value(column)) * scale;
        self.variables.push(Variable::new(row.min as f64 * scale, row.max as f64 * scale, value));
        self.basis.add_row(line.collect());
        self.scales.push(scale);
    }

    /// Drops the rows that are not marked, none of which may be tight.
    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        self.follow_moves();
        let columns = std::iter::repeat_n(&true, self.basis.column_count());
        let (mut of_variables, mut of_rows) = (columns.chain(is_kept), is_kept.iter());
        self.variables.retain(|_| of_variables.next() == Some(&true));
        self.scales.retain(|_| of_rows.next() == Some(&true));
        self.basis.retain_rows(is_kept);
    }

    /// Returns whether the point has to move.
    pub fn set_bounds(&mut self, column: usize, min: i64, max: i64) -> bool {
        let variable = &mut self.variables[column];
        if (variable.min, variable.max) == (min as f64, max as f64) {
            return false;
        }
        (variable.min, variable.max) = (min as f64, max as f64);
        if self.basis.is_basic(column) {
            return variable.shortfall().abs() > PRIMAL_TOLERANCE;
        }
        let step = variable.settle();
        self.moves.extend((step != 0.0).then_some((column, step)));
        step != 0.0
    }

    /// The value of a column, or of a slack in its row's own units.
    pub fn value(&self, var: usize) -> f64 {
        let row = var.checked_sub(self.basis.column_count());
        self.variables[var].value / row.map_or(1.0, |row| self.scales[row])
    }

    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The most by which the objective can exceed its value with the true costs.
    pub fn margin(&self) -> f64 {
        0.01 + PERTURBATION * self.basis.column_count() as f64
    }

    /// The multiplier of each tight row in the bound on the objective.
    pub fn duals(&self) -> impl Iterator<Item = (usize, f64)> {
        let slacks = &self.variables[self.basis.column_count()..];
        let dual = |&row: &usize| (row, slacks[row].reduced_cost * self.scales[row]);
        self.basis.tight_rows().iter().map(dual)
    }

    /// Multipliers `y` such that the sum of `y * (row - slack)` has the basic `var` with a factor of
    /// 1, and no other basic variable.
    pub fn tableau_multipliers(&mut self, var: usize) -> Vec<(usize, f64)> {
        self.basis.express(var);
        let first_slack = self.basis.column_count();
        let own = var.checked_sub(first_slack).map(|row| (row, -self.scales[row]));
        let of_row =
            |&row: &usize| (row, self.basis.tableau_row.get(first_slack + row) * self.scales[row]);
        self.basis.tight_rows().iter().map(of_row).chain(own).filter(|it| it.1 != 0.0).collect()
    }

    pub fn is_below_bounds(&self, var: usize) -> bool {
        self.variables[var].shortfall() > 0.0
    }

    /// Pivots until the point is feasible, its objective passes `cutoff`, or `work` is spent.
    pub fn solve(&mut self, cutoff: f64, work: usize) -> Ending {
        let limit = self.basis.work + work;
        self.follow_moves();
        loop {
            if self.objective > cutoff {
                return Ending::CutOff;
            }
            let Some(leaving) = self.most_infeasible() else { return Ending::Optimal };
            if self.basis.work > limit {
                return Ending::Unfinished;
            } else if self.basis.basic_columns().len() > MAX_BASIC_COLUMNS {
                return Ending::TooLarge;
            }
            self.basis.express(leaving);
            let Some(entering) = self.ratio_test(leaving) else {
                return Ending::Infeasible(leaving);
            };
            self.pivot(leaving, entering);
        }
    }

    /// Gives up the basis. The next solve starts from nearly nothing.
    pub fn start_afresh(&mut self) {
        self.moves.clear();
        self.basis.reinvert(0);
        self.recompute();
    }

    fn most_infeasible(&mut self) -> Option<usize> {
        let slacks = self.basis.column_count()..self.variables.len();
        self.basis.work += slacks.len();
        let (mut best, mut best_score) = (None, 0.0);
        for var in self.basis.basic_columns().iter().copied().chain(slacks) {
            let variable = &self.variables[var];
            let gap = variable.shortfall().abs();
            if gap > PRIMAL_TOLERANCE
                && gap * gap > best_score * variable.weight
                && gap > 1e-12 * variable.value.abs()
            {
                (best, best_score) = (Some(var), gap * gap / variable.weight);
            }
        }
        best
    }

    /// Chooses the entering variable. Those that are cheaper, but cannot repair `leaving` even
    /// together, go to their other bounds.
    fn ratio_test(&mut self, leaving: usize) -> Option<usize> {
        let Simplex { basis, variables, breakpoints, moves, .. } = self;
        let (row, shortfall) = (&basis.tableau_row, variables[leaving].shortfall());
        breakpoints.clear();
        for (var, factor) in row.entries() {
            let Variable { min, max, reduced_cost, is_at_max, .. } = variables[var];
            let inward = if is_at_max { -1.0 } else { 1.0 };
            if min < max && inward * factor * shortfall.signum() > MIN_PIVOT {
                let ratio = ((inward * reduced_cost).max(0.0) / factor).abs();
                // The bits of floats that are not negative are in the same order as they are.
                breakpoints.push(Reverse((ratio.to_bits(), var)));
            }
        }
        basis.work += 3 * row.count() + 2 * breakpoints.len();
        let mut heap = BinaryHeap::from(std::mem::take(breakpoints));
        let (mut left, mut entering, mut reach) = (shortfall.abs(), None, f64::INFINITY);
        while let Some(Reverse((bits, var))) = heap.pop() {
            let (ratio, size) = (f64::from_bits(bits), row.get(var).abs());
            let repair = size * (variables[var].max - variables[var].min);
            basis.work += 16;
            if ratio > reach {
                break;
            } else if entering.is_none() && left - repair > PRIMAL_TOLERANCE {
                left -= repair;
                moves.push((var, 0.0));
                continue;
            }
            // Among near ties, the largest pivot is the most stable (Harris 1973).
            reach = reach.min(ratio + DUAL_TOLERANCE / size);
            if entering.is_none_or(|chosen| size > row.get(chosen).abs()) {
                entering = Some(var);
            }
        }
        *breakpoints = heap.into_vec();
        moves.retain(|_| entering.is_some());
        for (var, step) in moves {
            variables[*var].is_at_max ^= true;
            *step = variables[*var].move_to_bound();
        }
        entering
    }

    fn pivot(&mut self, leaving: usize, entering: usize) {
        let is_at_max = !self.is_below_bounds(leaving);
        self.follow_moves();
        self.basis.follow(&[(entering, 1.0)]);
        let Simplex { basis, variables, .. } = self;
        let pivot = basis.response.get(leaving);
        // The row and the column must agree on the entry that they share.
        if (pivot - basis.tableau_row.get(entering)).abs() >= 1e-6 * pivot.abs() {
            basis.reinvert(REINVERSION_BUDGET);
            return self.recompute();
        }
        let Variable { min, max, value, weight, .. } = variables[leaving];
        let step = (if is_at_max { max } else { min } - value) / pivot;
        for (var, rate) in basis.response.entries() {
            let variable = &mut variables[var];
            variable.value += rate * step;
            variable.weight = variable.weight.max((rate / pivot).powi(2) * weight).min(1e12);
        }
        let price = variables[entering].reduced_cost;
        for (var, factor) in basis.tableau_row.entries() {
            variables[var].reduced_cost -= price / pivot * factor;
        }
        basis.work += 2 * basis.response.count() + basis.tableau_row.count() + 50;
        variables[entering].value += step;
        variables[entering].reduced_cost = 0.0;
        variables[entering].weight = (weight / pivot.powi(2)).clamp(1.0, 1e12);
        (variables[leaving].reduced_cost, variables[leaving].is_at_max) =
            (price / pivot, is_at_max);
        variables[leaving].move_to_bound();
        basis.exchange(leaving, entering);
        self.objective += price * step;
        self.version += 1;
        self.pivots_since_refresh += 1;
        if self.pivots_since_refresh >= PIVOTS_PER_REFRESH {
            self.recompute();
        }
    }

    fn follow_moves(&mut self) {
        if self.moves.is_empty() {
            return;
        }
        self.version += 1;
        self.basis.follow(&self.moves);
        for (var, step) in self.moves.drain(..) {
            self.objective += self.variables[var].reduced_cost * step;
        }
        self.basis.response.entries().for_each(|(var, step)| self.variables[var].value += step);
    }

    /// Computes the reduced costs, the point and its objective from the basis alone.
    fn recompute(&mut self) {
        self.basis.express_sum(&self.costs);
        for (var, variable) in self.variables.iter_mut().enumerate() {
            (variable.reduced_cost, variable.weight) = (self.basis.tableau_row.get(var), 1.0);
            if self.basis.is_basic(var) {
                variable.value = 0.0;
            } else {
                variable.settle();
                self.moves.extend((variable.value != 0.0).then_some((var, variable.value)));
            }
        }
        self.basis.work += 4 * self.variables.len();
        (self.objective, self.pivots_since_refresh) = (self.origin, 0);
        self.version += 1;
        self.follow_moves();
    }
}
