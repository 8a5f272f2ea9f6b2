//! nginx's `limit_req`: a level in thousandths of a request, on a millisecond clock.

use super::{Form, cannot_express, check_burst, decide, fraction, unreadable};
use crate::limiter::{Limiter, Setting};
use queue_core::{Rate, Result, Trace};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

const LIMITER: Limiter = Limiter::Nginx;
/// nginx multiplies both numbers by a thousand, and the rate by a time, without checking.
const LARGEST: u64 = u32::MAX as u64;

#[derive(Debug)]
pub(in crate::limiter) struct Nginx {
    per_minute: u64,
    /// As it is written: one less than the capacity.
    burst: u64,
    keyed: bool,
}

impl Nginx {
    /// The step of its clock, in nanoseconds.
    pub(in crate::limiter) const TICK: i64 = 1_000_000;

    pub(in crate::limiter) fn new(rate: Rate, capacity: u64, keyed: bool) -> Result<Self> {
        let (events, seconds) = fraction(LIMITER, rate)?;
        let (sixtieths, seconds) = (60 * u128::from(events), u128::from(seconds));
        if sixtieths > u128::from(60 * LARGEST) * seconds {
            return Err(cannot_express(LIMITER, rate, "give a rate below 2^32 a second"));
        }
        let per_minute = sixtieths.div_ceil(seconds) as u64;
        let burst = check_burst(LIMITER, capacity, LARGEST)? - 1;
        let nginx = Self { per_minute, burst, keyed };
        // The rate that a setting really has leads back to that setting.
        if sixtieths.is_multiple_of(seconds) || nginx.rate()? == rate {
            return Ok(nginx);
        }
        let nearest = match per_minute {
            1 => "the slowest is 1/min".into(),
            above => format!("the nearest are {}/min and {above}/min", above - 1),
        };
        let remedy = "give a whole number of requests a second or a minute";
        Err(cannot_express(LIMITER, format!("{rate} ({nearest})"), remedy))
    }

    pub(in crate::limiter) fn parse(text: &str) -> Result<Setting> {
        let directives = text.lines().filter_map(|line| line.split('#').next());
        let words = directives.flat_map(|line| line.split([' ', '\t', ';', ',', ':', '"', '\'']));
        let (mut rates, mut bursts) = (Vec::new(), Vec::new());
        for word in words.map(str::to_lowercase) {
            match word.split_once('=') {
                Some(("rate", rate)) => rates.push(parse_rate(rate)?),
                Some(("burst", burst)) => bursts.push(parse_count(burst, "burst=")?),
                Some(("delay", delay)) => drop(parse_count(delay, "delay=")?),
                Some(("zone", _)) => {}
                None if word.contains("r/") => rates.push(parse_rate(&word)?),
                None if !word.starts_with("burst") => {}
                _ => return Err(unreadable(LIMITER, format!("{word:?} is not like burst=5"))),
            }
        }
        let ([per_minute], [] | [_]) = (&rates[..], &bursts[..]) else {
            let problem = "give one rate (rate=10r/s, from limit_req_zone) and at most one burst";
            return Err(unreadable(LIMITER, problem));
        };
        let burst = bursts.first().copied().unwrap_or(0);
        let nginx = Self { per_minute: *per_minute, burst, keyed: text.contains("remote_addr") };
        Setting::of(LIMITER, Arc::new(nginx), Rate::per(*per_minute, Duration::from_secs(60))?)
    }

    /// The rate that nginx stores: thousandths of a request a second, rounded down.
    fn thousandths(&self) -> u64 {
        self.per_minute * 1000 / 60
    }
}

fn parse_count(text: &str, field: &str) -> Result<u64> {
    text.parse().ok().filter(|count| (1..=LARGEST).contains(count)).ok_or_else(|| {
        let advice = if text == "0" && field != "rate=" { "; leave it out for none" } else { "" };
        unreadable(LIMITER, format!("{field} takes a whole number from 1, not {text:?}{advice}"))
    })
}

/// Requests a minute.
fn parse_rate(text: &str) -> Result<u64> {
    match text.split_once("r/").unwrap_or((text, "s")) {
        (count, "s") => Ok(60 * parse_count(count, "rate=")?),
        (count, "m") => parse_count(count, "rate="),
        _ => Err(unreadable(LIMITER, format!("the rate {text:?} is not in r/s or r/m"))),
    }
}

impl Form for Nginx {
    fn rate(&self) -> Result<Rate> {
        Rate::per(self.thousandths(), Duration::from_secs(1000))
    }

    fn capacity(&self) -> u64 {
        self.burst + 1
    }

    fn takes_costs(&self) -> bool {
        false
    }

    fn decisions(&self, trace: &Trace) -> Option<Vec<bool>> {
        let rate = self.thousandths();
        // The state is the tick of the last pass and the excess then. A new key has no excess.
        Some(decide(trace, None, |state: &mut Option<(i64, u64)>, time, _| {
            let now = time.div_euclid(Self::TICK);
            let excess = state.map_or(0, |(last, excess)| {
                (excess + 1000).saturating_sub(rate.saturating_mul(now.abs_diff(last)) / 1000)
            });
            let passes = excess <= 1000 * self.burst;
            if passes {
                *state = Some((now, excess));
            }
            passes
        }))
    }

    /// Takes all that there is at every tick, in millionths of a request.
    fn most_within(&self, seconds: u32) -> Option<u128> {
        let full = self.capacity() * 1_000_000;
        let (mut tokens, mut passed) = (full, 0);
        for _ in 0..1000 * seconds {
            passed += u128::from(tokens / 1_000_000);
            tokens = (tokens % 1_000_000 + self.thousandths()).min(full);
        }
        Some(passed)
    }

    fn caveat(&self) -> Option<String> {
        let most = 1000 * self.capacity();
        (self.thousandths() > 1000 * most).then(|| {
            format!(
                "nginx's clock steps by 1 ms, so this burst passes at most {most}/s at any rate"
            )
        })
    }
}

impl fmt::Display for Nginx {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `$server_name` may be empty, and nginx does not limit an empty key; a constant is safe.
        let (key, size) = if self.keyed { ("$binary_remote_addr", "10m") } else { ("all", "1m") };
        write!(f, "limit_req_zone {key} zone=limit:{size} rate=")?;
        match self.per_minute {
            count if count.is_multiple_of(60) => writeln!(f, "{}r/s;", count / 60)?,
            count => writeln!(f, "{count}r/m;")?,
        }
        match self.burst {
            0 => write!(f, "limit_req zone=limit;"),
            burst => write!(f, "limit_req zone=limit burst={burst} nodelay;"),
        }
    }
}
