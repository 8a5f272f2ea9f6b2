//! The choice among the exact solvers.

use super::replayed::{Replayed, replay};
use super::{SIMULATE, Solver, slotted};
use crate::Problem;
use queue_analytic::Mmck;
use queue_core::{Error, Rate, Result, TimeForm, Traffic};
use queue_matrix::{MultiServerQueue, SingleServerQueue};
use queue_sim::Replay;

pub(super) fn build(problem: &Problem, rate: Rate) -> Result<Box<dyn Solver>> {
    if let Some(trace) = replay(problem) {
        return Ok(Box::new(Replayed { replay: Replay::new(trace), rate }));
    }
    if let Some(solver) = slotted::build(problem, rate)? {
        return Ok(solver);
    }
    let (traffic, servers) = (&problem.traffic, problem.servers);
    let service = problem.service_at(rate)?;
    if let (Traffic::Poisson(source), TimeForm::Exponential) = (traffic, service.form()) {
        return Ok(Box::new(Mmck::new(source.rate(), rate, servers)?));
    }
    let single = match (servers == 1).then(|| SingleServerQueue::new(traffic, &service)) {
        Some(Ok(queue)) => return Ok(Box::new(queue)),
        Some(Err(error)) => error,
        None => Error::unsupported(
            format!(
                "no exact solver takes {} traffic with this service and {servers} servers",
                traffic.name()
            ),
            SIMULATE,
        ),
    };
    match MultiServerQueue::new(traffic, &service, servers) {
        Err(Error::Unsupported { .. }) => Err(single),
        queue => Ok(Box::new(queue?)),
    }
}
