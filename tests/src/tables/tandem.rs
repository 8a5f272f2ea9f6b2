//! Two slotted queues in tandem.

use crate::row::{Outcome, Row, Value};
use teletraffic::matrix::{Routing, SecondQueue, Tandem, TandemTraffic};
use teletraffic::{Answer, Slots};

/// The columns that make a model, and then the one that picks its cells.
const COLUMNS: [&str; 7] = ["vc", "join", "cross", "max_batch", "N2", "routing", "w1"];

pub(super) fn recompute(row: &Row) -> Outcome {
    let traffic = TandemTraffic::new(row.get("vc")?, row.get("join")?, row.get("cross")?)?
        .with_inlets(row.get("max_batch")?)?;
    let met = || row.solved(&COLUMNS, || second_queue(row, traffic));
    Ok(Value::Real(match (row.quantity(), row.index("p_found_ge_")) {
        ("routing_a", _) => traffic.routing_steps()?[0].get(),
        ("routing_b", _) => traffic.routing_steps()?[1].get(),
        ("loss", _) => met()?.loss().get(),
        (_, Some(cells)) => met()?.found().at_least(cells),
        _ => return Err(row.unknown("quantity")),
    }))
}

fn second_queue(row: &Row, traffic: TandemTraffic) -> Outcome<SecondQueue> {
    let routing = match row.text("routing") {
        "markov" => Routing::Markov,
        "bernoulli" => Routing::Bernoulli,
        _ => return Err(row.unknown("routing")),
    };
    let tandem = Tandem::new(traffic, routing, row.get("N2")?)?;
    let solution = row.solved(&COLUMNS[..6], || Ok(tandem.solve().map(Answer::into_value)?))?;
    Ok(match row.optional("w1")? {
        Some(wait) => solution.second_queue_given(Slots::new(wait))?,
        None => solution.second_queue()?,
    })
}
