//! The exact engines in continuous time, as solvers.

use super::Solver;
use queue_analytic::Mmck;
use queue_core::{Answer, Capacity, DelayLaw, LossRuns, Probability, Result};
use queue_matrix::{MultiServerQueue, SingleServerQueue};

/// A curve is listed whole, to pick from, up to this capacity.
const LONGEST_LISTED: u64 = 1 << 22;

/// The losses at `capacities`, from an engine's one pass over them all if that is short enough.
pub(super) fn pick(
    solver: &impl Solver,
    capacities: &[Capacity],
    curve: impl FnOnce(Capacity) -> Result<Answer<Vec<Probability>>>,
) -> Result<Vec<Answer<Probability>>> {
    let Some(&last) = capacities.last().filter(|last| last.get() <= LONGEST_LISTED) else {
        return capacities.iter().map(|&capacity| solver.loss(capacity)).collect();
    };
    let curve = curve(last)?;
    // A curve starts at the number of servers, so it is counted from its end.
    let at = |capacity: &Capacity| curve[curve.len() - 1 - (last.get() - capacity.get()) as usize];
    Ok(capacities.iter().map(|capacity| Answer::new(at(capacity), curve.method())).collect())
}

/// Hands each listed question to the engine's method of the same name.
macro_rules! solver {
    ($engine:ty $(, $question:ident -> $law:ty)*) => {
        impl Solver for $engine {
            fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
                <$engine>::loss(self, capacity)
            }

            fn losses(&self, capacities: &[Capacity]) -> Result<Vec<Answer<Probability>>> {
                pick(self, capacities, |last| self.curve(last))
            }

            fn least_capacity(&self, target: Probability) -> Option<Result<Answer<Capacity>>> {
                Some(<$engine>::least_capacity(self, target))
            }

            $(fn $question(&self, capacity: Capacity) -> Result<Answer<$law>> {
                <$engine>::$question(self, capacity)
            })*
        }
    };
}

solver!(Mmck, loss_runs -> LossRuns, delay -> DelayLaw);
solver!(SingleServerQueue, loss_runs -> LossRuns, delay -> DelayLaw);

impl Solver for MultiServerQueue {
    fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        MultiServerQueue::loss(self, capacity)
    }

    fn least_capacity(&self, target: Probability) -> Option<Result<Answer<Capacity>>> {
        Some(MultiServerQueue::least_capacity(self, target))
    }
}
