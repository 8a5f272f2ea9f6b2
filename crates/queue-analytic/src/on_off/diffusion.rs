//! The contents of a buffer as a diffusion with holding times at its ends.

use crate::check::{labelled, stable};
use crate::elementary::{exp_ratio, exp_remainder};
use queue_core::{Answer, Capacity, Error, Kind, Method, Probability, Rate, Result, Seconds};

const METHOD: Method = Method::new("diffusion", Kind::Approximation);

/// The contents of a FIFO buffer in front of a link of constant rate `C`, as a diffusion with drift
/// `μ = λ - C` and variance rate `α`.
///
/// The process rests at 0 for a mean time `1/λ` and then jumps to 1; it rests at the capacity `B` for
/// the [`full_time`](Self::full_time) and then jumps to `B - 1`. The formulas are continuous through
/// load 1 and allocate nothing. Two moments describe the traffic, so the model is poor for a buffer
/// much shorter than a burst. Source: Gelenbe, Mang and Feng, *A Diffusion Cell Loss Estimate for
/// ATM with Multiclass Bursty Traffic*.
///
/// ```
/// use queue_analytic::Diffusion;
/// use queue_core::{Capacity, Rate};
///
/// let contents = Diffusion::new(Rate::per_second(90.0)?, 2843.1, Rate::per_second(150.0)?)?;
/// let law = contents.bounded(Capacity::new(20)?)?;
/// assert!((law.full().get() - 0.0748830781).abs() < 1e-10);
/// assert!(law.density(1.0) > law.density(19.0));
/// # Ok::<(), queue_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Diffusion {
    arrivals: f64,
    link: f64,
    /// `2 / α`.
    stiffness: f64,
    full_time: Seconds,
}

impl Diffusion {
    /// The diffusion for traffic with the mean rate `arrivals`, whose count gains `variance_rate` of
    /// variance in a second. For Poisson traffic that is the mean rate; see also
    /// [`OnOffSources::variance_rate`](crate::OnOffSources::variance_rate).
    ///
    /// # Errors
    /// If `variance_rate` is negative, infinite or NaN.
    pub fn new(arrivals: Rate, variance_rate: f64, link: Rate) -> Result<Self> {
        if !(0.0..f64::INFINITY).contains(&variance_rate) {
            return Err(Error::parameter(
                "the variance rate",
                "finite and at least 0",
                variance_rate,
            ));
        }
        let (arrivals, link) = (arrivals.get(), link.get());
        let load = arrivals / link;
        let services = if load < 1e-8 {
            0.5 + load / 12.0
        } else {
            exp_remainder(-load) / (load * -(-load).exp_m1())
        };
        // The floor stands for the limit of constant traffic, and keeps the exponents finite.
        let stiffness = 2.0 / variance_rate.max(1e-80 * arrivals);
        Ok(Self { arrivals, link, stiffness, full_time: Seconds::new(services.min(1.0) / link)? })
    }

    pub(super) fn load(&self) -> f64 {
        self.arrivals / self.link
    }

    /// The mean time for which the buffer stays full, `1 / (C (1 - e^(-λ/C))) - 1/λ`: between half
    /// a service and a whole one.
    pub fn full_time(&self) -> Answer<Seconds> {
        Answer::new(self.full_time, METHOD)
    }

    /// `|γ|`, where `γ = 2μ/α`.
    fn steepness(&self) -> f64 {
        (self.arrivals - self.link).abs() * self.stiffness
    }

    /// `e^(-|γ| distance)`.
    fn fall(&self, distance: f64) -> f64 {
        if distance > 0.0 { (-self.steepness() * distance).exp() } else { 1.0 }
    }

    /// `(1 - e^(-|γ| width)) / |μ|`, which has a limit at load 1.
    fn ramp(&self, width: f64) -> f64 {
        match self.steepness() * width {
            exponent @ ..1.0 => self.stiffness * width * exp_ratio(-exponent),
            exponent => -(-exponent).exp_m1() / (self.arrivals - self.link).abs(),
        }
    }

    /// Times are per stay at the end towards which the process drifts, so that nothing overflows.
    fn law(&self, capacity: f64) -> Result<Answer<DiffusionLaw>> {
        let (mut empty, mut full) = (1.0 / self.arrivals, self.full_time.get());
        *(if self.load() > 1.0 { &mut empty } else { &mut full }) *= self.fall(capacity - 1.0);
        let cycle = empty + full + self.ramp(capacity - 1.0);
        let (empty, full) = (Probability::new(empty / cycle)?, Probability::new(full / cycle)?);
        Ok(Answer::new(DiffusionLaw { process: *self, capacity, cycle, empty, full }, METHOD))
    }

    /// The stationary law for a buffer of this `capacity`, at any load.
    ///
    /// # Errors
    /// None for a valid diffusion.
    pub fn bounded(&self, capacity: Capacity) -> Result<Answer<DiffusionLaw>> {
        self.law(capacity.get() as f64)
    }

    /// The stationary law for a buffer without a bound.
    ///
    /// # Errors
    /// [`Error::Unstable`] unless the load is below 1.
    pub fn unbounded(&self) -> Result<Answer<DiffusionLaw>> {
        stable(self.load())?;
        self.law(f64::INFINITY)
    }

    /// `Φ e^(γ(B-1)) (e^γ - 1) / γ`, where `Φ` is the probability of a buffer that is not empty.
    fn beyond(&self, level: Capacity, busy: f64) -> Result<Answer<Probability>> {
        stable(self.load())?;
        let share = exp_ratio(-self.steepness()) * self.fall((level.get() - 1) as f64);
        labelled(busy * share, METHOD)
    }

    /// The probability that the unbounded contents exceed `level`.
    ///
    /// # Errors
    /// [`Error::Unstable`] unless the load is below 1.
    pub fn exceeds(&self, level: Capacity) -> Result<Answer<Probability>> {
        self.beyond(level, self.load())
    }

    /// As [`exceeds`](Self::exceeds), but with a rest at 0 that is one service shorter, so that the
    /// buffer is busy with probability `ρ / (1 - ρ + ρ²)` and not `ρ`. This is the paper's `P_B*`.
    ///
    /// # Errors
    /// [`Error::Unstable`] unless the load is below 1.
    pub fn overflow(&self, level: Capacity) -> Result<Answer<Probability>> {
        let load = self.load();
        self.beyond(level, load / (load + (1.0 - load).powi(2)))
    }
}

/// The stationary law of a [`Diffusion`]: a mass at each end, and a density between them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DiffusionLaw {
    process: Diffusion,
    capacity: f64,
    cycle: f64,
    empty: Probability,
    full: Probability,
}

impl DiffusionLaw {
    /// The mass at 0.
    pub fn empty(&self) -> Probability {
        self.empty
    }

    /// The mass at the capacity; 0 without a bound.
    pub fn full(&self) -> Probability {
        self.full
    }

    /// The density at `contents` cells. It is exponential from 1 to `B - 1`, falls to 0 at both
    /// ends, and is 0 outside them.
    pub fn density(&self, contents: f64) -> f64 {
        let Self { process, capacity, cycle, .. } = *self;
        if !(contents > 0.0 && contents < capacity) {
            return 0.0;
        }
        let room = capacity - contents;
        let from_heavy_end = if process.load() > 1.0 { room } else { contents };
        let width = contents.min(room).min(1.0).min(capacity - 1.0);
        process.ramp(width) / cycle * process.fall(from_heavy_end - 1.0)
    }
}
