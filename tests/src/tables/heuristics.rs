//! Tijms: exact losses, and the heuristics that start from the unbounded queue.

use crate::row::{Outcome, Row, Value};
use teletraffic::analytic::{Heuristic, LossHeuristic};
use teletraffic::matrix::MultiServerQueue;
use teletraffic::{Capacity, Periodic, Poisson, Rate, Seconds, TimeLaw, Traffic};

pub(super) fn recompute(row: &Row) -> Outcome {
    let queue = queue(row)?;
    let capacity = Capacity::from_waiting_places(row.get("N")?, row.get("c")?)?;
    let heuristic = match row.quantity() {
        "exact" => return Ok(Value::Real(queue.loss(capacity)?.get())),
        "app1" => Heuristic::Tail,
        "app2" => Heuristic::Truncated,
        "app3" => Heuristic::LoadCorrected,
        _ => return Err(row.unknown("quantity")),
    };
    let estimate = row.solved(&["model", "c", "service_scv", "rho"], || {
        Ok(LossHeuristic::new(queue.found_when_unbounded()?.value(), queue.load())?)
    })?;
    Ok(Value::Real(estimate.with_heuristic(heuristic).loss(capacity)?.get()))
}

/// The queue in which the servers together take one second for a customer.
fn queue(row: &Row) -> Outcome<MultiServerQueue> {
    let (servers, rate): (u64, _) = (row.get("c")?, Rate::per_second(row.get("rho")?)?);
    let mean = Seconds::new(servers as f64)?;
    let (periodic, poisson) = (Traffic::from(Periodic::new(rate)), Poisson::new(rate).into());
    let (traffic, service) = match row.text("model") {
        "D/Ek/1" => {
            let stages = (1.0 / row.get::<f64>("service_scv")?).round();
            (periodic, TimeLaw::erlang(stages as u32, mean)?)
        }
        "D/M/c" => (periodic, TimeLaw::exponential(mean)?),
        "M/M/c" => (poisson, TimeLaw::exponential(mean)?),
        "M/E2/c" => (poisson, TimeLaw::erlang(2, mean)?),
        "M/H2/c" => (poisson, TimeLaw::balanced_hyperexponential(mean, row.get("service_scv")?)?),
        _ => return Err(row.unknown("model")),
    };
    Ok(MultiServerQueue::new(traffic, &service, servers)?)
}
