//! Convolution by direct sums, which keeps the relative accuracy that an FFT loses in the tail.

use pulp::{Arch, Simd, WithSimd};

/// 2^510. With both inputs scaled by it no product of normal numbers is far below the normal
/// range, where processors slow down, and masses that sum to 1 still cannot overflow.
const LIFT: f64 = f64::from_bits((1023 + 510) << 52);
/// Output vectors kept in registers while the shorter input is swept.
const ACCUMULATORS: usize = 8;
/// Outputs per sweep for the widest vectors in use.
const PADDING: usize = ACCUMULATORS * 8;

/// The convolution of two non-negative sequences, each summing to at most about 1.
pub fn convolve(left: &[f64], right: &[f64]) -> Vec<f64> {
    let (short, long) = if left.len() <= right.len() { (left, right) } else { (right, left) };
    if short.is_empty() {
        return Vec::new();
    }
    Arch::new().dispatch(Convolution { short, long })
}

struct Convolution<'a> {
    short: &'a [f64],
    long: &'a [f64],
}

impl WithSimd for Convolution<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let Self { short, long } = self;
        let width = ACCUMULATORS * size_of::<S::f64s>() / size_of::<f64>();
        let reversed: Vec<f64> = short.iter().rev().map(|mass| mass * LIFT).collect();
        let mut padded = vec![0.0; long.len() + 2 * PADDING];
        for (to, mass) in padded[PADDING..].iter_mut().zip(long) {
            *to = mass * LIFT;
        }
        let length = short.len() + long.len() - 1;
        let mut result = vec![0.0; length.next_multiple_of(width)];
        for (block, outputs) in result.chunks_exact_mut(width).enumerate() {
            let first_output = block * width;
            let lowest = (first_output + 1).saturating_sub(long.len());
            let highest = (first_output + width - 1).min(short.len() - 1);
            let factors = &reversed[short.len() - 1 - highest..short.len() - lowest];
            let windows = padded[PADDING + first_output - highest..].windows(width);
            let mut sums = [simd.splat_f64s(0.0); ACCUMULATORS];
            for (&factor, window) in factors.iter().zip(windows) {
                let factor = simd.splat_f64s(factor);
                for (sum, &masses) in sums.iter_mut().zip(S::as_simd_f64s(window).0) {
                    *sum = simd.mul_add_e_f64s(factor, masses, *sum);
                }
            }
            let drop = simd.splat_f64s(1.0 / (LIFT * LIFT));
            for (output, sum) in S::as_mut_simd_f64s(outputs).0.iter_mut().zip(sums) {
                *output = simd.mul_f64s(sum, drop);
            }
        }
        result.truncate(length);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn masses() -> impl Strategy<Value = Vec<f64>> {
        prop::collection::vec((-140.0..-2.5f64).prop_map(|power| 10f64.powf(power)), 1..150)
    }

    proptest! {
        #[test]
        fn matches_the_double_loop_entry_by_entry(left in masses(), right in masses()) {
            let mut want = vec![0.0; left.len() + right.len() - 1];
            for (i, a) in left.iter().enumerate() {
                for (j, b) in right.iter().enumerate() {
                    want[i + j] += a * b;
                }
            }
            let got = convolve(&left, &right);
            prop_assert_eq!(got.len(), want.len());
            for (got, want) in got.iter().zip(want) {
                prop_assert!((got / want - 1.0).abs() < 1e-13);
            }
        }
    }
}
