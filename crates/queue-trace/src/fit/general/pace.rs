//! The fine grain of the traffic: its batches, and how evenly they follow each other.

use crate::fit::MOST_PHASES;
use crate::fit::batches::Batches;
use queue_core::Pmf;
use queue_numerics::vector::sum;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// The length of the sample, which repeats.
const SAMPLE: usize = 1 << 16;
/// Caps on the stages of a gap. The lower ones leave phases over for regimes.
const STAGE_CAPS: [usize; 3] = [MOST_PHASES, 10, 3];

/// Batches with Erlang gaps at 1 arrival in a unit of time, and a fixed sample of them.
#[derive(Debug)]
pub(super) struct Pace<'a> {
    pub(super) batches: &'a Batches<'a>,
    pub(super) stages: usize,
    /// The variance over the mean of the count in a long window.
    pub(super) dispersion: f64,
    /// The size of each batch, and the gap after it.
    sample: Vec<(f64, f64)>,
}

impl<'a> Pace<'a> {
    /// The paces worth trying for `batches`, from the most even.
    pub(super) fn choices(batches: &'a Batches<'a>) -> Vec<Self> {
        let observed = local_stages(batches);
        let mut choices = STAGE_CAPS.map(|cap| observed.min(cap)).to_vec();
        choices.dedup();
        choices.into_iter().map(|stages| Self::new(batches, stages)).collect()
    }

    fn new(batches: &'a Batches<'a>, stages: usize) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(1);
        let mut sizes = quantiles(&batches.sizes);
        sizes.shuffle(&mut random);
        let gaps: Vec<f64> = (0..SAMPLE).map(|_| erlang(stages, &mut random)).collect();
        let stretch = sum(&sizes) / sum(&gaps);
        let sample = sizes.into_iter().zip(gaps.iter().map(|gap| gap * stretch)).collect();
        let (mean, variance) = (batches.sizes.mean(), batches.sizes.variance());
        Self { batches, stages, dispersion: mean / stages as f64 + variance / mean, sample }
    }

    /// The size of the batch with this `index`, and the gap after it.
    #[inline(always)]
    pub(super) fn batch(&self, index: usize) -> (f64, f64) {
        self.sample[index % SAMPLE]
    }
}

/// A draw from the Erlang law of mean 1.
pub(super) fn erlang(stages: usize, random: &mut Pcg64Mcg) -> f64 {
    let product: f64 = (0..stages).map(|_| 1.0 - random.random::<f64>()).product();
    -product.max(f64::MIN_POSITIVE).ln() / stages as f64
}

/// Evenly spaced quantiles of `law`, which hold its rare values in their due share.
fn quantiles(law: &Pmf) -> Vec<f64> {
    let (mut sample, mut below) = (Vec::with_capacity(SAMPLE), 0.0);
    for (size, mass) in law.iter() {
        below += mass;
        sample.resize((below * SAMPLE as f64).round() as usize, size as f64);
    }
    sample.resize(SAMPLE, law.last() as f64);
    sample
}

/// The Erlang stages that make neighbouring gaps as alike as they are in the trace.
///
/// For gaps `a` and `b` of `k` stages, `((a - b) / (a + b))^2` has mean `1 / (2k + 1)` at any rate,
/// so changes of rate hardly disturb it.
fn local_stages(batches: &Batches) -> usize {
    let (mut pairs, mut contrast, mut before) = (0.0, 0.0, None);
    for gap in batches.gaps() {
        if let Some(before) = before.replace(gap) {
            pairs += 1.0;
            contrast +=
                if gap + before > 0.0 { (gap - before) / (gap + before) } else { 1.0 }.powi(2);
        }
    }
    (((pairs / contrast - 1.0) / 2.0).round() as usize).max(1)
}
