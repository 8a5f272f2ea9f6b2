//! The choice among the exact solvers.

use super::replayed::{Replayed, replay};
use super::{SIMULATE, Solver};
use crate::Problem;
use queue_core::{Error, Rate, Result};
use queue_sim::Replay;

pub(super) fn build(problem: &Problem, rate: Rate) -> Result<Box<dyn Solver>> {
    if let Some(trace) = replay(problem) {
        return Ok(Box::new(Replayed { replay: Replay::new(trace), rate }));
    }
    Err(Error::unsupported(
        format!("no exact solver takes {} traffic in this system", problem.traffic.name()),
        SIMULATE,
    ))
}
