//! A long sample of a model's regimes.
//!
//! Every model meets the same random numbers, so that its loss moves smoothly with its parameters
//! and the fit is repeatable.

use super::pace::erlang;
use super::regimes::{MOST_STAGES, Regimes};
use queue_numerics::vector::{scale, sum};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

const STAYS: usize = 1 << 17;
/// The Erlang times drawn for each number of stages.
const TIMES: usize = 1 << 15;

/// One stay in a regime.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stay {
    pub(super) regime: usize,
    pub(super) length: f64,
    /// The mean number of arrivals.
    pub(super) expected: f64,
    /// A deviation of the arrivals from their mean, with the variance of a Poisson count.
    pub(super) deviation: f64,
}

/// Draws paths from Erlang times that are made once.
#[derive(Debug)]
pub(super) struct Sampler {
    /// For 1, 2 and so on stages, times of mean 1.
    times: Vec<Vec<f64>>,
}

impl Sampler {
    pub(super) fn new() -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(0);
        let sample = |stages| {
            let mut times: Vec<f64> = (0..TIMES).map(|_| erlang(stages, &mut random)).collect();
            let mean = sum(&times) / TIMES as f64;
            scale(&mut times, 1.0 / mean);
            times
        };
        Self { times: (1..=MOST_STAGES).map(sample).collect() }
    }

    pub(super) fn path(&self, regimes: &Regimes) -> Vec<Stay> {
        let (count, mut regime) = (regimes.count(), 0);
        // With a stream for each regime, its stays are the same whatever comes between them.
        let mut streams: Vec<_> = (1..=count as u64).map(Pcg64Mcg::seed_from_u64).collect();
        let next_stay = |_| {
            // The high half of the bits picks the next regime, and the low half the rest.
            let bits = streams[regime].next_u64();
            let time = self.times[regimes.stages[regime] - 1][bits as usize % TIMES];
            let length = time * regimes.stays[regime];
            let expected = length * regimes.rates[regime];
            let deviation = expected.sqrt().copysign(f64::from(bits as i32));
            let stay = Stay { regime, length, expected, deviation };
            let mut left = f64::from((bits >> 32) as u32) / f64::from(u32::MAX);
            let passed = regimes.jumps[regime * count..][..count - 1].iter().map(|jump| {
                left -= jump;
                usize::from(left >= 0.0)
            });
            regime = passed.sum();
            stay
        };
        (0..STAYS).map(next_stay).collect()
    }
}
