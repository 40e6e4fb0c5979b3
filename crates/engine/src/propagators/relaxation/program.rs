//! An integer linear program that every solution of an engine satisfies, in exact numbers.

use hashbrown::HashMap;

use crate::kernel::{Domains, Root, State, Var, View};

/// The terms of a row or of the objective add up to no more than this in magnitude. With the limit
/// on multipliers, that keeps any combination of rows within 128 bits.
const MAX_MAGNITUDE: i128 = 1 << 60;

/// `min <= sum(factor * column) <= max`. A side that the model leaves open is where the bounds of
/// the columns put it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Row {
    pub terms: Vec<(usize, i64)>,
    pub min: i64,
    pub max: i64,
}

impl Row {
    pub fn activity(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.terms.iter().map(|&(column, factor)| factor as f64 * value(column)).sum()
    }

    /// The row for `min <= sum(terms) <= max`, with fixed columns and common factors taken out.
    /// There is none if `bounds` imply it or contradict it, or if its numbers are too large.
    pub(super) fn new(
        mut terms: Vec<(usize, i128)>,
        (mut min, mut max): (i128, i128),
        bounds: impl Fn(usize) -> (i64, i64),
    ) -> Option<Row> {
        merge(&mut terms);
        let (mut least, mut most, mut magnitude, mut divisor) = (0, 0, 0i128, 0);
        for (column, factor) in &mut terms {
            let (low, high) = bounds(*column);
            magnitude = factor
                .checked_abs()?
                .checked_mul(high.max(-low).max(1).into())?
                .checked_add(magnitude)?;
            if magnitude > MAX_MAGNITUDE {
                return None;
            }
            let ends = [*factor * i128::from(low), *factor * i128::from(high)];
            if low == high {
                (min, max, *factor) = (min.saturating_sub(ends[0]), max.saturating_sub(ends[0]), 0);
            } else {
                (least, most) = (least + ends[0].min(ends[1]), most + ends[0].max(ends[1]));
            }
            divisor = gcd(divisor, factor.abs());
        }
        if min <= least && most <= max || min.max(least) > max.min(most) {
            return None;
        }
        let (min, max) =
            (-(-min.max(least)).div_euclid(divisor), max.min(most).div_euclid(divisor));
        let terms = terms.into_iter().filter(|term| term.1 != 0);
        let terms = terms.map(|(column, factor)| (column, (factor / divisor) as i64)).collect();
        (min <= max).then_some(Row { terms, min: min as i64, max: max as i64 })
    }

    /// The least and greatest sums that `bounds` allow.
    pub(super) fn reach(&self, bounds: impl Fn(usize) -> (i64, i64)) -> (i64, i64) {
        self.terms.iter().fold((0, 0), |(least, most), &(column, factor)| {
            let (low, high) = (factor * bounds(column).0, factor * bounds(column).1);
            (least + low.min(high), most + low.max(high))
        })
    }

    /// Coefficient tightening: if one step of a two-valued column more than satisfies a one-sided
    /// row, a smaller factor allows the same integer points and fewer fractional ones.
    fn tightened(mut self, bounds: impl Fn(usize) -> (i64, i64)) -> Row {
        let (least, most) = self.reach(&bounds);
        if self.max == most {
            self.terms.iter_mut().for_each(|term| term.1 = -term.1);
            (self.min, self.max) = (-self.max, -self.min);
        } else if self.min != least {
            return self;
        }
        let excess = self.reach(&bounds).1 - self.max;
        for (column, factor) in &mut self.terms {
            let (low, high) = bounds(*column);
            if high - low == 1 && factor.abs() > excess {
                let smaller = factor.signum() * excess;
                self.max -= (*factor - smaller) * if *factor > 0 { high } else { low };
                *factor = smaller;
            }
        }
        Row { min: self.reach(&bounds).0, ..self }
    }
}

