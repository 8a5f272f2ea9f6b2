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
use queue_core::{Answer, Capacity, Error, Rate, Result};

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
    match miss(problem, rate, capacity, target) {
        Err(Error::Unstable { .. }) => Ok(false),
        outcome => Ok(outcome?.is_none()),
    }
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
