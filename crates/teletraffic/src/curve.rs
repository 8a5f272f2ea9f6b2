//! Loss against capacity.

use crate::solver;
use crate::{Approach, Problem, search};
use queue_core::{Answer, Capacity, Error, Probability, Rate, Result, Traffic};

/// The most points of a curve; one that is simulated costs a run for each.
const MOST_POINTS: u64 = 10_000;
const MOST_SIMULATED_POINTS: u64 = 20;

/// How far [`Problem::curve`] goes.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Extent {
    /// Until a trace loses nothing, or a model 1e-12 (or as little as a simulation can show). Near
    /// load 1, where that takes very long, it ends at a larger loss; in overload, near the least.
    #[default]
    Auto,
    /// Up to this capacity.
    UpTo(Capacity),
    /// Until the loss is at most this.
    DownTo(Probability),
}

/// The loss at each of a rising list of capacities.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    rate: Rate,
    points: Vec<(Capacity, Answer<Probability>)>,
}

impl Curve {
    /// The rate that the curve is for.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// Each capacity with its loss. There is at least one.
    pub fn points(&self) -> &[(Capacity, Answer<Probability>)] {
        &self.points
    }

    /// The point with the greatest capacity.
    pub fn last(&self) -> (Capacity, Answer<Probability>) {
        self.points[self.points.len() - 1]
    }
}

impl Problem {
    /// The loss at every capacity from the least to `extent`. A curve of more than 10,000 capacities
    /// (20 if simulated) has that many, evenly spread, with both ends.
    ///
    /// ```
    /// use teletraffic::{Extent, Poisson, Probability, Problem, Rate};
    ///
    /// let problem = Problem::policer(Poisson::new(Rate::per_second(90.0)?));
    /// let curve = problem.curve(Rate::per_second(100.0)?, Extent::DownTo(Probability::new(1e-6)?))?;
    /// assert_eq!(curve.points().len(), 57);
    /// # Ok::<(), teletraffic::Error>(())
    /// ```
    ///
    /// # Errors
    /// See [`Problem`].
    pub fn curve(&self, rate: Rate, extent: Extent) -> Result<Curve> {
        self.by_best_approach(|problem| {
            let solver = solver::build(problem, rate)?;
            let last = match extent {
                Extent::UpTo(capacity) => capacity,
                Extent::DownTo(loss) => problem.least_capacity(rate, loss)?.capacity(),
                Extent::Auto => automatic_end(problem, rate)?,
            };
            problem.check_capacity(last)?;
            let simulated = matches!(problem.approach, Approach::Simulate | Approach::Rare);
            let most = if simulated { MOST_SIMULATED_POINTS } else { MOST_POINTS };
            let (first, span) = (problem.servers, last.get() - problem.servers);
            let steps = span.min(most - 1);
            let at = |step| {
                first + (u128::from(span) * u128::from(step) / u128::from(steps.max(1))) as u64
            };
            let capacities =
                (0..=steps).map(|step| Capacity::new(at(step))).collect::<Result<Vec<_>>>()?;
            let losses = solver.losses(&capacities)?;
            Ok(Curve { rate, points: capacities.into_iter().zip(losses).collect() })
        })
    }
}

fn automatic_end(problem: &Problem, rate: Rate) -> Result<Capacity> {
    let least = |loss: f64| {
        Ok(search::least_capacity(problem, rate, &Probability::new(loss)?.into())?.capacity())
    };
    if matches!(problem.traffic, Traffic::Trace(_)) && problem.approach == Approach::Exact {
        return least(0.0);
    }
    let floor = (1.0 - 1.0 / problem.load(rate)?).max(0.0);
    let mut end = Capacity::new(problem.servers)?;
    for decades in 1..=if floor > 0.0 { 3 } else { 12 } {
        let loss = floor + (1.0 - floor) * 10f64.powi(-decades);
        if decades > 1 && end.get() > MOST_POINTS {
            break;
        }
        end =
            match least(loss) {
                // The method has gone as far as it can.
                Err(
                    Error::Unreachable { .. } | Error::TooLarge { .. } | Error::Unsupported { .. },
                ) if decades > 1 => break,
                outcome => outcome?,
            };
    }
    Ok(end)
}
