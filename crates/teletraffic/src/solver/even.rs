//! Evenly spaced arrivals at one bucket, whose loss has a closed form however fine the rate.

use super::Solver;
use queue_core::{
    Answer, Capacity, DelayLaw, Error, Kind, LossRuns, Method, Probability, Rational, Result,
};

const METHOD: Method = Method::new("even-spacing", Kind::Exact);

pub(super) struct Even {
    /// The tokens that refill from one arrival to the next.
    pub(super) per_gap: Rational,
    /// The same problem on its grid, for the runs and the delay.
    pub(super) on_grid: Box<dyn Fn() -> Result<Box<dyn Solver>>>,
}

impl Solver for Even {
    /// One place passes every so many arrivals. With two, no refill is ever wasted.
    fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        let (tokens, arrivals) = (self.per_gap.numerator(), self.per_gap.denominator());
        let (passed, of) =
            if capacity.get() == 1 { (1, arrivals.div_ceil(tokens)) } else { (tokens, arrivals) };
        Ok(Answer::new(Probability::new(of.saturating_sub(passed) as f64 / of as f64)?, METHOD))
    }

    fn loss_runs(&self, capacity: Capacity) -> Result<Answer<LossRuns>> {
        if self.per_gap >= Rational::from(1) {
            return Err(Error::NothingLost);
        }
        (self.on_grid)()?.loss_runs(capacity)
    }

    fn delay(&self, capacity: Capacity) -> Result<Answer<DelayLaw>> {
        (self.on_grid)()?.delay(capacity)
    }

    fn least_capacity(&self, target: Probability) -> Option<Result<Answer<Capacity>>> {
        let search = || {
            for capacity in [Capacity::new(1)?, Capacity::new(2)?] {
                if *self.loss(capacity)? <= target {
                    return Ok(Answer::new(capacity, METHOD));
                }
            }
            Err(Error::unreachable_loss(target.get(), 1.0 / self.per_gap.to_f64()))
        };
        Some(search())
    }
}
