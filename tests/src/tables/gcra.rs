use crate::row::{Outcome, Row, Value};
use teletraffic::discrete::Gcra;
use teletraffic::{Pmf, Rational, Slots, SlottedRenewal};

pub(super) fn recompute(row: &Row) -> Outcome {
    let policer = Gcra::new(SlottedRenewal::new(law(row, "gap_law")?)?, row.get::<Rational>("T")?)?;
    let tolerance = Slots::new(row.get("tau")?);
    let model = ["gap_law", "T", "tau"];
    let runs = || row.solved(&model, || Ok(policer.loss_runs(tolerance)?));
    Ok(Value::Real(if let Some(slots) = row.index("departure_pmf_") {
        row.solved(&model, || Ok(policer.departures(tolerance)?))?.probability(slots)
    } else if let Some(length) = row.index("loss_run_exceeds_") {
        runs()?.exceeds(length)
    } else {
        match row.quantity() {
            "rejection_probability" => policer.loss(tolerance)?.get(),
            "loss_run_mean" => runs()?.mean(),
            _ => return Err(row.unknown("quantity")),
        }
    }))
}

/// Reads `geometric MEAN`, which starts at 1, or a list of `value:probability`.
pub(super) fn law(row: &Row, column: &str) -> Outcome<Pmf> {
    let text = row.text(column);
    if let Some(mean) = text.strip_prefix("geometric") {
        return Ok(Pmf::geometric(1, mean.trim().parse().map_err(|_| row.unknown(column))?)?);
    }
    let pair = |pair: &str| {
        let (value, probability) = pair.split_once(':')?;
        Some((value.parse().ok()?, probability.parse().ok()?))
    };
    let pairs: Option<Vec<_>> = text.split_whitespace().map(pair).collect();
    Ok(Pmf::from_pairs(pairs.ok_or_else(|| row.unknown(column))?)?)
}
