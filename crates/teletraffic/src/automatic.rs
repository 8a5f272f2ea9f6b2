//! What [`Approach::Auto`] tries, and when it moves on.

use crate::{Approach, Problem, solver};
use queue_core::{Error, Limits, Result, Traffic};

impl Problem {
    /// Runs `ask` under the chosen approach, or under each automatic one until one applies.
    pub(crate) fn by_best_approach<T>(&self, ask: impl Fn(&Self) -> Result<T>) -> Result<T> {
        if self.approach != Approach::Auto {
            return ask(self);
        }
        let under = |approach| ask(&self.clone().with_approach(approach));
        if solver::replay(self).is_some() {
            return under(Approach::Exact);
        }
        let share = self.share_of_limit();
        let attempt = Limits::current().with_operations(Limits::current().operations() / share);
        let not_exact = match attempt.apply(|| under(Approach::Exact)) {
            Err(Error::Unsupported { problem, .. }) => problem,
            Err(Error::TooLarge { what, .. }) if share > 1 => {
                format!("{what} is too large to solve exactly")
            }
            outcome => return outcome,
        };
        match under(Approach::Rare) {
            Err(Error::Unsupported { .. } | Error::TooLarge { .. }) => {}
            outcome => return outcome,
        }
        under(Approach::Simulate).map_err(|error| match error {
            Error::Unsupported { problem, remedy } => {
                Error::unsupported(format!("{not_exact}; and {problem}"), remedy)
            }
            error => error,
        })
    }

    /// The exact attempt gets the limit on operations over this.
    ///
    /// Past the whole limit, Markovian traffic is refused, as no simulation would see further. The
    /// cost for other traffic hangs on details such as the digits of the rate, so it falls back on
    /// simulation, and sooner where the solver works slot by slot.
    fn share_of_limit(&self) -> u64 {
        match &self.traffic {
            Traffic::Poisson(_) | Traffic::Map(_) => 1,
            Traffic::OnOff(_) | Traffic::Periodic(_) => 200,
            Traffic::Renewal(source) if source.gaps().to_phase_type().is_err() => 200,
            _ => 5,
        }
    }
}
