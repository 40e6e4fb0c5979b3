//! Pugh's Omega test (1991): Fourier-Motzkin elimination for integers. It always ends, even where
//! branching would follow an unbounded direction for ever, but it can take exponential time.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::budget::Budget;
use super::formula::Int;
use super::linear::{Inequality, Linear, combination};
use crate::{Error, ErrorKind};

/// The places of the given inequalities that something follows from.
type Reasons = BTreeSet<usize>;

/// `sum <= 0`.
#[derive(Clone)]
struct Row {
    sum: Linear,
    reasons: Reasons,
}

/// A variable that is not listed is 0.
type Values = BTreeMap<Int, BigInt>;

type Verdict = Result<Values, Reasons>;

/// Each case that is split off takes a frame of the stack.
const MAX_DEPTH: usize = 100;

/// How to give a value to a variable that was taken out, once the rest have theirs.
enum Elimination {
    Substituted(Int, Linear),
    /// Any value that these rows allow.
    Projected(Int, Vec<Row>),
}

/// A solution or a conflict, unless that takes more than `steps`.
pub(super) fn decide(
    inequalities: &[Inequality],
    steps: usize,
    budget: &mut Budget,
) -> Result<Option<Verdict>, Error> {
    let row = |(place, it): (usize, &Inequality)| Row { sum: it.excess(), reasons: [place].into() };
    let mut test = Test { budget, steps, has_given_up: false };
    match test.solve(inequalities.iter().enumerate().map(row).collect(), 0) {
        // The numbers may also have grown past their limit.
        Err(error) if test.has_given_up || error.kind() == ErrorKind::Input => Ok(None),
        verdict => verdict.map(Some),
    }
}

struct Test<'a> {
    budget: &'a mut Budget,
    steps: usize,
    has_given_up: bool,
}

impl Test<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.steps = self.steps.saturating_sub(steps);
        self.has_given_up = self.steps == 0;
        if self.has_given_up { Err(Error::limit("out of steps")) } else { self.budget.spend(steps) }
    }

    fn solve(&mut self, mut rows: Vec<Row>, depth: usize) -> Result<Verdict, Error> {
        self.spend(if depth > MAX_DEPTH { usize::MAX } else { 1 })?;
        let mut eliminations = Vec::new();
        let verdict = loop {
            self.spend(rows.iter().map(|row| 4 * row.sum.terms.len() + row.reasons.len()).sum())?;
            let equation;
            (rows, equation) = match tidied(rows) {
                Ok(tidy) => tidy,
                Err(reasons) => break Err(reasons),
            };
            if let Some(equation) = equation {
                eliminations.push(substitute(&mut rows, equation)?);
                continue;
            }
            let Some((var, is_exact)) = cheapest(&rows) else { break Ok(Values::new()) };
            if !is_exact {
                break self.split(rows, var, depth + 1)?;
            }
            let (with, without) = rows.into_iter().partition(|row| row.sum.factor(var).is_some());
            let with: Vec<Row> = with;
            rows = self.shadow(&with, without, var, false)?;
            eliminations.push(Elimination::Projected(var, with));
        };
        Ok(verdict.map(|values| eliminations.into_iter().rev().fold(values, restore)))
    }

    /// `rest`, and what each lower bound on `var` implies with each upper one. In the dark shadow
    /// there is sure to be an integer between the two.
    fn shadow(
        &mut self,
        with: &[Row],
        mut rest: Vec<Row>,
        var: Int,
        is_dark: bool,
    ) -> Result<Vec<Row>, Error> {
        for (lower, below) in bounds(with, var, Sign::Minus) {
            for (upper, above) in bounds(with, var, Sign::Plus) {
                let terms = combination((&above, &lower.sum.terms), (&below, &upper.sum.terms));
                let mut constant = &above * &lower.sum.constant + &below * &upper.sum.constant;
                if is_dark {
                    constant += (&above - 1) * (&below - 1);
                }
                let sum = Linear { terms, constant };
                self.spend(4 * (1 + sum.terms.len() + sum.bulk()))?;
                rest.push(Row { sum, reasons: &lower.reasons | &upper.reasons });
            }
        }
        Ok(rest)
    }

    /// A solution is in the dark shadow, or else close to one of the lower bounds on `var`.
    fn split(&mut self, rows: Vec<Row>, var: Int, depth: usize) -> Result<Verdict, Error> {
        let (with, without): (Vec<Row>, _) =
            rows.iter().cloned().partition(|row| row.sum.factor(var).is_some());
        let dark = self.shadow(&with, without.clone(), var, true)?;
        let mut reasons = match self.solve(dark, depth)? {
            Ok(values) => return Ok(Ok(restore(values, Elimination::Projected(var, with)))),
            Err(reasons) => reasons,
        };
        let real = self.shadow(&with, without, var, false)?;
        if let Err(reasons) = self.solve(real, depth)? {
            return Ok(Err(reasons));
        }
        let largest =
            bounds(&with, var, Sign::Plus).map(|bound| bound.1).max().expect("it is inexact");
        for (lower, below) in bounds(&with, var, Sign::Minus) {
            let (mut sum, mut left) = (lower.sum.clone(), &largest * &below - &largest - &below);
            while left.sign() != Sign::Minus {
                let sides = [sum.clone(), Linear::sum(&[], &[&sum])];
                let splinter = sides.map(|sum| Row { sum, reasons: lower.reasons.clone() });
                match self.solve(rows.iter().cloned().chain(splinter).collect(), depth)? {
                    Ok(values) => return Ok(Ok(values)),
                    Err(more) => reasons.extend(more),
                }
                sum.constant += 1;
                left -= &largest;
            }
        }
        reasons.extend(with.into_iter().flat_map(|row| row.reasons));
        Ok(Err(reasons))
    }
}

