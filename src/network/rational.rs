//! Exact times: decimals as they are written, and fractions.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::gcd;

use crate::Error;

/// An exact number, in lowest terms. It parses from `12`, `0.25`, `1.5e-3` or `1/3`, and displays
/// as a decimal if it is one.
///
/// ```
/// use tidewise::network::Rational;
///
/// assert_eq!("0.25".parse::<Rational>()?, Rational::new(1, 4)?);
/// assert_eq!(Rational::try_from(0.1)?.to_string(), "0.1");
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: i128,
    denominator: i128,
}

impl Rational {
    /// `numerator / denominator`. The denominator must be positive.
    pub fn new(numerator: i128, denominator: i128) -> Result<Rational, Error> {
        if denominator <= 0 || numerator == i128::MIN {
            return Err(Error::input(format!("{numerator}/{denominator} is not a time")));
        }
        Ok(Rational::reduced(numerator, denominator))
    }

    pub(crate) fn reduced(numerator: i128, denominator: i128) -> Rational {
        if denominator == 1 {
            return Rational { numerator, denominator };
        }
        let common = gcd(numerator, denominator);
        Rational { numerator: numerator / common, denominator: denominator / common }
    }

    /// The numerator, which has the sign.
    pub fn numerator(self) -> i128 {
        self.numerator
    }

    /// The denominator, which is positive.
    pub fn denominator(self) -> i128 {
        self.denominator
    }

    /// A float that is close to it.
    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    pub(crate) fn negated(self) -> Rational {
        Rational { numerator: -self.numerator, ..self }
    }

    pub(crate) fn checked_sub(self, other: Rational) -> Option<Rational> {
        let common = lcm(self.denominator, other.denominator)?;
        let scaled = |it: Rational| it.numerator.checked_mul(common / it.denominator);
        Rational::new(scaled(self)?.checked_sub(scaled(other)?)?, common).ok()
    }

    /// Whether its decimals come to an end.
    pub(crate) fn is_decimal(self) -> bool {
        let mut rest = self.denominator >> self.denominator.trailing_zeros();
        while rest % 5 == 0 {
            rest /= 5;
        }
        rest == 1
    }
}

/// The least common multiple of two positive numbers, if it fits.
pub(crate) fn lcm(a: i128, b: i128) -> Option<i128> {
    if b == 1 { Some(a) } else { (a / gcd(a, b)).checked_mul(b) }
}

impl From<i64> for Rational {
    fn from(whole: i64) -> Rational {
        Rational { numerator: whole.into(), denominator: 1 }
    }
}

/// A float stands for the shortest decimal that reads back as it, so `0.1` is a tenth.
impl TryFrom<f64> for Rational {
    type Error = Error;

    fn try_from(float: f64) -> Result<Rational, Error> {
        format!("{float:e}").parse()
    }
}

impl FromStr for Rational {
    type Err = Error;

    fn from_str(text: &str) -> Result<Rational, Error> {
        let shown: String = text.chars().take(60).collect();
        let malformed = || Error::input(format!("`{shown}` is not a number"));
        if let Some((above, below)) = text.split_once('/') {
            let part = |part: &str| part.trim().parse().map_err(|_| malformed());
            return Rational::new(part(above)?, part(below)?);
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, decimals) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, decimals].concat();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(malformed());
        }
        let exponent: i32 = exponent.parse().map_err(|_| malformed())?;
        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(0.into());
        }
        let exponent = i64::from(exponent) + whole.len() as i64 - significant.len() as i64;
        let exact = || {
            let sign = if mantissa.starts_with('-') { -1 } else { 1 };
            let digits = sign * significant.parse::<i128>().ok()?;
            let power = 10_i128.checked_pow(exponent.unsigned_abs().try_into().ok()?)?;
            Some(match exponent {
                0.. => Rational::reduced(digits.checked_mul(power)?, 1),
                _ => Rational::reduced(digits, power),
            })
        };
        exact().ok_or_else(|| {
            Error::input(format!("`{shown}` needs more than 38 digits"))
                .with_help("round it; for no bound, leave the bound out")
        })
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Rational) -> Ordering {
        if self.denominator == other.denominator {
            return self.numerator.cmp(&other.numerator);
        }
        let cross = |a: &Rational, b: &Rational| BigInt::from(a.numerator) * b.denominator;
        cross(self, other).cmp(&cross(other, self))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Rational { numerator, denominator } = *self;
        if !self.is_decimal() || denominator > i128::MAX / 10 {
            return out.pad(&format!("{numerator}/{denominator}"));
        }
        let sign = if numerator < 0 { "-" } else { "" };
        let mut rest = numerator.abs() % denominator;
        let point = if rest == 0 { "" } else { "." };
        let mut text = format!("{sign}{}{point}", numerator.abs() / denominator);
        while rest != 0 {
            text.push(char::from(b'0' + (10 * rest / denominator) as u8));
            rest = 10 * rest % denominator;
        }
        out.pad(&text)
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[test]
fn numbers_read_exactly_and_print_plainly() {
    for (written, printed) in [
        ("60.193349999999995", "60.193349999999995"),
        ("-1.50E-3", "-0.0015"),
        ("+1200", "1200"),
        ("0.0e99999", "0"),
        ("12e2", "1200"),
        ("-2/6", "-1/3"),
        ("3/8", "0.375"),
    ] {
        assert_eq!(written.parse::<Rational>().unwrap().to_string(), printed);
    }
    for refused in ["", "-", "1/0", "1e", "1e40", "1e-40", "NaN", "1.2.3", "1/-2"] {
        assert!(refused.parse::<Rational>().is_err(), "{refused}");
    }
}
