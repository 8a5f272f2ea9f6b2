//! Awater: the moments of the unbounded slotted queue with batch arrivals.

use crate::row::{Outcome, Row, Value};
use teletraffic::analytic::BatchMoments;
use teletraffic::{Pmf, Probability};

fn batches(row: &Row) -> Outcome<Pmf> {
    let (load, parameter) = (row.get::<f64>("rho")?, "batch_parameter");
    let in_some_slots = |sizes: Pmf| {
        let often = load / sizes.mean();
        Pmf::mixture(&[(1.0 - often, &Pmf::constant(0)?), (often, &sizes)])
    };
    Ok(match row.text("batch") {
        "poisson" => Pmf::poisson(load)?,
        "binomial" => {
            let sources: u64 = row.get(parameter)?;
            Pmf::binomial(sources, Probability::new(load / sources as f64)?)?
        }
        "geometric" => in_some_slots(Pmf::geometric(1, row.get(parameter)?)?)?,
        "fixed" => in_some_slots(Pmf::constant(row.get(parameter)?)?)?,
        _ => return Err(row.unknown("batch")),
    })
}

pub(super) fn recompute(row: &Row) -> Outcome {
    let batches = batches(row)?;
    let queue = BatchMoments::new(&batches)?;
    let contents = queue.occupancy_moments();
    Ok(Value::Real(match row.quantity() {
        "mean_q" => contents.mean(),
        "var_q" => contents.variance(),
        "mean_delay" => *queue.mean_delay(),
        "var_delay" => *queue.delay_variance(),
        "var_eq17" => *contents.simple_delay_variance(&batches)?,
        "var_eq18" | "var_eq21" => *contents.delay_variance(&batches)?,
        _ => return Err(row.unknown("quantity")),
    }))
}
