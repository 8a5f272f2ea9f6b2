//! Exact replay of a trace.

mod bucket;
mod congestion;
mod outcome;
mod search;
#[cfg(test)]
mod tests;

pub use outcome::{KeyLoss, ReplayOutcome};

use bucket::{Bucket, Refill};
use congestion::Congestion;
use queue_core::{
    Answer, Capacity, DelayLaw, Kind, Method, Probability, Rate, Result, Seconds, Trace,
};
use std::ops::ControlFlow;

const REPLAY: Method = Method::new("replay", Kind::Replay);

/// A trace run through a token bucket, or equally through a FIFO buffer with constant service.
///
/// The bucket starts full (the buffer empty), a tie passes, and a rejected arrival changes nothing.
/// Every decision is made in integers, on the trace's nanoseconds and the exact fraction of the
/// [`Rate`]. An arrival with a cost passes only if all of it fits, and each key has a bucket of its
/// own. Loss is the fraction of the *arrivals* that are rejected, whatever they cost.
///
/// ```
/// use queue_core::{Capacity, Probability, Rate, Trace};
/// use queue_sim::Replay;
///
/// let replay = Replay::new(&Trace::new(vec![0, 0, 0, 100_000_000])?);
/// let rate = Rate::per_second(10.0)?;
/// assert_eq!(replay.decisions(rate, Capacity::new(2)?)?, [true, true, false, true]);
/// assert_eq!(replay.least_capacity(rate, Probability::ZERO)?.get(), 3);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Replay {
    trace: Trace,
    /// No level passes this, so larger capacities all behave alike.
    total_cost: u128,
}

/// One arrival and its fate.
#[derive(Clone, Copy)]
struct Decision {
    key: usize,
    cost: u64,
    passed: bool,
    /// The level of its bucket just after it.
    level: u128,
}

impl Replay {
    /// A replay of `trace`.
    pub fn new(trace: &Trace) -> Self {
        let sum = |costs: &[u64]| costs.iter().copied().map(u128::from).sum();
        Self {
            trace: trace.clone(),
            total_cost: trace.costs().map_or(trace.arrivals().into(), sum),
        }
    }

    /// Whether each arrival passes, in the order of the trace.
    ///
    /// # Errors
    /// If the rate, or its product with the capacity, is too large or too fine for exact integers.
    pub fn decisions(&self, rate: Rate, capacity: Capacity) -> Result<Vec<bool>> {
        let mut passes = Vec::with_capacity(self.trace.nanoseconds().len());
        self.for_each(self.bucket(Refill::of(rate)?, capacity.get())?, |decision| {
            passes.push(decision.passed)
        });
        Ok(passes)
    }

    /// What is lost: how many, in what runs and by which keys.
    ///
    /// # Errors
    /// As [`Replay::decisions`].
    pub fn run(&self, rate: Rate, capacity: Capacity) -> Result<ReplayOutcome> {
        let mut outcome = outcome::Tally::new(&self.trace, capacity);
        self.for_each(self.bucket(Refill::of(rate)?, capacity.get())?, |decision| {
            outcome.record(decision.key, decision.cost, decision.passed)
        });
        Ok(outcome.finish())
    }

    /// The fraction of the arrivals that are rejected.
    ///
    /// # Errors
    /// As [`Replay::decisions`].
    pub fn loss(&self, rate: Rate, capacity: Capacity) -> Result<Answer<Probability>> {
        let lost = self.lost(self.bucket(Refill::of(rate)?, capacity.get())?, u64::MAX);
        Ok(Answer::new(share(lost, self.trace.arrivals()), REPLAY))
    }

    /// The time from arrival to the end of service, over the arrivals that a FIFO buffer accepts.
    /// Each needs its cost over the rate in service.
    ///
    /// # Errors
    /// As [`Replay::decisions`], or if nothing is accepted.
    pub fn delay(&self, rate: Rate, capacity: Capacity) -> Result<Answer<DelayLaw>> {
        let refill = Refill::of(rate)?;
        let mut delays = Vec::new();
        self.for_each(self.bucket(refill, capacity.get())?, |decision| {
            if decision.passed {
                delays.push(refill.seconds_to_drain(decision.level));
            }
        });
        let points = delays.into_iter().map(|delay| Ok((Seconds::new(delay)?, 1.0)));
        Ok(Answer::new(DelayLaw::from_weights(points.collect::<Result<Vec<_>>>()?)?, REPLAY))
    }

    /// The loss at each of `capacities`. Only the busy periods that overflow are replayed, so this
    /// is much quicker than a call of [`Replay::loss`] for each.
    ///
    /// # Errors
    /// As [`Replay::decisions`], or if the work is past the [`Limits`](queue_core::Limits).
    pub fn losses(&self, rate: Rate, capacities: &[Capacity]) -> Result<Answer<Vec<Probability>>> {
        let refill = Refill::of(rate)?;
        let congestion = Congestion::new(&self.trace, self.bucket(refill, u64::MAX)?);
        let buckets = capacities.iter().map(|capacity| self.bucket(refill, capacity.get()));
        let buckets = buckets.collect::<Result<Vec<_>>>()?;
        congestion.check_work(&buckets)?;
        let loss = |bucket| share(congestion.replay(bucket, u64::MAX).lost, self.trace.arrivals());
        Ok(Answer::new(buckets.into_iter().map(loss).collect(), REPLAY))
    }

    fn bucket(&self, refill: Refill, capacity: u64) -> Result<Bucket> {
        Bucket::new(refill, self.total_cost.min(capacity.into()))
    }

    /// The number lost, or some number above `enough` as soon as it is passed.
    fn lost(&self, bucket: Bucket, enough: u64) -> u64 {
        let mut lost = 0;
        let _ = self.walk(bucket, |decision| {
            lost += u64::from(!decision.passed);
            if lost > enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        lost
    }

    fn for_each(&self, bucket: Bucket, mut visit: impl FnMut(Decision)) {
        let _ = self.walk(bucket, |decision| {
            visit(decision);
            ControlFlow::Continue(())
        });
    }

    #[inline(always)]
    fn walk(
        &self,
        bucket: Bucket,
        mut visit: impl FnMut(Decision) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let times = self.trace.nanoseconds();
        let mut step = |(last, level): &mut (i64, u128), time: i64, key, cost| {
            let passed = bucket.offer(level, time.abs_diff(*last), cost);
            *last = time;
            visit(Decision { key, cost, passed, level: *level })
        };
        let mut state = (times[0], 0);
        if self.trace.costs().is_none() && self.trace.keys().is_none() {
            // The common case keeps its one level in a register.
            return times.iter().try_for_each(|&time| step(&mut state, time, 0, 1));
        }
        let mut states = vec![state; self.trace.key_names().len().max(1)];
        times.iter().enumerate().try_for_each(|(index, &time)| {
            let (key, cost) = key_and_cost(&self.trace, index);
            step(&mut states[key], time, key, cost)
        })
    }
}

fn key_and_cost(trace: &Trace, index: usize) -> (usize, u64) {
    (
        trace.keys().map_or(0, |keys| keys[index] as usize),
        trace.costs().map_or(1, |costs| costs[index]),
    )
}

fn share(lost: u64, arrivals: u64) -> Probability {
    Probability::new(lost as f64 / arrivals as f64).unwrap_or(Probability::ZERO)
}
