use crate::{Error, Result};
use num_integer::Integer;
use std::cmp::Ordering;
use std::{fmt, str::FromStr};

/// An exact non-negative fraction, for answers that jump at ties.
///
/// ```
/// use queue_core::Rational;
///
/// assert_eq!("3.4".parse::<Rational>()?, Rational::new(17, 5)?);
/// assert_eq!(Rational::from_f64(10.0 / 13.0)?.to_string(), "10/13");
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: u64,
    denominator: u64,
}

impl Rational {
    /// The fraction in lowest terms. The arguments are wide, so that products need no check.
    ///
    /// # Errors
    /// If `denominator` is 0, or a lowest term does not fit in 64 bits.
    pub fn new(numerator: u128, denominator: u128) -> Result<Self> {
        let problem = |why| Error::invalid("fraction", format!("{numerator}/{denominator} {why}"));
        if denominator == 0 {
            return Err(problem("divides by zero"));
        }
        let common = numerator.gcd(&denominator);
        match (u64::try_from(numerator / common), u64::try_from(denominator / common)) {
            (Ok(numerator), Ok(denominator)) => Ok(Self { numerator, denominator }),
            _ => Err(problem("needs more than 64 bits; use fewer digits")),
        }
    }

    /// The fraction that `value` stands for: the decimal itself if it has at most 15 digits, so that
    /// 0.1 is 1/10, and otherwise the first continued-fraction convergent that rounds to it.
    ///
    /// # Errors
    /// If `value` is NaN or negative, or too large or too small for terms of 64 bits.
    pub fn from_f64(value: f64) -> Result<Self> {
        let out_of_range = Error::parameter("an exact number", "0, or about 1e-15 to 1e19", value);
        if value == 0.0 {
            return Ok(0.into());
        }
        if !(1e-19..1.8e19).contains(&value) {
            return Err(out_of_range);
        }
        let decimal = format!("{value:.14e}");
        let short = if decimal.parse() == Ok(value) { Self::from_decimal(&decimal) } else { None };
        short.or_else(|| Self::convergent(value)).ok_or(out_of_range)
    }

    /// For a normal `value` below 2^64 and above 2^-75.
    fn convergent(value: f64) -> Option<Self> {
        let bits = value.to_bits();
        let mantissa = u128::from(bits & ((1 << 52) - 1) | 1 << 52);
        let exponent = (bits >> 52) as i32 - 1075;
        let (mut above, mut below) = (mantissa << exponent.max(0), 1u128 << (-exponent).max(0));
        let (mut older, mut newer) = ((0u128, 1u128), (1u128, 0u128));
        loop {
            let (whole, rest) = above.div_rem(&below);
            (older, newer) = (newer, (whole * newer.0 + older.0, whole * newer.1 + older.1));
            let fraction = Self::new(newer.0, newer.1).ok()?;
            if rest == 0 || fraction.to_f64() == value {
                return Some(fraction);
            }
            (above, below) = (below, rest);
        }
    }

    fn from_decimal(text: &str) -> Option<Self> {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let mantissa: u128 = format!("{whole}{fraction}").parse().ok()?;
        let exponent =
            exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
        let power = 10u128.checked_pow(exponent.unsigned_abs())?;
        let terms =
            if exponent < 0 { (mantissa, power) } else { (mantissa.checked_mul(power)?, 1) };
        Self::new(terms.0, terms.1).ok()
    }

    /// The numerator, in lowest terms.
    pub fn numerator(self) -> u64 {
        self.numerator
    }

    /// The denominator, in lowest terms; at least 1.
    pub fn denominator(self) -> u64 {
        self.denominator
    }

    /// The nearest float, to within a rounding of each term.
    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    /// The product.
    ///
    /// # Errors
    /// If a lowest term does not fit in 64 bits.
    pub fn times(self, other: Self) -> Result<Self> {
        Self::new(wide(self.numerator, other.numerator), wide(self.denominator, other.denominator))
    }

    /// The quotient.
    ///
    /// # Errors
    /// If `other` is 0, or a lowest term does not fit in 64 bits.
    pub fn over(self, other: Self) -> Result<Self> {
        Self::new(wide(self.numerator, other.denominator), wide(self.denominator, other.numerator))
    }
}

fn wide(left: u64, right: u64) -> u128 {
    u128::from(left) * u128::from(right)
}

impl From<u64> for Rational {
    fn from(whole: u64) -> Self {
        Self { numerator: whole, denominator: 1 }
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        wide(self.numerator, other.denominator).cmp(&wide(other.numerator, self.denominator))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            denominator => write!(f, "{}/{denominator}", self.numerator),
        }
    }
}

/// Reads `17/5`, `3.4` or `34e-1`, with no digit lost.
impl FromStr for Rational {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        match (Self::from_decimal(above.trim()), Self::from_decimal(below.trim())) {
            (Some(above), Some(below)) => above.over(below),
            _ => {
                let problem = format!("{text:?} is not like 17/5 or 3.4, with at most 19 digits");
                Err(Error::invalid("fraction", problem))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn a_float_survives_the_round_trip(power in -12.0..19.0f64) {
            let value = 10f64.powf(power);
            prop_assert_eq!(Rational::from_f64(value).unwrap().to_f64(), value);
        }

        #[test]
        fn a_decimal_is_read_as_written(digits in 1..1_000_000_000_000u64, places in 0..15u32) {
            let text = format!("{digits}e-{places}");
            let want = Rational::new(digits.into(), 10u128.pow(places)).unwrap();
            prop_assert_eq!(Rational::from_f64(text.parse().unwrap()).unwrap(), want);
            prop_assert_eq!(text.parse::<Rational>().unwrap(), want);
        }
    }
}
