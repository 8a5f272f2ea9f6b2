//! Bounds and approximations, each a formula for the loss at a capacity.

use super::{SIMULATE, Solver};
use crate::{Approach, Problem};
use queue_analytic::{DecayBound, DiffusionEstimate, DiffusionLoss, OnOffSources, TwoMomentDecay};
use queue_core::{Answer, Capacity, Error, Pmf, Probability, Rate, Result, SlottedSource, Traffic};

struct Formula<F>(F);

impl<F: Fn(Capacity) -> Result<Answer<Probability>>> Solver for Formula<F> {
    fn loss(&self, capacity: Capacity) -> Result<Answer<Probability>> {
        self.0(capacity)
    }

    fn check_resolution(&self, _capacity: Capacity, frequency: f64) -> Result<()> {
        if frequency > 0.0 {
            return Ok(());
        }
        Err(Error::unsupported(
            "a formula cannot vouch for a target of 0",
            "use the method exact, or a positive target",
        ))
    }
}

pub(super) fn formula(
    loss: impl Fn(Capacity) -> Result<Answer<Probability>> + 'static,
) -> Box<dyn Solver> {
    Box::new(Formula(loss))
}

/// The fluid and diffusion estimates for ON/OFF sources.
pub(super) fn on_off(problem: &Problem, link: Rate) -> Result<Box<dyn Solver>> {
    if problem.service.is_some() || problem.servers > 1 {
        return Err(Error::unsupported(
            "this estimate is for one server with constant service",
            SIMULATE,
        ));
    }
    let sources = OnOffSources::new(&problem.traffic)?;
    let estimate = match problem.approach {
        Approach::EquivalentCapacity => {
            return Ok(formula(move |capacity| sources.equivalent_loss(link, capacity)));
        }
        Approach::Gaussian => return Ok(formula(move |_| sources.gaussian_loss(link))),
        Approach::InfiniteDiffusion => DiffusionEstimate::InfiniteBuffer,
        _ => DiffusionEstimate::FiniteBuffer,
    };
    let diffusion = DiffusionLoss::new(&sources, link)?.with_estimate(estimate);
    // The diffusion needs room for its jumps, and a buffer of one place is no better than one of two.
    Ok(formula(move |capacity| diffusion.loss(capacity.max(Capacity::new(2)?))))
}

/// Kingman's bound and its two-moment version, for slotted batches.
pub(super) fn decay(problem: &Problem, rate: Rate) -> Result<Box<dyn Solver>> {
    let (batches, per_slot) = batch_queue(problem, rate)?;
    let service = Rate::per_second(per_slot)?;
    if problem.approach == Approach::TwoMoment {
        let decay = TwoMomentDecay::new(batches)?;
        return Ok(formula(move |capacity| decay.loss(service, capacity)));
    }
    let bound = DecayBound::new(batches)?;
    // With part of a cell served in a slot, up to one place is of no use to a whole cell.
    let unusable = u64::from(per_slot.fract() != 0.0);
    Ok(formula(move |capacity| match Capacity::new(capacity.get() - unusable) {
        Ok(usable) => bound.loss(service, usable),
        Err(_) => Ok(bound.loss(service, capacity)?.map(|_| Probability::ONE)),
    }))
}

/// The batch law and the cells served in a slot, if the problem is a queue of slotted batches.
pub(super) fn batch_queue(problem: &Problem, rate: Rate) -> Result<(&Pmf, f64)> {
    if let Traffic::Slotted(slotted) = &problem.traffic
        && let SlottedSource::Batches(batches) = slotted.source()
        && problem.service.is_none()
    {
        let per_slot = super::per_slot(rate, slotted)?.to_f64();
        if problem.servers == 1 || per_slot == 1.0 {
            return Ok((batches.sizes(), per_slot * f64::from(problem.servers)));
        }
    }
    Err(Error::unsupported(
        "this method is for slotted batches with constant service, of one slot if there are several servers",
        SIMULATE,
    ))
}
