//! A peak rate and a sustainable rate, policed together.

use super::{Arithmetic, Bucket, Time, VirtualScheduling, greedy};
use queue_core::{Contract, Rational, Result};

/// Two buckets that an arrival must both pass. One that either rejects is charged to neither.
///
/// ```
/// use queue_core::{Capacity, Contract, Rate, Rational};
/// use queue_discrete::DualBucket;
///
/// let contract = Contract::new(Rate::per_second(100.0)?)
///     .with_maximum_burst(Rate::per_second(10.0)?, Capacity::new(21)?)?;
/// let mut policer = DualBucket::for_contract(contract)?;
/// for hundredth in 0..21 {
///     assert!(policer.admit(Rational::new(hundredth, 100)?)?);
/// }
/// assert_eq!(policer.earliest()?, Rational::new(3, 10)?);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DualBucket<T> {
    checkers: [VirtualScheduling<T>; 2],
}

impl<T: Time> DualBucket<T> {
    /// A checker that has seen nothing yet.
    pub fn new(peak: Bucket<T>, sustained: Bucket<T>) -> Self {
        Self { checkers: [peak, sustained].map(VirtualScheduling::new) }
    }

    /// The bucket of the peak rate.
    pub fn peak(&self) -> Bucket<T> {
        self.checkers[0].bucket
    }

    /// The bucket of the sustainable rate.
    pub fn sustained(&self) -> Bucket<T> {
        self.checkers[1].bucket
    }

    /// Whether an arrival at `now` conforms. If so it is counted; if not, nothing changes.
    ///
    /// # Errors
    /// As [`VirtualScheduling::admit`].
    pub fn admit(&mut self, now: T) -> Result<bool> {
        let [mut peak, mut sustained] = self.checkers.clone();
        let conforms = peak.admit(now)? && sustained.admit(now)?;
        if conforms {
            self.checkers = [peak, sustained];
        }
        Ok(conforms)
    }

    /// The earliest time at which the next arrival conforms.
    ///
    /// # Errors
    /// As [`VirtualScheduling::earliest`].
    pub fn earliest(&self) -> Result<T> {
        Ok(super::later(self.checkers[0].earliest()?, self.checkers[1].earliest()?))
    }

    /// The most arrivals that conform within a half-open `window`, after idling.
    ///
    /// # Errors
    /// As [`Bucket::most_passes`].
    pub fn most_passes(&self, window: T) -> Result<u64> {
        Ok(self.peak().most_passes(window)?.min(self.sustained().most_passes(window)?))
    }

    /// The times of the next `count` arrivals if each is as early as conforms. From a new checker
    /// this is the worst case: a burst at the peak rate, then the sustainable rate.
    ///
    /// # Errors
    /// As [`Bucket::worst_case`].
    pub fn worst_case(&self, count: u64) -> Result<Vec<T>> {
        greedy(&mut self.checkers.clone(), T::zero(), count)
    }
}

impl DualBucket<Rational> {
    /// The checker of a contract, in exact seconds. Without a sustainable rate both buckets are that
    /// of the peak rate.
    ///
    /// # Errors
    /// If a rate or a time of the contract is not a fraction with terms of 64 bits.
    pub fn for_contract(contract: Contract) -> Result<Self> {
        let interval = |rate: queue_core::Rate| Rational::from(1).over(rate.exact()?);
        let variation = Rational::from_f64(contract.delay_variation().get())?;
        let peak = Bucket::new(interval(contract.peak_rate())?, variation)?;
        let (Some(rate), Some(stated), Some(burst)) =
            (contract.sustainable_rate(), contract.burst_tolerance(), contract.maximum_burst())
        else {
            return Ok(Self::new(peak, peak));
        };
        let least = Bucket::for_burst(interval(rate)?, peak.increment, burst)?;
        // A tolerance that was worked out from the burst has been rounded, perhaps down.
        let tolerance = if stated.get() <= least.tolerance.to_f64() * (1.0 + 1e-13) {
            least.tolerance
        } else {
            Rational::from_f64(stated.get())?
        };
        Ok(Self::new(peak, Bucket::new(least.increment, tolerance.plus(variation)?)?))
    }
}