/// Sorts `terms` by column, and adds up the factors of each.
pub(super) fn merge(terms: &mut Vec<(usize, i128)>) {
    terms.sort_unstable();
    terms.dedup_by(|next, kept| {
        kept.1 = kept.1.saturating_add(if next.0 == kept.0 { next.1 } else { 0 });
        next.0 == kept.0
    });
}

/// Euclid's, which stops at once on the common case of a 1.
pub(super) fn gcd(mut one: i128, mut other: i128) -> i128 {
    while other != 0 && one != 1 {
        (one, other) = (other, one % other);
    }
    one
}

/// A tour's possible steps: from a node, to a node, and the 0/1 view that says it is taken.
pub type Arcs = Vec<(usize, usize, View)>;

#[derive(Clone)]
pub struct Program {
    /// None of them is optional.
    pub columns: Vec<Var>,
    /// By column, its bounds when the program was made.
    pub bounds: Vec<(i64, i64)>,
    pub rows: Vec<Row>,
    /// The node of `objective` equals `offset` plus these multiples of columns.
    pub costs: Vec<(usize, i64)>,
    pub offset: i64,
    pub objective: View,
    pub(super) circuits: Vec<Arcs>,
    pub(super) column_of: HashMap<Var, usize>,
}

impl Program {
    /// One with no rows, that minimises `objective`.
    pub fn new(domains: &Domains, objective: View) -> Program {
        let (columns, bounds, rows, costs, circuits, column_of) = Default::default();
        let mut program =
            Program { columns, bounds, rows, costs, offset: 0, objective, circuits, column_of };
        let node = objective.node();
        match Root(domains).fixed(node) {
            Some(value) => program.offset = value,
            None => program.costs = vec![(program.column(domains, node.var()), node.signed(1))],
        }
        program
    }

    fn column(&mut self, domains: &Domains, var: Var) -> usize {
        *self.column_of.entry(var).or_insert_with(|| {
            self.columns.push(var);
            self.bounds.push((domains.root_min(var), domains.root_max(var)));
            self.columns.len() - 1
        })
    }

    /// Adds `min <= sum(factor * view) <= max`, unless it is of no use.
    pub fn add(
        &mut self,
        domains: &Domains,
        terms: &[(i64, View)],
        min: Option<i64>,
        max: Option<i64>,
    ) {
        let (mut over_columns, mut constant) = (Vec::with_capacity(terms.len()), 0i128);
        for &(factor, view) in terms {
            let fixed = Root(domains).fixed(view);
            let part = i128::from(factor) * i128::from(fixed.unwrap_or(view.offset()));
            let Some(sum) = constant.checked_add(part) else { return };
            constant = sum;
            if fixed.is_none() {
                let scale = i128::from(view.node().signed(view.scale()));
                over_columns.push((self.column(domains, view.var()), i128::from(factor) * scale));
            }
        }
        let side = |end: Option<i64>, open| {
            end.map_or(open, |end| i128::from(end).saturating_sub(constant))
        };
        let (range, bounds) = ((side(min, i128::MIN), side(max, i128::MAX)), |at| self.bounds[at]);
        let row = Row::new(over_columns, range, bounds).filter(|row| row.terms.len() > 1);
        self.rows.extend(row.map(|row| row.tightened(bounds)));
    }

    /// Lets subtours among `arcs` be cut off. Their rows must be added apart from this.
    pub fn add_circuit(&mut self, arcs: Arcs) {
        self.circuits.push(arcs);
    }

