//! Stavrov, Awater and Schoute: the policies of an LDOLL buffer with several outlets.

use super::ldoll::inlets;
use crate::row::{Outcome, Row, Value};
use teletraffic::matrix::ldoll::{Class, Outlets};

const MODEL: [&str; 5] = ["Q", "M", "N", "rho", "r"];

pub(super) fn recompute(row: &Row) -> Outcome {
    let buffer =
        row.solved(&MODEL, || Ok(Outlets::new(inlets(row)?, row.get("M")?, row.get("Q")?)?))?;
    let frontier = || row.solved(&MODEL, || Ok(buffer.frontier()?));
    let myopic =
        |threshold| -> Outcome<_> { Ok(*buffer.evaluate(&buffer.threshold_policy(threshold)?)?) };
    match row.quantity() {
        "states" => return Ok(Value::Whole(buffer.states() as u64)),
        "frontier_vertices" => return Ok(Value::Whole(frontier()?.vertices().len() as u64)),
        "myopic_on_frontier" => {
            let mut count = 0;
            for threshold in 1..=row.get("Q")? {
                count += u64::from(frontier()?.has_vertex(myopic(threshold)?));
            }
            return Ok(Value::Whole(count));
        }
        _ => {}
    }
    let performance = if let Some(number) = row.optional::<usize>("vertex")? {
        let frontier = frontier()?;
        match number.checked_sub(1).and_then(|place| frontier.vertices().get(place)) {
            None => return Ok(Value::None),
            Some(vertex) if row.quantity() == "weight_from" => {
                return Ok(Value::Real(vertex.least_weight()));
            }
            Some(vertex) => vertex.performance(),
        }
    } else if let Some(weight) = row.optional("weight")? {
        *buffer.evaluate(buffer.optimal_policy(weight)?.value())?
    } else {
        myopic(row.get("threshold")?)?
    };
    Ok(Value::Real(match row.quantity() {
        "ld_delay" => performance.mean_stay(),
        "ll_loss" => performance.loss(Class::LowLoss).get(),
        "ld_loss" => performance.loss(Class::LowDelay).get(),
        "min_cost" => performance.cost(row.get("weight")?),
        _ => return Err(row.unknown("quantity")),
    }))
}
