//! Kingman's exponential bound.

use crate::check::{at_least_one, batch_law, exponent_for, labelled, stable};
use crate::elementary::{cumulant, trial_cumulant};
use crate::sizing;
use queue_core::{Answer, Capacity, Kind, Load, Method, Pmf, Probability, Rate, Result};
use queue_numerics::roots::least_float;

const ROOT: Method = Method::new("decay-root", Kind::Exact);
const BOUND: Method = Method::new("kingman-bound", Kind::Bound);

/// Kingman's bound for a slotted queue: in each slot an independent batch `y` arrives and up to `c`
/// cells leave. Rates are per slot.
///
/// The backlog after the departures, `x' = (x + y - c)⁺`, has `P(x >= b) <= e^(-θb)`, where the decay
/// rate `θ > 0` solves `ln E e^(θy) = cθ`. The exponent is exact, and only the factor in front is
/// too high. It does not hold for correlated batches. Finding `θ` takes 64 evaluations of the
/// expectation and allocates nothing. Source: Lee, *Approximate Cell Loss Performance in ATM
/// Networks: In Comparison with Exact Results*.
///
/// ```
/// use queue_analytic::DecayBound;
/// use queue_core::{Capacity, Probability, Rate};
///
/// let arrivals = DecayBound::binomial(2, Probability::new(0.25)?)?;
/// let link = Rate::per_second(1.0)?;
/// assert!((*arrivals.decay_rate(link)? - 9f64.ln()).abs() < 1e-14);
///
/// let target = Probability::new(1e-9)?;
/// assert_eq!(arrivals.least_backlog(link, target)?.get(), 10);
/// assert!(*arrivals.least_rate(Capacity::new(10)?, target)? < link);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[doc(alias = "Kingman", alias = "effective bandwidth")]
#[derive(Debug, Clone, PartialEq)]
pub struct DecayBound {
    batches: Batches,
    mean: f64,
    largest: f64,
}

#[derive(Debug, Clone, PartialEq)]
enum Batches {
    Listed(Pmf),
    Binomial { success: f64 },
    Poisson,
}

impl DecayBound {
    /// The bound for batches of any law.
    ///
    /// A [`Pmf`] ends where its masses underflow. If the queue overflows less often than that, the
    /// decay rate is of the law as stored; [`binomial`](Self::binomial) and
    /// [`poisson`](Self::poisson) have no such limit, and are quicker.
    ///
    /// # Errors
    /// If `batches` is not a whole law on 0, 1, 2 and so on, or is always 0.
    pub fn new(batches: &Pmf) -> Result<Self> {
        let law = batch_law(batches)?;
        Ok(Self { mean: law.mean(), largest: law.last() as f64, batches: Batches::Listed(law) })
    }

    /// The bound for `sources` that each send a cell in a slot with the probability `sending`.
    ///
    /// # Errors
    /// If there is no source, or `sending` is below 1e-100.
    pub fn binomial(sources: u64, sending: Probability) -> Result<Self> {
        let largest = at_least_one("the number of sources", sources)? as f64;
        let success = Load::new(sending.get())?.get();
        Ok(Self { batches: Batches::Binomial { success }, mean: largest * success, largest })
    }

    /// The bound for Poisson batches of this `mean` per slot.
    pub fn poisson(mean: Rate) -> Self {
        Self { batches: Batches::Poisson, mean: mean.get(), largest: f64::INFINITY }
    }

    /// `ln E e^(θy) / θ`, which rises from the mean to the largest batch.
    fn bandwidth(&self, theta: f64) -> f64 {
        let cumulant = match &self.batches {
            Batches::Listed(law) => cumulant(law.iter().map(|(y, mass)| (y as f64, mass)), theta),
            Batches::Binomial { success } => self.largest * trial_cumulant(*success, theta),
            Batches::Poisson => self.mean * theta.exp_m1(),
        };
        (cumulant / theta).min(self.largest)
    }

    /// The decay rate `θ` per cell; infinite if no batch exceeds `service`.
    ///
    /// # Errors
    /// [`Error::Unstable`](queue_core::Error::Unstable) unless `service` exceeds the mean batch.
    pub fn decay_rate(&self, service: Rate) -> Result<Answer<f64>> {
        stable(self.mean / service.get())?;
        if self.largest <= service.get() {
            return Ok(Answer::new(f64::INFINITY, ROOT));
        }
        let root = least_float(1e-100, 1e30, |theta| self.bandwidth(theta) > service.get());
        Ok(Answer::new(root, ROOT))
    }

