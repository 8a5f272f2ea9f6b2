//! A rate limiter that delays.

use super::bucket::{Buckets, Rule};
use super::line::Hold;
use crate::{Cell, Context, Part, Ticks, TimeScales};
use queue_core::{Capacity, Contract, Rate, Result};

/// Holds each cell, in order, until the first instant at which it conforms, then sends it to output 0.
///
/// A [`Policer`](crate::Policer) with the same settings passes all that it sends. It records the time
/// for which it holds a cell, and how many it holds.
///
/// ```
/// use queue_core::{Capacity, Poisson, Rate};
/// use queue_sim::{Options, Shaper, simulate};
///
/// // With a burst of 1, a cell is held for the wait of M/D/1: 0.05 s at load 0.5.
/// let shaper = Shaper::new(Rate::per_second(10.0)?, Capacity::new(1)?);
/// let traffic = Poisson::new(Rate::per_second(5.0)?);
/// let delay = simulate(traffic, shaper, &Options::new().with_samples(400_000))?.delay()?;
/// assert!((delay.mean().get() - 0.05).abs() < 0.002);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Shaper {
    rule: Rule,
    capacity: Option<Capacity>,
    buckets: Buckets,
    hold: Hold,
}

impl Shaper {
    /// A shaper to `rate` that lets `burst` cells out at once after idling, with room for all.
    pub fn new(rate: Rate, burst: Capacity) -> Self {
        Self::keeping(Rule::Burst(rate, burst))
    }

    /// A shaper to a contract, with room for all.
    pub fn for_contract(contract: Contract) -> Self {
        Self::keeping(Rule::Contract(contract))
    }

    fn keeping(rule: Rule) -> Self {
        Self { rule, capacity: None, buckets: Buckets::default(), hold: Hold::default() }
    }

    /// Loses an arrival that finds `capacity` cells held.
    #[must_use]
    pub fn with_capacity(self, capacity: Capacity) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    pub(crate) fn unbounded_rate(&self) -> Option<f64> {
        self.capacity.is_none().then(|| self.rule.long_run_rate().get())
    }
}

impl Part for Shaper {
    fn declare(&self, scales: &mut TimeScales) {
        self.rule.declare(scales);
    }

    fn start(&mut self, context: &mut Context) -> Result<()> {
        self.buckets = self.rule.buckets(context.clock);
        Ok(())
    }

    fn receive(&mut self, cell: Cell, context: &mut Context) -> Result<()> {
        if self.capacity.is_some_and(|places| self.hold.line.len() as u64 >= places.get()) {
            context.lose(cell);
            return Ok(());
        }
        let departure = self.buckets.opens().max(context.now());
        self.buckets.admit(departure);
        self.hold.keep(cell, departure, context)
    }

    fn wake(&mut self, _token: u64, context: &mut Context) -> Result<()> {
        self.hold.release(context);
        Ok(())
    }

    fn backlog(&self, now: Ticks) -> u64 {
        self.buckets.missing_tokens(now)
    }
}
