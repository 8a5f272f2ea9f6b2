//! Models of a trace, each checked against the trace's replay.
//!
//! A replay answers for the traffic that was recorded, down to a loss of a few arrivals. A model
//! goes further: to finer targets, and to "what if the traffic doubles". But models that share a
//! trace's rate and variance can need a tenth of its burst, so a [`Fitter`] fits every
//! [`ModelFamily`], sets the burst that each needs beside the replay's, and picks the closest.
//!
//! ```
//! use teletraffic::fit::Fitter;
//! use teletraffic::{Probability, Problem, Rate, Trace};
//!
//! // Ten requests at once, every second.
//! let trace = Trace::new((0..2000).map(|k| k / 10 * 1_000_000_000).collect())?;
//! let report = Fitter::new().fit(&trace)?;
//! assert_eq!(report.replays()[0].burst().get(), 10);
//! assert!(report.best().agrees());
//!
//! let doubled = Problem::policer(report.best().traffic().scaled(2.0)?);
//! let sizing = doubled.least_capacity(Rate::per_second(80.0)?, Probability::new(1e-3)?)?;
//! assert_eq!(sizing.capacity().get(), 10);
//! # Ok::<(), teletraffic::Error>(())
//! ```

mod checked;
mod replayed;
mod report;
mod sizing;
#[cfg(test)]
mod tests;

pub use checked::CheckedFit;
pub use queue_trace::{ModelFamily, Statistics};
pub use replayed::ReplayedBurst;
pub use report::FitReport;

use queue_core::{Capacity, Error, Probability, Result, Trace};

/// Two bursts agree if neither is more than this many times the other.
const AGREEMENT: f64 = 1.5;

/// Fits every [`ModelFamily`] to a trace and checks each against the replay.
///
/// The same trace and options always give the same report. It takes a few seconds.
#[derive(Debug, Clone, PartialEq)]
pub struct Fitter {
    /// `None` for the default.
    target: Option<Probability>,
    multiples: Vec<f64>,
}

impl Default for Fitter {
    fn default() -> Self {
        Self::new()
    }
}

impl Fitter {
    /// Checks the least burst for 1% loss at 1.25, 1.5, 2 and 4 times the trace's mean rate.
    pub fn new() -> Self {
        Self { target: None, multiples: vec![1.25, 1.5, 2.0, 4.0] }
    }

    /// Checks at this loss, which should allow the trace to lose ten arrivals or more.
    #[must_use]
    pub fn with_target(self, target: Probability) -> Self {
        Self { target: Some(target), ..self }
    }

    /// Checks at these multiples of the trace's mean rate, each above 1.
    #[must_use]
    pub fn with_multiples(self, multiples: impl IntoIterator<Item = f64>) -> Self {
        Self { multiples: multiples.into_iter().collect(), ..self }
    }

    /// The statistics of `trace`, the bursts that it needs, and every fit beside them.
    ///
    /// Costs and keys are left out, with a warning: each row is one arrival of one stream.
    ///
    /// # Errors
    /// [`Error::Parameter`] if the target is 0, or a multiple is missing or not above 1;
    /// and as [`ModelFamily::fit`], for a trace that is too short.
    pub fn fit(&self, trace: &Trace) -> Result<FitReport> {
        let target = self.target.map_or_else(|| Probability::new(0.01), Ok)?;
        self.check(target)?;
        let models = ModelFamily::ALL.iter().map(|&family| Ok((family, family.fit(trace)?)));
        let models = models.collect::<Result<Vec<_>>>()?;
        let replays = replayed::bursts(trace, &self.multiples, target)?;
        let check = |(family, model)| CheckedFit::new(family, model, &replays, target);
        let fits = models.into_iter().map(check).collect::<Result<_>>()?;
        FitReport::new(trace, target, replays, fits)
    }

    fn check(&self, target: Probability) -> Result<()> {
        if target == Probability::ZERO {
            let expected = "above 0, as a random model overflows any burst now and then";
            return Err(Error::parameter("the loss at which fits are checked", expected, 0.0));
        }
        if self.multiples.is_empty() {
            return Err(Error::parameter("the number of rates to check", "at least 1", 0.0));
        }
        match self.multiples.iter().find(|&&multiple| !(multiple > 1.0 && multiple <= 1e6)) {
            Some(&multiple) => {
                Err(Error::parameter("a multiple of the mean rate", "above 1, up to 1e6", multiple))
            }
            None => Ok(()),
        }
    }
}

/// How many times the larger of two bursts is the smaller.
fn disparity(one: Capacity, other: Capacity) -> f64 {
    one.max(other).get() as f64 / one.min(other).get() as f64
}
