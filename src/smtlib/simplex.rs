//! The general simplex of Dutertre and de Moura (2006), in exact arithmetic: do some inequalities
//! have a rational solution?
//!
//! Every bound is an integer, and a variable leaves the basis at a bound. So only the basic
//! variables are fractions, and each row keeps one denominator for itself and its value.

use hashbrown::HashMap;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::budget::Budget;
use super::linear::{Inequality, combination};
use crate::Error;

/// Inequalities that cannot all hold, by their place in the list that was given.
pub(super) type Conflict = Vec<usize>;

pub(super) const LOWER: usize = 0;
pub(super) const UPPER: usize = 1;

#[derive(Clone)]
pub(super) struct Bound {
    pub value: BigInt,
    /// The inequality that states it. A branch's bound has none.
    pub reason: Option<usize>,
}

/// `denominator * basic = sum of terms = value`, with a positive denominator.
struct Row {
    basic: usize,
    denominator: BigInt,
    terms: Vec<(usize, BigInt)>,
    value: BigInt,
}

impl Row {
    fn place(&self, var: usize) -> Option<usize> {
        self.terms.binary_search_by_key(&var, |term| term.0).ok()
    }

    fn reduce_and_evaluate(&mut self, values: &[BigInt]) {
        let mut common = self.denominator.clone();
        for (_, factor) in &self.terms {
            if common.bits() > 1 {
                common = common.gcd(factor);
            }
        }
        if common.bits() > 1 {
            self.denominator /= &common;
            self.terms.iter_mut().for_each(|term| term.1 /= &common);
        }
        self.value = self.terms.iter().map(|(var, factor)| factor * &values[*var]).sum();
    }
}

/// The first variables are the problem's own. Each of the rest stands for one sum.
pub(super) struct Simplex {
    own: usize,
    rows: Vec<Row>,
    is_basic: Vec<bool>,
    /// Of use only for a variable that is not basic.
    values: Vec<BigInt>,
    bounds: Vec<[Option<Bound>; 2]>,
}

impl Simplex {
    /// Starts from `values`. The nearer they are to a solution, the fewer pivots it takes.
    pub fn new(inequalities: &[Inequality], values: Vec<BigInt>) -> Result<Simplex, Conflict> {
        let own = values.len();
        let (is_basic, bounds) = (vec![false; own], vec![[None, None]; own]);
        let mut simplex = Simplex { own, rows: Vec::new(), is_basic, values, bounds };
        let mut sums = HashMap::new();
        for (reason, inequality) in inequalities.iter().enumerate() {
            let (side, sum, value) = match inequality.is_canonical() {
                true => (UPPER, inequality.terms.clone(), inequality.limit.clone()),
                false => (LOWER, inequality.negation().terms, -&inequality.limit),
            };
            let var = match &sum[..] {
                [(only, _)] => only.index(),
                _ => *sums.entry(sum).or_insert_with_key(|sum| {
                    simplex.add_row(sum.iter().map(|(int, factor)| (int.index(), factor.clone())))
                }),
            };
            let old = &mut simplex.bounds[var][side];
            if old.as_ref().is_none_or(|old| is_past(side, &old.value, &value)) {
                *old = Some(Bound { value, reason: Some(reason) });
            }
            simplex.check_bounds(var)?;
        }
        for var in 0..own {
            simplex.values[var] = simplex.clamped(var);
        }
        simplex.rows.iter_mut().for_each(|row| row.reduce_and_evaluate(&simplex.values));
        Ok(simplex)
    }

    fn add_row(&mut self, terms: impl Iterator<Item = (usize, BigInt)>) -> usize {
        let (basic, terms) = (self.values.len(), terms.collect());
        self.rows.push(Row { basic, denominator: 1.into(), terms, value: BigInt::ZERO });
        self.values.push(BigInt::ZERO);
        self.is_basic.push(true);
        self.bounds.push([None, None]);
        basic
    }

    fn check_bounds(&self, var: usize) -> Result<(), Conflict> {
        match &self.bounds[var] {
            [Some(lower), Some(upper)] if lower.value > upper.value => {
                Err(lower.reason.into_iter().chain(upper.reason).collect())
            }
            _ => Ok(()),
        }
    }

    fn clamped(&self, var: usize) -> BigInt {
        let (value, bounds) = (&self.values[var], self.bounds[var].iter().enumerate());
        let mut passed = bounds.filter_map(|(side, bound)| {
            bound.as_ref().map(|bound| &bound.value).filter(|limit| is_past(side, value, limit))
        });
        passed.next().unwrap_or(value).clone()
    }

