//! The token bucket in integers.

use queue_core::{Error, Rate, Result};

/// A rate as two whole numbers of one unit of level.
#[derive(Debug, Clone, Copy)]
pub(super) struct Refill {
    pub(super) per_token: u128,
    pub(super) per_nanosecond: u64,
}

impl Refill {
    pub(super) fn of(rate: Rate) -> Result<Self> {
        let exact = rate.exact()?;
        let common = num_integer::gcd(exact.numerator(), 1_000_000_000);
        let per_token = u128::from(exact.denominator()) * u128::from(1_000_000_000 / common);
        Ok(Self { per_token, per_nanosecond: exact.numerator() / common })
    }

    pub(super) fn seconds_to_drain(self, level: u128) -> f64 {
        level as f64 / (self.per_nanosecond as f64 * 1e9)
    }

    /// The least capacity that holds `level`.
    pub(super) fn capacity_for(self, level: u128) -> u64 {
        level.div_ceil(self.per_token).try_into().unwrap_or(u64::MAX).max(1)
    }
}

/// A bucket's parameters. Its state is a level: the tokens taken and not yet refilled.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bucket {
    pub(super) refill: Refill,
    pub(super) limit: u128,
}

impl Bucket {
    pub(super) fn new(refill: Refill, capacity: u128) -> Result<Self> {
        // Staying below the largest integer lets a saturated sum mean "does not fit".
        match refill.per_token.checked_mul(capacity) {
            Some(limit) if limit < u128::MAX => Ok(Self { refill, limit }),
            _ => Err(Error::parameter(
                "the capacity",
                "smaller, or the rate given in fewer digits",
                capacity as f64,
            )),
        }
    }

    /// Drains `level` for `gap` nanoseconds, and returns what it would be with `cost` added.
    #[inline(always)]
    pub(super) fn demand(self, level: &mut u128, gap: u64, cost: u64) -> u128 {
        *level = level.saturating_sub(u128::from(gap) * u128::from(self.refill.per_nanosecond));
        level.saturating_add(self.refill.per_token.saturating_mul(cost.into()))
    }

    /// Whether an arrival `gap` nanoseconds after the last one passes; if so it is added to `level`.
    #[inline(always)]
    pub(super) fn offer(self, level: &mut u128, gap: u64, cost: u64) -> bool {
        let demand = self.demand(level, gap, cost);
        let passes = demand <= self.limit;
        if passes {
            *level = demand;
        }
        passes
    }
}
