//! Lee's finite queue, for binomial batches.

use crate::row::{Outcome, Row, Value};
use teletraffic::matrix::BatchQueue;
use teletraffic::{Pmf, Probability, SlottedBatches};

pub(super) fn recompute(row: &Row) -> Outcome {
    let sources: u64 = row.get("N")?;
    let sizes =
        Pmf::binomial(sources, Probability::new(row.get::<f64>("lambda")? / sources as f64)?)?;
    let queue = BatchQueue::new(&SlottedBatches::new(sizes)?, row.get("c")?)?;
    let answer = match row.quantity() {
        "p_full" => queue.full_probability(row.get("B")?)?,
        _ => queue.loss(row.get("B")?)?,
    };
    Ok(Value::Real(answer.get()))
}
