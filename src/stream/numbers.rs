//! The exact numbers in answers: counts of any size, and means.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigUint;

/// A natural number of any size. It displays in decimal.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(pub(super) BigUint);

impl Count {
    /// The number, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        u128::try_from(&self.0).ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

/// A fraction in lowest terms. It displays as `3/2`, or as `4` if it is whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fraction {
    numerator: i128,
    denominator: u64,
}

impl Fraction {
    /// The mean of `count` values, at least one, that sum to `total`.
    pub(super) fn new(total: i128, count: u64) -> Self {
        let (mut divisor, mut rest) = (count, (total.unsigned_abs() % u128::from(count)) as u64);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Fraction { numerator: total / i128::from(divisor), denominator: count / divisor }
    }

    /// The numerator, which has the sign.
    pub fn numerator(self) -> i128 {
        self.numerator
    }

    /// The denominator, at least 1.
    pub fn denominator(self) -> u64 {
        self.denominator
    }

    pub(super) fn negated(self) -> Self {
        Fraction { numerator: -self.numerator, ..self }
    }

    /// `value - self`, times the denominator.
    #[inline]
    pub(super) fn scaled_excess(self, value: i64) -> i128 {
        i128::from(value) * i128::from(self.denominator) - self.numerator
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        let scaled = |a: &Self, b: &Self| a.numerator * i128::from(b.denominator);
        scaled(self, other).cmp(&scaled(other, self))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => write!(out, "{}", self.numerator),
            denominator => write!(out, "{}/{denominator}", self.numerator),
        }
    }
}
