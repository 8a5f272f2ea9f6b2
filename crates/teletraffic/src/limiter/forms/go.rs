//! Go's `x/time/rate`, as `Allow` and `AllowN` use it: tokens in floats.

use super::{Form, SECOND, check_burst, decide};
use crate::limiter::Limiter;
use queue_core::{Rate, Result, Trace};
use std::fmt;

#[derive(Debug)]
pub(in crate::limiter) struct Go {
    rate: Rate,
    burst: u64,
}

impl Go {
    pub(in crate::limiter) fn new(rate: Rate, burst: u64) -> Result<Self> {
        // Past this a float no longer notices one token being taken.
        Ok(Self { rate, burst: check_burst(Limiter::Go, burst, 1 << 53)? })
    }
}

impl Form for Go {
    fn rate(&self) -> Result<Rate> {
        Ok(self.rate)
    }

    fn capacity(&self) -> u64 {
        self.burst
    }

    /// The float operations are in Go's order, so that ties fall as they do there.
    fn decisions(&self, trace: &Trace) -> Option<Vec<bool>> {
        let (rate, burst) = (self.rate.get(), self.burst as f64);
        Some(decide(trace, (i64::MIN, burst), |(last, tokens), time, cost| {
            let elapsed = time.abs_diff(*last);
            let seconds = (elapsed / SECOND) as f64 + (elapsed % SECOND) as f64 / 1e9;
            let left = (*tokens + seconds * rate).min(burst) - cost as f64;
            // The wait for a shortfall is cut to whole nanoseconds, and must be none.
            let passes = cost <= self.burst && -left / rate * 1e9 < 1.0;
            if passes {
                (*last, *tokens) = (time, left);
            }
            passes
        }))
    }
}

impl fmt::Display for Go {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limit = format!("{:?}", self.rate.get());
        write!(f, "rate.NewLimiter({}, {})", limit.trim_end_matches(".0"), self.burst)
    }
}
