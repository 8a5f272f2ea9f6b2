//! Recorded arrivals.

use crate::{Error, Rate, Result};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// Recorded arrival times in whole nanoseconds, in order, each perhaps with a cost and a key.
///
/// A cost (bytes, tokens) is what the arrival takes from a bucket; without costs each takes 1. With
/// keys, each key has a bucket of its own. Clones share the data.
///
/// ```
/// let trace = queue_core::Trace::new(vec![0, 0, 500_000_000, 1_000_000_000])?;
/// assert_eq!(trace.mean_rate()?.get(), 3.0);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Trace {
    nanoseconds: Arc<Vec<i64>>,
    costs: Option<Arc<Vec<u64>>>,
    keys: Option<Arc<(Vec<u32>, Vec<String>)>>,
}

impl Trace {
    /// A trace with these times, in nanoseconds from any origin.
    ///
    /// # Errors
    /// If there is no time, or one is earlier than the one before it.
    pub fn new(nanoseconds: Vec<i64>) -> Result<Self> {
        if nanoseconds.is_empty() {
            return Err(Error::invalid("trace", "it has no arrivals"));
        }
        if let Some(place) = nanoseconds.windows(2).position(|pair| pair[1] < pair[0]) {
            let (before, time) = (nanoseconds[place], nanoseconds[place + 1]);
            let problem =
                format!("time {time} at index {} follows {before}; sort the times", place + 1);
            return Err(Error::invalid("trace", problem));
        }
        Ok(Self { nanoseconds: Arc::new(nanoseconds), costs: None, keys: None })
    }

    /// The trace with a cost for each arrival.
    ///
    /// # Errors
    /// If there is not one cost for each arrival.
    pub fn with_costs(self, costs: Vec<u64>) -> Result<Self> {
        self.check_column("costs", costs.len())?;
        Ok(Self { costs: Some(Arc::new(costs)), ..self })
    }

    /// The trace with a key for each arrival, given as an index into `names`.
    ///
    /// # Errors
    /// If there is not one key for each arrival, or a key has no name.
    pub fn with_keys(self, keys: Vec<u32>, names: Vec<String>) -> Result<Self> {
        self.check_column("keys", keys.len())?;
        if let Some(key) = keys.iter().find(|&&key| key as usize >= names.len()) {
            return Err(Error::invalid(
                "trace",
                format!("key {key} is past the {} names", names.len()),
            ));
        }
        Ok(Self { keys: Some(Arc::new((keys, names))), ..self })
    }

    fn check_column(&self, column: &str, length: usize) -> Result<()> {
        if length == self.nanoseconds.len() {
            return Ok(());
        }
        Err(Error::invalid("trace", format!("{length} {column} for {} arrivals", self.arrivals())))
    }

    /// The number of arrivals, at least 1.
    pub fn arrivals(&self) -> u64 {
        self.nanoseconds.len() as u64
    }

    /// The times, never falling.
    pub fn nanoseconds(&self) -> &[i64] {
        &self.nanoseconds
    }

    /// The cost of each arrival, if the trace has costs.
    pub fn costs(&self) -> Option<&[u64]> {
        self.costs.as_ref().map(|costs| &costs[..])
    }

    /// The key of each arrival, as an index into [`key_names`](Self::key_names), if it has keys.
    pub fn keys(&self) -> Option<&[u32]> {
        self.keys.as_ref().map(|keys| &keys.0[..])
    }

    /// The names of the keys; empty without keys.
    pub fn key_names(&self) -> &[String] {
        self.keys.as_ref().map_or(&[], |keys| &keys.1)
    }

    /// The time from the first arrival to the last.
    pub fn span(&self) -> Duration {
        Duration::from_nanos(
            self.nanoseconds[self.nanoseconds.len() - 1].abs_diff(self.nanoseconds[0]),
        )
    }

    /// Arrivals per second: one over the mean gap.
    ///
    /// # Errors
    /// If all the arrivals are at one instant.
    pub fn mean_rate(&self) -> Result<Rate> {
        if self.span().is_zero() {
            return Err(Error::invalid(
                "trace",
                "all its arrivals are at one instant, so it has no rate",
            ));
        }
        Rate::per(self.arrivals() - 1, self.span())
    }

    /// The trace run `factor` times as fast, starting at 0.
    pub(super) fn scaled(&self, factor: f64) -> Result<Self> {
        if self.span().as_nanos() as f64 / factor >= i64::MAX as f64 {
            return Err(Error::parameter(
                "the factor on the trace",
                "one that keeps it within 292 years",
                factor,
            ));
        }
        let start = self.nanoseconds[0];
        let times = self
            .nanoseconds
            .iter()
            .map(|time| (time.abs_diff(start) as f64 / factor).round() as i64);
        Ok(Self { nanoseconds: Arc::new(times.collect()), ..self.clone() })
    }
}

/// Gives the size, as a trace may hold millions of times.
impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace")
            .field("arrivals", &self.arrivals())
            .field("span", &self.span())
            .field("has_costs", &self.costs.is_some())
            .field("keys", &self.key_names().len())
            .finish()
    }
}
