//! Exact sums of integer variables, and inequalities on them.

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::budget::product;
use super::formula::{Difference, Int};
use crate::Error;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear {
    /// In order of variable, with no coefficient of 0.
    pub terms: Vec<(Int, BigInt)>,
    pub constant: BigInt,
}

impl From<Int> for Linear {
    fn from(var: Int) -> Linear {
        Linear { terms: vec![(var, 1.into())], constant: BigInt::ZERO }
    }
}

impl From<BigInt> for Linear {
    fn from(constant: BigInt) -> Linear {
        Linear { terms: Vec::new(), constant }
    }
}

impl Linear {
    /// The sum of `added` less the sum of `subtracted`.
    pub fn sum(added: &[&Linear], subtracted: &[&Linear]) -> Linear {
        let mut sum = Linear::default();
        for part in added {
            sum.terms.extend_from_slice(&part.terms);
            sum.constant += &part.constant;
        }
        for part in subtracted {
            sum.terms.extend(part.terms.iter().map(|(var, factor)| (*var, -factor)));
            sum.constant -= &part.constant;
        }
        sum.terms.sort_by_key(|term| term.0);
        sum.terms.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += &later.1;
            }
            later.0 == kept.0
        });
        sum.terms.retain(|term| term.1.sign() != Sign::NoSign);
        sum
    }

    pub fn times(&self, factor: &BigInt) -> Result<Linear, Error> {
        let mut scaled = Linear::from(product(&self.constant, factor)?);
        for (var, coefficient) in self.terms.iter().filter(|_| factor.sign() != Sign::NoSign) {
            scaled.terms.push((*var, product(coefficient, factor)?));
        }
        Ok(scaled)
    }

    /// This sum with `value` in the place of the variable of term number `index`.
    pub fn replacing(&self, index: usize, value: &Linear) -> Result<Linear, Error> {
        let mut rest = self.clone();
        let (_, factor) = rest.terms.remove(index);
        Ok(Linear::sum(&[&rest, &value.times(&factor)?], &[]))
    }

    /// How many ordinary terms its memory is worth, beyond that of a difference of small numbers.
    pub fn bulk(&self) -> usize {
        let bits = self.terms.iter().map(|term| term.1.bits()).sum::<u64>() + self.constant.bits();
        self.terms.len().saturating_sub(2) + (bits / 512) as usize
    }

    pub fn factor(&self, var: Int) -> Option<&BigInt> {
        let place = self.terms.binary_search_by_key(&var, |term| term.0).ok()?;
        Some(&self.terms[place].1)
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// `self <= 0`, if that is a difference.
    pub fn as_difference(&self) -> Option<Difference> {
        let (var, other, factor) = match &self.terms[..] {
            [(var, factor)] => (*var, Int::ZERO, factor),
            [(var, factor), (other, opposite)] if *factor == -opposite => (*var, *other, factor),
            _ => return None,
        };
        let is_positive = factor.sign() == Sign::Plus;
        let (from, to) = if is_positive { (other, var) } else { (var, other) };
        let (quotient, _) = euclid(&-&self.constant, factor);
        Some(Difference { from, to, limit: if is_positive { quotient } else { -quotient } })
    }
}

/// `sum of terms <= limit`. It has a term, and its factors have no common divisor.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Inequality {
    pub terms: Vec<(Int, BigInt)>,
    pub limit: BigInt,
}

impl Inequality {
    /// `sum <= 0`, unless that is a constant.
    pub fn of(sum: &Linear) -> Option<Inequality> {
        let mut common = BigInt::from(sum.terms.first()?.1.magnitude().clone());
        for (_, factor) in &sum.terms[1..] {
            if common.bits() > 1 {
                common = common.gcd(factor);
            }
        }
        let terms = sum.terms.iter().map(|(var, factor)| (*var, factor / &common)).collect();
        Some(Inequality { terms, limit: (-&sum.constant).div_floor(&common) })
    }

    /// The sum that it says is at most 0.
    pub fn excess(&self) -> Linear {
        Linear { terms: self.terms.clone(), constant: -&self.limit }
    }

    pub fn negation(&self) -> Inequality {
        let terms = self.terms.iter().map(|(var, factor)| (*var, -factor)).collect();
        Inequality { terms, limit: -1 - &self.limit }
    }

    /// Exactly one of it and its negation is.
    pub fn is_canonical(&self) -> bool {
        self.terms[0].1.sign() == Sign::Plus
    }

    pub fn is_satisfied_by(&self, values: &[BigInt]) -> bool {
        let terms = self.terms.iter().map(|(var, factor)| factor * &values[var.index()]);
        terms.sum::<BigInt>() <= self.limit
    }
}

impl From<&Difference> for Inequality {
    fn from(Difference { from, to, limit }: &Difference) -> Inequality {
        let mut terms = vec![(*from, (-1).into()), (*to, 1.into())];
        terms.retain(|term| term.0 != Int::ZERO);
        terms.sort_by_key(|term| term.0);
        Inequality { terms, limit: limit.clone() }
    }
}

/// The sum of two multiples of lists of terms, each in order of variable.
pub(super) fn combination<V: Copy + Ord>(
    (times, terms): (&BigInt, &[(V, BigInt)]),
    (other_times, others): (&BigInt, &[(V, BigInt)]),
) -> Vec<(V, BigInt)> {
    let mut sum = Vec::with_capacity(terms.len() + others.len());
    let mut others = others.iter().map(|(var, factor)| (*var, factor * other_times)).peekable();
    for (var, factor) in terms {
        sum.extend(std::iter::from_fn(|| others.next_if(|other| other.0 < *var)));
        let same = others.next_if(|other| other.0 == *var).map_or(BigInt::ZERO, |other| other.1);
        sum.extend(
            Some((*var, factor * times + same)).filter(|term| term.1.sign() != Sign::NoSign),
        );
    }
    sum.extend(others);
    sum
}

/// The quotient, and a remainder that is never negative. `divisor` is not 0.
pub(super) fn euclid(dividend: &BigInt, divisor: &BigInt) -> (BigInt, BigInt) {
    let mut remainder = dividend % divisor;
    if remainder.sign() == Sign::Minus {
        remainder += BigInt::from(divisor.magnitude().clone());
    }
    ((dividend - &remainder) / divisor, remainder)
}
