//! Mixed-integer rounding, of a sum of a few rows or of a tableau row, where it
//! gives Gomory's cut. Slacks are integers here, as every column and factor is.

use super::super::program::{Row, gcd};
use super::super::proofs::Combination;
use super::super::sparse::Sparse;
use super::Point;

/// The rounded factors are whole multiples of one part in at most this many. A sum of a few rows
/// gets more, since there a part is one unit of an amount.
const MAX_PARTS: i128 = 720;
const MAX_PARTS_OF_ROWS: i128 = 50_000;

/// A cut with a larger factor would make the basis ill conditioned.
const MAX_FACTOR: i64 = 1_000_000;

const MAX_DIVISORS: usize = 6;

/// `factor * distance`, where the distance is that of `var` from its nearer bound.
struct Term {
    var: usize,
    factor: i128,
    is_from_max: bool,
    distance: f64,
}

/// `sum(terms) <= limit`.
struct Shifted {
    terms: Vec<Term>,
    limit: i128,
}

/// The best cut from `sum(terms) = 0`. The divisors tried are factors of its fractional columns.
pub(super) fn of_equation(
    point: &Point,
    terms: impl Iterator<Item = (usize, i128)>,
) -> Option<Row> {
    let shifted = Shifted::new(point, terms);
    let inner = shifted.terms.iter().filter(|term| term.distance > 1e-3).map(|it| it.factor.abs());
    let divisors = inner
        .filter(|&it| it > 1)
        .take(MAX_DIVISORS)
        .flat_map(|factor| [factor, factor / 2, factor / 4]);
    let rated = divisors.filter(|&it| it > 1).map(|divisor| (shifted.promise(divisor), divisor));
    let (_, divisor) =
        rated.max_by(|one, other| one.0.total_cmp(&other.0)).filter(|it| it.0 > 0.0)?;
    shifted.round(point, divisor, MAX_PARTS_OF_ROWS)
}

/// The cut from the sum of `multiplier * (row - slack)`, which is 0.
pub(super) fn of_combination(point: &Point, combination: &Combination) -> Option<Row> {
    let (program, mut sum) = (point.program, Sparse::<i128>::default());
    let common = combination
        .rows
        .iter()
        .fold(combination.scale.into(), |common, it| gcd(common, it.1.abs().into()));
    sum.reset(point.values.len());
    for &(row, multiplier) in &combination.rows {
        let multiplier = i128::from(multiplier) / common;
        sum.add(program.columns.len() + row, -multiplier);
        for &(column, factor) in &program.rows[row].terms {
            sum.add(column, multiplier * i128::from(factor));
        }
    }
    Shifted::new(point, sum.entries()).round(
        point,
        i128::from(combination.scale) / common,
        MAX_PARTS,
    )
}

impl Shifted {
    /// From `sum(factor * var) <= 0`.
    fn new(point: &Point, sum: impl Iterator<Item = (usize, i128)>) -> Shifted {
        let (mut terms, mut limit) = (Vec::new(), 0);
        for (var, factor) in sum.filter(|it| it.1 != 0) {
            let ((min, max), value) = (point.bounds[var], point.values[var]);
            let is_from_max = point.is_from_max(var);
            let origin = if is_from_max { max } else { min };
            limit -= factor * i128::from(origin);
            if min < max {
                let factor = if is_from_max { -factor } else { factor };
                terms.push(Term {
                    var,
                    factor,
                    is_from_max,
                    distance: (value - origin as f64).abs(),
                });
            }
        }
        Shifted { terms, limit }
    }

    /// An estimate of the efficacy of rounding with `divisor`.
    fn promise(&self, divisor: i128) -> f64 {
        let limit = self.limit as f64 / divisor as f64;
        let (rest, mut excess, mut squares) = (limit - limit.floor(), -limit.floor(), 0.0);
        for term in &self.terms {
            let factor = term.factor as f64 / divisor as f64;
            let rounded = factor.floor() + (factor - factor.floor() - rest).max(0.0) / (1.0 - rest);
            (excess, squares) = (excess + rounded * term.distance, squares + rounded * rounded);
        }
        excess / f64::sqrt(squares).max(1.0)
    }

    /// With `r` the remainder of the limit and `g = divisor - r`, a factor `a` becomes
    /// `floor(a / divisor) + max(0, a mod divisor - r) / g`, and the limit is rounded down.
    fn round(&self, point: &Point, divisor: i128, max_parts: i128) -> Option<Row> {
        let rest = self.limit.rem_euclid(divisor);
        let (gap, columns) = (divisor - rest, point.program.columns.len());
        let parts = gap.min(max_parts);
        let mut limit = self.limit.div_euclid(divisor).checked_mul(parts)?;
        // Rounding a factor down is always valid. Rounding some up is too, while all that this can
        // add to the sum stays below 1, and it undoes the noise in the multipliers.
        let (mut allowance, mut terms) = (gap - 1, Vec::new());
        for &Term { var, factor, is_from_max, .. } in &self.terms {
            let (min, max) = point.bounds[var];
            let above = (factor.rem_euclid(divisor) - rest).max(0) * parts;
            let mut rounded = factor.div_euclid(divisor).checked_mul(parts)? + above / gap;
            let added = (gap - above % gap) * i128::from(max - min);
            if above % gap != 0 && added <= allowance.min(gap / 64) {
                (rounded, allowance) = (rounded + 1, allowance - added);
            }
            let signed =
                i128::from(i32::try_from(if is_from_max { -rounded } else { rounded }).ok()?);
            limit += signed * i128::from(if is_from_max { max } else { min });
            match var.checked_sub(columns) {
                _ if signed == 0 => {}
                None => terms.push((var, signed)),
                Some(row) => {
                    let row = point.program.rows[row].terms.iter();
                    terms.extend(row.map(|&(column, own)| (column, signed * i128::from(own))));
                }
            }
        }
        point
            .at_most(terms, limit)
            .filter(|cut| cut.terms.iter().all(|it| it.1.abs() <= MAX_FACTOR))
    }
}
