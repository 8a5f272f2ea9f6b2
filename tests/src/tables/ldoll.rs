//! Awater: the LDOLL queue with one outlet, and his formula beside its exact delay laws.

use crate::row::{Outcome, Row, Value};
use teletraffic::Load;
use teletraffic::PushOut;
use teletraffic::analytic::OccupancyMoments;
use teletraffic::matrix::ldoll::{Class, Inlets, OneOutlet};

pub(super) fn inlets(row: &Row) -> Outcome<Inlets> {
    Ok(Inlets::new(row.get("N")?, Load::new(row.get("rho")?)?, row.get("r")?)?)
}

pub(super) fn recompute(row: &Row) -> Outcome {
    let (name, class) = match row.quantity().rsplit_once('_') {
        Some((name, "ll")) => (name, Class::LowLoss),
        Some((name, "ld")) => (name, Class::LowDelay),
        _ => return Err(row.unknown("quantity")),
    };
    let push_out = match row.text("pushout") {
        "youngest" | "" => PushOut::Youngest,
        "oldest" => PushOut::Oldest,
        _ => return Err(row.unknown("pushout")),
    };
    let columns = ["N", "Q", "threshold", "r", "rho", "pushout"];
    let queue = row.solved(&columns, || {
        Ok(OneOutlet::new(inlets(row)?, row.get("Q")?, row.get("threshold")?)?
            .with_push_out(push_out))
    })?;
    // A column that no table has keeps the two classes' laws apart.
    let by_class = [&columns[..], &[if class == Class::LowLoss { "ll" } else { "ld" }]].concat();
    let delay = || row.solved(&by_class, || Ok(queue.delay(class)?));
    let contents = queue.occupancy(class)?;
    let moments = OccupancyMoments::of(&contents)?;
    Ok(Value::Real(match name {
        "loss" => queue.loss(class)?.get(),
        "mean_q" => contents.mean(),
        "var_q" => contents.variance(),
        "busy" => contents.exceeds(0),
        "mean_delay" => delay()?.mean(),
        "var_delay" => delay()?.variance(),
        "var_eq17" => *moments.simple_delay_variance(&queue.batches(class)?)?,
        "var_eq18" | "var_eq21" => *moments.delay_variance(&queue.batches(class)?)?,
        _ => {
            let slots = name.strip_prefix("p_delay_gt_").and_then(|slots| slots.parse().ok());
            delay()?.exceeds(slots.ok_or_else(|| row.unknown("quantity"))?)
        }
    }))
}