    /// Replaces a bound, and returns the old one. A tighter one must be for a basic variable
    /// whose value is a fraction next to it, so that it cannot cross the opposite bound.
    pub fn swap_bound(&mut self, var: usize, side: usize, bound: Option<Bound>) -> Option<Bound> {
        let old = std::mem::replace(&mut self.bounds[var][side], bound);
        let step = self.clamped(var) - &self.values[var];
        if !self.is_basic[var] && step.sign() != Sign::NoSign {
            for row in &mut self.rows {
                if let Some(place) = row.place(var) {
                    row.value += &row.terms[place].1 * &step;
                }
            }
            self.values[var] += step;
        }
        old
    }

    /// Pivots by Bland's rule until every bound holds, or a row shows that they cannot.
    pub fn solve(&mut self, budget: &mut Budget) -> Result<Option<Conflict>, Error> {
        loop {
            budget.spend(self.rows.len())?;
            let violated = self.rows.iter().enumerate().filter_map(|(number, row)| {
                let is_violated = |&side: &usize| {
                    let bound = self.bounds[row.basic][side].as_ref();
                    bound.is_some_and(|it| {
                        is_past(side, &row.value, &(&it.value * &row.denominator))
                    })
                };
                [LOWER, UPPER].into_iter().find(is_violated).map(|side| (row.basic, number, side))
            });
            let Some((basic, number, side)) = violated.min() else { return Ok(None) };
            // By term, the bound that it would have to move toward.
            let obstacles = self.rows[number].terms.iter().map(|(var, factor)| {
                let toward = if factor.sign() == Sign::Plus { 1 - side } else { side };
                self.bounds[*var][toward].as_ref().filter(|bound| bound.value == self.values[*var])
            });
            let bound = self.bounds[basic][side].as_ref().expect("it is violated");
            let Some(place) = obstacles.clone().position(|obstacle| obstacle.is_none()) else {
                let bounds = obstacles.flatten().chain([bound]);
                return Ok(Some(bounds.filter_map(|bound| bound.reason).collect()));
            };
            self.values[basic] = bound.value.clone();
            self.pivot(number, place, budget)?;
        }
    }

    fn pivot(&mut self, number: usize, place: usize, budget: &mut Budget) -> Result<(), Error> {
        let Row { basic: leaving, denominator, mut terms, .. } = self.rows.swap_remove(number);
        let (entering, factor) = terms.remove(place);
        terms.insert(terms.partition_point(|term| term.0 < leaving), (leaving, -denominator));
        if factor.sign() == Sign::Plus {
            terms.iter_mut().for_each(|term| term.1 = -std::mem::take(&mut term.1));
        }
        let denominator = BigInt::from(factor.into_parts().1);
        let mut solved = Row { basic: entering, denominator, terms, value: BigInt::ZERO };
        solved.reduce_and_evaluate(&self.values);
        for row in &mut self.rows {
            let Some(place) = row.place(entering) else { continue };
            let (_, factor) = row.terms.remove(place);
            row.terms = combination((&solved.denominator, &row.terms), (&factor, &solved.terms));
            row.denominator *= &solved.denominator;
            row.reduce_and_evaluate(&self.values);
            budget.spend(row.terms.len() * (4 + row.denominator.bits() as usize / 16))?;
        }
        (self.is_basic[entering], self.is_basic[leaving]) = (true, false);
        self.rows.push(solved);
        Ok(())
    }

    /// One of the problem's own variables whose value is a fraction, with that rounded down.
    pub fn fractional(&self) -> Option<(usize, BigInt)> {
        let is_fraction =
            |row: &&Row| row.basic < self.own && !row.value.is_multiple_of(&row.denominator);
        let row = self.rows.iter().filter(is_fraction).min_by_key(|row| row.basic)?;
        Some((row.basic, row.value.div_floor(&row.denominator)))
    }

    /// The values of the problem's own variables, rounded down.
    pub fn solution(&self) -> Vec<BigInt> {
        let mut values = self.values[..self.own].to_vec();
        for row in self.rows.iter().filter(|row| row.basic < self.own) {
            values[row.basic] = row.value.div_floor(&row.denominator);
        }
        values
    }
}

fn is_past(side: usize, value: &BigInt, limit: &BigInt) -> bool {
    if side == UPPER { value > limit } else { value < limit }
}
