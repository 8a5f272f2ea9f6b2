//! What each limiter can be told, and what it then does.

mod envoy;
mod go;
mod governor;
mod nginx;
mod redis_cell;
mod tc;

pub(super) use envoy::Envoy;
pub(super) use go::Go;
pub(super) use governor::Governor;
pub(super) use nginx::Nginx;
pub(super) use redis_cell::RedisCell;
pub(super) use tc::Tc;

use super::Limiter;
use queue_core::{Error, Rate, Result, Trace};
use std::fmt::{Debug, Display};
use std::panic::RefUnwindSafe;

const SECOND: u64 = 1_000_000_000;

/// A limiter's own parameters. They display as its configuration.
pub(super) trait Form: Debug + Display + Send + Sync + RefUnwindSafe {
    /// The rate of the refill, after the limiter's rounding.
    fn rate(&self) -> Result<Rate>;

    /// The most that passes at one instant.
    fn capacity(&self) -> u64;

    /// Whether a request can take more than one token.
    fn takes_costs(&self) -> bool {
        true
    }

    /// Whether each arrival passes, unless the limiter is plain GCRA at its rate and capacity.
    fn decisions(&self, _trace: &Trace) -> Option<Vec<bool>> {
        None
    }

    /// The most passes in a window, if the clock allows fewer than plain GCRA does.
    fn most_within(&self, _seconds: u32) -> Option<u128> {
        None
    }

    /// Where the deployed limiter may differ from its evaluation.
    fn caveat(&self) -> Option<String> {
        None
    }
}

/// Offers each arrival's time and cost to the state of its key, which starts as `fresh`.
fn decide<State: Clone>(
    trace: &Trace,
    fresh: State,
    offer: impl Fn(&mut State, i64, u64) -> bool,
) -> Vec<bool> {
    let mut states = vec![fresh; trace.key_names().len().max(1)];
    let (costs, keys) = (trace.costs(), trace.keys());
    let arrivals = trace.nanoseconds().iter().enumerate();
    arrivals
        .map(|(row, &time)| {
            let state = &mut states[keys.map_or(0, |keys| keys[row] as usize)];
            offer(state, time, costs.map_or(1, |costs| costs[row]))
        })
        .collect()
}

fn cannot_express(limiter: Limiter, what: impl Display, remedy: &'static str) -> Error {
    Error::unsupported(format!("{limiter} cannot express {what}"), remedy)
}

/// `burst`, if it is within the `most` that the limiter's field holds.
fn check_burst(limiter: Limiter, burst: u64, most: u64) -> Result<u64> {
    if burst <= most {
        return Ok(burst);
    }
    let what = format!("a capacity of {burst}, only up to {most} at this rate");
    Err(cannot_express(limiter, what, "raise the rate or the loss target, or use another limiter"))
}

/// The rate as events and the seconds that they take.
fn fraction(limiter: Limiter, rate: Rate) -> Result<(u64, u64)> {
    let problem = |_| cannot_express(limiter, rate, "give a rate that is less extreme");
    rate.exact().map(|exact| (exact.numerator(), exact.denominator())).map_err(problem)
}

fn unreadable(limiter: Limiter, problem: impl Display) -> Error {
    Error::invalid("setting", format!("for {limiter}, {problem}"))
}
