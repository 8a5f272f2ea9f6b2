//! All the fits of a trace, the best of them, and what to bear in mind.

use super::{AGREEMENT, CheckedFit, ReplayedBurst, Statistics, disparity};

use queue_core::{Probability, Result, Trace};

/// A later, richer family replaces a simpler one only if it is this many times closer.
const CLEARLY_CLOSER: f64 = 1.1;
/// A fit that must be simulated cannot answer the finest targets, so it counts as this many times
/// further from the replay.
const SIMULATION_HANDICAP: f64 = 1.25;
/// A replay checks a target only if that lets it lose this many arrivals.
const FEW_LOSSES: f64 = 10.0;
/// Ties are worth a warning from this share of the gaps.
const MANY_TIES: f64 = 0.1;

/// What [`Fitter::fit`](super::Fitter::fit) found.
#[derive(Debug, Clone, PartialEq)]
pub struct FitReport {
    statistics: Statistics,
    target: Probability,
    replays: Vec<ReplayedBurst>,
    fits: Vec<CheckedFit>,
    best: usize,
    warnings: Vec<String>,
}

impl FitReport {
    pub(super) fn new(
        trace: &Trace,
        target: Probability,
        replays: Vec<ReplayedBurst>,
        fits: Vec<CheckedFit>,
    ) -> Result<Self> {
        let (statistics, best) = (Statistics::of(trace)?, best(&fits));
        let mut report = Self { statistics, target, replays, fits, best, warnings: Vec::new() };
        report.warnings = [report.trace_warnings(trace), report.fit_warnings()].concat();
        Ok(report)
    }

    /// The rate, the variability and the memory of the trace.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// The loss for which the bursts are the least.
    pub fn target(&self) -> Probability {
        self.target
    }

    /// The burst that the trace needs at each rate checked.
    pub fn replays(&self) -> &[ReplayedBurst] {
        &self.replays
    }

    /// A fit of each family, from the simplest.
    pub fn fits(&self) -> &[CheckedFit] {
        &self.fits
    }

    /// The fit with the least [disparity](CheckedFit::worst_disparity), or a simpler one within a
    /// tenth of it. One that must be simulated counts as a quarter further, and one that
    /// [agrees](CheckedFit::agrees) goes before any that does not. If none does, a warning says so.
    pub fn best(&self) -> &CheckedFit {
        &self.fits[self.best]
    }

    /// What may make a fit misleading, in sentences for people.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn trace_warnings(&self, trace: &Trace) -> Vec<String> {
        let mut warnings = Vec::new();
        if trace.costs().is_some() || trace.keys().is_some() {
            warnings.push(
                "costs and keys are left out: the fits and the replays beside them count each row \
                 as one arrival of one stream"
                    .into(),
            );
        }
        if self.target.get() * (trace.arrivals() as f64) < FEW_LOSSES {
            warnings.push(format!(
                "a loss of {} is fewer than {FEW_LOSSES} of the trace's {} arrivals, so the replay \
                 is a weak check of the fits; record for longer, or check at a larger loss",
                self.target,
                trace.arrivals()
            ));
        }
        if self.statistics.tied_fraction() >= MANY_TIES {
            warnings.push(format!(
                "{:.0}% of the arrivals share their time with the one before; if that comes from \
                 the log's clock, the replay and the fits both overstate the burst",
                100.0 * self.statistics.tied_fraction()
            ));
        }
        let change = |replay: &ReplayedBurst| {
            let [early, late] = replay.halves();
            disparity(early, late)
        };
        let widest = self.replays.iter().max_by(|a, b| change(a).total_cmp(&change(b)));
        if let Some(replay) = widest.filter(|replay| change(replay) > AGREEMENT) {
            let [early, late] = replay.halves();
            warnings.push(format!(
                "at {} times the mean rate the first half of the trace needs a burst of {early} and \
                 the second {late}, so other traffic of the same kind may differ as much from any fit",
                replay.multiple()
            ));
        }
        warnings
    }

    fn fit_warnings(&self) -> Vec<String> {
        let mut warnings: Vec<_> = self.fits.iter().filter_map(|fit| self.mismatch(fit)).collect();
        if !self.best().agrees() {
            warnings.push(format!(
                "no fit is within {AGREEMENT} times the replay at every rate, not even the best \
                 ({}); size from the replay",
                self.best().family()
            ));
        }
        warnings
    }

    /// Where `fit` is furthest from the replay, if that is too far.
    fn mismatch(&self, fit: &CheckedFit) -> Option<String> {
        if fit.agrees() {
            return None;
        }
        let worst = fit.worst().0;
        let (family, replay) = (fit.family(), &self.replays[worst]);
        let place = format!("at {} times the mean rate", replay.multiple());
        Some(match fit.bursts()[worst] {
            Some(burst) => format!(
                "{place} the {family} fit needs a burst of {} and the replay {}: they differ by {:.2} times",
                burst.value(),
                replay.burst(),
                fit.worst_disparity()
            ),
            None => format!(
                "{place} the {family} fit is unchecked: finding its burst would take too long"
            ),
        })
    }
}

/// The index of the best of `fits`, which go from the simplest.
fn best(fits: &[CheckedFit]) -> usize {
    let any_agrees = fits.iter().any(CheckedFit::agrees);
    let distance = |fit: &CheckedFit| match (fit.agrees() == any_agrees, fit.is_simulated()) {
        (false, _) => f64::INFINITY,
        (true, true) => SIMULATION_HANDICAP * fit.worst_disparity(),
        (true, false) => fit.worst_disparity(),
    };
    let close = CLEARLY_CLOSER * fits.iter().map(distance).fold(f64::INFINITY, f64::min);
    fits.iter().position(|fit| distance(fit) <= close).unwrap_or(0)
}
