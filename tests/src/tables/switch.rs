//! The exact rows of the switch with correlated routing.

use crate::row::{Outcome, Row, Value};
use teletraffic::Load;
use teletraffic::matrix::CorrelatedSwitch;

pub(super) fn recompute(row: &Row) -> Outcome {
    let switch = CorrelatedSwitch::new(row.get("N")?, Load::new(row.get("p")?)?, row.get("K")?)?;
    let unbounded = || row.solved(&["N", "p", "K"], || Ok(switch.unbounded()?));
    Ok(Value::Real(match row.quantity() {
        "clr_exact" => switch.loss(row.get("S")?)?.get(),
        "mean_exact" => unbounded()?.mean(),
        "B_exact" => unbounded()?.tail().coefficient(),
        _ => return Err(row.unknown("quantity")),
    }))
}
