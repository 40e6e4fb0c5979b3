//! Sums of rows in which wide columns cancel, for rounding (Marchand and Wolsey 2001).
//!
//! An amount such as a stock or a flow is as good as continuous, and blunts the cut of any row in
//! which it lies between its bounds. A balance passes it on to the next period or node, and a
//! *variable bound* such as `amount <= M * is_open` puts a Boolean in its place. The cuts then
//! include those known for lot sizing and for networks with fixed charges.

use super::super::program::{Program, Row, gcd, merge};
use super::{MIN_EFFICACY, Point, rounding};

const MAX_ROWS: usize = 6;
/// Longer rows would make dense cuts.
const MAX_ROW_TERMS: usize = 200;
const MAX_FACTOR: i128 = 1 << 30;

/// `sum(factor * var) = 0`, over columns and slacks.
type Equation = Vec<(usize, i128)>;

#[derive(Clone, Copy)]
struct VariableBound {
    row: usize,
    boolean: usize,
}

/// What the model's rows say of each wide column.
#[derive(Clone)]
pub(super) struct Aggregator {
    variable_bounds: Vec<Vec<VariableBound>>,
    /// Its other rows, shortest first.
    rows_of: Vec<Vec<usize>>,
}

impl Aggregator {
    pub fn new(program: &Program) -> Self {
        let is_wide = |column: usize| program.bounds[column].1 - program.bounds[column].0 > 1;
        let mut rows: Vec<usize> = (0..program.rows.len()).collect();
        rows.retain(|&row| program.rows[row].terms.len() <= MAX_ROW_TERMS);
        rows.sort_by_key(|&row| program.rows[row].terms.len());
        let mut rows_of = vec![Vec::new(); program.columns.len()];
        let mut variable_bounds = vec![Vec::new(); program.columns.len()];
        for row in rows {
            match program.rows[row].terms[..] {
                [(one, _), (other, _)] if is_wide(one) != is_wide(other) => {
                    let (wide, boolean) = if is_wide(one) { (one, other) } else { (other, one) };
                    variable_bounds[wide].push(VariableBound { row, boolean });
                }
                ref terms => {
                    let wide = terms.iter().filter(|term| is_wide(term.0));
                    wide.for_each(|term| rows_of[term.0].push(row));
                }
            }
        }
        Aggregator { variable_bounds, rows_of }
    }

    /// Adds rows to the one at `first` until their sum gives a cut. That row may be a cut itself,
    /// which then grows by a period or a node in each round.
    pub fn separate(&self, point: &Point, first: usize, work: &mut usize) -> Option<Row> {
        let (mut sum, mut used) = (point.equation(first).collect::<Equation>(), vec![first]);
        loop {
            *work += 8 * sum.len();
            // What flows in needs its Boolean, and what flows out can be left as it is. The sum
            // does not say which sign is which.
            let mut sums = [1, -1].map(|sign| self.bounded(point, &sum, sign));
            if let Some(plain) = sums.iter_mut().find(|it| it.is_none() && used.len() > 1) {
                *plain = Some(sum.clone());
            }
            let cuts = sums.into_iter().flatten().filter_map(|sum| {
                *work += 100 * sum.len();
                let cut = rounding::of_equation(point, sum.into_iter())?;
                Some((point.efficacy(&cut), cut))
            });
            match cuts.max_by(|one, other| one.0.total_cmp(&other.0)) {
                Some((efficacy, cut)) if efficacy > MIN_EFFICACY => return Some(cut),
                _ if used.len() == MAX_ROWS => return None,
                _ => {}
            }
            let (column, row) = self.next_row(point, &sum, &used)?;
            sum = cancel(point, &sum, column, row)?;
            used.push(row);
        }
    }

    /// `sum` with variable bounds for its columns whose factors have `sign`, if any has one.
    fn bounded(&self, point: &Point, sum: &Equation, sign: i128) -> Option<Equation> {
        let mut bounded = None;
        for &(column, _) in sum.iter().filter(|term| term.1.signum() == sign) {
            if let Some(row) = self.variable_bound(point, column) {
                bounded = Some(cancel(point, bounded.as_ref().unwrap_or(sum), column, row)?);
            }
        }
        bounded
    }

    /// The tightest row that could stand for `column`. An amount in use with a whole Boolean is
    /// better left as it is. A loose row will do otherwise, as a big M is loose after the first cuts.
    fn variable_bound(&self, point: &Point, column: usize) -> Option<usize> {
        let bounds = self.variable_bounds.get(column)?.iter().filter(|bound| {
            match point.distance(column) > MIN_EFFICACY {
                true => point.fractionality(bound.boolean) > MIN_EFFICACY,
                false => point.slack(bound.row) < MIN_EFFICACY,
            }
        });
        let rows = bounds.map(|bound| bound.row);
        rows.min_by(|&one, &other| point.slack(one).total_cmp(&point.slack(other)))
    }

    /// A column between its bounds, and a tight row that cancels it. Those that no Boolean could
    /// stand for go first, and then the furthest from a bound.
    fn next_row(&self, point: &Point, sum: &Equation, used: &[usize]) -> Option<(usize, usize)> {
        let is_usable = |&row: &usize| point.slack(row) < MIN_EFFICACY && !used.contains(&row);
        let inner = sum.iter().map(|term| term.0).filter(|&var| point.distance(var) > MIN_EFFICACY);
        let options = inner.filter_map(|column| {
            Some((column, self.rows_of.get(column)?.iter().copied().find(is_usable)?))
        });
        options.max_by_key(|&(column, _)| {
            (self.variable_bounds[column].is_empty(), point.distance(column).ceil() as u64)
        })
    }
}

/// The least combination of `sum` and `row` in which `column` cancels, unless it grows too large.
fn cancel(point: &Point, sum: &Equation, column: usize, row: usize) -> Option<Equation> {
    let own = sum.iter().find(|term| term.0 == column)?.1;
    let theirs = point.equation(row).find(|term| term.0 == column)?.1;
    let common = gcd(own.abs(), theirs.abs());
    // The signs in `sum` stay as they are.
    let (times_sum, times_row) = (theirs.abs() / common, -own * theirs.signum() / common);
    let mut sum: Equation = sum.iter().map(|&(var, factor)| (var, factor * times_sum)).collect();
    sum.extend(point.equation(row).map(|(var, factor)| (var, factor * times_row)));
    merge(&mut sum);
    sum.retain(|term| term.1 != 0);
    sum.iter().all(|term| term.1.abs() <= MAX_FACTOR).then_some(sum)
}
