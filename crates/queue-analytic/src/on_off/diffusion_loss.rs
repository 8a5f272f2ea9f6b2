//! The two diffusion estimates of the loss of ON/OFF sources.

use super::{Diffusion, OnOffSources, Overload};
use crate::check::labelled;
use crate::sizing;
use queue_core::{Answer, Capacity, Kind, Method, Probability, Rate, Result};

/// A way to get a loss from a [`Diffusion`] and an [`Overload`]. Below, `R` is the total rate of the
/// active sources, `λ` its mean and `C` the link's rate. None of them is a bound, and all are 0 if
/// the peaks add up to less than `C`, though cells that collide are lost even then.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum DiffusionEstimate {
    /// FBDCLE: the mass of a full buffer times `P(R >= C)`, at any load.
    ///
    /// The paper calls it an upper bound. It is above the true loss for many slow sources and a
    /// buffer of about one burst, but 0.4 of it for a buffer of 25 bursts, 0.1 of it for peaks above
    /// `C`, and always too low for a long buffer in overload.
    #[default]
    #[doc(alias = "FBDCLE")]
    FiniteBuffer,
    /// FBDCLE with `P(R > C)`, as the paper's equation 50 has it.
    FiniteBufferStrict,
    /// IBDCLE: [`Diffusion::overflow`] times `E(R - C)⁺ / λ`, below load 1.
    ///
    /// It is within a factor 1.5 of simulation at loads up to 0.9, for bursts of 5 cells or more,
    /// peaks well below `C` and at least 20 places; for 5 places it can be 500 times too low.
    #[doc(alias = "IBDCLE")]
    InfiniteBuffer,
}

impl DiffusionEstimate {
    fn method(self) -> Method {
        let name = match self {
            Self::FiniteBuffer => "finite-diffusion",
            Self::FiniteBufferStrict => "strict-finite-diffusion",
            Self::InfiniteBuffer => "infinite-diffusion",
        };
        Method::new(name, Kind::Approximation)
    }
}

/// The loss of ON/OFF sources at a FIFO link of constant rate, by a [`DiffusionEstimate`].
///
/// Construction finds the [`overload`](OnOffSources::overload), in some tens of microseconds for
/// two classes of 1,000 sources. A loss then takes constant time and allocates nothing. Source:
/// Gelenbe, Mang and Feng, *A Diffusion Cell Loss Estimate for ATM with Multiclass Bursty Traffic*.
///
/// ```
/// use queue_analytic::{DiffusionEstimate, DiffusionLoss, OnOffSources};
/// use queue_core::{Capacity, OnOff, Probability, Rate, Superposition};
///
/// let video = OnOff::new(Rate::per_second(10.0)?, Probability::new(0.1)?, 20.0)?;
/// let voice = OnOff::new(Rate::per_second(2.0)?, Probability::new(0.5)?, 20.0)?;
/// let sources = OnOffSources::new(Superposition::of(video, 60)?.and(voice, 60)?)?;
/// let link = DiffusionLoss::new(&sources, Rate::per_second(150.0)?)?;
///
/// // Simulation gives 0.0073.
/// let places = Capacity::new(20)?;
/// assert!((link.loss(places)?.get() - 0.012627).abs() < 1e-6);
/// let tighter = link.with_estimate(DiffusionEstimate::InfiniteBuffer);
/// assert!((tighter.loss(places)?.get() - 0.007770).abs() < 1e-6);
/// # Ok::<(), queue_core::Error>(())
/// ```
#[doc(alias = "Gelenbe")]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DiffusionLoss {
    diffusion: Diffusion,
    overload: Overload,
    mean_rate: f64,
    estimate: DiffusionEstimate,
}

impl DiffusionLoss {
    /// These `sources` on a `link`, under [`DiffusionEstimate::FiniteBuffer`].
    ///
    /// # Errors
    /// As [`OnOffSources::overload`].
    pub fn new(sources: &OnOffSources, link: Rate) -> Result<Self> {
        Ok(Self {
            diffusion: Diffusion::new(sources.mean_rate(), sources.variance_rate(), link)?,
            overload: *sources.overload(link)?,
            mean_rate: sources.mean_rate().get(),
            estimate: DiffusionEstimate::default(),
        })
    }

    /// The same link under another estimate.
    #[must_use]
    pub fn with_estimate(self, estimate: DiffusionEstimate) -> Self {
        Self { estimate, ..self }
    }

    /// The estimated fraction of arrivals lost.
    ///
    /// # Errors
    /// [`Error::Unstable`](queue_core::Error::Unstable) for [`DiffusionEstimate::InfiniteBuffer`]
    /// unless the load is below 1.
    pub fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        let Self { diffusion, overload, mean_rate, estimate } = self;
        let full = || diffusion.bounded(capacity).map(|law| law.full().get());
        let loss = match estimate {
            DiffusionEstimate::FiniteBuffer => full()? * overload.reached().get(),
            DiffusionEstimate::FiniteBufferStrict => full()? * overload.exceeded().get(),
            DiffusionEstimate::InfiniteBuffer => {
                diffusion.overflow(capacity)?.get() * (overload.mean_excess() / mean_rate)
            }
        };
        labelled(loss, estimate.method())
    }

    /// The estimated loss at each capacity from 1 to `up_to`.
    ///
    /// # Errors
    /// As [`loss`](Self::loss), or if the curve is past the [`Limits`](queue_core::Limits).
    pub fn curve(&self, up_to: Capacity) -> Result<Answer<Vec<Probability>>> {
        sizing::curve(up_to, self.estimate.method(), |capacity| self.loss(capacity))
    }

    /// The least capacity at which the estimate is at most `target`.
    ///
    /// # Errors
    /// As [`loss`](Self::loss); [`Error::Unreachable`](queue_core::Error::Unreachable) for a target
    /// of 0, which an estimate cannot vouch for, or in overload for one of at most `1 - 1/load`,
    /// which the true loss exceeds whatever the estimate says.
    pub fn least_capacity(&self, target: Probability) -> Result<Answer<Capacity>> {
        sizing::least_capacity(1, target, self.diffusion.load(), |capacity| self.loss(capacity))
    }
}
