//! Lee: Kingman's bound and its two-moment version, for binomial batches.

use crate::row::{Outcome, Row, Value};
use teletraffic::analytic::{DecayBound, TwoMomentDecay};
use teletraffic::{Pmf, Probability};

pub(super) fn recompute(row: &Row) -> Outcome {
    let (sources, service) = (row.get::<u64>("N")?, row.get("c")?);
    let sending = Probability::new(row.get::<f64>("lambda")? / sources as f64)?;
    let bound = DecayBound::binomial(sources, sending)?;
    let two_moment = || -> Outcome<_> {
        let slack = row.optional("xi")?.unwrap_or(Probability::ZERO);
        Ok(TwoMomentDecay::new(&Pmf::binomial(sources, sending)?)?.with_slack(slack))
    };
    Ok(Value::Real(match row.quantity() {
        "theta_kingman" => *bound.decay_rate(service)?,
        "kingman_bound" => bound.backlog_tail(service, row.get("B")?)?.get(),
        "theta_two_moment" => *two_moment()?.decay_rate(service)?,
        "two_moment_estimate" => two_moment()?.loss(service, row.get("B")?)?.get(),
        _ => return Err(row.unknown("quantity")),
    }))
}
