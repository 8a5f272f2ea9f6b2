//! The geometric tail of a stationary law.

use crate::block::{Block, Sojourn};
use queue_numerics::roots::least_float;
use queue_numerics::vector::{add_scaled, dot, normalise, scale, sum};

/// Tails that fall faster than 1 over this, from each level to the next, count as ending.
const STEEPEST: f64 = 1e150;

/// The asymptote `P(level = n) ~ coefficient * decay^n`.
///
/// If the levels reached follow a period, the probabilities swing about this asymptote. If they are
/// bounded, both figures are 0.
///
/// ```
/// use queue_matrix::{Block, Qbd, TimeAxis};
///
/// let rate = |rate| Block::from_rows([[rate]]);
/// let queue = Qbd::new(TimeAxis::Continuous, rate(5.0)?, rate(-9.0)?, rate(4.0)?)?;
/// let tail = queue.steady_state()?.tail();
/// assert!((tail.decay() - 0.8).abs() < 1e-15 && (tail.coefficient() - 0.2).abs() < 1e-15);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GeometricTail {
    decay: f64,
    coefficient: f64,
}

impl GeometricTail {
    /// The first pole of `b(z) (I - R(z))^-1` and its residue, where the `seeds` and the `rates` are
    /// the coefficients of `z`, `z^2` and so on in `b` and `R`.
    pub(super) fn of(seeds: &[Vec<f64>], rates: &[Block]) -> Self {
        let series = |z: f64| {
            let mut value = Block::zeros(rates[0].rows(), rates[0].rows());
            for rate in rates.iter().rev() {
                value.add_scaled(1.0, rate);
                value = value.scaled(z);
            }
            Sojourn::of_series(&value)
        };
        let pole = least_float(1.0, STEEPEST, |z| series(z).is_none());
        if pole == STEEPEST {
            return Self { decay: 0.0, coefficient: 0.0 };
        }
        // Just inside the pole the series all but projects on the two Perron vectors.
        let coefficient = series(pole.next_down()).map_or(0.0, |series| {
            let mut right = vec![1.0; rates[0].rows()];
            let mut left = right.clone();
            for _ in 0..4 {
                (left, right) = (series.carry(left), series.times_column(right));
                normalise(&mut left);
                normalise(&mut right);
            }
            let (mut seed, mut slope) = (vec![0.0; left.len()], 0.0);
            for weights in seeds.iter().rev() {
                add_scaled(&mut seed, 1.0, weights);
                scale(&mut seed, pole);
            }
            for (index, rate) in rates.iter().enumerate().rev() {
                slope = (slope + (index + 1) as f64 * dot(&rate.carry(&left), &right)) * pole;
            }
            dot(&seed, &right) * sum(&left) / slope
        });
        // Only a pole among states that are never reached leaves 0 over 0.
        Self { decay: 1.0 / pole, coefficient: coefficient.max(0.0) }
    }

    /// The ratio of the probability of a high level to that of the one below.
    pub fn decay(self) -> f64 {
        self.decay
    }

    /// The limit of `P(level = n) / decay^n`.
    pub fn coefficient(self) -> f64 {
        self.coefficient
    }
}
