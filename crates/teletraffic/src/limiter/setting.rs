//! One limiter's configuration.

use super::Limiter;
use super::forms::{Envoy, Form, Go, Governor, Nginx, RedisCell, Tc};
use queue_core::{Capacity, Error, Rate, Result, Trace};
use std::sync::Arc;
use std::{fmt, str::FromStr};

/// A configuration of one [`Limiter`]. It displays as the text to deploy, and parses from that of
/// governor, nginx or redis-cell.
///
/// ```
/// use teletraffic::limiter::Setting;
///
/// let quota: Setting = "Quota::per_minute(nonzero!(60u32))".parse()?;
/// assert_eq!((quota.capacity().get(), quota.most_per_minute()), (60, 119));
///
/// let zone: Setting = "limit_req_zone $binary_remote_addr zone=login:10m rate=1r/m;".parse()?;
/// assert_eq!(zone.rate().interval().get(), 62.5);
/// # Ok::<(), teletraffic::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Setting {
    limiter: Limiter,
    pub(super) form: Arc<dyn Form>,
    /// The rate as it was asked for or written.
    pub(super) nominal_rate: Rate,
    rate: Rate,
    capacity: Capacity,
}

impl Setting {
    /// The setting for a rate and a `burst`, in the terms that suit `trace`.
    pub(super) fn new(
        limiter: Limiter,
        rate: Rate,
        burst: u64,
        trace: Option<&Trace>,
    ) -> Result<Self> {
        let keyed = trace.is_some_and(|trace| trace.keys().is_some());
        let in_bytes = trace.is_some_and(|trace| trace.costs().is_some());
        let form: Arc<dyn Form> = match limiter {
            Limiter::Governor => Arc::new(Governor::new(rate, burst)?),
            Limiter::Nginx => Arc::new(Nginx::new(rate, burst, keyed)?),
            Limiter::RedisCell => Arc::new(RedisCell::new(rate, burst)?),
            Limiter::Go => Arc::new(Go::new(rate, burst)?),
            Limiter::Envoy => Arc::new(Envoy::new(rate, burst)?),
            Limiter::Tc => Arc::new(Tc::new(rate, burst, in_bytes)?),
        };
        Self::of(limiter, form, rate)
    }

    pub(super) fn of(limiter: Limiter, form: Arc<dyn Form>, nominal_rate: Rate) -> Result<Self> {
        let (rate, capacity) = (form.rate()?, Capacity::new(form.capacity())?);
        Ok(Self { limiter, form, nominal_rate, rate, capacity })
    }

    /// The limiter that this configures.
    pub fn limiter(&self) -> Limiter {
        self.limiter
    }

    /// The rate at which it really refills, after its own rounding.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// How many it really passes at one instant after idling; with costs, how much cost.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// The most that it passes in one second of its own clock: a full bucket and the refill. For a
    /// window `W` and an interval `T` that is `capacity + ceil(W/T) - 1`, or less on nginx's clock.
    pub fn most_per_second(&self) -> u64 {
        self.most_within(1)
    }

    /// The most that it passes in one minute, as [`most_per_second`](Self::most_per_second).
    pub fn most_per_minute(&self) -> u64 {
        self.most_within(60)
    }

    fn most_within(&self, seconds: u32) -> u64 {
        let refills = match self.rate.exact() {
            Ok(rate) => (u128::from(rate.numerator()) * u128::from(seconds))
                .div_ceil(rate.denominator().into()),
            Err(_) => (self.rate.get() * f64::from(seconds)).ceil() as u128,
        };
        let smooth = refills.saturating_add((self.capacity.get() - 1).into());
        self.form.most_within(seconds).unwrap_or(smooth).try_into().unwrap_or(u64::MAX)
    }
}

/// Settings are equal if they have the same text.
impl PartialEq for Setting {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

/// Writes the configuration: an expression, a command or, for nginx and Envoy, a few lines.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.form, f)
    }
}

/// Reads a governor quota (`per_second(10).allow_burst(5)`, or the full Rust expression), nginx's
/// directives (`rate=10r/s burst=5`, or both lines in full) or `CL.THROTTLE key 4 10 1`.
impl FromStr for Setting {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mentions = |marks: &[&str]| marks.iter().any(|mark| text.to_lowercase().contains(mark));
        if mentions(&["cl.throttle"]) {
            RedisCell::parse(text)
        } else if mentions(&["r/s", "r/m", "limit_req", "rate=", "nginx"]) {
            Nginx::parse(text)
        } else if mentions(&["per_", "with_period", "quota", "governor"]) {
            Governor::parse(text)
        } else {
            Err(Error::invalid(
                "setting",
                format!(
                    "{text:?} is not like \"per_second(10).allow_burst(5)\" (governor), \
                     \"rate=10r/s burst=5\" (nginx) or \"CL.THROTTLE key 4 10 1\" (redis-cell)"
                ),
            ))
        }
    }
}
