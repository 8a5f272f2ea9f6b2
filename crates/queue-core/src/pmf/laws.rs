//! The named laws.

use super::{Pmf, check_points};
use crate::{Error, Probability, Result, check};
use queue_numerics::laws::{self, Terms};

/// `e` to minus this is below the least positive float.
const UNDERFLOW: f64 = 745.0;

impl Pmf {
    /// Always `value`.
    ///
    /// # Errors
    /// If `value` is past 2^53.
    pub fn constant(value: i64) -> Result<Self> {
        Self::placed(value, &[1.0], 0.0)
    }

    /// Each of `first..=last` equally often.
    ///
    /// # Errors
    /// If `last` is below `first`, or the range is past the [`Limits`](crate::Limits).
    pub fn uniform(first: i64, last: i64) -> Result<Self> {
        if last < first {
            return Err(Error::parameter("the last value", "at least the first", last as f64));
        }
        let points = last.abs_diff(first) as f64 + 1.0;
        check_points(points, 0.0)?;
        Self::placed(first, &vec![1.0 / points; points as usize], 0.0)
    }

    /// The geometric law on `first`, `first + 1` and so on, with this `mean`.
    ///
    /// ```
    /// let gap = queue_core::Pmf::geometric(1, 10.0)?;
    /// assert!((gap.exceeds(5000) / 0.9f64.powi(5000) - 1.0).abs() < 1e-11);
    /// # Ok::<(), queue_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `mean` is below `first`, or the law, of about `745 (mean - first)` values, is past the
    /// [`Limits`](crate::Limits).
    pub fn geometric(first: i64, mean: f64) -> Result<Self> {
        let excess = mean - first as f64;
        if !(0.0..=check::LARGEST).contains(&excess) {
            return Err(Error::parameter(
                "the mean of a geometric law",
                "at least its first value",
                mean,
            ));
        }
        let decay = (1.0 / excess).ln_1p();
        let points = UNDERFLOW / decay + 1.0;
        check_points(points, 20.0 * points)?;
        let mass = |k: usize| if k == 0 { 1.0 } else { (-decay * k as f64).exp() } / (1.0 + excess);
        Self::placed(first, &(0..points as usize).map(mass).collect::<Vec<_>>(), 0.0)
    }

    /// The number of successes in `trials` independent trials.
    ///
    /// # Errors
    /// If `trials` is past 2^53, or the law is past the [`Limits`](crate::Limits).
    pub fn binomial(trials: u64, success: Probability) -> Result<Self> {
        let (count, p) = (trials as f64, success.get());
        if trials > super::FARTHEST as u64 {
            return Err(Error::parameter("the number of trials", "at most 2^53", count));
        }
        check_points(laws::term_count(count * p * (1.0 - p)).min(count + 1.0), 0.0)?;
        Self::from_terms(&laws::binomial(trials, p))
    }

    /// The Poisson law with this `mean`.
    ///
    /// # Errors
    /// If `mean` is negative, NaN or above 1e15, or the law is past the [`Limits`](crate::Limits).
    pub fn poisson(mean: f64) -> Result<Self> {
        check_points(laws::term_count(counting_mean(mean)?), 0.0)?;
        Self::from_terms(&laws::poisson(mean))
    }

    /// The negative binomial law on 0, 1, 2 and so on, with this `mean` and coefficient of
    /// `variation` (standard deviation over mean).
    ///
    /// # Errors
    /// Unless the variance exceeds the mean, that is `mean * variation^2 > 1`; or if the law is past
    /// the [`Limits`](crate::Limits).
    pub fn negative_binomial(mean: f64, variation: f64) -> Result<Self> {
        let name = "the coefficient of variation";
        let dispersion = counting_mean(mean)? * check::positive(name, variation)?.powi(2);
        if dispersion <= 1.0 {
            return Err(Error::parameter(name, "above 1/sqrt(mean)", variation));
        }
        let (failure, successes) = ((dispersion - 1.0) / dispersion, mean / (dispersion - 1.0));
        check_points(laws::term_count(mean * dispersion) + UNDERFLOW * dispersion, 0.0)?;
        let mode = (mean - dispersion + 1.0).max(0.0) as u64;
        Self::from_terms(&laws::from_ratios(mode, |k| failure * (k + successes) / (k + 1.0)))
    }

    fn from_terms(terms: &Terms) -> Result<Self> {
        Self::placed(terms.first as i64, &terms.masses, 0.0)
    }
}

fn counting_mean(mean: f64) -> Result<f64> {
    if (0.0..=1e15).contains(&mean) {
        return Ok(mean);
    }
    Err(Error::parameter("the mean of a counting law", "between 0 and 1e15", mean))
}
