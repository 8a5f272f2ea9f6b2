//! Range checks that several models share.

use queue_core::{Answer, Error, Method, Probability, Result};

/// A computed load this close to 1 may be 1 itself, rounded.
const SATURATED: f64 = 1.0 - 1e-14;

/// Admits the load of a queue without a bound.
pub(crate) fn stable(load: f64) -> Result<f64> {
    if load < SATURATED {
        return Ok(load);
    }
    Err(Error::Unstable { load: load.max(1.0) })
}

/// Labels a formula's value, which is cut off at 1.
pub(crate) fn labelled(value: f64, method: Method) -> Result<Answer<Probability>> {
    // Unlike `min`, this lets a NaN through to be refused.
    Ok(Answer::new(Probability::new(if value > 1.0 { 1.0 } else { value })?, method))
}
