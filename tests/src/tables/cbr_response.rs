use crate::row::{Outcome, Row, Value};
use teletraffic::discrete::{Bucket, CbrResponse};

pub(super) fn recompute(row: &Row) -> Outcome {
    let mut response =
        CbrResponse::new(row.get("T")?, Bucket::new(row.get("Tc")?, row.get("tau")?)?)?;
    if let Some(phase) = row.optional("slot_phase")? {
        response = response.in_slots(phase)?;
    }
    Ok(match row.quantity() {
        "first_rejected_index" => response.first_rejected()?.map_or(Value::None, Value::Whole),
        "first_reaction_time" => {
            response.first_reaction_time()?.map_or(Value::None, |time| Value::Real(time.to_f64()))
        }
        "accepted_fraction" => Value::Real(response.accepted_fraction()?.to_f64()),
        _ => return Err(row.unknown("quantity")),
    })
}
