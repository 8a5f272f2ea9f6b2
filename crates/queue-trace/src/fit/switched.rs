//! A two-state Markov-modulated Poisson process from the moments of counts.
//!
//! Let the arrival rate have mean 1, variance `v` and third central moment `m`, and let `k` be the
//! sum of the two switching rates. With `x = k t`, the count in a window of width `t` has the
//! factorial cumulants `2 v (x - 1 + exp(-x)) / k^2` and `6 m (x - 2 + (x + 2) exp(-x)) / k^3`.

use crate::statistics::windows::{Counts, ladder};
use queue_core::{Map, Rate, Result, Trace, Traffic};

/// The ratio between the switching rates that are tried.
const SEARCH_STEP: f64 = 1.02;
/// Past this many windows a moment is known better than two states can match it.
const ENOUGH_WINDOWS: f64 = 1000.0;

/// The two-state process of rate 1 for `trace`.
pub(super) fn fit(trace: &Trace) -> Result<Traffic> {
    let ladder = ladder(trace);
    let (fastest, slowest) = (1.0 / ladder[0].width, 0.25 / ladder[ladder.len() - 1].width);
    let rates = std::iter::successors(Some(slowest), |rate| Some(rate * SEARCH_STEP));
    let (mut least_error, mut switching, mut variance) = (f64::INFINITY, 1.0, 0.0);
    for rate in rates.take_while(|&rate| rate <= fastest) {
        let (factor, error) = regress(&ladder, |counts| {
            let x = rate * counts.width;
            let shape = 2.0 * (x + (-x).exp_m1()) / (rate * rate);
            (shape, counts.variance - counts.mean, counts.variance.max(counts.mean))
        });
        if factor > 0.0 && error < least_error {
            (least_error, switching, variance) = (error, rate, factor);
        }
    }
    if variance == 0.0 {
        return Ok(Map::switched_poisson([1.0; 2], [Rate::per_second(1.0)?; 2])?.into());
    }
    let (third_moment, _) = regress(&ladder, |counts| {
        let observed = counts.third_cumulant - 3.0 * counts.variance + 2.0 * counts.mean;
        let shape = counts.width.powi(3) * third_order_memory(switching * counts.width);
        (shape, observed, counts.variance.max(counts.mean).powf(1.5))
    });
    // The rates are 1 + above and 1 - below, with above * below = v and above - below = m / v.
    let skew = third_moment / variance;
    let below = (((skew * skew + 4.0 * variance).sqrt() - skew) / 2.0).clamp(1e-6, 1.0);
    let above = variance / below;
    let leaving = |distance: f64| Rate::per_second(switching * distance / (above + below));
    Ok(Map::switched_poisson([1.0 + above, 1.0 - below], [leaving(above)?, leaving(below)?])?
        .into())
}

/// `6 (x - 2 + (x + 2) exp(-x)) / x^3`, which cancels for small `x`.
fn third_order_memory(x: f64) -> f64 {
    if x < 1e-2 { 1.0 - x / 2.0 } else { 6.0 * (x - 2.0 + (x + 2.0) * (-x).exp()) / x.powi(3) }
}

/// The factor on a shape that best gives the observations, and the squared error left.
///
/// `point` gives, for one width, the shape, the observation and the scale of its error.
fn regress(ladder: &[Counts], point: impl Fn(&Counts) -> (f64, f64, f64)) -> (f64, f64) {
    let (mut shapes, mut products, mut observations) = (0.0, 0.0, 0.0);
    for counts in ladder {
        let (shape, observed, scale) = point(counts);
        let weight = counts.windows.min(ENOUGH_WINDOWS) / (scale * scale);
        shapes += weight * shape * shape;
        products += weight * shape * observed;
        observations += weight * observed * observed;
    }
    (products / shapes, observations - products * products / shapes)
}
