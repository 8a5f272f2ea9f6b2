//! The `police` action of Linux: a bucket of nanoseconds of sending time.

use super::{Form, SECOND, cannot_express, check_burst, decide, fraction};
use crate::limiter::Limiter;
use queue_core::{Rate, Rational, Result, Trace};
use std::fmt;
use std::time::Duration;

const LIMITER: Limiter = Limiter::Tc;
/// tc hands the kernel the bucket's depth as a 32-bit count of ticks of this many nanoseconds.
const TICK: u128 = 64;

#[derive(Debug)]
pub(in crate::limiter) struct Tc {
    per_second: u64,
    burst: u64,
    in_bytes: bool,
    /// In nanoseconds.
    depth: u64,
    /// The kernel divides by the rate by multiplying by the one and shifting by the other.
    multiplier: u128,
    shift: u32,
}

impl Tc {
    pub(in crate::limiter) fn new(rate: Rate, burst: u64, in_bytes: bool) -> Result<Self> {
        let per_second = match fraction(LIMITER, rate)? {
            (count, 1) if count <= if in_bytes { u64::MAX / 8 } else { SECOND } => count,
            _ => {
                let remedy = "give a whole number of bytes a second, or of packets up to 1e9";
                return Err(cannot_express(LIMITER, rate, remedy));
            }
        };
        let (wide_rate, second) = (u128::from(per_second), u128::from(SECOND));
        let most = (u128::from(u32::MAX) * TICK * wide_rate / second).min(u32::MAX.into());
        let burst = check_burst(LIMITER, burst, most as u64)?;
        let depth = ((u128::from(burst) * second).div_ceil(wide_rate * TICK) * TICK) as u64;
        let reciprocal = |shift: u32| (second << shift) / wide_rate;
        let shift = (0..34).find(|&shift| reciprocal(shift) >> 31 > 0).unwrap_or(34);
        Ok(Self { per_second, burst, in_bytes, depth, multiplier: reciprocal(shift), shift })
    }

    /// The nanoseconds that `count` bytes or packets take from the bucket.
    fn charge(&self, count: u64) -> u128 {
        (u128::from(count) * self.multiplier) >> self.shift
    }
}

impl Form for Tc {
    fn rate(&self) -> Result<Rate> {
        match self.in_bytes {
            true => Rate::exactly(Rational::from(self.per_second)),
            false => Rate::per(1, Duration::from_nanos(self.charge(1) as u64)),
        }
    }

    fn capacity(&self) -> u64 {
        if self.in_bytes { self.burst } else { self.depth / self.charge(1) as u64 }
    }

    fn takes_costs(&self) -> bool {
        self.in_bytes
    }

    fn decisions(&self, trace: &Trace) -> Option<Vec<bool>> {
        Some(decide(
            trace,
            (i64::MIN, self.depth),
            |(last, credit): &mut (i64, u64), time, cost| {
                let held = credit.saturating_add(time.abs_diff(*last)).min(self.depth);
                let charge = self.charge(cost);
                let passes = cost <= self.burst && charge <= held.into();
                if passes {
                    (*last, *credit) = (time, held - charge as u64);
                }
                passes
            },
        ))
    }

    /// The depth is rounded up to a tick, which may leave part of a packet beyond the capacity.
    fn most_within(&self, seconds: u32) -> Option<u128> {
        let reach = u128::from(self.depth + u64::from(seconds) * SECOND - 1);
        (!self.in_bytes).then(|| reach / self.charge(1))
    }

    fn caveat(&self) -> Option<String> {
        let microseconds = u128::from(self.burst) * 1_000_000;
        let eighths = u128::from(self.per_second) * 8;
        // Eight microseconds are the least that make whole ticks.
        (!microseconds.is_multiple_of(eighths)).then(|| {
            "recent versions of tc round the burst up, as here; older ones round it down and may \
             pass a little less at once"
                .into()
        })
    }
}

impl fmt::Display for Tc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { per_second, burst, .. } = self;
        match self.in_bytes {
            // Without `mtu`, packets above about 2 kB never conform.
            true => write!(f, "police rate {}bit burst {burst}b mtu {burst}b", 8 * per_second)?,
            false => write!(f, "police pkts_rate {per_second} pkts_burst {burst}")?,
        }
        f.write_str(" conform-exceed drop/ok")
    }
}
