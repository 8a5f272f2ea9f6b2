//! Exponential servers behind an unbounded buffer.

use super::erlang::{Blocking, Erlangs, spare};
use super::mmck::Mmck;
use crate::elementary::exp_ratio;
use queue_core::{Answer, Capacity, DelayLaw, Kind, Method, Pmf, Rate, Result, Seconds};

const METHOD: Method = Method::new("erlang-c", Kind::Exact);

/// M/M/c: Poisson arrivals at rate `λ`, `c` exponential servers of rate `μ`, and no loss.
///
/// An arrival waits with the probability `C` of [`erlang_c`](crate::erlang_c), and then for an
/// exponential time of rate `cμ - λ`. For other laws see [`RenewalQueue`](crate::RenewalQueue).
///
/// ```
/// use queue_core::{Rate, Seconds};
///
/// let queue = queue_analytic::Mmc::new(Rate::per_second(1.0)?, Rate::per_second(1.0)?, 2)?;
/// assert!((queue.wait()?.mean().get() - 1.0 / 3.0).abs() < 1e-15);
/// assert!((queue.wait()?.exceeds(Seconds::ONE) - (-1f64).exp() / 3.0).abs() < 1e-15);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mmc {
    bounded: Mmck,
    waits: f64,
    passes: f64,
    service: f64,
    /// `cμ - λ`.
    drain: f64,
}

impl Mmc {
    /// The queue with these `arrivals`, and `servers` that each work at the rate `service`.
    ///
    /// # Errors
    /// If there is no server, or the load is not below 1.
    pub fn new(arrivals: Rate, service: Rate, servers: u64) -> Result<Self> {
        let offered = Erlangs::new(arrivals.get() / service.get())?;
        let spare = spare(offered, servers)?;
        let (waits, passes) = Blocking::new(offered, servers).waiting(spare);
        let (bounded, service) = (Mmck::new(arrivals, service, servers)?, service.get());
        Ok(Self { bounded, waits, passes, service, drain: spare * servers as f64 * service })
    }

    /// The mean and the variance of the wait.
    fn wait_moments(&self) -> (f64, f64) {
        let mean = self.waits / self.drain;
        (mean, mean * (1.0 + self.passes) / self.drain)
    }

    /// The law of the time before service starts, in order of arrival.
    ///
    /// # Errors
    /// If its mean or its deviation is past 1e100 seconds.
    pub fn wait(&self) -> Result<Answer<DelayLaw>> {
        let (Self { waits, drain, .. }, (mean, variance)) = (*self, self.wait_moments());
        let tail = move |time: f64| waits * (-drain * time).exp();
        Ok(Answer::new(DelayLaw::from_tail(Seconds::new(mean)?, variance, tail)?, METHOD))
    }

    /// The law of the time from arrival to the end of service.
    ///
    /// # Errors
    /// As [`wait`](Self::wait).
    pub fn delay(&self) -> Result<Answer<DelayLaw>> {
        let Self { waits, passes, service, drain, .. } = *self;
        let (slower, apart) = (service.min(drain), (service - drain).abs());
        let tail = move |time: f64| {
            let both = (-slower * time).exp() * (1.0 + slower * time * exp_ratio(-apart * time));
            passes * (-service * time).exp() + waits * both
        };
        let (mean, variance) = self.wait_moments();
        let mean = Seconds::new(mean + 1.0 / service)?;
        Ok(Answer::new(DelayLaw::from_tail(mean, variance + service.powi(-2), tail)?, METHOD))
    }

    /// The law of the number present, over time and at arrivals alike, out to where it underflows.
    ///
    /// # Errors
    /// If the load is so near 1 that the law is past the [`Limits`](queue_core::Limits).
    pub fn occupancy(&self) -> Result<Answer<Pmf>> {
        self.bounded.occupancy(Capacity::new(u64::MAX)?)
    }
}
