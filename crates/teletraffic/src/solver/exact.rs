//! The choice among the exact solvers.

use super::replayed::{Replayed, replay};
use super::{SIMULATE, Solver, per_slot};
use crate::Problem;
use queue_analytic::Mmck;
use queue_core::{Error, Rate, Rational, Result, TimeForm, Traffic};
use queue_discrete::Gcra;
use queue_matrix::SingleServerQueue;
use queue_sim::Replay;

pub(super) fn build(problem: &Problem, rate: Rate) -> Result<Box<dyn Solver>> {
    if let Some(trace) = replay(problem) {
        return Ok(Box::new(Replayed { replay: Replay::new(trace), rate }));
    }
    let (traffic, servers, service) =
        (&problem.traffic, problem.servers, problem.service_at(rate)?);
    Ok(match (traffic, service.form(), servers) {
        (Traffic::Poisson(source), TimeForm::Exponential, _) => {
            Box::new(Mmck::new(source.rate(), rate, servers.into())?)
        }
        (Traffic::Slotted(slotted), TimeForm::Constant, 1) => Box::new(Gcra::new(
            slotted.source(),
            Rational::from(1).over(per_slot(rate, slotted)?)?,
        )?),
        (_, _, 1) => Box::new(SingleServerQueue::new(traffic, &service)?),
        _ => {
            let problem = format!(
                "no exact solver takes {} traffic with this service and {servers} servers",
                traffic.name()
            );
            return Err(Error::unsupported(problem, SIMULATE));
        }
    })
}
