//! Elementary functions in forms that do not cancel near 0.

/// `(e^x - 1) / x`, which is 1 at 0.
pub(crate) fn exp_ratio(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.exp_m1() / x }
}

/// `e^x - 1 - x`.
pub(crate) fn exp_remainder(x: f64) -> f64 {
    if x.abs() > 0.25 {
        return x.exp_m1() - x;
    }
    let series = (3..=14).rev().fold(1.0, |rest, order| 1.0 + rest * x / f64::from(order));
    x * x / 2.0 * series
}

/// `ln(above / below)`, with all its digits when the two are close.
pub(crate) fn ln_ratio(above: f64, below: f64) -> f64 {
    let excess = (above - below) / below;
    if excess.abs() < 0.5 { excess.ln_1p() } else { (above / below).ln() }
}

/// `ln E[e^(s X)]` for the pairs of value and probability in `points`.
pub(crate) fn cumulant(points: impl Iterator<Item = (f64, f64)> + Clone, s: f64) -> f64 {
    let points = points.filter(|point| point.1 > 0.0);
    let excess: f64 = points.clone().map(|(value, mass)| mass * (s * value).exp_m1()).sum();
    if excess.is_finite() && excess > -0.5 {
        return excess.ln_1p();
    }
    let logs = points.map(|(value, mass)| s * value + mass.ln());
    let top = logs.clone().fold(f64::MIN, f64::max);
    top + logs.map(|log| (log - top).exp()).sum::<f64>().ln()
}

/// `ln E[e^(s X)]` for an `X` that is 1 with probability `success` and otherwise 0, and `s >= 0`.
pub(crate) fn trial_cumulant(success: f64, s: f64) -> f64 {
    if s < 700.0 {
        return (success * s.exp_m1()).ln_1p();
    }
    s + (success + (-s).exp()).ln()
}
