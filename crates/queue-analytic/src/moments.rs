//! Means and variances of contents and delay in a slotted queue with batch arrivals.

use crate::check::{batch_law, stable};
use queue_core::{Answer, Error, Kind, Method, Pmf, Probability, Result};

const CLOSED_FORM: Method = Method::new("batch-queue-moments", Kind::Exact);
const LITTLE: Method = Method::new("littles-law", Kind::Exact);
const WITH_BATCHES: Method = Method::new("delay-variance-formula", Kind::Approximation);
const WITHOUT_BATCHES: Method = Method::new("simple-delay-variance", Kind::Approximation);

/// The factorial moments of a batch: `E A`, `E A(A-1)` and `E A(A-1)(A-2)`.
fn factorial_moments(law: &Pmf) -> [f64; 3] {
    [1, 2, 3].map(|order| law.expectation(|size| (0..order).map(|k| (size - k) as f64).product()))
}

/// The unbounded slotted FIFO queue M<sup>X</sup>/D/1. In each slot one cell leaves, and then an
/// independent batch `A` arrives, so the delay `W` is at least one slot.
///
/// With `λ = E A`, `a2 = E A(A-1)`, `a3 = E A(A-1)(A-2)` and `m = a2 / (2λ(1 - λ))`, the mean delay
/// is `1 + m` and its variance `a3 / (3λ(1 - λ)) + m + (2λ - 1) m²`. These are exact, and keep
/// their digits at light load. Source: Awater, *A Simple Delay Variance Formula for ATM Queueing
/// Analysis*.
///
/// ```
/// use queue_core::{Pmf, Probability};
///
/// let queue = queue_analytic::BatchMoments::new(&Pmf::binomial(4, Probability::new(0.2)?)?)?;
/// assert!((*queue.mean_delay() - 2.5).abs() < 1e-14);
/// assert!((*queue.delay_variance() - 3.25).abs() < 1e-13);
/// assert!((queue.occupancy_moments().variance() - 3.6).abs() < 1e-13);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BatchMoments {
    load: f64,
    mean_wait: f64,
    delay_variance: f64,
}

impl BatchMoments {
    /// The queue with this law for the arrivals of one slot.
    ///
    /// # Errors
    /// If `batches` is not a whole law on 0, 1, 2 and so on, or its mean is 0 or not below 1.
    pub fn new(batches: &Pmf) -> Result<Self> {
        let [load, second, third] = factorial_moments(&batch_law(batches)?);
        let spread = stable(load)? * (1.0 - load);
        let mean_wait = second / (2.0 * spread);
        let variance = third / (3.0 * spread) + mean_wait + (2.0 * load - 1.0) * mean_wait.powi(2);
        Ok(Self { load, mean_wait, delay_variance: variance })
    }

    /// The mean delay, in slots.
    pub fn mean_delay(&self) -> Answer<f64> {
        Answer::new(1.0 + self.mean_wait, CLOSED_FORM)
    }

    /// The variance of the delay, in slots squared.
    pub fn delay_variance(&self) -> Answer<f64> {
        Answer::new(self.delay_variance, CLOSED_FORM)
    }

    /// The moments of the contents `X` after the arrivals, from `E X^k = λ E W^k` for `k` = 1, 2.
    pub fn occupancy_moments(&self) -> Answer<OccupancyMoments> {
        let Self { load, mean_wait, delay_variance } = *self;
        let delay = 1.0 + mean_wait;
        let moments = OccupancyMoments {
            mean: load * delay,
            variance: load * (delay_variance + (1.0 - load) * delay * delay),
            pairs: load * (delay_variance + mean_wait * delay),
            busy: load,
        };
        Answer::new(moments, CLOSED_FORM)
    }
}

