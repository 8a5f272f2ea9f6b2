//! A distribution on the integers.

mod laws;
mod operators;
mod shape;
#[cfg(test)]
mod tests;

use crate::{Error, Limits, Probability, Result, check};
use queue_numerics::vector::{sum, tail_sums};
use std::sync::Arc;

/// Values stay within this of 0, so that each is exact as a float and sums cannot overflow.
const FARTHEST: i64 = 1 << 53;

/// The probability mass function of an integer random variable, or a part of one.
///
/// It serves as a gap law, a batch law or an occupancy law, and its operators are those of
/// discrete-time analysis. `+` and `-` give the law of the sum and difference of independent
/// variables, or shift by a number. They return a [`Result`], as they may pass the
/// [`Limits`], and take one on the left, so that an expression needs one `?`:
///
/// ```
/// use queue_core::Pmf;
///
/// // Lindley's recursion: the wait of the next customer.
/// let (service, gap) = (Pmf::constant(3)?, Pmf::uniform(1, 6)?);
/// let mut wait = Pmf::constant(0)?;
/// for _ in 0..2 {
///     wait = (&wait + &service - &gap)?.sweep();
/// }
/// assert!((wait.probability(4) - 1.0 / 36.0).abs() < 1e-16);
/// # Ok::<(), queue_core::Error>(())
/// ```
///
/// Small probabilities keep their relative accuracy: sums are direct, tails are added from the far
/// end, and unbounded laws are stored out to where they underflow. Nothing is dropped unless you
/// call [`trim`](Self::trim), and [`cut_mass`](Self::cut_mass) then accounts for it.
#[derive(Debug, Clone, PartialEq)]
pub struct Pmf {
    first: i64,
    masses: Arc<[f64]>,
    cut_mass: f64,
}

impl Pmf {
    /// The law that gives `masses` to `first`, `first + 1` and so on.
    ///
    /// # Errors
    /// If a mass is negative or NaN, their sum is further than 1e-9 from 1, or a value is past 2^53.
    pub fn new(first: i64, masses: impl Into<Vec<f64>>) -> Result<Self> {
        let mut masses = masses.into();
        check::law("law", &mut masses)?;
        Self::placed(first, &masses, 0.0)
    }

    /// The law proportional to `weights` on `first`, `first + 1` and so on.
    ///
    /// # Errors
    /// If a weight is negative, NaN or above 1e100, all are 0, or a value is past 2^53.
    pub fn from_weights(first: i64, weights: impl Into<Vec<f64>>) -> Result<Self> {
        let mut masses = weights.into();
        check::weights("law", &mut masses)?;
        Self::placed(first, &masses, 0.0)
    }

    /// The law with these `(value, probability)` pairs, in any order. Repeated values add up.
    ///
    /// # Errors
    /// As [`Pmf::new`], or if the values span more than the [`Limits`] allow.
    pub fn from_pairs(pairs: impl IntoIterator<Item = (i64, f64)>) -> Result<Self> {
        let (first, masses) = spread(&pairs.into_iter().collect::<Vec<_>>())?;
        Self::new(first, masses)
    }

    /// The law of the observed `values`.
    ///
    /// # Errors
    /// If there are none, or they span more than the [`Limits`] allow.
    pub fn empirical(values: impl IntoIterator<Item = i64>) -> Result<Self> {
        let (first, counts) =
            spread(&values.into_iter().map(|value| (value, 1.0)).collect::<Vec<_>>())?;
        Self::from_weights(first, counts)
    }

    /// Checks the range of the values.
    pub(crate) fn placed(first: i64, masses: &[f64], cut_mass: f64) -> Result<Self> {
        for end in [first, first.saturating_add(masses.len().max(1) as i64 - 1)] {
            if !(-FARTHEST..=FARTHEST).contains(&end) {
                return Err(Error::parameter("a value of a law", "within 2^53 of 0", end as f64));
            }
        }
        Ok(Self::stored(first, masses, cut_mass))
    }

    /// Drops the zeros at both ends, and any rounding past 1.
    fn stored(first: i64, masses: &[f64], cut_mass: f64) -> Self {
        let end = masses.iter().rposition(|&mass| mass > 0.0).map_or(0, |last| last + 1);
        let start = masses[..end].iter().position(|&mass| mass > 0.0);
        let first = start.map_or(0, |start| first + start as i64);
        let masses = masses[start.unwrap_or(0)..end].iter().map(|mass| mass.min(1.0)).collect();
        Self { first, masses, cut_mass }
    }

    /// The least value with positive mass; 0 for an empty part.
    pub fn first(&self) -> i64 {
        self.first
    }

    /// The greatest value with positive mass; -1 for an empty part.
    pub fn last(&self) -> i64 {
        self.first + self.masses.len() as i64 - 1
    }