    /// Takes out the columns that only name a sum, such as the objective and its parts, and the
    /// columns that nothing uses. A bound on such a name would make every reduced cost 0.
    pub fn simplify(&mut self) {
        let mut seen = hashbrown::HashSet::new();
        self.rows.retain(|row| seen.insert(row.clone()));
        let mut users = vec![Vec::new(); self.columns.len()];
        for (index, row) in self.rows.iter().enumerate() {
            row.terms.iter().for_each(|term| users[term.0].push(index));
        }
        let mut costs = vec![0; self.columns.len()];
        self.costs.iter().for_each(|&(column, cost)| costs[column] = cost);
        let mut rows: Vec<Option<Row>> = self.rows.drain(..).map(Some).collect();
        // The objective is the first column, and so the first to be tried.
        let mut open: Vec<usize> = (0..self.columns.len()).rev().collect();
        while let Some(column) = open.pop() {
            let mut live = users[column].iter().copied().filter(|&index| rows[index].is_some());
            let (Some(index), None) = (live.next(), live.next()) else { continue };
            let Some(row) = rows[index].take() else { continue };
            if !self.substitute(column, &row, &mut costs) {
                rows[index] = Some(row);
                continue;
            }
            users[column].clear();
            rows[index] = self.without(column, &row);
            open.extend(row.terms.iter().map(|term| term.0).filter(|_| rows[index].is_none()));
        }
        self.rows = rows.into_iter().flatten().collect();
        self.renumber(&costs);
    }

    /// If `row` defines `column`, moves the cost of that column to the others.
    fn substitute(&mut self, column: usize, row: &Row, costs: &mut [i64]) -> bool {
        let width = |column: usize| self.bounds[column].1 - self.bounds[column].0;
        let is_objective = self.columns[column] == self.objective.var();
        if row.min != row.max || width(column) <= 1 && !is_objective {
            return false;
        }
        let own = row.terms.iter().find(|term| term.0 == column).map_or(0, |term| term.1);
        let is_widest = || row.terms.iter().all(|term| width(term.0) <= width(column));
        if own.abs() != 1 || costs[column] == 0 && !is_widest() {
            return false;
        }
        // Subtracting this multiple of the equation cancels the column's cost.
        let multiple = costs[column] * own;
        let updated = |&(at, factor): &(usize, i64)| {
            let cost = costs[at].checked_sub(multiple.checked_mul(factor)?)?;
            let size = self.bounds[at].1.max(-self.bounds[at].0);
            (i128::from(cost).abs() * i128::from(size) <= MAX_MAGNITUDE).then_some((at, cost))
        };
        let offset = multiple.checked_mul(row.max).and_then(|part| part.checked_add(self.offset));
        let updated: Option<Vec<_>> = row.terms.iter().map(updated).collect();
        let Some((offset, updated)) = offset.zip(updated) else { return false };
        self.offset = offset;
        updated.into_iter().for_each(|(at, cost)| costs[at] = cost);
        true
    }

    /// What the bounds of `column` ask of the other terms of the equation `row`.
    fn without(&self, column: usize, row: &Row) -> Option<Row> {
        // The bounds of the objective are applied as a cutoff.
        if self.columns[column] == self.objective.var() {
            return None;
        }
        let (own, others): (Vec<_>, Vec<_>) = row.terms.iter().partition(|term| term.0 == column);
        let (least, most) = Row { terms: own, min: 0, max: 0 }.reach(|at| self.bounds[at]);
        let others = others.into_iter().map(|(at, factor)| (at, factor.into())).collect();
        Row::new(others, ((row.max - most).into(), (row.max - least).into()), |at| self.bounds[at])
    }

    fn renumber(&mut self, costs: &[i64]) {
        let mut is_used: Vec<bool> = costs.iter().map(|&cost| cost != 0).collect();
        self.rows.iter().flat_map(|row| &row.terms).for_each(|term| is_used[term.0] = true);
        let kept: Vec<usize> = (0..costs.len()).filter(|&column| is_used[column]).collect();
        let mut numbers = vec![0; costs.len()];
        kept.iter().enumerate().for_each(|(new, &old)| numbers[old] = new);
        self.rows.iter_mut().flat_map(|row| &mut row.terms).for_each(|it| it.0 = numbers[it.0]);
        self.costs =
            kept.iter().map(|&old| costs[old]).enumerate().filter(|it| it.1 != 0).collect();
        self.bounds = kept.iter().map(|&old| self.bounds[old]).collect();
        self.columns = kept.iter().map(|&old| self.columns[old]).collect();
        self.column_of = self.columns.iter().copied().zip(0..).collect();
    }
}
