//! The bursts that the trace itself needs.

use queue_core::{Capacity, Probability, Rate, Result, Trace};
use queue_sim::Replay;

/// The least burst that a trace, and each half of it, needs at one rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ReplayedBurst {
    multiple: f64,
    rate: Rate,
    burst: Capacity,
    halves: [Capacity; 2],
}

impl ReplayedBurst {
    /// The rate over the trace's mean rate.
    pub fn multiple(&self) -> f64 {
        self.multiple
    }

    /// The rate at which the bucket refills.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The least burst with which the whole trace meets the target.
    pub fn burst(&self) -> Capacity {
        self.burst
    }

    /// The same for the earlier and the later half of the arrivals, each alone and at this same rate.
    /// How far they differ shows how well one such trace foretells the next.
    pub fn halves(&self) -> [Capacity; 2] {
        self.halves
    }
}

/// The bursts of the times of `trace`, which has at least two, at these multiples of its mean rate.
pub(super) fn bursts(
    trace: &Trace,
    multiples: &[f64],
    target: Probability,
) -> Result<Vec<ReplayedBurst>> {
    let mean_rate = trace.mean_rate()?.get();
    let rates = multiples.iter().map(|multiple| Rate::per_second(multiple * mean_rate));
    let rates = rates.collect::<Result<Vec<_>>>()?;
    let at_each_rate = |times: &[i64]| -> Result<Vec<Capacity>> {
        let replay = Replay::new(&Trace::new(times.to_vec())?);
        rates.iter().map(|&rate| Ok(*replay.least_capacity(rate, target)?)).collect()
    };
    let times = trace.nanoseconds();
    let (early, late) = times.split_at(times.len() / 2);
    let (whole, early, late) = (at_each_rate(times)?, at_each_rate(early)?, at_each_rate(late)?);
    let row = |k: usize| ReplayedBurst {
        multiple: multiples[k],
        rate: rates[k],
        burst: whole[k],
        halves: [early[k], late[k]],
    };
    Ok((0..rates.len()).map(row).collect())
}
