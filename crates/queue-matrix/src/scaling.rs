//! Exact scaling by powers of 2, for weights that leave the range of a float.

use queue_numerics::vector::{scale, sum};

/// Divides `weights` by a power of 2 near their sum, and returns its exponent.
pub(crate) fn bring_near_one(weights: &mut [f64]) -> i64 {
    let total = sum(weights);
    let exponent = if total > 0.0 { total.log2().floor().min(1024.0) as i64 } else { 0 };
    shift(weights, -exponent);
    exponent
}

/// Multiplies `weights` by 2 to the `exponent`, which need not itself be a float.
pub(crate) fn shift(weights: &mut [f64], exponent: i64) {
    let mut left = exponent.clamp(-3000, 3000);
    while left != 0 {
        let step = left.clamp(-1000, 1000);
        scale(weights, f64::from_bits(((1023 + step) as u64) << 52));
        left -= step;
    }
}
