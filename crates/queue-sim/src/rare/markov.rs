//! The twist of Markov-modulated input: Doob's transform by the Perron vector of `D0 + z D1`.

use super::tilt::transient;
use crate::chain::Chain;
use queue_core::{Matrix, Result};
use queue_numerics::dense::{Absorbing, row_times};
use queue_numerics::vector::{dot, normalise};

/// Past this, `exp` of a product of two exponents overflows.
const LARGEST_EXPONENT: f64 = 300.0;
/// Inverse iteration gains about 16 digits a step, and a Perron vector may span 300.
const INVERSE_STEPS: usize = 40;
/// The relative error in a phase's total rate that a twist may have.
const RESIDUAL: f64 = 1e-9;

/// A Markovian arrival process, in continuous time or in slots.
#[derive(Debug)]
pub(super) struct Markov {
    d0: Matrix,
    d1: Matrix,
    steady: Vec<f64>,
    /// The seconds in a slot.
    pub(super) slot: Option<f64>,
    /// The law of the phase just after an arrival.
    pub(super) landings: Vec<f64>,
}

/// Time is discounted at the rate `theta`, and an arrival that lands in an `allowed` phase gains the
/// factor `exp(gain)`. The other arrivals never happen.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bias<'a> {
    pub(super) theta: f64,
    pub(super) gain: f64,
    pub(super) allowed: &'a [bool],
}

impl Markov {
    pub(super) fn new(d0: &Matrix, d1: &Matrix, steady: &[f64], slot: Option<f64>) -> Self {
        let mut landings = row_times(steady, d1.as_slice());
        normalise(&mut landings);
        Self { d0: d0.clone(), d1: d1.clone(), steady: steady.to_vec(), slot, landings }
    }

    pub(super) fn plain(&self) -> Result<Chain> {
        Chain::arrivals(&self.d0, &self.d1, &self.steady, self.slot.is_some())
    }

    /// The discount as a rate of leaving each phase.
    fn discount(&self, theta: f64) -> f64 {
        self.slot.map_or(theta, |slot| (theta * slot).exp_m1())
    }

    /// The biased weights of the steps without and with an arrival. Transient phases have none.
    fn weights(&self, bias: Bias, from: usize, to: usize) -> [f64; 2] {
        if self.steady[from] == 0.0 {
            return [0.0; 2];
        }
        let silent = if from == to { 0.0 } else { self.d0[(from, to)] };
        let arriving = if bias.allowed[to] { self.d1[(from, to)] } else { 0.0 };
        [silent, if arriving == 0.0 { 0.0 } else { arriving * bias.gain.exp() }]
    }

    /// The factors of the biased chain, if the discount outweighs the gain.
    pub(super) fn factors(&self, bias: Bias) -> Option<Absorbing> {
        let (phases, discount) = (self.steady.len(), self.discount(bias.theta));
        if bias.gain > LARGEST_EXPONENT || !discount.is_finite() {
            return None;
        }
        let moves: Vec<f64> = (0..phases * phases)
            .map(|place| self.weights(bias, place / phases, place % phases).iter().sum())
            .collect();
        // Row sums are formed from the small terms, so that slow switching keeps its digits.
        let exit = |(row, &steady): (&[f64], &f64)| {
            let lost = |(rate, &allowed)| rate * if allowed { -bias.gain.exp_m1() } else { 1.0 };
            let lost: f64 = row.iter().zip(bias.allowed).map(lost).sum();
            if steady == 0.0 { discount } else { discount + lost }
        };
        transient(&moves, &self.d1.rows().zip(&self.steady).map(exit).collect::<Vec<_>>())
    }

    /// The twisted chain and the Perron vector, if the gain just balances the discount. A phase from
    /// which the twist cannot start has 0 there.
    pub(super) fn twisted(&self, bias: Bias) -> Option<(Chain, Vec<f64>)> {
        let (factors, phases) = (self.factors(bias)?, self.steady.len());
        let mut vector: Vec<f64> = self.steady.iter().map(|&mass| f64::from(mass > 0.0)).collect();
        for _ in 0..INVERSE_STEPS {
            factors.solve(&mut vector, 1);
            normalise(&mut vector);
        }
        vector.iter_mut().filter(|entry| **entry < 1e-290).for_each(|entry| *entry = 0.0);
        let discount = self.discount(bias.theta);
        let scale = if self.slot.is_some() { 1.0 + discount } else { 1.0 };
        let mut blocks = [&self.d0, &self.d1].map(|block| block.as_slice().to_vec());
        for from in (0..phases).filter(|&from| vector[from] > 0.0) {
            let (mut got, mut want) = (0.0, discount);
            for (block, entries) in blocks.iter_mut().enumerate() {
                let row = &mut entries[from * phases..][..phases];
                if block == 0 {
                    row[from] = 0.0;
                }
                want += row.iter().sum::<f64>();
                let weights: Vec<f64> =
                    (0..phases).map(|to| self.weights(bias, from, to)[block]).collect();
                got += dot(&weights, &vector) / vector[from];
                for ((entry, weight), onward) in row.iter_mut().zip(weights).zip(&vector) {
                    *entry = weight * (onward / vector[from]) / scale;
                }
            }
            ((got / want - 1.0).abs() < RESIDUAL).then_some(())?;
        }
        let [d0, d1] = blocks.map(|entries| Matrix::from_row_major(phases, entries).ok());
        let chain = Chain::arrivals(&d0?, &d1?, &self.steady, self.slot.is_some()).ok()?;
        Some((chain, vector))
    }
}
