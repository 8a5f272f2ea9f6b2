//! The decay rate from the mean and the variance of a batch.

use crate::check::{batch_law, exponent_for, labelled, stable};
use crate::sizing;
use queue_core::{Answer, Capacity, Error, Kind, Method, Pmf, Probability, Rate, Result};

const METHOD: Method = Method::new("two-moment-decay", Kind::Approximation);
const REMEDY: &str = "use the decay bound, which takes the whole batch law";

/// The loss estimate `e^(-θK)` for the queue of [`DecayBound`](crate::DecayBound), with `θ` from the
/// mean `λ` and the variance `σ²` of a batch alone. Rates are per slot.
///
/// Both sides of `E e^(θy) = (1 - ξ) e^(cθ)` are expanded to second order, and `θ` is the larger
/// root of `aθ²/2 - bθ + ξ = 0`, with `a = σ² + λ² - (1 - ξ)c²` and `b = (1 - ξ)c - λ`. It exists only
/// if `a > 0`, `b > 0` and `b² >= 2ξa`: for 50 sources and one server, at loads from 0.6215 up.
///
/// **It is not a bound.** For those sources it is too low below a load of about 0.86: at 0.7 with
/// ten places it gives 3.5e-15 for a true loss of 3.5e-4. With several servers it is poor at any
/// load. Source: Lee, *Approximate Cell Loss Performance in ATM Networks: In Comparison with Exact
/// Results*.
///
/// ```
/// use queue_analytic::TwoMomentDecay;
/// use queue_core::Rate;
///
/// let link = Rate::per_second(1.0)?;
/// let heavy = TwoMomentDecay::from_moments(Rate::per_second(0.9)?, 0.69)?;
/// assert!((*heavy.decay_rate(link)? - 0.4).abs() < 1e-14);
/// let light = TwoMomentDecay::from_moments(Rate::per_second(0.5)?, 0.5)?;
/// assert!(light.decay_rate(link).is_err());
/// # Ok::<(), queue_core::Error>(())
/// ```
#[doc(alias = "Lee")]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TwoMomentDecay {
    mean: f64,
    variance: f64,
    slack: f64,
}

impl TwoMomentDecay {
    /// The estimate for batches of this law.
    ///
    /// # Errors
    /// If `batches` is not a whole law on 0, 1, 2 and so on, or is always 0.
    pub fn new(batches: &Pmf) -> Result<Self> {
        let law = batch_law(batches)?;
        Self::from_moments(Rate::per_second(law.mean())?, law.variance())
    }

    /// The estimate for batches of this `mean` and `variance`.
    ///
    /// # Errors
    /// If `variance` is not between 0 and 1e100.
    pub fn from_moments(mean: Rate, variance: f64) -> Result<Self> {
        if !(0.0..=1e100).contains(&variance) {
            return Err(Error::parameter("the variance", "between 0 and 1e100", variance));
        }
        Ok(Self { mean: mean.get(), variance, slack: 0.0 })
    }

    /// The same estimate with the slack `ξ`, which is otherwise 0. Lee takes 0.001.
    #[must_use]
    pub fn with_slack(self, slack: Probability) -> Self {
        Self { slack: slack.get(), ..self }
    }

    /// `a` and `b`.
    fn coefficients(&self, service: f64) -> (f64, f64) {
        let spare = service - self.mean;
        let curvature = self.variance - spare * (service + self.mean);
        (curvature + self.slack * service * service, spare - self.slack * service)
    }

    /// The decay rate `θ` per cell.
    ///
    /// # Errors
    /// [`Error::Unstable`] unless `service` exceeds the mean batch; [`Error::Unsupported`] outside the
    /// range in which the root exists.
    pub fn decay_rate(&self, service: Rate) -> Result<Answer<f64>> {
        let load = stable(self.mean / service.get())?;
        let (a, b) = self.coefficients(service.get());
        let discriminant = b * b - 2.0 * self.slack * a;
        if a > 0.0 && b > 0.0 && discriminant >= 0.0 {
            return Ok(Answer::new((b + discriminant.sqrt()) / a, METHOD));
        }
        let fault = if a > 0.0 { "too high for this slack" } else { "too low for this variance" };
        let problem = format!("no two-moment decay rate exists: the load {load:?} is {fault}");
        Err(Error::unsupported(problem, REMEDY))
    }

    /// The estimated fraction of cells lost.
    ///
    /// # Errors
    /// As [`decay_rate`](Self::decay_rate).
    pub fn loss(&self, service: Rate, capacity: Capacity) -> Result<Answer<Probability>> {
        labelled((-*self.decay_rate(service)? * capacity.get() as f64).exp(), METHOD)
    }

    /// The estimated loss at each capacity from 1 to `up_to`.
    ///
    /// # Errors
    /// As [`decay_rate`](Self::decay_rate), or if the curve is past the
    /// [`Limits`](queue_core::Limits).
    pub fn curve(&self, service: Rate, up_to: Capacity) -> Result<Answer<Vec<Probability>>> {
        sizing::curve(up_to, METHOD, |capacity| self.loss(service, capacity))
    }

    /// The least capacity at which the estimate is at most `target`.
    ///
    /// # Errors
    /// As [`decay_rate`](Self::decay_rate), or if `target` is 0.
    pub fn least_capacity(&self, service: Rate, target: Probability) -> Result<Answer<Capacity>> {
        sizing::least_capacity(1, target, 0.0, |capacity| self.loss(service, capacity))
    }

    /// The service per slot at which the estimate for `capacity` is `target`.
    ///
    /// # Errors
    /// If `target` is 0 or 1, or the decay rate that it needs is the larger root at no service rate.
    pub fn least_rate(&self, capacity: Capacity, target: Probability) -> Result<Answer<Rate>> {
        let theta = exponent_for(target)? / capacity.get() as f64;
        // The same equation, read as a quadratic in cθ.
        let arriving = theta * (self.mean + theta * (self.variance + self.mean.powi(2)) / 2.0);
        let twice = 2.0 * (arriving + self.slack) / (1.0 - self.slack);
        let service = twice / (1.0 + (1.0 + twice).sqrt()) / theta;
        // The roots multiply to 2ξ/a.
        if self.slack == 0.0 || self.coefficients(service).0 * theta * theta >= 2.0 * self.slack {
            return Ok(Answer::new(Rate::per_second(service)?, METHOD));
        }
        let problem = format!("with this slack no service rate has the decay rate {theta:?}");
        Err(Error::unsupported(problem, REMEDY))
    }
}
