//! The governor crate: plain GCRA on a period of whole nanoseconds.

use super::{Form, SECOND, cannot_express, check_burst, fraction, unreadable};
use crate::limiter::{Limiter, Setting};
use queue_core::{Rate, Result};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

const LIMITER: Limiter = Limiter::Governor;
/// Constructors that take a count, and the nanoseconds that it is spread over.
const COUNTS: [(&str, u64); 3] =
    [("per_second", SECOND), ("per_minute", 60 * SECOND), ("per_hour", 3600 * SECOND)];
const DURATIONS: [(&str, u64); 6] = [
    ("from_secs", SECOND),
    ("from_millis", 1_000_000),
    ("from_micros", 1000),
    ("from_nanos", 1),
    ("from_mins", 60 * SECOND),
    ("from_hours", 3600 * SECOND),
];

#[derive(Debug)]
pub(in crate::limiter) struct Governor {
    period: u64,
    burst: u64,
}

impl Governor {
    pub(in crate::limiter) fn new(rate: Rate, burst: u64) -> Result<Self> {
        let (events, seconds) = fraction(LIMITER, rate)?;
        Self::with_period(u128::from(seconds) * u128::from(SECOND) / u128::from(events), burst)
    }

    fn with_period(period: u128, burst: u64) -> Result<Self> {
        // Its sums are unchecked 64-bit nanoseconds; half of that range is left for its uptime.
        let Some(period) = i64::try_from(period).ok().filter(|&period| period > 0) else {
            let what = format!("a period of {period} ns");
            return Err(cannot_express(LIMITER, what, "give a rate from 1 in 292 years to 1e9/s"));
        };
        let most = (i64::MAX / period).min(u32::MAX.into()).unsigned_abs();
        Ok(Self { period: period.unsigned_abs(), burst: check_burst(LIMITER, burst, most)? })
    }

    pub(in crate::limiter) fn parse(text: &str) -> Result<Setting> {
        let code: String = text.split_whitespace().collect();
        if ["burst_size(", "GovernorConfig", "per_millisecond("].iter().any(|m| code.contains(m)) {
            let problem = "this is a wrapper's builder, where per_second(n) may mean one request in \
                           n seconds; write with_period(Duration::from_millis(..)).allow_burst(..)";
            return Err(unreadable(LIMITER, problem));
        }
        let mut quotas = Vec::new();
        for (name, span) in COUNTS {
            for count in arguments(&code, name) {
                quotas.push((u128::from(span), count_in(count)?));
            }
        }
        for period in arguments(&code, "with_period") {
            quotas.push((nanoseconds_in(period)?, 1));
        }
        let [(span, count)] = quotas[..] else {
            let problem = "give exactly one of per_second(..), per_minute(..), per_hour(..) and \
                           with_period(..)";
            return Err(unreadable(LIMITER, problem));
        };
        let burst = match arguments(&code, "allow_burst").last() {
            Some(burst) => count_in(burst)?,
            None if code.contains("burst") => {
                return Err(unreadable(LIMITER, "write the burst as allow_burst(..)"));
            }
            None => count,
        };
        let period = if span == 0 { 0 } else { (span / u128::from(count)).max(1) };
        let governor = Self::with_period(period, burst)?;
        let written = Rate::per(count, Duration::from_nanos(span as u64))?;
        Setting::of(LIMITER, Arc::new(governor), written)
    }
}

/// What is between the brackets in each call of `function`.
fn arguments<'a>(code: &'a str, function: &'a str) -> impl Iterator<Item = &'a str> {
    code.match_indices(function).filter_map(move |(start, _)| {
        let inside = code[start + function.len()..].strip_prefix('(')?;
        let mut depth = 1;
        let closes = |letter| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            depth == 0
        };
        Some(inside[..inside.find(closes)?].trim_end_matches(','))
    })
}

/// The number in `60`, `nonzero!(1_000u32)` or `NonZeroU32::new(60).unwrap()`.
fn literal_in(argument: &str) -> Option<u64> {
    let value = argument.split(".expect(").next()?;
    let value = value.trim_end_matches(".unwrap()").trim_end_matches('?');
    let value = value.trim_end_matches(".try_into()");
    let wrappers = ["nonzero!", "::new", "::new_unchecked", "::try_from"];
    let literal =
        wrappers.iter().find_map(|wrapper| sole_argument(value, wrapper)).unwrap_or(value);
    literal.trim_end_matches("u32").trim_end_matches("u64").replace('_', "").parse().ok()
}

/// The argument of `function`, if `code` is one call of it with no arithmetic around it.
fn sole_argument<'a>(code: &'a str, function: &'a str) -> Option<&'a str> {
    let inner = arguments(code, function).next()?;
    let path = code.strip_suffix(&format!("{function}({inner})"))?;
    path.chars().all(|letter| letter.is_alphanumeric() || ":_<>".contains(letter)).then_some(inner)
}

fn count_in(argument: &str) -> Result<u64> {
    literal_in(argument).filter(|count| (1..=u32::MAX.into()).contains(count)).ok_or_else(|| {
        unreadable(LIMITER, format!("{argument:?} is not a written number from 1 to 2^32 - 1"))
    })
}

/// The length of `Duration::from_millis(100)` or of `100ms`.
fn nanoseconds_in(argument: &str) -> Result<u128> {
    let sole = |name| sole_argument(argument, name);
    let whole = DURATIONS
        .iter()
        .find_map(|&(name, unit)| Some(u128::from(literal_in(sole(name)?)?) * u128::from(unit)));
    let decimal = || {
        let with_unit = argument.ends_with(char::is_alphabetic).then_some(argument);
        let seconds: queue_core::Seconds = sole("from_secs_f64").or(with_unit)?.parse().ok()?;
        Some(Duration::try_from_secs_f64(seconds.get()).ok()?.as_nanos())
    };
    whole.or_else(decimal).ok_or_else(|| {
        unreadable(LIMITER, format!("{argument:?} is not like Duration::from_millis(100) or 100ms"))
    })
}

impl Form for Governor {
    fn rate(&self) -> Result<Rate> {
        Rate::per(1, Duration::from_nanos(self.period))
    }

    fn capacity(&self) -> u64 {
        self.burst
    }
}

impl fmt::Display for Governor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let divides = |unit: &(&str, u64)| self.period.is_multiple_of(unit.1);
        let (constructor, unit) = DURATIONS.into_iter().find(divides).unwrap_or(("from_nanos", 1));
        write!(
            f,
            "Quota::with_period(Duration::{constructor}({})).unwrap()\
             .allow_burst(NonZeroU32::new({}).unwrap())",
            self.period / unit,
            self.burst
        )
    }
}
