//! Vector loops, compiled for the widest instructions that the processor turns out to have.

/// Runs `work` compiled for the best instruction set found at run time.
///
/// Only code inlined into `work` gains: mark the closure `#[inline(always)]` and call the loops of
/// this module from it. Wrap a whole algorithm, as the check costs about as much as a short loop.
#[inline(always)]
pub fn dispatch<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// Adds `factor * source` to `target`, over their common length.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (to, from) in target.iter_mut().zip(source) {
        *to += factor * from;
    }
}

/// Multiplies every entry by `factor`.
#[inline(always)]
pub fn scale(values: &mut [f64], factor: f64) {
    for value in values {
        *value *= factor;
    }
}

/// Independent partial sums, which let the compiler vectorise a reduction.
const LANES: usize = 8;

/// The sum of the entries.
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut partial = [0.0; LANES];
    for block in blocks {
        for lane in 0..LANES {
            partial[lane] += block[lane];
        }
    }
    partial.iter().chain(rest).sum()
}

/// The inner product, over the common length.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let (left_blocks, left_rest) = left[..length].as_chunks::<LANES>();
    let (right_blocks, right_rest) = right[..length].as_chunks::<LANES>();
    let mut partial = [0.0; LANES];
    for (a, b) in left_blocks.iter().zip(right_blocks) {
        for lane in 0..LANES {
            partial[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    partial.iter().sum::<f64>() + rest
}

/// Divides the entries by their sum, unless it is 0, and returns that sum.
pub fn normalise(values: &mut [f64]) -> f64 {
    let total = sum(values);
    if total > 0.0 {
        for value in values {
            *value /= total;
        }
    }
    total
}

/// Entry `i` is the sum of `values[i..]`, added from the far end so that small tails keep their
/// digits. A final 0 makes the result one longer than `values`.
pub fn tail_sums(values: &[f64]) -> Vec<f64> {
    let mut tails = vec![0.0; values.len() + 1];
    for (i, value) in values.iter().enumerate().rev() {
        tails[i] = tails[i + 1] + value;
    }
    tails
}