/// The mean and the variance of the contents `X` of a slotted queue, read after the arrivals and
/// with the cell sent next, and the delay `W` that they imply.
///
/// This extends Little's law to the variance, for a queue whose contents are easier to solve or to
/// measure than its delay. Source: Awater, *A Simple Delay Variance Formula for ATM Queueing
/// Analysis*.
///
/// ```
/// use queue_analytic::OccupancyMoments;
/// use queue_core::{Pmf, Probability};
///
/// let measured = OccupancyMoments::new(2.0, 3.6, Probability::new(0.8)?)?;
/// let batches = Pmf::binomial(4, Probability::new(0.2)?)?;
/// assert!((*measured.mean_delay(&batches)? - 2.5).abs() < 1e-14);
/// assert!((*measured.delay_variance(&batches)? - 3.25).abs() < 1e-13);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[doc(alias = "Awater")]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OccupancyMoments {
    mean: f64,
    variance: f64,
    /// `E X(X-1)`, which at light load has digits that the variance has lost.
    pairs: f64,
    busy: f64,
}

impl OccupancyMoments {
    /// Contents with this `mean` and `variance`, which are not 0 with the probability `busy`.
    ///
    /// # Errors
    /// If `mean` or `variance` is not between 0 and 1e50.
    pub fn new(mean: f64, variance: f64, busy: Probability) -> Result<Self> {
        for (name, value) in [("the mean contents", mean), ("their variance", variance)] {
            if !(0.0..=1e50).contains(&value) {
                return Err(Error::parameter(name, "between 0 and 1e50", value));
            }
        }
        Ok(Self { mean, variance, pairs: variance + mean * (mean - 1.0), busy: busy.get() })
    }

    /// The moments of contents with this law.
    ///
    /// # Errors
    /// If `occupancy` is not a whole law on 0, 1, 2 and so on.
    pub fn of(occupancy: &Pmf) -> Result<Self> {
        let law = occupancy.validated("occupancy law", 0)?;
        let [mean, pairs, _] = factorial_moments(&law);
        Ok(Self { mean, variance: law.variance(), pairs, busy: law.exceeds(0) })
    }

    /// The mean contents.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The variance of the contents.
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The mean delay in slots, `E X / λ`, if all the `batches` are accepted.
    ///
    /// # Errors
    /// If `batches` is not a whole law on 0, 1, 2 and so on, or is always 0.
    pub fn mean_delay(&self, batches: &Pmf) -> Result<Answer<f64>> {
        Ok(Answer::new(self.mean / batch_law(batches)?.mean(), LITTLE))
    }

    /// The variance of the delay in slots squared, from Awater's equation 18 (21 for binomial
    /// batches): `Var X = λ² Var W + Var A E W + P(X > 0) (E B(B-1) - 2 (E B)²)`, where `B` counts
    /// the cells behind a cell in its own batch.
    ///
    /// It is exact for the unbounded FIFO queue with independent batches; for that queue prefer
    /// [`BatchMoments`], as this formula divides a difference by `λ²`. It is 6 to 17% low for cells
    /// that later arrivals can overtake, and with heavy loss it is useless and may be negative.
    ///
    /// # Errors
    /// As [`mean_delay`](Self::mean_delay).
    pub fn delay_variance(&self, batches: &Pmf) -> Result<Answer<f64>> {
        let [load, second, third] = factorial_moments(&batch_law(batches)?);
        let within = third / (3.0 * load) - (second / load).powi(2) / 2.0;
        let variance = (self.unexplained(load, second) - self.busy * within) / load / load;
        Ok(Answer::new(variance, WITH_BATCHES))
    }

    /// The variance of the delay from Awater's equation 17, `Var X = λ² Var W + Var A E W`.
    ///
    /// For the unbounded FIFO queue it is exact with geometric batches, `λ/6` too low with Poisson
    /// batches, and can be negative with batches of one size.
    ///
    /// # Errors
    /// As [`mean_delay`](Self::mean_delay).
    pub fn simple_delay_variance(&self, batches: &Pmf) -> Result<Answer<f64>> {
        let [load, second, _] = factorial_moments(&batch_law(batches)?);
        Ok(Answer::new(self.unexplained(load, second) / load / load, WITHOUT_BATCHES))
    }

    /// `Var X - Var A E W`, with the terms of the order of `λ` cancelled on paper.
    fn unexplained(&self, load: f64, second: f64) -> f64 {
        self.pairs - self.mean * (self.mean - load + second / load)
    }
}
