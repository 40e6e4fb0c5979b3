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

/// An inequality, as a bound on one side of a variable.
pub(super) struct Limit {
    var: usize,
    side: usize,
    value: BigInt,
}

/// `denominator * basic = sum of terms = value`, with a positive denominator.
#[derive(Default)]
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

    fn is_past(&self, side: usize, limit: &BigInt) -> bool {
        match self.denominator.bits() {
            1 => is_past(side, &self.value, limit),
            _ => is_past(side, &self.value, &(limit * &self.denominator)),
        }
    }

    fn reduce_and_evaluate(&mut self, values: &[BigInt]) {
        let mut common = self.denominator.clone();
        for (_, factor) in &self.terms {
            if common.bits() > 1 {
                // Most numbers are small, and the general algorithm is far slower on those.
                common = match (u64::try_from(&common), u64::try_from(factor.magnitude())) {
                    (Ok(small), Ok(other)) => small.gcd(&other).into(),
                    _ => common.gcd(factor),
                };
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
#[derive(Default)]
pub(super) struct Simplex {
    own: usize,
    rows: Vec<Row>,
    /// By variable, if it is basic.
    row_of: Vec<Option<usize>>,
    /// Of use only for a variable that is not basic.
    values: Vec<BigInt>,
    bounds: Vec<[Option<Bound>; 2]>,
}

impl Simplex {
    /// Starts from `values`. The nearer they are to a solution, the fewer pivots it takes.
    pub fn new(inequalities: &[Inequality], values: Vec<BigInt>) -> Result<Simplex, Conflict> {
        let (mut simplex, limits) = Simplex::unbounded(inequalities, values);
        simplex.impose(&limits, |_| true).map(|()| simplex)
    }

    /// One with a variable for each sum but no bounds yet, and the bound that each inequality is.
    pub fn unbounded(inequalities: &[Inequality], values: Vec<BigInt>) -> (Simplex, Vec<Limit>) {
        let own = values.len();
        let (row_of, bounds) = (vec![None; own], vec![[None, None]; own]);
        let (mut simplex, mut sums) =
            (Simplex { own, rows: Vec::new(), row_of, values, bounds }, HashMap::new());
        let limits = inequalities.iter().map(|inequality| {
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
            Limit { var, side, value }
        });
        let limits = limits.collect();
        (simplex, limits)
    }

    /// Makes its bounds those of `limits` whose place `is_active`, and no others.
    pub fn impose(
        &mut self,
        limits: &[Limit],
        is_active: impl Fn(usize) -> bool,
    ) -> Result<(), Conflict> {
        let mut tightest: Vec<[Option<usize>; 2]> = vec![[None; 2]; self.bounds.len()];
        for (place, Limit { var, side, value }) in limits.iter().enumerate() {
            let old = &mut tightest[*var][*side];
            if is_active(place) && old.is_none_or(|old| is_past(*side, &limits[old].value, value)) {
                *old = Some(place);
            }
        }
        for (var, places) in tightest.into_iter().enumerate() {
            if let [Some(lower), Some(upper)] = places
                && limits[lower].value > limits[upper].value
            {
                return Err(vec![lower, upper]);
            }
            if self.bounds[var].each_ref().map(|bound| bound.as_ref()?.reason) != places {
                let bound = |place: usize| Bound {
                    value: limits[place].value.clone(),
                    reason: Some(place),
                };
                self.bounds[var] = places.map(|place| place.map(bound));
                self.bring_within_bounds(var);
            }
        }
        Ok(())
    }

    pub fn satisfies(&self, Limit { var, side, value }: &Limit) -> bool {
        match self.row_of[*var] {
            Some(row) => !self.rows[row].is_past(*side, value),
            None => !is_past(*side, &self.values[*var], value),
        }
    }

    fn add_row(&mut self, terms: impl Iterator<Item = (usize, BigInt)>) -> usize {
        let (basic, terms) = (self.values.len(), terms.collect());
        let mut row = Row { basic, denominator: 1.into(), terms, value: BigInt::ZERO };
        row.reduce_and_evaluate(&self.values);
        self.row_of.push(Some(self.rows.len()));
        self.rows.push(row);
        self.values.push(BigInt::ZERO);
        self.bounds.push([None, None]);
        basic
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
        self.bring_within_bounds(var);
        old
    }

    /// Only a basic variable may be outside its bounds.
    fn bring_within_bounds(&mut self, var: usize) {
        if self.row_of[var].is_some() {
            return;
        }
        let step = self.clamped(var) - &self.values[var];
        for row in self.rows.iter_mut().take_while(|_| step.sign() != Sign::NoSign) {
            if let Some(place) = row.place(var) {
                row.value += &row.terms[place].1 * &step;
            }
        }
        self.values[var] += step;
    }

    /// Pivots by Bland's rule until every bound holds, or a row shows that they cannot.
    pub fn solve(&mut self, budget: &mut Budget) -> Result<Option<Conflict>, Error> {
        loop {
            budget.spend(self.rows.len() / 4)?;
            let violated = self.rows.iter().enumerate().filter_map(|(number, row)| {
                let is_violated = |&side: &usize| {
                    let bound = self.bounds[row.basic][side].as_ref();
                    bound.is_some_and(|bound| row.is_past(side, &bound.value))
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
            let steps = self.pivot(number, place);
            budget.spend(steps)?;
        }
    }

    /// Returns the steps that it took.
    fn pivot(&mut self, number: usize, place: usize) -> usize {
        let Row { basic: leaving, denominator, mut terms, .. } =
            std::mem::take(&mut self.rows[number]);
        let (entering, factor) = terms.remove(place);
        terms.insert(terms.partition_point(|term| term.0 < leaving), (leaving, -denominator));
        if factor.sign() == Sign::Plus {
            terms.iter_mut().for_each(|term| term.1 = -std::mem::take(&mut term.1));
        }
        let denominator = BigInt::from(factor.into_parts().1);
        let mut solved = Row { basic: entering, denominator, terms, value: BigInt::ZERO };
        solved.reduce_and_evaluate(&self.values);
        let mut steps = 0;
        for row in &mut self.rows {
            let Some(place) = row.place(entering) else { continue };
            let (_, factor) = row.terms.remove(place);
            row.terms = combination((&solved.denominator, &row.terms), (&factor, &solved.terms));
            row.denominator *= &solved.denominator;
            row.reduce_and_evaluate(&self.values);
            steps += row.terms.len() * (4 + row.denominator.bits() as usize / 16);
        }
        (self.row_of[entering], self.row_of[leaving]) = (Some(number), None);
        self.rows[number] = solved;
        steps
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
