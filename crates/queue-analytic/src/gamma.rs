//! The regularised incomplete gamma functions.

use crate::elementary::{exp_remainder, ln_ratio};
use queue_core::{Error, Probability, Result};
use special::{Error as _, Gamma};
use std::f64::consts::TAU;

/// From this shape on, three terms of Temme's expansion are good to 1e-12.
const LARGE_SHAPE: f64 = 1e3;

/// `P(shape, x)`: the regularised lower incomplete gamma function, the integral of
/// `t^(shape - 1) e^(-t) / Γ(shape)` from 0 to `x`.
///
/// For a whole `shape` it is the probability that a Poisson count of mean `x` is at least `shape`.
/// The relative error is under 1e-11 for values down to 1e-300. The cost does not grow with the
/// shape, and nothing is allocated.
///
/// ```
/// let at_least_two = queue_analytic::lower_gamma(2.0, 1e-9)?;
/// assert!((at_least_two.get() / 5e-19 - 1.0).abs() < 1e-9);
/// # Ok::<(), queue_core::Error>(())
/// ```
///
/// # Errors
/// If `shape` is not between 1e-100 and 1e100, or `x` is negative or NaN.
pub fn lower_gamma(shape: f64, x: f64) -> Result<Probability> {
    check(shape, x)?;
    Probability::from_computed(tails(shape, x).0)
}

/// `Q(shape, x) = 1 - P(shape, x)`: the regularised upper incomplete gamma function, as accurate in
/// its own tail as [`lower_gamma`].
///
/// For a whole `shape` it is the probability that a Poisson count of mean `x` is below `shape`.
///
/// ```
/// let none = queue_analytic::upper_gamma(1.0, 600.0)?;
/// assert!((none.get() / (-600f64).exp() - 1.0).abs() < 1e-12);
/// # Ok::<(), queue_core::Error>(())
/// ```
///
/// # Errors
/// As [`lower_gamma`].
pub fn upper_gamma(shape: f64, x: f64) -> Result<Probability> {
    check(shape, x)?;
    Probability::from_computed(tails(shape, x).1)
}

/// `P(shape, to) - P(shape, from)`, with a relative error under 1e-9 in either tail and for limits
/// that nearly meet, at shapes up to 1e10. `to` may be infinite.
///
/// ```
/// let sliver = queue_analytic::gamma_between(1.0, 100.0, 100.0 + 0.5f64.powi(40))?;
/// assert!((sliver.get() / ((-100f64).exp() * 0.5f64.powi(40)) - 1.0).abs() < 1e-11);
/// # Ok::<(), queue_core::Error>(())
/// ```
///
/// # Errors
/// As [`lower_gamma`], or if `to` is below `from`.
pub fn gamma_between(shape: f64, from: f64, to: f64) -> Result<Probability> {
    check(shape, from)?;
    if to.is_nan() || to < from {
        return Err(Error::parameter("the upper limit", "at least the lower limit", to));
    }
    let (start, end) = (tails(shape, from), tails(shape, to));
    let (larger, smaller) = if end.0 < start.1 { (end.0, start.0) } else { (start.1, end.1) };
    if larger - smaller >= 0.02 * larger {
        return Probability::from_computed(larger - smaller);
    }
    // The difference would cancel, which means that the density is nearly flat in ln x.
    let half_width = ln_ratio(to, from) / 2.0;
    let node =
        |offset: f64| ln_poisson_term(shape, from * (half_width * (1.0 + offset)).exp()).exp();
    let outer = 0.6f64.sqrt();
    let gauss_legendre = (5.0 * node(-outer) + 8.0 * node(0.0) + 5.0 * node(outer)) / 9.0;
    Probability::from_computed(shape * half_width * gauss_legendre)
}

fn check(shape: f64, x: f64) -> Result<()> {
    if !(1e-100..=1e100).contains(&shape) {
        return Err(Error::parameter("the shape", "between 1e-100 and 1e100", shape));
    }
    if x.is_nan() || x < 0.0 {
        return Err(Error::parameter("the limit of the integral", "at least 0", x));
    }
    Ok(())
}

/// `P` and `Q`, for a positive `shape` and `x >= 0`.
pub(crate) fn tails(shape: f64, x: f64) -> (f64, f64) {
    if x == 0.0 {
        (0.0, 1.0)
    } else if x > 1e4 * (shape + 1.0) {
        (1.0, 0.0)
    } else if shape >= LARGE_SHAPE {
        uniform_expansion(shape, x)
    } else if x < shape.max(1.0) {
        let lower = x.inc_gamma(shape).min(1.0);
        (lower, if shape < 1.0 { upper_for_small_shape(shape, x) } else { 1.0 - lower })
    } else {
        let upper = (ln_poisson_term(shape, x) + (shape * upper_fraction(shape, x)).ln()).exp();
        (1.0 - upper, upper)
    }
}

