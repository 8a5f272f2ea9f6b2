//! Searches for the point at which a monotone test turns true.

/// The least float in `(low, high]` that passes, for `0 <= low < high`, given that `high` does.
///
/// Halves the range of bit patterns, so it ends within 64 steps whatever the scale.
pub fn least_float(low: f64, high: f64, mut passes: impl FnMut(f64) -> bool) -> f64 {
    let bits = least_integer(low.abs().to_bits(), high.to_bits(), |bits| {
        Ok::<_, std::convert::Infallible>(passes(f64::from_bits(bits)))
    });
    let Ok(bits) = bits;
    f64::from_bits(bits)
}

/// The least integer in `(low, high]` that passes, given that `high` does.
///
/// # Errors
/// The first error of `passes`.
pub fn least_integer<E>(
    mut low: u64,
    mut high: u64,
    mut passes: impl FnMut(u64) -> Result<bool, E>,
) -> Result<u64, E> {
    while high.saturating_sub(low) > 1 {
        let middle = low.midpoint(high);
        if passes(middle)? {
            high = middle;
        } else {
            low = middle;
        }
    }
    Ok(high)
}

/// The least integer in `first..=last` that passes, by doubling steps and then halving, so that
/// nothing much larger than the answer is tried.
///
/// # Errors
/// The first error of `passes`.
pub fn gallop<E>(
    first: u64,
    last: u64,
    mut passes: impl FnMut(u64) -> Result<bool, E>,
) -> Result<Option<u64>, E> {
    let (mut low, mut high, mut step) = (first, first, 1u64);
    while !passes(high)? {
        if high >= last {
            return Ok(None);
        }
        (low, high) = (high, high.saturating_add(step).min(last));
        step = step.saturating_mul(2);
    }
    least_integer(low, high, passes).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_end_on_the_boundary() {
        assert_eq!(least_float(0.0, f64::MAX, |x| x >= 1e-200), 1e-200);
        for answer in [3, 4, 5, 1000, u64::MAX] {
            assert_eq!(gallop(3, u64::MAX, |n| Ok::<_, ()>(n >= answer)), Ok(Some(answer)));
        }
        assert_eq!(gallop(0, 10, |n| Ok::<_, ()>(n > 10)), Ok(None));
    }
}
