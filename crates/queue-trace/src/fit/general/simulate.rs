//! A quick estimate of a model's loss, at a cost that depends neither on the burst nor on the stays.
//!
//! Every model meets the same random numbers, so that the estimate moves smoothly with its
//! parameters and the fit is repeatable.

use super::buckets::{Buckets, LANES, Lanes};
use super::pace::{Pace, erlang};
use super::regimes::Regimes;
use queue_numerics::vector::{add_scaled, dispatch};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// A run ends after this many stays or this many steps.
const STAYS: usize = 1 << 14;
const STEPS: usize = 1 << 16;
/// A step brings as many batches as keep it within this fraction of the least capacity.
const GRAIN: f64 = 1.0 / 8.0;
/// A long stay is followed for this many steps to settle, as many to measure, and then extrapolated.
const SETTLING_STEPS: usize = 128;

/// A sample of the regimes: which comes next, and for how long.
#[derive(Debug)]
pub(super) struct Path<'a> {
    regimes: &'a Regimes,
    stays: Vec<(usize, f64)>,
}

impl<'a> Path<'a> {
    pub(super) fn new(regimes: &'a Regimes) -> Self {
        let (mut random, mut regime) = (Pcg64Mcg::seed_from_u64(2), 0);
        let count = regimes.count();
        let next_stay = |_| {
            let mut left = random.random::<f64>();
            let passes = |jump: &f64| {
                left -= jump;
                left < 0.0
            };
            regime = regimes.jumps[regime * count..][..count].iter().position(passes).unwrap_or(0);
            (regime, regimes.stays[regime] * erlang(regimes.stages[regime], &mut random))
        };
        Self { regimes, stays: (0..STAYS).map(next_stay).collect() }
    }

    /// The fraction lost by buckets of these rising `capacities` that leak at the rate `drain`.
    pub(super) fn losses(&self, pace: &Pace, drain: f64, capacities: Lanes) -> Lanes {
        let rates = &self.regimes.rates;
        let grain = ((GRAIN * capacities[0] / pace.batches.sizes.mean()) as usize).max(1);
        let mut tallies = vec![(0.0, [0.0; LANES]); rates.len()];
        dispatch(
            #[inline(always)]
            || {
                let mut run = Run::new(pace, grain, capacities);
                for &(regime, length) in &self.stays {
                    let (offered, lost) = &mut tallies[regime];
                    *offered += rates[regime] * length;
                    add_scaled(lost, 1.0, &run.stay(rates[regime] * length, drain / rates[regime]));
                    if run.steps >= STEPS {
                        break;
                    }
                }
            },
        );
        // Each regime's share of the arrivals is known, which removes the luck of how often it came.
        let mut losses = [0.0; LANES];
        for ((offered, lost), (share, rate)) in
            tallies.iter().zip(self.regimes.time_shares().iter().zip(rates))
        {
            add_scaled(
                &mut losses,
                if *offered > 0.0 { share * rate / offered } else { 0.0 },
                lost,
            );
        }
        losses
    }
}

/// Buckets fed by a pace. Its clock counts expected arrivals, so a regime only changes the leak.
struct Run<'a> {
    pace: &'a Pace<'a>,
    grain: usize,
    buckets: Buckets,
    steps: usize,
    clock: f64,
    /// The arrivals of the steps so far.
    offered: f64,
    /// What has leaked since the last step.
    drained: f64,
}

impl<'a> Run<'a> {
    fn new(pace: &'a Pace<'a>, grain: usize, capacities: Lanes) -> Self {
        let buckets = Buckets::new(capacities);
        Self { pace, grain, buckets, steps: 0, clock: 0.0, offered: 0.0, drained: 0.0 }
    }

    /// The losses in a stay of this many `expected` arrivals, with this `leak` for each.
    #[inline(always)]
    fn stay(&mut self, expected: f64, leak: f64) -> Lanes {
        let end = self.clock + expected;
        let (mut lost, ended) = self.advance(end, leak);
        if ended {
            return lost;
        }
        let settled_at = self.clock;
        let (measured, ended) = self.advance(end, leak);
        add_scaled(&mut lost, 1.0, &measured);
        if ended {
            return lost;
        }
        // The rest loses at the pace just measured, or what a steady flow would if that is more.
        let rest = end - self.clock;
        let surplus = rest * (1.0 - leak);
        self.buckets.offer(-surplus, 0.0);
        let flooded = self.buckets.take_lost();
        let repeats = rest / (self.clock - settled_at);
        std::array::from_fn(|lane| lost[lane] + flooded[lane].max(repeats * measured[lane]))
    }

    /// Takes up to [`SETTLING_STEPS`]; gives their losses, and whether the clock reached `end`.
    #[inline(always)]
    fn advance(&mut self, end: f64, leak: f64) -> (Lanes, bool) {
        for _ in 0..SETTLING_STEPS {
            let (time, offered) = self.pace.up_to((self.steps + 1) * self.grain);
            if time > end {
                self.drained += (end - self.clock) * leak;
                self.clock = end;
                return (self.buckets.take_lost(), true);
            }
            self.buckets.offer(self.drained + (time - self.clock) * leak, offered - self.offered);
            (self.clock, self.offered, self.drained) = (time, offered, 0.0);
            self.steps += 1;
        }
        (self.buckets.take_lost(), false)
    }
}