    fn tail(&self, service: Rate) -> Result<impl Fn(Capacity) -> Result<Answer<Probability>>> {
        let theta = *self.decay_rate(service)?;
        Ok(move |backlog: Capacity| labelled((-theta * backlog.get() as f64).exp(), BOUND))
    }

    /// The bound `e^(-θb)` on the probability that at least `backlog` cells are left after the
    /// departures. It is no bound on the loss or on the probability of a full buffer of that size:
    /// for those, see [`loss`](Self::loss).
    ///
    /// # Errors
    /// As [`decay_rate`](Self::decay_rate).
    pub fn backlog_tail(&self, service: Rate, backlog: Capacity) -> Result<Answer<Probability>> {
        self.tail(service)?(backlog)
    }

    /// The least backlog at which [`backlog_tail`](Self::backlog_tail) is at most `target`.
    ///
    /// # Errors
    /// As [`decay_rate`](Self::decay_rate), or if `target` is 0 and a batch can exceed `service`.
    pub fn least_backlog(&self, service: Rate, target: Probability) -> Result<Answer<Capacity>> {
        sizing::least_capacity(1, self.attainable(service, target)?, 0.0, self.tail(service)?)
    }

    /// A bound of 0 is true, and not an underflow, only if no batch exceeds the service.
    fn attainable(&self, service: Rate, target: Probability) -> Result<Probability> {
        let floor = if self.largest <= service.get() { f64::MIN_POSITIVE } else { 0.0 };
        Probability::new(target.get().max(floor))
    }

    /// The least service per slot at which [`backlog_tail`](Self::backlog_tail) is `target`: the
    /// effective bandwidth `ln E e^(θy) / θ` at `θ = ln(1 / target) / backlog`. Round it up for a
    /// number of servers.
    ///
    /// # Errors
    /// If `target` is 0 or 1, or the rate is past 1e100.
    pub fn least_rate(&self, backlog: Capacity, target: Probability) -> Result<Answer<Rate>> {
        let theta = exponent_for(target)? / backlog.get() as f64;
        Ok(Answer::new(Rate::per_second(self.bandwidth(theta))?, BOUND))
    }

    fn losses(&self, service: Rate) -> Result<impl Fn(Capacity) -> Result<Answer<Probability>>> {
        let (theta, service) = (*self.decay_rate(service)?, service.get());
        // The tail is summed over whole cells, or integrated if the backlog has fractions.
        let per_slot = 1.0 / if service.fract() == 0.0 { theta.exp_m1() } else { theta };
        let ln_factor = (per_slot / self.mean).ln();
        Ok(move |capacity: Capacity| {
            let loss = match capacity.get() as f64 - service {
                ..0.0 => 1.0,
                _ if theta.is_infinite() => 0.0,
                room => (ln_factor - theta * room).exp(),
            };
            labelled(loss, BOUND)
        })
    }

    /// A bound on the fraction of cells lost by a buffer of `K` places, those about to leave
    /// included, in which cells leave first and the batch then arrives:
    /// `e^(-θ(K - c)) / ((e^θ - 1) E y)` for `K >= c`. It sums the tail of the unbounded queue, so it
    /// is loose by about `1 / (1 - load)²` near load 1.
    ///
    /// # Errors
    /// As [`decay_rate`](Self::decay_rate).
    pub fn loss(&self, service: Rate, capacity: Capacity) -> Result<Answer<Probability>> {
        self.losses(service)?(capacity)
    }

    /// The bound on the loss at each capacity from 1 to `up_to`.
    ///
    /// # Errors
    /// As [`decay_rate`](Self::decay_rate), or if the curve is past the
    /// [`Limits`](queue_core::Limits).
    pub fn curve(&self, service: Rate, up_to: Capacity) -> Result<Answer<Vec<Probability>>> {
        sizing::curve(up_to, BOUND, self.losses(service)?)
    }

    /// The least capacity at which the bound on the loss is at most `target`.
    ///
    /// # Errors
    /// As [`least_backlog`](Self::least_backlog).
    pub fn least_capacity(&self, service: Rate, target: Probability) -> Result<Answer<Capacity>> {
        sizing::least_capacity(1, self.attainable(service, target)?, 0.0, self.losses(service)?)
    }
}
