//! Arrivals so close together that they count as one batch.

use super::FEWEST_INSTANTS;
use crate::statistics::gaps;
use queue_core::{Batched, Pmf, Result, Trace, Traffic};

/// A gap this short is as good as a tie: a bucket of 4 times the mean rate regains an eighth of a
/// token in it.
pub(super) const NEAR_TIE: f64 = 1.0 / 32.0;
/// Batches are formed if short gaps are this many times as common as in Poisson traffic.
const EXCESS_OF_SHORT_GAPS: f64 = 2.0;

/// A trace seen as batches, or as single arrivals.
#[derive(Debug, Clone)]
pub(super) struct Batches<'a> {
    trace: &'a Trace,
    /// The longest gap inside a batch; negative for single arrivals.
    reach: f64,
    pub(super) sizes: Pmf,
}

impl<'a> Batches<'a> {
    /// Each arrival alone, ties too.
    pub(super) fn singles(trace: &'a Trace) -> Result<Self> {
        Ok(Self { trace, reach: -1.0, sizes: Pmf::constant(1)? })
    }

    /// The runs of arrivals with no gap above `reach`, if chance does not explain them and they are
    /// enough to fit a model to.
    pub(super) fn within(trace: &'a Trace, reach: f64) -> Result<Option<Self>> {
        let (mut batches_by_size, mut followers) = (Vec::new(), 0);
        for gap in gaps(trace).chain([f64::INFINITY]) {
            if gap <= reach {
                followers += 1;
                continue;
            }
            if batches_by_size.len() <= followers {
                batches_by_size.resize(followers + 1, 0.0);
            }
            batches_by_size[followers] += 1.0;
            followers = 0;
        }
        let batches: f64 = batches_by_size.iter().sum();
        let short_share = 1.0 - batches / trace.arrivals() as f64;
        let by_chance = -(-reach).exp_m1();
        if short_share < EXCESS_OF_SHORT_GAPS * by_chance || batches < FEWEST_INSTANTS as f64 {
            return Ok(None);
        }
        Ok(Some(Self { trace, reach, sizes: Pmf::from_weights(1, batches_by_size)? }))
    }

    /// The times from the start of each batch to the start of the next.
    pub(super) fn gaps(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        let mut since_start = 0.0;
        gaps(self.trace).filter_map(move |gap| {
            since_start += gap;
            (gap > self.reach).then(|| std::mem::take(&mut since_start))
        })
    }

    /// The traffic with one of these batches at each arrival of `epochs`.
    pub(super) fn at(&self, epochs: impl Into<Traffic>) -> Result<Traffic> {
        if self.sizes.last() == 1 {
            return Ok(epochs.into());
        }
        Ok(Batched::new(epochs, self.sizes.clone())?.into())
    }
}
