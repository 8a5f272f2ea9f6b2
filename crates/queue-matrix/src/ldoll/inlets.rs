//! What arrives in a slot.

use queue_core::{Error, Limits, Load, Probability, Result};
use queue_numerics::laws::{binomial, term_count};
use std::collections::BTreeMap;

/// What a cell asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// To be kept: it pushes a low-delay cell out of a full buffer.
    LowLoss,
    /// To be sent early.
    LowDelay,
}

impl Class {
    /// Where the count of this class at `outlet` is in a state.
    pub(super) fn place(self, outlet: usize) -> usize {
        2 * outlet + self as usize
    }
}

/// Independent inlets, each of which brings at most one cell in a slot, for an outlet chosen
/// uniformly. The counts by class and outlet are thus multinomial, not independent.
///
/// The [module's example](super) makes one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Inlets {
    count: u64,
    load: f64,
    low_delay_share: f64,
}

/// The arrivals of a slot, by outlet and class, with each count cut off at the capacity.
#[derive(Debug, Clone, Default)]
pub(super) struct Batch {
    pub(super) counts: Vec<u32>,
    pub(super) probability: f64,
    /// The cells cut off, by class, times the probability. No buffer could have kept them.
    pub(super) beyond: [f64; 2],
}

impl Inlets {
    /// `count` inlets that together offer each outlet this `load`, which may be above 1, and whose
    /// cells are low-delay with the probability `low_delay_share`.
    ///
    /// # Errors
    /// If `count` is not from 1 to 2^53.
    pub fn new(count: u64, load: Load, low_delay_share: Probability) -> Result<Self> {
        if !(1..=1 << 53).contains(&count) {
            return Err(Error::parameter("the number of inlets", "from 1 to 2^53", count as f64));
        }
        Ok(Self { count, load: load.get(), low_delay_share: low_delay_share.get() })
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    pub(super) fn load(&self) -> f64 {
        self.load
    }

    /// The cells of a class offered to one outlet in a slot.
    pub(super) fn rate(&self, class: Class) -> f64 {
        match class {
            Class::LowLoss => self.load * (1.0 - self.low_delay_share),
            Class::LowDelay => self.load * self.low_delay_share,
        }
    }

    /// As [`rate`](Self::rate), for a class that a question needs.
    pub(super) fn offered(&self, class: Class) -> Result<f64> {
        match self.rate(class) {
            rate @ 1e-150.. => Ok(rate),
            _ => Err(Error::unsupported(
                format!("no cells of the class {class:?} arrive"),
                "give the low-delay cells a share between 0 and 1",
            )),
        }
    }

    /// The probability that an inlet brings nothing.
    pub(super) fn idle(&self, outlets: usize) -> f64 {
        (self.count as f64 - self.load * outlets as f64) / self.count as f64
    }

    /// Every batch with its probability, as one binomial count after another.
    pub(super) fn batches(&self, outlets: usize, capacity: u32) -> Result<Vec<Batch>> {
        let inlets = self.count as f64;
        let chance =
            |place: usize| self.rate([Class::LowLoss, Class::LowDelay][place % 2]) / inlets;
        let terms = term_count(self.load).min(inlets + 1.0);
        // The keys are the counts so far, and the number of inlets not yet accounted for.
        let mut partial = BTreeMap::from([((Vec::new(), self.count), (1.0, [0.0; 2]))]);
        for place in 0..2 * outlets {
            let last = place + 1 == 2 * outlets;
            let steps = partial.len() as f64 * terms;
            let kept = partial.len() as f64 * terms.min(f64::from(capacity) + 1.0);
            let bytes = (200 + 8 * place) as f64 * if last { kept } else { steps };
            Limits::current().check("the law of the arrivals", bytes, 1e3 * steps)?;
            let undecided = self.idle(outlets) + (place..2 * outlets).map(chance).sum::<f64>();
            let success = if chance(place) > 0.0 { chance(place) / undecided } else { 0.0 };
            for ((counts, left), (probability, beyond)) in std::mem::take(&mut partial) {
                let law = binomial(left, success);
                for (cells, mass) in (law.first..).zip(law.masses) {
                    if probability * mass == 0.0 {
                        continue;
                    }
                    let cut = cells.min(capacity.into());
                    let key = (
                        [&counts[..], &[cut as u32]].concat(),
                        if last { 0 } else { left - cells },
                    );
                    let (total, lost) = partial.entry(key).or_default();
                    *total += probability * mass;
                    lost.iter_mut().zip(beyond).for_each(|(lost, beyond)| *lost += beyond * mass);
                    lost[place % 2] += probability * mass * (cells - cut) as f64;
                }
            }
        }
        let batch = |((counts, _), (probability, beyond))| Batch { counts, probability, beyond };
        Ok(partial.into_iter().map(batch).collect())
    }
}
