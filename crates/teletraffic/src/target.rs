//! What a setting has to achieve.

use crate::solver::Solver;
use queue_core::{Capacity, Error, Probability, Result, Seconds};

/// What a setting has to achieve: a loss, a delay quantile, a limit on runs of losses, or several.
///
/// A [`Probability`] converts into a loss target.
///
/// ```
/// use teletraffic::{Probability, Seconds, Target};
///
/// // Lose at most 1%, and serve 99% of the rest within 50 ms.
/// let target = Target::loss(Probability::new(0.01)?)
///     .and(Target::delay(Probability::new(0.99)?, Seconds::new(0.05)?));
/// assert_ne!(target, Target::loss(Probability::new(0.01)?));
/// # Ok::<(), teletraffic::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Target {
    goals: Vec<Goal>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Goal {
    Loss(Probability),
    Delay { level: Probability, limit: Seconds },
    Run { length: u64, frequency: Probability },
}

/// A goal that is missed: its limit and what was reached instead.
pub(crate) struct Miss {
    limit: f64,
    reached: f64,
    what: String,
}

impl Miss {
    pub(crate) fn unreachable(self, circumstances: &str) -> Error {
        let reached = if self.reached > f64::MIN_POSITIVE {
            format!("{:.6e}", self.reached)
        } else {
            "above 0".into()
        };
        let reason = format!("{} is {reached} {circumstances}", self.what);
        Error::Unreachable { target: self.limit, best: self.reached, reason }
    }
}

impl Target {
    /// At most this fraction of the arrivals is lost.
    pub fn loss(ratio: Probability) -> Self {
        Self { goals: vec![Goal::Loss(ratio)] }
    }

    /// The delay's quantile at `level` is at most `limit`. It runs from arrival to the end of service.
    pub fn delay(level: Probability, limit: Seconds) -> Self {
        Self { goals: vec![Goal::Delay { level, limit }] }
    }

    /// At most the fraction `frequency` of the arrivals start a run of more than `length` losses.
    /// With a `frequency` of 0, no run of a trace is longer.
    pub fn longest_run(length: u64, frequency: Probability) -> Self {
        Self { goals: vec![Goal::Run { length, frequency }] }
    }

    /// Both this target and `other`.
    #[must_use]
    pub fn and(mut self, other: impl Into<Self>) -> Self {
        self.goals.extend(other.into().goals);
        self
    }

    /// The goals that a larger capacity helps, and those (on delay) that it hurts.
    pub(crate) fn split(&self) -> (Self, Self) {
        let (delays, losses) =
            self.goals.iter().partition(|goal| matches!(goal, Goal::Delay { .. }));
        (Self { goals: losses }, Self { goals: delays })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.goals.is_empty()
    }

    /// The loss, if it is the one goal.
    pub(crate) fn only_loss(&self) -> Option<Probability> {
        match self.goals[..] {
            [Goal::Loss(ratio)] => Some(ratio),
            _ => None,
        }
    }

    /// The rarest event, per arrival, that the goals are about.
    pub(crate) fn finest(&self) -> f64 {
        let frequency = |goal: &Goal| match *goal {
            Goal::Loss(frequency) | Goal::Run { frequency, .. } => frequency.get(),
            Goal::Delay { level, .. } => 1.0 - level.get(),
        };
        self.goals.iter().map(frequency).fold(1.0, f64::min)
    }

    /// Refuses a target where results underflow, and would seem to meet it.
    pub(crate) fn check(&self) -> Result<()> {
        match self.finest() {
            finest if finest > 0.0 && finest < 1e-300 => {
                Err(Error::parameter("a target", "0 or at least 1e-300", finest))
            }
            _ => Ok(()),
        }
    }

    /// The first goal that `capacity` misses.
    pub(crate) fn miss(&self, solver: &dyn Solver, capacity: Capacity) -> Result<Option<Miss>> {
        solver.check_resolution(capacity, self.finest())?;
        for goal in &self.goals {
            let (limit, reached, what) = match *goal {
                Goal::Loss(ratio) => {
                    (ratio.get(), loss(solver, capacity, ratio)?, "the loss".into())
                }
                Goal::Delay { level, limit } => {
                    let what = format!("the delay's {level} quantile, in seconds,");
                    (limit.get(), solver.delay(capacity)?.quantile(level).get(), what)
                }
                Goal::Run { length, frequency } => {
                    let what = format!("the frequency of runs of more than {length} losses");
                    (frequency.get(), long_runs(solver, capacity, length, frequency)?, what)
                }
            };
            if reached > limit {
                return Ok(Some(Miss { limit, reached, what }));
            }
        }
        Ok(None)
    }
}

/// The loss, kept above 0 where it has only underflowed and would pass for a `limit` of 0.
fn loss(solver: &dyn Solver, capacity: Capacity, limit: Probability) -> Result<f64> {
    let loss = solver.loss(capacity)?.get();
    let underflowed = loss == 0.0 && limit == Probability::ZERO && !solver.is_lossless(capacity)?;
    Ok(if underflowed { f64::MIN_POSITIVE } else { loss })
}

/// Runs of more than `length` losses, per arrival.
fn long_runs(
    solver: &dyn Solver,
    capacity: Capacity,
    length: u64,
    limit: Probability,
) -> Result<f64> {
    let loss = loss(solver, capacity, limit)?;
    if loss <= f64::MIN_POSITIVE {
        return Ok(loss);
    }
    let runs = solver.loss_runs(capacity)?;
    Ok(loss / runs.mean() * runs.exceeds(length))
}

impl From<Probability> for Target {
    fn from(ratio: Probability) -> Self {
        Self::loss(ratio)
    }
}

impl From<&Target> for Target {
    fn from(target: &Target) -> Self {
        target.clone()
    }
}