    /// The masses of [`first`](Self::first) to [`last`](Self::last).
    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    /// The values from first to last, each with its mass.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (i64, f64)> + Clone + '_ {
        self.masses.iter().enumerate().map(|(place, &mass)| (self.first + place as i64, mass))
    }

    /// The mass held: 1 for a whole law, less for a part.
    pub fn mass(&self) -> f64 {
        sum(&self.masses)
    }

    /// The mass that [`trim`](Self::trim) has removed from this law and those it was made from. It
    /// bounds the absolute error of any probability read from it.
    pub fn cut_mass(&self) -> f64 {
        self.cut_mass
    }

    /// The number of stored values up to `value`.
    fn count_to(&self, value: i64) -> usize {
        (value.clamp(self.first - 1, self.last()) - self.first + 1) as usize
    }

    /// `P(X = value)`.
    pub fn probability(&self, value: i64) -> f64 {
        if (self.first..=self.last()).contains(&value) {
            self.masses[(value - self.first) as usize]
        } else {
            0.0
        }
    }

    /// `P(X <= value)`.
    pub fn at_most(&self, value: i64) -> f64 {
        sum(&self.masses[..self.count_to(value)]).min(1.0)
    }

    /// `P(X > value)`, summed directly.
    pub fn exceeds(&self, value: i64) -> f64 {
        sum(&self.masses[self.count_to(value)..]).min(1.0)
    }

    /// `P(X >= value)`, summed directly.
    pub fn at_least(&self, value: i64) -> f64 {
        self.exceeds(value.saturating_sub(1))
    }

    /// The mean of `f(X)`, given the part held; 0 for an empty part.
    pub fn expectation(&self, f: impl Fn(i64) -> f64) -> f64 {
        if self.masses.is_empty() {
            return 0.0;
        }
        let held = self.iter().rev().filter(|&(_, mass)| mass > 0.0);
        held.map(|(value, mass)| f(value) * mass).sum::<f64>() / self.mass()
    }

    /// The mean, given the part held.
    pub fn mean(&self) -> f64 {
        self.expectation(|value| value as f64)
    }

    /// The variance, given the part held.
    pub fn variance(&self) -> f64 {
        let mean = self.expectation(|value| (value - self.first) as f64);
        self.expectation(|value| ((value - self.first) as f64 - mean).powi(2))
    }

    /// The standard deviation, given the part held.
    pub fn standard_deviation(&self) -> f64 {
        self.variance().sqrt()
    }

    /// The mean of `X^order`, given the part held.
    pub fn moment(&self, order: u8) -> f64 {
        self.expectation(|value| (value as f64).powi(order.into()))
    }

    /// The least value `k` with `P(X <= k) >= level`, given the part held.
    pub fn quantile(&self, level: Probability) -> i64 {
        if level.get() > 0.5 {
            // The level's own rounding must not push a tie, as 0.9 in ten equal masses, to the next value.
            let slack = if level.get() < 1.0 { f64::EPSILON / 2.0 } else { 0.0 };
            return self.least_with_tail(1.0 - level.get() + slack);
        }
        let (wanted, mut below) = (level.get() * self.mass() * (1.0 - TIE), 0.0);
        let reached = self.iter().find(|&(_, mass)| {
            below += mass;
            below >= wanted
        });
        reached.map_or(self.first, |(value, _)| value)
    }

    /// The least value `k` with `P(X > k) <= tail`, given the part held: the quantile at `1 - tail`,
    /// for tails too small to subtract from 1.
    pub fn tail_quantile(&self, tail: Probability) -> i64 {
        self.least_with_tail(tail.get())
    }

    fn least_with_tail(&self, tail: f64) -> i64 {
        let tails = tail_sums(&self.masses);
        let allowed = tail * tails[0] * (1.0 + TIE);
        self.first + tails[1..].partition_point(|&above| above > allowed) as i64
    }

    /// This law as the input `name` of a model: whole, and with no value below `least`.
    ///
    /// # Errors
    /// If more than 1e-9 of the mass is missing, or a value below `least` has some.
    pub fn validated(&self, name: &'static str, least: i64) -> Result<Self> {
        let mass = self.mass();
        check::sums_to_one(name, mass)?;
        if self.first < least {
            let problem =
                format!("{} has positive probability; values start at {least}", self.first);
            return Err(Error::invalid(name, problem));
        }
        // Leaving rounding alone makes a second validation change nothing.
        Ok(if (mass - 1.0).abs() < 1e-14 { self.clone() } else { self.divided_by(mass) })
    }

    fn divided_by(&self, total: f64) -> Self {
        let masses = self.masses.iter().map(|mass| mass / total).collect();
        Self { first: self.first, masses, cut_mass: (self.cut_mass / total).min(1.0) }
    }
}

/// Sums this close to a quantile's level, relatively, reach it.
const TIE: f64 = 4.0 * f64::EPSILON;

/// Admits a law of this many values, and the copy made while it is built.
fn check_points(points: f64, operations: f64) -> Result<()> {
    Limits::current().check("a law of this many values", 16.0 * points, operations)
}

/// Lays `(value, weight)` pairs out densely from the least value.
fn spread(pairs: &[(i64, f64)]) -> Result<(i64, Vec<f64>)> {
    let first = pairs.iter().map(|pair| pair.0).min().unwrap_or(0);
    let span = pairs.iter().map(|pair| pair.0.abs_diff(first)).max().unwrap_or(0);
    check_points(span as f64 + 1.0, 0.0)?;
    let mut weights = vec![0.0; span as usize + 1];
    for &(value, weight) in pairs {
        weights[value.abs_diff(first) as usize] += check::non_negative("a probability", weight)?;
    }
    Ok((first, weights))
}