/// `ln(mean^count e^(-mean) / Γ(count + 1))` for a positive `mean`.
pub(crate) fn ln_poisson_term(count: f64, mean: f64) -> f64 {
    if count < 20.0 {
        return count * mean.ln() - mean - Gamma::ln_gamma(count + 1.0).0;
    }
    // With Stirling's series for the factorial, the large terms cancel on paper.
    let series = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0];
    let stirling = polynomial(&series, count.powi(-2)) / count;
    -count * deviance(count, mean) - (TAU * count).ln() / 2.0 - stirling
}

/// `r - 1 - ln r` at `r = x / shape`.
fn deviance(shape: f64, x: f64) -> f64 {
    let log = ln_ratio(x, shape);
    if log.abs() < 0.25 { exp_remainder(log) } else { (x - shape) / shape - log }
}

/// `Γ(shape, x) e^x / x^shape` by Legendre's continued fraction, for `x >= max(shape, 1)`. It takes
/// about 100 steps at most, if `shape` is not large or `x` is some deviations above it.
pub(crate) fn upper_fraction(shape: f64, x: f64) -> f64 {
    let mut denominator = x - shape + 1.0;
    let (mut forward, mut backward) = (f64::INFINITY, 1.0 / denominator);
    let mut value = backward;
    for step in (1..1000).map(f64::from) {
        let numerator = step * (shape - step);
        denominator += 2.0;
        backward = 1.0 / (denominator + numerator * backward);
        forward = denominator + numerator / forward;
        value *= forward * backward;
        if (forward * backward - 1.0).abs() <= f64::EPSILON {
            break;
        }
    }
    value
}

/// `Q` for `shape` and `x` below 1, where it is of the order of `shape` and `1 - P` would lose it.
fn upper_for_small_shape(shape: f64, x: f64) -> f64 {
    // Adding 1 to a tiny shape rounds it away. The series has Euler's constant, then ζ(k) / k.
    let series =
        [-0.5772156649015329, 0.8224670334241132, -0.4006856343865314, 0.27058080842778454];
    let ln_factorial = if shape < 5e-4 {
        shape * polynomial(&series, shape)
    } else {
        Gamma::ln_gamma(1.0 + shape).0
    };
    let leading = shape * x.ln() - ln_factorial;
    let rest =
        (1..=20).rev().map(f64::from).fold(0.0, |rest, n| x / n * (1.0 / (shape + n) - rest));
    leading.exp() * shape * rest - leading.exp_m1()
}

/// Temme's expansion in powers of `1 / shape`, which holds uniformly in `x`.
fn uniform_expansion(shape: f64, x: f64) -> (f64, f64) {
    let (excess, deviance) = ((x - shape) / shape, deviance(shape, x));
    let eta = (2.0 * deviance).sqrt().copysign(excess);
    let coefficients = if eta.abs() < 0.1 {
        let first = [
            -1.0 / 3.0,
            1.0 / 12.0,
            -2.0 / 135.0,
            1.0 / 864.0,
            1.0 / 2835.0,
            -139.0 / 777_600.0,
            1.0 / 25_515.0,
            -571.0 / 261_273_600.0,
        ];
        let second = [-1.0 / 540.0, -1.0 / 288.0, 1.0 / 378.0, -77.0 / 77_760.0, 1.0 / 4860.0];
        let third = [25.0 / 6048.0, -139.0 / 51_840.0, 1.0 / 1296.0];
        [&first[..], &second, &third].map(|series| polynomial(series, eta))
    } else {
        let over = |series: &[f64]| polynomial(series, 1.0 / excess) / excess;
        [
            1.0 / excess - 1.0 / eta,
            eta.powi(-3) - over(&[1.0 / 12.0, 1.0, 1.0]),
            over(&[1.0 / 288.0, 1.0 / 12.0, 25.0 / 12.0, 5.0, 3.0]) - 3.0 * eta.powi(-5),
        ]
    };
    let density = (-shape * deviance).exp() / (TAU * shape).sqrt();
    let correction = density * polynomial(&coefficients, 1.0 / shape);
    let normal = (shape * deviance).sqrt().compl_error() / 2.0;
    let tail = (normal + if excess < 0.0 { -correction } else { correction }).max(0.0);
    if excess < 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) }
}

/// The polynomial with these `coefficients`, from the constant up.
fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |rest, coefficient| coefficient + x * rest)
}
