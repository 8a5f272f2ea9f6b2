//! Bruneel and Wittevrongel: the closed forms for the switch with correlated routing.

use crate::row::{Outcome, Row, Value};
use teletraffic::Load;
use teletraffic::analytic::{SwitchBound, SwitchBounds};

pub(super) fn recompute(row: &Row) -> Outcome {
    let bound =
        if row.quantity().ends_with("_u2") { SwitchBound::Loose } else { SwitchBound::Tight };
    let outlet = SwitchBounds::new(row.get("N")?, Load::new(row.get("p")?)?, row.get("K")?)?
        .with_bound(bound);
    Ok(Value::Real(match row.quantity() {
        "gamma" => outlet.decay_factor()?.get(),
        "B_u1" | "B_u2" => *outlet.tail_coefficient()?,
        "mean_u1" | "mean_u2" => *outlet.mean_occupancy(),
        "clr_u1" | "clr_u2" => outlet.loss(row.get("S")?)?.get(),
        _ => return Err(row.unknown("quantity")),
    }))
}
