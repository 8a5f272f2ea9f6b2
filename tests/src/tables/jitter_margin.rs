use crate::row::{Outcome, Row, Value};
use teletraffic::discrete::{JitterBehindFifo, JitterMargin, SlotOrder};
use teletraffic::{Load, Slots, SlottedPeriodic};

pub(super) fn recompute(row: &Row) -> Outcome {
    Ok(Value::Real(if row.quantity() == "bucket_limit" {
        let source = SlottedPeriodic::new(row.get("T")?)?.with_jitter(Slots::new(row.get("J")?));
        JitterMargin::new(source, row.get("leak_over_splash")?)?.limit()?.to_f64()
    } else if let Some(target) = row.index("bucket_limit_") {
        behind_fifo(row)?.least_limit(target)?.to_f64()
    } else if let Some(limit) = row.index("discard_probability_at_limit_") {
        behind_fifo(row)?.loss(limit)?.get()
    } else {
        return Err(row.unknown("quantity"));
    }))
}

/// The `source` of these rows ends like `poisson 0.4 tagged first`.
fn behind_fifo(row: &Row) -> Outcome<JitterBehindFifo> {
    let words: Vec<&str> = row.text("source").split_whitespace().collect();
    let (load, order) = match words[..] {
        [.., "poisson", load, "tagged", "first"] => (load, SlotOrder::First),
        [.., "poisson", load, "tagged", "last"] => (load, SlotOrder::Last),
        _ => return Err(row.unknown("source")),
    };
    let background = Load::new(load.parse().map_err(|_| row.unknown("source"))?)?;
    Ok(JitterBehindFifo::new(row.get("T")?, row.get("leak_over_splash")?, background, order)?)
}
