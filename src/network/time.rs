//! The caller's times, and the whole numbers of ticks that a network keeps them as.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use super::{MAX_BOUND, Rational};
use crate::Error;

/// The most ticks in a bound of an exact network.
pub(super) const MAX_EXACT_BOUND: i128 = 10_i128.pow(32);

/// What a network counts time in: `i64`, or [`Rational`] for decimals and fractions.
pub trait Time: Copy + Ord + Hash + Debug + Display + Send + Sync + sealed::Exact {}

impl Time for i64 {}
impl Time for Rational {}

pub(super) mod sealed {
    use super::Rational;

    pub trait Exact: Sized {
        const IS_WHOLE: bool;

        fn exact(self) -> Rational;

        /// An integer stops at the end of its range.
        fn nearest(exact: Rational) -> Self;
    }

    impl Exact for i64 {
        const IS_WHOLE: bool = true;

        fn exact(self) -> Rational {
            self.into()
        }

        fn nearest(exact: Rational) -> i64 {
            exact.numerator().clamp((-i64::MAX).into(), i64::MAX.into()) as i64
        }
    }

    impl Exact for Rational {
        const IS_WHOLE: bool = false;

        fn exact(self) -> Rational {
            self
        }

        fn nearest(exact: Rational) -> Rational {
            exact
        }
    }
}

/// How long a tick is, and how many a bound may have.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub ticks_per_unit: i128,
    pub max_bound: i128,
}

impl Scale {
    pub fn of<T: Time>() -> Scale {
        let max_bound = if T::IS_WHOLE { MAX_BOUND.into() } else { MAX_EXACT_BOUND };
        Scale { ticks_per_unit: 1, max_bound }
    }

    /// The most ticks in a time or a distance that the constraints force.
    pub fn max_time(self) -> i128 {
        10 * self.max_bound
    }

    /// `time` is a whole number of ticks.
    #[inline]
    pub fn ticks<T: Time>(self, time: T) -> Result<i128, Error> {
        let exact = time.exact();
        let ticks = match T::IS_WHOLE {
            true => Some(exact.numerator()),
            false => exact.numerator().checked_mul(self.ticks_per_unit / exact.denominator()),
        };
        ticks.filter(|ticks| ticks.abs() <= self.max_bound).ok_or_else(|| {
            let open = "for no bound, leave the range open";
            Error::input(format!("{time} is past the limit of {}", self.spell(self.max_bound)))
                .with_help(format!("{} or a nearer origin; {open}", self.advice()))
        })
    }

    pub fn time<T: Time>(self, ticks: i128) -> T {
        T::nearest(Rational::reduced(ticks, self.ticks_per_unit))
    }

    /// A length that may be too long for the caller's type.
    pub fn length<T: Time>(self, ticks: Option<i128>) -> Result<Option<T>, Error> {
        if T::IS_WHOLE && ticks.is_some_and(|ticks| ticks.abs() >= i64::MAX.into()) {
            return Err(self.out_of_range());
        }
        Ok(ticks.map(|ticks| self.time(ticks)))
    }

    pub fn out_of_range(self) -> Error {
        let limit = self.spell(self.max_time());
        Error::input(format!("the constraints add up to a time past the limit of {limit}"))
            .with_help(self.advice())
    }

    fn spell(self, limit: i128) -> String {
        match self.ticks_per_unit {
            1 => format!("±{limit}"),
            ticks => format!("±10^{} steps of {}", limit.ilog10(), Rational::reduced(1, ticks)),
        }
    }

    fn advice(self) -> &'static str {
        if self.ticks_per_unit == 1 { "use a coarser unit" } else { "use fewer decimals" }
    }
}

pub(super) fn too_fine(time: impl Display) -> Error {
    Error::input(format!("to hold {time} exactly, the network's times would pass 10^32 steps"))
        .with_help("a network never rounds: give it times with fewer decimals")
}
