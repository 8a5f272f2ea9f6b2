//! Range checks that several constructors share.

use crate::{Error, Result};
use queue_numerics::vector::{normalise, sum};

/// Rates and times stay within this factor of 1, so that their products and squares are finite.
pub(crate) const LARGEST: f64 = 1e100;
/// How far from 1 a law's total may be. It is then scaled to 1.
pub(crate) const SUM_TOLERANCE: f64 = 1e-9;

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64> {
    if (1e-100..=LARGEST).contains(&value) {
        return Ok(value);
    }
    Err(Error::parameter(name, "a positive number between 1e-100 and 1e100", value))
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64> {
    if (0.0..=LARGEST).contains(&value) {
        // Adding 0 turns -0 into 0.
        return Ok(value + 0.0);
    }
    Err(Error::parameter(name, "a number between 0 and 1e100", value))
}

pub(crate) fn at_least_one(name: &'static str, value: u64) -> Result<u64> {
    if value == 0 {
        return Err(Error::parameter(name, "at least 1", 0.0));
    }
    Ok(value)
}

/// Scales non-negative `weights` to sum to 1, and returns their former sum.
pub(crate) fn weights(name: &'static str, weights: &mut [f64]) -> Result<f64> {
    if let Some(place) = weights.iter().position(|weight| !(0.0..=LARGEST).contains(weight)) {
        let problem = format!("entry {place} is {:?}; entries are from 0 to 1e100", weights[place]);
        return Err(Error::invalid(name, problem));
    }
    match sum(weights) {
        0.0 => Err(Error::invalid(name, "no value has a positive probability")),
        // Leaving rounding alone lets a stored law come back unchanged.
        total if (total - 1.0).abs() < 1e-14 && weights.iter().all(|&weight| weight <= 1.0) => {
            Ok(total)
        }
        _ => Ok(normalise(weights)),
    }
}

/// Checks that `masses` are a law, and scales them to sum to 1.
pub(crate) fn law(name: &'static str, masses: &mut [f64]) -> Result<()> {
    let total = weights(name, masses)?;
    sums_to_one(name, total)
}

pub(crate) fn sums_to_one(name: &'static str, total: f64) -> Result<()> {
    if (total - 1.0).abs() <= SUM_TOLERANCE {
        return Ok(());
    }
    let problem = format!("the probabilities sum to {total:?}, not 1; divide them by their sum");
    Err(Error::invalid(name, problem))
}
