//! Branch: the closed forms for runs of losses, with a mean service time of 1.

use crate::row::{Outcome, Row, Value};
use teletraffic::analytic::{Mmck, approximate_loss_runs};
use teletraffic::{Capacity, Poisson, Rate, Renewal, TimeLaw};

pub(super) fn recompute(row: &Row) -> Outcome {
    let service = Rate::per_second(1.0)?;
    let runs = if row.text("model") == "mm1k" {
        let queue = Mmck::new(row.get("rho")?, service, 1)?;
        if row.quantity() == "loss_ratio" {
            return Ok(Value::Real(queue.loss(row.get("K")?)?.get()));
        }
        // The runs are the same at every capacity.
        queue.loss_runs(Capacity::new(1)?)?
    } else if let Some(least_gap) = row.optional("delta")? {
        let gaps = TimeLaw::shifted_exponential(least_gap, row.get::<Rate>("lambda")?.interval())?;
        approximate_loss_runs(Renewal::new(gaps), service)?
    } else {
        approximate_loss_runs(Poisson::new(row.get("rho")?), service)?
    };
    Ok(Value::Real(match row.quantity() {
        "mean" => runs.mean(),
        "variance" => runs.variance(),
        "cov" => runs.variance().sqrt() / runs.mean(),
        _ => runs.at_least(row.index("tail_").ok_or_else(|| row.unknown("quantity"))?),
    }))
}
