//! Searches for the setting at the edge of a target, under one approach.

mod capacity;
mod rate;
mod sources;

pub(crate) use capacity::{greatest_capacity, least_capacity};
pub(crate) use rate::least_rate;
pub(crate) use sources::most_sources;

use crate::solver;
use crate::target::Miss;
use crate::{Problem, Report, Target};
use queue_core::{Answer, Capacity, Error, Probability, Rate, Result};

/// The goal that a setting misses, if any.
fn miss(
    problem: &Problem,
    rate: Rate,
    capacity: Capacity,
    target: &Target,
) -> Result<Option<Miss>> {
    target.miss(&*solver::build(problem, rate)?, capacity)
}

/// Whether a setting meets the target. A formula that has no value in overload does not.
fn meets(problem: &Problem, rate: Rate, capacity: Capacity, target: &Target) -> Result<bool> {
    // Overload alone loses more than this, and some methods have no answer there.
    let overloaded = |loss| {
        solver::replay(problem).is_none()
            && problem.load(rate).is_ok_and(|load| below_floor(loss, load))
    };
    if target.only_loss().is_some_and(overloaded) {
        return Ok(false);
    }
    match miss(problem, rate, capacity, target) {
        Err(Error::Unstable { .. }) => Ok(false),
        outcome => Ok(outcome?.is_none()),
    }
}

/// Whether `loss` is less than any capacity loses at this load.
fn below_floor(loss: Probability, load: f64) -> bool {
    loss.get() < (load - 1.0) / load - 1e-15
}

fn report(problem: &Problem, rate: Rate, capacity: Capacity, target: &Target) -> Result<Report> {
    Report::new(problem, &*solver::build(problem, rate)?, rate, capacity, Some(target))
}

/// The warning for a search through a trace with costs that could not try every setting.
fn local_search_warning<T>(found: &Answer<T>, what: &str) -> Option<String> {
    (found.method().name() == "replay-local-search").then(|| {
        format!("with costs the loss need not fall steadily: this {what} meets the target and one just below misses it, but a still smaller one might meet it too")
    })
}
