//! Envoy's local rate limit. Its floats hold its uptime, so its ties cannot be reproduced, and it
//! is taken for plain GCRA.

use super::{Form, cannot_express, check_burst, fraction};
use crate::limiter::Limiter;
use queue_core::{Rate, Rational, Result};
use std::fmt;
use std::time::Duration;

const LIMITER: Limiter = Limiter::Envoy;
const SHORTEST_FILL_MILLISECONDS: u64 = 50;
/// The longest duration of Protocol Buffers.
const LONGEST_FILL_MILLISECONDS: u64 = 315_576_000_000_000;

#[derive(Debug)]
pub(in crate::limiter) struct Envoy {
    max_tokens: u64,
    tokens_per_fill: u64,
    fill_milliseconds: u64,
}

impl Envoy {
    /// Takes the shortest fill that is exact, so that versions which fill in steps differ least.
    pub(in crate::limiter) fn new(rate: Rate, burst: u64) -> Result<Self> {
        let (events, seconds) = fraction(LIMITER, rate)?;
        let remedy = "give a rate of fewer digits, under 2^32 tokens in each fill";
        let inexpressible = || cannot_express(LIMITER, rate, remedy);
        let per_millisecond = Rational::new(events.into(), 1000 * u128::from(seconds))
            .map_err(|_| inexpressible())?;
        let fills = SHORTEST_FILL_MILLISECONDS.div_ceil(per_millisecond.denominator());
        let tokens_per_fill = per_millisecond.numerator().saturating_mul(fills);
        let fill_milliseconds = per_millisecond.denominator() * fills;
        if tokens_per_fill > u32::MAX.into() || fill_milliseconds > LONGEST_FILL_MILLISECONDS {
            return Err(inexpressible());
        }
        let max_tokens = check_burst(LIMITER, burst, u32::MAX.into())?;
        Ok(Self { max_tokens, tokens_per_fill, fill_milliseconds })
    }
}

impl Form for Envoy {
    fn rate(&self) -> Result<Rate> {
        Rate::per(self.tokens_per_fill, Duration::from_millis(self.fill_milliseconds))
    }

    fn capacity(&self) -> u64 {
        self.max_tokens
    }

    fn takes_costs(&self) -> bool {
        false
    }

    fn caveat(&self) -> Option<String> {
        (self.tokens_per_fill > 1).then(|| {
            format!(
                "this is for an Envoy that refills continuously; one from before July 2024 adds \
                 {} tokens at a time, and loses more",
                self.tokens_per_fill
            )
        })
    }
}

impl fmt::Display for Envoy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { max_tokens, tokens_per_fill, fill_milliseconds } = self;
        let seconds = format!("{}.{:03}", fill_milliseconds / 1000, fill_milliseconds % 1000);
        write!(
            f,
            "token_bucket:\n  max_tokens: {max_tokens}\n  tokens_per_fill: {tokens_per_fill}\n  \
             fill_interval: {}s",
            seconds.trim_end_matches('0').trim_end_matches('.')
        )
    }
}
