use crate::row::{Outcome, Row, Value};
use teletraffic::discrete::Gcra;
use teletraffic::{Pmf, Rational, Slots, SlottedOnOff};

pub(super) fn recompute(row: &Row) -> Outcome {
    let on = phase_law(row, 1, "on_mean_uncut", "on_max")?;
    let off = phase_law(row, row.get("off_min")?, "off_mean_uncut", "off_max")?;
    let source = SlottedOnOff::new(Slots::new(row.get("d_cell")?), on, off)?;
    let policer = Gcra::new(source, row.get::<Rational>("T")?)?;
    Ok(match row.quantity() {
        "least_tau" => Value::Whole(policer.least_tolerance(row.get("target")?)?.get()),
        "rejection_probability" => Value::Real(policer.loss(Slots::new(row.get("tau")?))?.get()),
        _ => return Err(row.unknown("quantity")),
    })
}

/// The geometric law from `first` with the mean in one column, cut at the value in another.
fn phase_law(row: &Row, first: i64, mean: &str, cut: &str) -> Outcome<Pmf> {
    let last = row.optional(cut)?.unwrap_or(i64::MAX);
    Ok(Pmf::geometric(first, row.get(mean)?)?.given(|slots| slots <= last)?)
}