/// The rows in which `var` has this sign, each with the size of its factor.
fn bounds(rows: &[Row], var: Int, sign: Sign) -> impl Iterator<Item = (&Row, BigInt)> {
    rows.iter().filter_map(move |row| {
        let factor = row.sum.factor(var).filter(|factor| factor.sign() == sign)?;
        Some((row, factor.magnitude().clone().into()))
    })
}

/// The tightest row on each sum in lowest terms, and the equation with the smallest factor that
/// two of them make.
fn tidied(rows: Vec<Row>) -> Result<(Vec<Row>, Option<Row>), Reasons> {
    let mut tightest: BTreeMap<_, (BigInt, Reasons)> = BTreeMap::new();
    for Row { sum, reasons } in rows {
        match Inequality::of(&sum) {
            Some(it) if tightest.get(&it.terms).is_none_or(|old| it.limit < old.0) => {
                tightest.insert(it.terms, (it.limit, reasons));
            }
            None if sum.constant.sign() == Sign::Plus => return Err(reasons),
            _ => {}
        }
    }
    let (mut rows, mut equations) = (Vec::new(), Vec::new());
    for (terms, (limit, reasons)) in &tightest {
        let sum = Linear { terms: terms.clone(), constant: -limit };
        if let Some((opposite, more)) = tightest.get(&Linear::sum(&[], &[&sum]).terms) {
            match (limit + opposite).sign() {
                Sign::Minus => return Err(reasons | more),
                Sign::NoSign => equations.push(Row { sum: sum.clone(), reasons: reasons | more }),
                Sign::Plus => {}
            }
        }
        rows.push(Row { sum, reasons: reasons.clone() });
    }
    Ok((rows, equations.into_iter().min_by_key(|row| smallest(&row.sum).1.magnitude().clone())))
}

fn smallest(sum: &Linear) -> &(Int, BigInt) {
    sum.terms.iter().min_by_key(|term| term.1.magnitude()).expect("it has a term")
}

/// Solves `equation` for a variable with a factor of 1. Without one, it changes a variable so as
/// to leave the remainders of the other factors, as in Euclid's algorithm.
fn substitute(rows: &mut [Row], equation: Row) -> Result<Elimination, Error> {
    let (var, factor) = smallest(&equation.sum).clone();
    let is_solved = factor.bits() == 1;
    let quotients = equation.sum.terms.iter().filter(|term| term.0 != var);
    let terms = quotients.map(|(other, own)| (*other, own.div_floor(&factor))).collect();
    let rest = Linear { terms, constant: equation.sum.constant.div_floor(&factor) };
    let itself = if is_solved { Linear::default() } else { var.into() };
    let value = Linear::sum(&[&itself], &[&rest]);
    for row in rows {
        if let Some(place) = row.sum.terms.iter().position(|term| term.0 == var) {
            row.sum = row.sum.replacing(place, &value)?;
            row.reasons.extend(equation.reasons.iter().filter(|_| is_solved));
        }
    }
    Ok(Elimination::Substituted(var, value))
}

/// The variable whose elimination makes the fewest rows, among the exact ones if there are any.
/// It is exact if all its factors of one sign are 1.
fn cheapest(rows: &[Row]) -> Option<(Int, bool)> {
    let mut uses: BTreeMap<Int, [(usize, u64); 2]> = BTreeMap::new();
    for (var, factor) in rows.iter().flat_map(|row| &row.sum.terms) {
        let (count, bits) =
            &mut uses.entry(*var).or_default()[usize::from(factor.sign() == Sign::Plus)];
        (*count, *bits) = (*count + 1, factor.bits().max(*bits));
    }
    let costs =
        uses.into_iter().map(|(var, [down, up])| (down.1.min(up.1) > 1, down.0 * up.0, var));
    costs.min().map(|(is_inexact, _, var)| (var, !is_inexact))
}

fn restore(mut values: Values, elimination: Elimination) -> Values {
    let value_of = |sum: &Linear| {
        let terms = sum.terms.iter().filter_map(|(var, factor)| Some(factor * values.get(var)?));
        terms.sum::<BigInt>() + &sum.constant
    };
    let (var, value) = match elimination {
        Elimination::Substituted(var, sum) => (var, value_of(&sum)),
        Elimination::Projected(var, rows) => {
            let room = |(row, size): (&Row, BigInt)| (-value_of(&row.sum)).div_floor(&size);
            let least = bounds(&rows, var, Sign::Minus).map(|bound| -room(bound));
            let most = bounds(&rows, var, Sign::Plus).map(room);
            (var, most.fold(least.fold(BigInt::ZERO, BigInt::max), BigInt::min))
        }
    };
    values.insert(var, value);
    values
}
