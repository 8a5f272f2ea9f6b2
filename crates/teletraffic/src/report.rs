//! A setting, its loss, and what to bear in mind.

use crate::solver::{self, Evidence, Solver};
use crate::{Problem, Target};
use queue_core::{Answer, Capacity, Kind, Probability, Rate, Result, Seconds};
use queue_sim::{Measures, ReplayOutcome};

/// A trace shows a loss reliably only if it holds about this many.
const FEW_LOSSES: f64 = 10.0;

/// A setting with its loss: the answer to a search, or to [`Problem::report`].
#[derive(Debug, Clone)]
pub struct Report {
    rate: Rate,
    capacity: Capacity,
    pub(crate) sources: Option<u64>,
    loss: Answer<Probability>,
    load: Option<f64>,
    evidence: Evidence,
    pub(crate) warnings: Vec<String>,
}

impl Report {
    pub(crate) fn new(
        problem: &Problem,
        solver: &dyn Solver,
        rate: Rate,
        capacity: Capacity,
        target: Option<&Target>,
    ) -> Result<Self> {
        let evidence = solver.evidence(capacity)?;
        let loss = match &evidence {
            Evidence::Replay(outcome) => outcome.loss(),
            _ => solver.loss(capacity)?,
        };
        let keyed = solver::replay(problem).is_some_and(|trace| trace.keys().is_some());
        let load = problem.load(rate).ok().filter(|_| !keyed);
        let mut report =
            Self { rate, capacity, sources: None, loss, load, evidence, warnings: Vec::new() };
        report.warnings = report.caveats(target);
        Ok(report)
    }

    fn caveats(&self, target: Option<&Target>) -> Vec<String> {
        let mut warnings = self.simulation().map(Measures::warnings).unwrap_or_default();
        if let Some(outcome) = self.replay() {
            let (arrivals, oversized) = (outcome.arrivals(), outcome.oversized());
            if target.is_some_and(|target| target.finest() * (arrivals as f64) < FEW_LOSSES) {
                warnings.push(format!(
                    "the target is finer than the trace can show: it allows fewer than {FEW_LOSSES} of its {arrivals} arrivals to miss, \
                     so other traffic of the same kind may need more; fit a model to look further"
                ));
            }
            if oversized > 0 {
                warnings.push(format!("{oversized} arrivals cost more than the whole capacity of {}, and can never pass", self.capacity));
            }
            if let Some(load) = self.load.filter(|&load| load > 1.0) {
                warnings.push(format!(
                    "the trace's mean demand is {load:.3} times the rate, so a longer trace of the same traffic would lose more or need a larger capacity"
                ));
            }
        }
        match (self.loss.kind(), self.loss.confidence_interval()) {
            (Kind::Approximation, _) => warnings.push(format!(
                "{} is an approximation, and the true loss may be higher",
                self.loss.method()
            )),
            (Kind::Estimate, Some(interval))
                if target
                    .and_then(Target::only_loss)
                    .is_some_and(|target| target.get() < interval.high()) =>
            {
                warnings.push("the target lies within the confidence interval, so the true loss may be a little above it".into());
            }
            _ => {}
        }
        warnings
    }

    /// The rate of the tokens, or of each server.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// The burst of a policer, or the places of a buffer.
    pub fn capacity(&self) -> Capacity {
        self.capacity
    }

    /// The burst as a time: the GCRA tolerance `(capacity - 1) / rate`. It is also the longest wait
    /// in a buffer with one server and constant service.
    ///
    /// # Errors
    /// If it is beyond the range of [`Seconds`].
    pub fn tolerance(&self) -> Result<Seconds> {
        Seconds::new((self.capacity.get() - 1) as f64 / self.rate.get())
    }

    /// The number of sources, in the answer to [`Problem::most_sources`].
    pub fn sources(&self) -> Option<u64> {
        self.sources
    }

    /// The fraction of the arrivals that this setting loses, with its kind and method.
    pub fn loss(&self) -> Answer<Probability> {
        self.loss
    }

    /// The work offered over the work that can be done; `None` for a trace with keys or no span.
    pub fn load(&self) -> Option<f64> {
        self.load
    }

    /// The counts, runs and worst keys of a replayed trace.
    pub fn replay(&self) -> Option<&ReplayOutcome> {
        match &self.evidence {
            Evidence::Replay(outcome) => Some(outcome),
            _ => None,
        }
    }

    /// All that a plain simulation measured, each figure with its interval.
    pub fn simulation(&self) -> Option<&Measures> {
        match &self.evidence {
            Evidence::Simulation(measures) => Some(measures),
            _ => None,
        }
    }

    /// What may make the answer misleading, in sentences for people.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
